"""Every file that an analysis can be taken away as, by name."""

import io
import os
import uuid
import zipfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from gfl.analysis import Analysis
from gfl.analysis.analysis import ordered
from gfl.errors import InputError
from gfl.figures.paper.sheet import FORMATS, Layout, render

FIGURES = {
    "panel": "Combined panel",
    "observed": "Observed map",
    "regions": "Regions map",
    "intervals": "Intervals of all pairs",
    "why": "Why the p-values differ",
    "assumptions": "Residuals",
}
OTHER_FILES = (
    *("pairs.csv", "areas.csv", "stability.csv", "results.xlsx", "pairs.tex"),
    *("layers.gpkg", "areas.geojson", "regions.geojson", "report.html", "analysis.gfl"),
    *("citations.txt", "citations.bib"),
)
FILES = (*(f"{figure}.{suffix}" for figure in FIGURES for suffix in FORMATS), *OTHER_FILES)

ARCHIVE = "gfl-results.zip"

_NEED_A_PAIR = ("intervals.", "why.", "stability.", "pairs.tex")
_NEED_EVERY_PAIR = ("panel.", "intervals.", "pairs.", "results.", "report.")


def why_unavailable(analysis: Analysis, name: str) -> str:
    """Empty if the file can be made."""
    if analysis.pair is None and name.startswith(_NEED_A_PAIR):
        return "There are not two regions to compare."
    if analysis.too_many_pairs and name.startswith(_NEED_EVERY_PAIR):
        return analysis.too_many_pairs
    if name.endswith(".geojson") and analysis.dataset.areas.crs is None:
        return "GeoJSON needs a CRS, and this map has none. Give it one with --crs or on the Data page."
    if (
        name == "stability.csv"
        and not analysis.is_quick
        and ordered(analysis.pair or (0, 0)) not in analysis.stability
    ):
        return "Trace the pair first, with --stability or on the Stability tab."
    return ""


def make_file(analysis: Analysis, name: str, layout: Layout | None = None) -> bytes:
    """One of ``FILES``, or ``ARCHIVE`` with them all. Pairs not yet searched are searched now if that is quick.

    Otherwise their status says what they are.
    """
    from gfl.export import citations, layers, report, saved, tables
    from gfl.figures.paper import figures as printed

    if name == ARCHIVE:
        return _zipped(analysis, layout)
    if name not in FILES:
        raise InputError(f"There is no export {name!r}. Choose from {', '.join(FILES)}.")
    if reason := why_unavailable(analysis, name):
        raise InputError(f"Cannot make {name}. {reason}")
    if analysis.is_quick and name.startswith(_NEED_EVERY_PAIR):
        analysis.run_all()
    elif (
        analysis.is_small
        and analysis.pair
        and name.startswith("why.")
        and ordered(analysis.pair) not in analysis.stopped
    ):
        analysis.run(analysis.pair)
    if name.startswith((*_NEED_A_PAIR, *_NEED_EVERY_PAIR)) and analysis.pair:
        analysis.fit.drift.prepare()
    stem, suffix = name.split(".")
    if suffix in FORMATS:
        if stem not in ("observed", "regions"):
            analysis.check_assumptions()  # before drawing, which holds a lock
        return render(lambda: getattr(printed, stem)(analysis, layout or Layout()), suffix)
    makers: dict[str, Callable[[], bytes]] = {
        "pairs.csv": lambda: tables.to_csv(tables.pairs_table(analysis)),
        "areas.csv": lambda: tables.to_csv(tables.areas_table(analysis)),
        "stability.csv": lambda: tables.to_csv(tables.stability_table(analysis)),
        "results.xlsx": lambda: tables.workbook(analysis),
        "pairs.tex": lambda: tables.pairs_latex(analysis),
        "layers.gpkg": lambda: layers.geopackage(analysis),
        "areas.geojson": lambda: layers.geojson(layers.areas_layer(analysis), "areas"),
        "regions.geojson": lambda: layers.geojson(layers.regions_layer(analysis), "regions"),
        "report.html": lambda: report.report(analysis),
        "citations.txt": lambda: citations.as_text().encode(),
        "citations.bib": lambda: citations.as_bibtex().encode(),
        "analysis.gfl": lambda: saved.save(analysis),
    }
    return makers[name]()


def make_all(analysis: Analysis, layout: Layout | None = None) -> dict[str, bytes]:
    return {name: make_file(analysis, name, layout) for name in FILES if not why_unavailable(analysis, name)}


def _zipped(analysis: Analysis, layout: Layout | None) -> bytes:
    made, file = make_all(analysis, layout), io.BytesIO()
    if missing := [f"{name}: {why_unavailable(analysis, name)}\n" for name in FILES if name not in made]:
        made["not-included.txt"] = "".join(missing).encode()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in made.items():
            archive.writestr(name, content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def check_folder(folder: Path, names: Iterable[str], force: bool) -> None:
    """Refuse before any work is done, if the files could not or may not be written."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(
            f"Cannot write to {folder}: {nearest} is not a folder that you may write in. Choose another."
        )
    taken = [name for name in names if os.path.lexists(folder / name)]
    if blocked := [name for name in taken if (folder / name).is_dir()]:
        raise InputError(f"{folder / blocked[0]} is a folder. Move it, or choose another place.")
    if taken and not force:
        more = f" and {len(taken) - 1} more" if len(taken) > 1 else ""
        raise InputError(
            f"{folder} already holds {taken[0]}{more}. Choose another folder, or add --force to overwrite."
        )


def write_files(folder: Path, files: Mapping[str, bytes], force: bool = False) -> None:
    """No file takes its name until all of them are on the disk."""
    check_folder(folder, files, force)
    drafts = {name: folder / f".{name}.{uuid.uuid4().hex}" for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, draft in drafts.items():
            draft.write_bytes(files[name])
        for name, draft in drafts.items():
            draft.replace(folder / name)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Make room, or choose another folder."
        ) from None
    finally:
        for draft in drafts.values():
            if os.path.lexists(draft):
                draft.unlink()
