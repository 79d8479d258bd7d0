"""The saved analysis: a zip of JSON, GeoParquet and CSV. docs/exports.md describes the format."""

from __future__ import annotations

import io
import json
import math
import re
import shlex
import zipfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from gfl.analysis import Analysis, Settings
from gfl.analysis.naming import Names
from gfl.analysis.stability import Stability
from gfl.core.comparing import Progress
from gfl.core.contrast import REST, Pair, in_order
from gfl.core.problem import AsSaved
from gfl.core.scan.null import Null
from gfl.core.support import sets
from gfl.core.support.sets import Intervals
from gfl.core.truncated import TestResult
from gfl.errors import InputError
from gfl.export.provenance import SAVED_SUFFIX, is_from_saved_file, versions
from gfl.export.saved_timeline import timeline_fields, timeline_from, timeline_members, timeline_to_save
from gfl.figures.paper.layout import Layout
from gfl.geo.dataset import COLUMNS, Dataset
from gfl.geo.long.ledger import Ledger
from gfl.geo.read.files.limits import MAX_AREAS
from gfl.geo.read.files.uploads import Upload
from gfl.notes import CAVEAT, ON_P_B, WARNING, Note, Remedy, as_note
from gfl.phrases import FEW_EVENTS

FORMAT, VERSION = "gfl-analysis", 6
_MOST_BYTES = 2**30
_SINCE_4: dict[str, Any] = {"period": str, "title_is_file": bool, "has_far_pieces": bool, "is_rare": bool}
_SINCE_5: dict[str, Any] = {"is_modelled": bool}
_SINCE_6: dict[str, Any] = {"has_controls": bool}
_OF_CONTROLS, _ON_SHARES = "the cases and controls", "Those at risk are the cases and the controls together"
_FROM_COUNTS = (
    "Standard errors come from each area's expected count",
    "Standard errors come from the expected counts",
)
_NO_COUNTS = Note(
    "This analysis was saved without its counts, so its tests take standard errors from the whole map's rate. Where "
    "the rate is high, p-values are too small and intervals too narrow.",
    advice="Load the original files again, for the right tests and for relative risks.",
    kind=CAVEAT,
)


def save(analysis: Analysis) -> bytes:
    dataset, timeline = analysis.dataset, timeline_to_save(analysis)
    origin = (
        [] if is_from_saved_file(analysis) else [f"Saved from: gfl analyze {shlex.join(dataset.arguments)}"]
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
        "value_name": dataset.value_name,
        "log": dataset.log,
        "notes": [as_note(note).to_json() for note in (*dataset.notes, *origin)],
        **{name: getattr(dataset, name) for name in _SINCE_4 | _SINCE_5 | _SINCE_6},
        "is_chosen": analysis.is_chosen,
        "null": _null_to_json(analysis),
        "tests": {name: test.to_json() for name, test in analysis.fit.added.items()},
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
        "is_over_expected": dataset.is_over_expected,
        "adjusted_for": dataset.adjusted_for,
        "baseline": dataset.baseline,
        "methods": dataset.methods,
        "names": _names_to_json(analysis.names),
        "timeline": timeline and timeline_fields(timeline),
        "ledger": dataset.ledger and dataset.ledger.to_json(),
    }
    areas, file = io.BytesIO(), io.BytesIO()
    dataset.areas.to_parquet(areas, index=False, compression="zstd")
    members = {
        "analysis.json": json.dumps(manifest, ensure_ascii=False, allow_nan=False).encode(),
        "areas.parquet": areas.getvalue(),
        "edges.csv": "".join(["from,to\n", *(f"{i},{j}\n" for i, j in dataset.edges.tolist())]).encode(),
    }
    if timeline is not None:
        members |= timeline_members(timeline)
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


def open_bytes(content: bytes, name: str = f"analysis{SAVED_SUFFIX}") -> Analysis:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
                raise ValueError("it unzips to more than 1 GB")
            manifest = json.loads(archive.read("analysis.json"))
            if manifest["format"] != FORMAT or not manifest["version"] >= 1:
                raise ValueError("it is of another format")
            if manifest["version"] <= VERSION:
                manifest = _migrated(manifest)
                return _restored(manifest, _dataset(archive, manifest, name))
    except Exception as error:  # zipfile, json, Arrow and our own checks each have errors of their own
        raise InputError(
            f"{name} is damaged, or is not a saved analysis ({str(error).strip(' .')[:200]}). "
            "Open another copy, or save the analysis again."
        ) from None
    raise InputError(
        f"{name} was saved by a newer gfl, in format {manifest['version']}. This one reads formats up to "
        f"{VERSION}: upgrade gfl to open it."
    )


def _migrated(manifest: dict[str, Any]) -> dict[str, Any]:
    """The manifest as this version writes it."""
    if manifest["version"] == 1:  # It knew only the path, drew no links, and kept no set for p_LeDuy.
        manifest = manifest | {
            "settings": manifest["settings"] | {"method": "path"},
            "searches": [search | {"all_found": None} for search in manifest["searches"]],
            "bridges": [],
            "is_over_expected": False,
            "adjusted_for": [],
            "baseline": "",
        }
    if manifest["version"] <= 2:
        manifest = manifest | {"methods": [], "names": _names_to_json(Names())}
    if manifest["version"] <= 3:  # Its notes were text, and it kept no counts.
        notes = [_note_from_text(str(note)) for note in manifest["notes"]]
        notes = [Note(note.fact, kind=ON_P_B) if note.startswith(FEW_EVENTS) else note for note in notes]
        if any(note.startswith(_FROM_COUNTS) for note in notes):
            notes.append(_NO_COUNTS)
        manifest = manifest | {"notes": [note.to_json() for note in notes], "is_chosen": True, "null": None}
        manifest |= {name: kind() for name, kind in _SINCE_4.items()} | {
            "names": manifest["names"] | {"drawn": []}
        }
        manifest["title_is_file"] = any(
            f"{manifest['title']}." in note for note in notes if "Saved from" in note
        )
    if manifest["version"] <= 4:
        manifest = (
            manifest | {name: kind() for name, kind in _SINCE_5.items()} | {"tests": {}, "timeline": None}
        )
    if manifest["version"] <= 5:  # It could hide parts that no figure has any more.
        look = manifest["names"]["look"]
        hidden = {"hide": [part for part in look.get("hide", ()) if part not in ("links", "uncertain")]}
        manifest = manifest | {"names": manifest["names"] | {"look": look | hidden}}
        # Its note on controls was about a ratio of the cases' shares, which the odds ratio replaces.
        for holder in filter(None, (manifest, manifest["timeline"])):
            holder["notes"] = [note for note in holder["notes"] if not note["fact"].startswith(_ON_SHARES)]
        manifest |= _as_saved(manifest) | {
            "has_controls": any(_OF_CONTROLS in each for each in manifest["methods"])
        }
    return manifest


def _as_saved(manifest: dict[str, Any]) -> dict[str, Any]:
    """Before format 6, variation was allowed for only on request, and there was a search for peaks."""
    settings, labels = {"overdispersed": False} | manifest["settings"], manifest["labels"]
    if settings["method"] != "scan":
        return {"settings": settings, "as_saved": AsSaved()._asdict()}
    peaks = AsSaved(max(labels) - 1, labels)  # The last region is all else.
    return {"settings": settings | {"method": "spots"}, "as_saved": peaks._asdict()}


def _note_from_text(line: str) -> Note:
    """A note as saved analyses before format 4 hold it: as the command's text."""
    hints = r' \((--[a-z](?:[^()"]|"[^"]*")*)\)'
    flags = (
        flag
        for hint in re.findall(hints, line)
        for flag in re.findall(r"--([a-z-]+)(?: (\w+)(?=,|$))?", hint)
    )
    remedies = (Remedy(flag.replace("-", "_"), value or None) for flag, value in flags)
    kind = WARNING * line.startswith("Warning: ")
    return Note(re.sub(hints, "", line).removeprefix("Warning: "), *remedies, kind=kind)


def _dataset(archive: zipfile.ZipFile, manifest: dict[str, Any], name: str) -> Dataset:
    import geopandas as gpd
    import pandas as pd

    from gfl.geo.read.tables.parquet import checked_metadata

    table = archive.read("areas.parquet")
    if checked_metadata(Upload(name, table)).num_rows > MAX_AREAS:
        raise ValueError(f"it holds more than {MAX_AREAS:,} areas")
    areas = gpd.read_parquet(io.BytesIO(table))
    areas = areas[[name for name in COLUMNS if name in areas or name in ("key", "name", "value", "left_out")]]
    edges = pd.read_csv(io.BytesIO(archive.read("edges.csv")), dtype=np.int64)[["from", "to"]].to_numpy()
    name = name if name.lower().endswith(SAVED_SUFFIX) else name + SAVED_SUFFIX
    title = str(manifest["title"])
    value_name = str(manifest["value_name"])
    notes = tuple(map(Note.from_json, manifest["notes"]))
    bridges = np.array(manifest["bridges"], dtype=np.int64).reshape(-1, 2)
    if not set(map(tuple, bridges.tolist())) <= set(map(tuple, edges.tolist())):
        raise ValueError("it lists a link between pieces that is not among its edges")
    arguments = (f"./{name}" if name.startswith("-") else name,)
    return Dataset(
        title,
        value_name,
        areas,
        edges,
        bool(manifest["log"]),
        notes,
        arguments,
        bridges,
        bool(manifest["is_over_expected"]),
        tuple(map(str, manifest["adjusted_for"])),
        str(manifest["baseline"]),
        tuple(map(str, manifest["methods"])),
        **{name: kind(manifest[name]) for name, kind in (_SINCE_4 | _SINCE_5 | _SINCE_6).items()},
        timeline=manifest["timeline"]
        and timeline_from(manifest["timeline"], archive.read, arguments[0], len(areas)),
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
    analysis.names.look = Layout(**names["look"]).chosen()
    analysis.rename(
        title=names["title"], value=names["value"], unit=names["unit"], period=names.get("period")
    )
    if analysis.fit.labels.tolist() != manifest["labels"]:
        analysis.extra_notes = (
            "These data give other regions than the saved file lists, so all was computed afresh.",
        )
        return analysis
    for name, test in analysis.fit.added.items():
        if (saved := manifest["tests"].get(name)) is not None:
            test.restore(saved)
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
