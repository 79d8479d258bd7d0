"""The saved analysis: a zip of JSON, GeoParquet and CSV. docs/exports.md describes the format."""

from __future__ import annotations

import io
import json
import math
import shlex
import zipfile
from dataclasses import asdict, replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from gfl.analysis import Analysis
from gfl.analysis.naming import Names
from gfl.analysis.panels import Grid, Key, Panel, grid_of, groups_among, levels_of, restore_grid
from gfl.analysis.stability import Stability
from gfl.common.errors import InputError
from gfl.common.notes import Note, as_note
from gfl.common.options import changed_fields
from gfl.core.comparing import Progress
from gfl.core.contrast import REST, Pair, in_order
from gfl.core.problem import AsSaved
from gfl.core.scan.null import Null
from gfl.core.settings import Settings
from gfl.core.support import sets
from gfl.core.support.sets import Intervals
from gfl.core.truncated import TestResult
from gfl.export.migrations import migrated
from gfl.export.provenance import SAVED_SUFFIX, versions
from gfl.export.saved_timeline import (
    measure_from,
    timeline_fields,
    timeline_from,
    timeline_members,
    timeline_to_save,
)
from gfl.figures.paper.layout import Layout
from gfl.geo.dataset import COLUMNS, Dataset
from gfl.geo.description import Source
from gfl.geo.long.ledger import Ledger
from gfl.geo.read.files.limits import MAX_AREAS
from gfl.geo.read.files.uploads import Upload

FORMAT, VERSION = "gfl-analysis", 8
_FLAGS = ("log", "title_is_file", "has_far_pieces", "is_rare", "is_modelled", "has_controls")
_MOST_BYTES = 2**30


def save(analysis: Analysis, is_a_panel: bool = False) -> bytes:
    """A panel is saved inside its whole, whose shapes it shares."""
    panels = grid_of(analysis).panels if analysis.settings.each else []
    dataset, timeline = analysis.dataset, timeline_to_save(analysis)
    origin = (
        [] if dataset.source.is_saved else [f"Saved from: gfl analyze {shlex.join(dataset.source.arguments)}"]
    )
    # A small map's whole line is searched again in a moment.
    kept = (
        pair
        for pair in analysis.started()
        if not (
            analysis.fit.is_closed_form() or (analysis.is_small and analysis.result(pair).selective.exact)
        )
    )
    searches = [
        {
            "pair": pair,
            "found": _to_json(progress.found),
            "searched": _to_json(progress.searched),
            "all_found": None if progress.all_found is None else _to_json(progress.all_found),
        }
        for pair, progress in ((pair, analysis.search(pair).progress) for pair in kept)
    ]
    manifest = {
        "format": FORMAT,
        "version": VERSION,
        "made_with": versions(),
        "title": dataset.title,
        "measure": dataset.measure._asdict(),
        "period": dataset.period,
        "notes": [as_note(note).to_json() for note in (*dataset.notes, *origin)],
        **{name: getattr(dataset, name) for name in _FLAGS},
        "is_chosen": analysis.is_chosen,
        "null": _null_to_json(analysis),
        "tests": {"cluster": analysis.fit.clusters.to_json()} if analysis.fit.clusters else {},
        "settings": asdict(analysis.settings),
        "as_saved": analysis.as_saved and analysis.as_saved._asdict(),
        "pair": analysis.pair,
        "labels": analysis.fit.labels.tolist(),
        "searches": searches,
        "stability": [
            _stability_to_json(*item)
            for item in sorted(analysis.stability.items(), key=lambda item: in_order(item[0]))
        ],
        "bridges": dataset.bridges.tolist(),
        "methods": dataset.methods,
        "names": _names_to_json(analysis.names),
        "timeline": timeline and timeline_fields(timeline),
        "ledger": dataset.ledger and dataset.ledger.to_json(),
        "panels": _grid_to_json(analysis) if panels else None,
    }
    areas, file = io.BytesIO(), io.BytesIO()
    table = dataset.areas.set_geometry([None] * len(dataset.areas)) if is_a_panel else dataset.areas
    table.to_parquet(areas, index=False, compression="zstd")
    members = {
        "analysis.json": json.dumps(manifest, ensure_ascii=False, allow_nan=False).encode(),
        "areas.parquet": areas.getvalue(),
        "edges.csv": "".join(["from,to\n", *(f"{i},{j}\n" for i, j in dataset.edges.tolist())]).encode(),
    }
    if timeline is not None:
        members |= timeline_members(timeline)
    members |= {f"panels/{at}.gfl": save(panel.analysis, True) for at, panel in enumerate(panels)}
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def open_file(path: str | Path) -> Analysis:
    path = Path(path)
    try:
        return open_bytes(path.read_bytes(), path.name)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the file's name and folder.") from None


def open_bytes(content: bytes, name: str = f"analysis{SAVED_SUFFIX}", shapes: Any = None) -> Analysis:
    """``shapes`` are the whole's, for a panel."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
                raise ValueError("it unzips to more than 1 GB")
            manifest = json.loads(archive.read("analysis.json"))
            if manifest["format"] != FORMAT or not manifest["version"] >= 1:
                raise ValueError("it is of another format")
            if manifest["version"] <= VERSION:
                areas = _areas(archive, name)
                manifest = migrated(manifest, "observed" in areas)
                areas = areas if shapes is None else areas.set_geometry(shapes.array)
                dataset = _dataset(archive, areas, manifest, name)
                if manifest["panels"] and shapes is None:
                    return _with_panels(archive, manifest, dataset, name)
                return _restored(manifest, dataset)
    except Exception as error:  # zipfile, json, Arrow and our own checks each have errors of their own
        raise InputError(
            f"{name} is damaged, or is not a saved analysis ({str(error).strip(' .')[:200]}). "
            "Open another copy, or save the analysis again."
        ) from None
    raise InputError(
        f"{name} was saved by a newer gfl, in format {manifest['version']}. This one reads formats up to "
        f"{VERSION}: upgrade gfl to open it."
    )


def _grid_to_json(analysis: Analysis) -> dict[str, Any]:
    grid = grid_of(analysis)
    return {
        "rows": [[panel.key._asdict() for panel in row] for row in grid.rows],
        "is_in_order": grid.is_in_order,
        "notes": [as_note(note).to_json() for note in grid.notes],
        "levels": levels_of(analysis),
    }


def _with_panels(archive: zipfile.ZipFile, manifest: dict[str, Any], whole: Dataset, name: str) -> Analysis:
    saved, numbers = manifest["panels"], count()

    def panel(key: dict[str, Any]) -> Panel:
        where = tuple((str(column), str(value)) for column, value in key["where"])
        content = archive.read(f"panels/{next(numbers)}.gfl")
        return Panel(Key(where, str(key["period"])), open_bytes(content, name, whole.areas.geometry))

    notes = tuple(map(Note.from_json, saved["notes"]))
    grid = Grid([list(map(panel, row)) for row in saved["rows"]], bool(saved["is_in_order"]), notes)
    analysis = _restored(manifest, replace(whole, groups=groups_among(grid.panels, saved["levels"])))
    restore_grid(analysis, grid)
    return analysis


def _areas(archive: zipfile.ZipFile, name: str) -> Any:
    import geopandas as gpd

    from gfl.geo.read.tables.parquet import checked_metadata

    table = archive.read("areas.parquet")
    if checked_metadata(Upload(name, table)).num_rows > MAX_AREAS:
        raise ValueError(f"it holds more than {MAX_AREAS:,} areas")
    areas = gpd.read_parquet(io.BytesIO(table))
    return areas[[name for name in COLUMNS if name in areas or name in ("key", "name", "value", "left_out")]]


def _dataset(archive: zipfile.ZipFile, areas: Any, manifest: dict[str, Any], name: str) -> Dataset:
    import pandas as pd

    edges = pd.read_csv(io.BytesIO(archive.read("edges.csv")), dtype=np.int64)[["from", "to"]].to_numpy()
    source = Source((name if name.lower().endswith(SAVED_SUFFIX) else name + SAVED_SUFFIX,), is_saved=True)
    bridges = np.array(manifest["bridges"], dtype=np.int64).reshape(-1, 2)
    if not set(map(tuple, bridges.tolist())) <= set(map(tuple, edges.tolist())):
        raise ValueError("it lists a link between pieces that is not among its edges")
    return Dataset(
        str(manifest["title"]),
        measure_from(manifest["measure"]),
        areas,
        edges,
        notes=tuple(map(Note.from_json, manifest["notes"])),
        source=source,
        bridges=bridges,
        methods=tuple(map(str, manifest["methods"])),
        period=str(manifest["period"]),
        **{name: bool(manifest[name]) for name in _FLAGS},  # type: ignore[arg-type]
        timeline=manifest["timeline"]
        and timeline_from(manifest["timeline"], archive.read, source, len(areas)),
        ledger=manifest.get("ledger") and Ledger.from_json(manifest["ledger"]),
    )


def _restored(manifest: dict[str, Any], dataset: Dataset) -> Analysis:
    def restore(null: Null) -> None:
        null.restore(manifest["null"])

    names, settings = manifest["names"], Settings(**manifest["settings"])
    drawn = Names(drawn=tuple(frozenset(map(str, keys)) for keys in names["drawn"]))
    earlier = manifest["as_saved"]
    as_saved = earlier and AsSaved(int(earlier["peaks"]), tuple(map(int, earlier["labels"])))
    analysis = Analysis(
        dataset, settings, names=drawn, before_fit=restore if manifest["null"] else None, as_saved=as_saved
    )
    analysis.names.regions = {
        frozenset(map(str, each["keys"])): str(each["name"]) for each in names["regions"]
    }
    analysis.names.look = changed_fields(Layout(**names["look"]))
    analysis.rename(
        title=names["title"], value=names["value"], unit=names["unit"], period=names.get("period")
    )
    if analysis.fit.labels.tolist() != manifest["labels"]:
        analysis.extra_notes = (
            "These data give other regions than the saved file lists, so all was computed afresh.",
        )
        return analysis
    if analysis.fit.clusters and (saved := manifest["tests"].get("cluster")) is not None:
        analysis.fit.clusters.null.restore(saved)
    if manifest["pair"] is not None:
        analysis.choose(*manifest["pair"])
        analysis.is_chosen = bool(manifest["is_chosen"])
    for search in manifest["searches"]:
        all_found = None if search["all_found"] is None else _from_json(search["all_found"])
        progress = Progress(_from_json(search["found"]), _from_json(search["searched"]), all_found)
        analysis.restore(analysis.fit.checked_pair(*search["pair"]), progress)
    for traced in manifest["stability"]:
        pair = analysis.fit.checked_pair(*traced["pair"])
        tests = {
            int(test["k"]): TestResult(
                float(test["difference"]),
                float(test["standard_error"]),
                *map(_from_json, (test["found"], test["unsearched"])),
                tally=analysis.result(pair).tally,
            )
            for test in traced["tests"]
        }
        analysis.stability[pair] = Stability(
            tuple(map(int, traced["steps"])), int(traced["looked_until"]), tests, pair[1] != REST
        )
    return analysis


def _null_to_json(analysis: Analysis) -> list[list[float | None]] | None:
    """Each draw's best high and low score, if they have been made."""
    scans = analysis.fit.scans
    return scans.scanner.null.to_json() if scans.is_ready and scans.obstacle is None else None


def _names_to_json(names: Names) -> dict[str, Any]:
    regions = [{"name": name, "keys": sorted(keys)} for keys, name in names.regions.items()]
    return {
        "title": names.title,
        "value": names.value,
        "unit": names.unit,
        "period": names.period,
        "regions": regions,
        "look": names.look,
        "drawn": list(map(sorted, names.drawn)),
    }


def _stability_to_json(pair: Pair, traced: Stability) -> dict[str, Any]:
    tests = [
        {"k": k, "difference": test.difference, "standard_error": test.standard_error}
        | {"found": _to_json(test.truncation_set), "unsearched": _to_json(test.unsearched)}
        for k, test in traced.tests.items()
    ]
    return {"pair": pair, "steps": traced.steps, "looked_until": traced.looked_until, "tests": tests}


def _to_json(intervals: Intervals) -> list[list[float | None]]:
    return [[None if math.isinf(end) else end for end in interval] for interval in intervals]


def _from_json(intervals: list[list[float | None]]) -> Intervals:
    return sets.union(
        (-math.inf if low is None else low, math.inf if high is None else high) for low, high in intervals
    )
