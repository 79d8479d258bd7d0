"""Every file that an analysis can be taken away as, by name."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from gfl.analysis import Analysis
from gfl.analysis.areas import can_be_smoothed
from gfl.common.errors import InputError
from gfl.common.notes import Note, Remedy, as_note
from gfl.core.contrast import ordered
from gfl.figures.paper.layout import FIGURES, FORMATS, USUAL_SUPPRESSION, Layout
from gfl.wording.panels import on_small_counts, panels_methods
from gfl.wording.paragraph import methods_paragraph, with_references

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OTHER_FILES = (
    *("pairs.csv", "places.csv", "regions.csv", "areas.csv", "stability.csv", "results.xlsx", "pairs.tex"),
    *("layers.gpkg", "areas.geojson", "regions.geojson", "report.html", "analysis.gfl"),
    *("captions.txt", "methods.txt", "citations.txt", "citations.bib"),
)
FILES = (*(f"{figure}.{suffix}" for figure in FIGURES for suffix in FORMATS), *OTHER_FILES)

ARCHIVE = "gfl-results.zip"

_OF_PANELS = (
    "summary.",
    "places.",
    "regions.csv",
    "areas.csv",
    "results.",
    "report.",
    "analysis.",
    "captions.",
    "methods.",
    "citations.",
)
_NEED_A_PAIR = ("intervals.", "why.", "stability.", "pairs.tex")
_NEED_EVERY_PAIR = ("panel.", "intervals.", "pairs.")
_USE_TESTED_PAIRS = (*_NEED_EVERY_PAIR, "results.", "report.", "methods.")


def is_of_method(analysis: Analysis, name: str) -> bool:
    if analysis.settings.each or name.startswith("places."):
        return bool(analysis.settings.each) and name.startswith((*_OF_PANELS, ARCHIVE))
    if name.startswith("smoothed."):
        return can_be_smoothed(analysis.dataset)
    if name.startswith("assumptions."):
        return not analysis.fit.is_in_time
    return "why" in analysis.fit.views or not name.startswith(("why.", "stability."))


def why_unavailable(analysis: Analysis, name: str, layout: Layout | None = None) -> str:
    """Empty if the file can be made."""
    if analysis.settings.each or name.startswith("places."):
        why = "Panels have no such file." if analysis.settings.each else "It is only for panels."
        return "" if is_of_method(analysis, name) else why
    if analysis.pair is None and name.startswith(_NEED_A_PAIR):
        return "There are not two regions to compare."
    if analysis.too_many_pairs and name.startswith(_NEED_EVERY_PAIR):
        return analysis.too_many_pairs
    if not is_of_method(analysis, name):
        if name.startswith("smoothed."):
            return "It needs counts or standard errors, of data that are not modelled already."
        if name.startswith("assumptions."):
            return "For flare-ups, the test for a cluster takes its place."
        return "It is only for regions that were found by merging or splitting."
    hidden = analysis.for_export(_hides_below(name, layout or layout_of(analysis))).hidden
    if name.startswith("why.") and not hidden.regions.isdisjoint(analysis.pair or ()):
        return Note(
            "It would give a small count away.", Remedy("suppress", 0), advice="You may show all counts."
        )
    if name.endswith(".geojson") and analysis.dataset.areas.crs is None:
        return Note(
            "GeoJSON needs a CRS, and this map has none.", "crs", advice="Give it one when loading it."
        )
    if (
        name == "stability.csv"
        and not analysis.is_quick
        and ordered(analysis.pair or (0, 0)) not in analysis.stability
    ):
        return Note("Trace the pair's stability first.", "stability")
    return ""


def _hides_below(name: str, layout: Layout) -> int:
    if layout.suppress is not None:
        return layout.suppress
    return USUAL_SUPPRESSION if name.endswith((*FORMATS, ".html", ".txt")) else 0


def on_sharing(analysis: Analysis) -> str:
    """Which of the files show everything."""
    view = analysis.for_export(USUAL_SUPPRESSION)
    if layout_of(analysis).suppress is None and (
        on_small_counts(view) if view.settings.each else view.hidden.areas.any()
    ):
        fact = "analysis.gfl holds the data, and the tables and layers show small counts."
        return Note(fact, "suppress", advice="Those can hide them too.")
    return "analysis.gfl holds the data: share it only with those who may see them."


def view_for(analysis: Analysis, name: str, layout: Layout | None = None) -> Analysis:
    """Until the user chooses a comparison, tables list all pairs, and maps mark the strongest finding."""
    view = analysis.for_export(_hides_below(name, layout or layout_of(analysis)))
    if name.startswith(("regions.", "summary.")):
        return view.at_finding()
    lists_pairs = name.startswith(("pairs.", "results.", "report.")) and "selective" in view.fit.tests
    return view.with_family(False) if lists_pairs and not view.is_chosen else view


def prepare(analysis: Analysis, name: str, layout: Layout | None = None) -> None:
    """Do the work that a file needs, as far as that is quick."""
    if reason := why_unavailable(analysis, name, layout):
        raise InputError(as_note(reason).after(f"Cannot make {name}. "))
    if analysis.settings.each:
        return
    pair = analysis.pair
    if name.startswith(_USE_TESTED_PAIRS) and analysis.is_quick and not analysis.too_many_pairs:
        analysis.run_all()
    is_due = pair is not None and analysis.is_small and ordered(pair) not in analysis.stopped
    if pair and is_due and name.startswith((*_USE_TESTED_PAIRS, "why.", "summary.")):
        analysis.run(pair)
    if name.startswith((*_NEED_A_PAIR, *_USE_TESTED_PAIRS)) and pair:
        for work in analysis.unprepared().values():
            work.prepare()


def layout_of(analysis: Analysis, **changes: Any) -> Layout:
    """The figures' options that are kept with an analysis."""
    return Layout(**analysis.names.look | changes)


def make_figure(analysis: Analysis, figure: str, layout: Layout | None = None) -> Figure:
    """One of ``FIGURES``."""
    from gfl.figures.paper import figures, panels
    from gfl.figures.paper.sheet import drawn

    analysis = view_for(analysis, f"{figure}.png", layout)
    # The caption waits for the checks, which must not be done under the lock for drawing.
    make_caption(analysis, figure, layout)
    draw = panels.figure if analysis.settings.each else getattr(figures, figure)
    return drawn(lambda: draw(analysis, layout or layout_of(analysis)))


def make_caption(analysis: Analysis, figure: str, layout: Layout | None = None) -> str:
    from gfl.figures.paper import captions, panels

    if figure not in FIGURES:
        raise InputError(f"There is no figure {figure!r}. Choose from {', '.join(FIGURES)}.")
    prepare(analysis := view_for(analysis, f"{figure}.png", layout), f"{figure}.png", layout)
    layout = layout or layout_of(analysis)
    return (
        panels.caption(analysis, layout)
        if analysis.settings.each
        else captions.caption(analysis, figure, layout)
    )


def methods_of(analysis: Analysis) -> list[str]:
    return with_references(
        panels_methods(analysis) if analysis.settings.each else methods_paragraph(analysis)
    )


def _captions(analysis: Analysis, layout: Layout | None) -> str:
    figures = (figure for figure in FIGURES if not why_unavailable(analysis, f"{figure}.png", layout))
    return "\n".join(f"{figure}\n{make_caption(analysis, figure, layout)}\n" for figure in figures)


def make_file(analysis: Analysis, name: str, layout: Layout | None = None) -> bytes:
    """One of ``FILES``, or ``ARCHIVE`` with them all. Pairs not yet searched are searched now if that is quick.

    Otherwise their status says what they are.
    """
    from gfl.export import latex, layers, report, saved, tables
    from gfl.figures.paper.sheet import render
    from gfl.wording import citations

    analysis = view_for(analysis, name, layout)
    if name == ARCHIVE:
        return _zipped(analysis, layout)
    if name not in FILES:
        raise InputError(f"There is no export {name!r}. Choose from {', '.join(FILES)}.")
    stem, suffix = name.split(".")
    if suffix in FORMATS:
        figure = make_figure(analysis, stem, layout)
        return render(lambda: figure, suffix)
    prepare(analysis, name, layout)
    makers: dict[str, Callable[[], bytes]] = {
        "pairs.csv": lambda: tables.to_csv(tables.pairs_table(analysis)),
        "regions.csv": lambda: tables.to_csv(
            tables.with_region_warnings(analysis, tables.regions_and_cores(analysis))
        ),
        "areas.csv": lambda: tables.to_csv(tables.areas_table(analysis)),
        "stability.csv": lambda: tables.to_csv(tables.stability_table(analysis)),
        "results.xlsx": lambda: tables.workbook(analysis),
        "pairs.tex": lambda: latex.pairs_latex(analysis),
        "layers.gpkg": lambda: layers.geopackage(analysis),
        "areas.geojson": lambda: layers.geojson(layers.areas_layer(analysis), "areas"),
        "regions.geojson": lambda: layers.geojson(layers.regions_layer(analysis), "regions"),
        "report.html": lambda: report.report(analysis),
        "captions.txt": lambda: _captions(analysis, layout).encode(),
        "methods.txt": lambda: "\n\n".join(methods_of(analysis)).encode() + b"\n",
        "citations.txt": lambda: citations.as_text().encode(),
        "citations.bib": lambda: citations.as_bibtex().encode(),
        "analysis.gfl": lambda: saved.save(analysis),
    }
    return (
        makers | _of_panels(analysis, layout or layout_of(analysis)) if analysis.settings.each else makers
    )[name]()


def _of_panels(analysis: Analysis, layout: Layout) -> dict[str, Callable[[], bytes]]:
    from gfl.export import panels, tables
    from gfl.figures.paper.panels import caption, figure
    from gfl.figures.paper.sheet import render

    def report() -> bytes:
        maps = render(lambda: figure(analysis, Layout(greyscale=layout.greyscale), with_words=False), "png")
        return panels.html(analysis, maps, caption(analysis, layout), methods_of(analysis))

    return {
        "places.csv": lambda: tables.to_csv(panels.places_table(analysis)),
        "regions.csv": lambda: tables.to_csv(panels.stacked(analysis, tables.regions_and_cores)),
        "areas.csv": lambda: tables.to_csv(panels.stacked(analysis, tables.areas_table)),
        "results.xlsx": lambda: tables.to_xlsx(panels.sheets_of(analysis)),
        "report.html": report,
    }


def make_all(
    analysis: Analysis, layout: Layout | None = None, names: Sequence[str] = FILES
) -> dict[str, bytes]:
    from gfl.figures.paper.sheet import render

    @lru_cache(1)  # A figure's three formats come in a row.
    def figure_of(stem: str) -> Figure:
        return make_figure(analysis, stem, layout)

    def made(name: str) -> bytes:
        stem, suffix = name.split(".")
        return (
            render(lambda: figure_of(stem), suffix)
            if suffix in FORMATS
            else make_file(analysis, name, layout)
        )

    return {name: made(name) for name in names if not why_unavailable(analysis, name, layout)}


def _zipped(analysis: Analysis, layout: Layout | None) -> bytes:
    made, file = make_all(analysis, layout), io.BytesIO()
    if missing := [
        f"{name}: {why_unavailable(analysis, name, layout)}\n"
        for name in FILES
        if name not in made and is_of_method(analysis, name)
    ]:
        made["not-included.txt"] = "".join(missing).encode()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in made.items():
            archive.writestr(name, content, zipfile.ZIP_DEFLATED)
    return file.getvalue()
