"""What ``gfl.analyze`` returns."""

from __future__ import annotations

import base64
from collections.abc import Mapping
from html import escape
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from geopandas import GeoDataFrame
from pandas import DataFrame

from gfl.analysis import Analysis, qualifiers, wording
from gfl.analysis.analysis import ordered
from gfl.analysis.tables import pairs_for_reading, table_legend
from gfl.core.contrast import Side
from gfl.core.results import PairResult
from gfl.errors import InputError
from gfl.export import files, tables
from gfl.export.methods import with_references
from gfl.export.writing import write_files
from gfl.figures.paper.layout import FORMATS, Layout
from gfl.notebook.progress import progress_bar

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BY_SUFFIX = {
    ".gfl": "analysis.gfl",
    ".html": "report.html",
    ".csv": "pairs.csv",
    ".xlsx": "results.xlsx",
    ".tex": "pairs.tex",
    ".gpkg": "layers.gpkg",
    ".geojson": "areas.geojson",
    ".zip": files.ARCHIVE,
}
_MOST_SHOWN = 28


class Result:
    """Regions on a map. ``analysis`` is the `gfl.analysis.Analysis` under it."""

    def __init__(self, analysis: Analysis, frame: GeoDataFrame | None, rows: list[list[int]] | None) -> None:
        self.analysis, self._frame, self._rows = analysis, frame, rows

    @property
    def fit(self) -> Any:
        return self.analysis.fit

    @property
    def notes(self) -> tuple[str, ...]:
        """Everything that was guessed, dropped, repaired or approximated."""
        return self.analysis.notes

    def compare(self, a: int, b: Side = "rest", budget: float | None = None) -> PairResult:
        """Test two regions, or one against the rest. It becomes the comparison that is shown and saved."""
        analysis = self.analysis
        analysis.choose(a, b)
        with progress_bar() as show:

            def stop() -> bool:
                show(f"Testing {wording.compared((a, b))}", None)
                return False

            if (a, b) == ordered((a, b)):
                return analysis.run((a, b), budget, stop=stop)
            return analysis.fit.compare(
                a, b, budget=budget, stop=stop
            )  # The analysis keeps the higher first.

    def to_frame(self, budget: float | None = None) -> DataFrame:
        """One row for each pair or, after a comparison with the rest, each region. ``budget`` is seconds for each."""
        analysis = self.analysis
        with progress_bar() as show:

            def stop() -> bool:
                show(
                    "Testing the regions",
                    len(analysis.in_family(list(analysis.stopped))) / max(analysis.n_pairs, 1),
                )
                return False

            analysis.run_all(budget, stop=stop)
            return tables.pairs_table(analysis)

    def to_geodataframe(self) -> GeoDataFrame:
        """A copy of the frame that was given, on its own index, or else the map's areas; with ``region``.

        ``region`` is missing where ``left_out`` says why. A column of the frame that is in the way gains ``_given``.
        """
        table, areas = tables.areas_table(self.analysis), self.analysis.dataset.areas
        if self._frame is None or self._rows is None:
            return GeoDataFrame(table, geometry=areas.geometry.to_numpy(), crs=areas.crs)
        area_of = np.full(len(self._frame), -1)
        for area, rows in enumerate(self._rows):
            area_of[rows] = area
        added = table.filter(["region", "region_name", "region_mean", "certainty", "left_out"]).reindex(
            area_of
        )
        added["left_out"] = added["left_out"].fillna("Outside the part of the map that was kept")
        frame = self._frame.rename(columns={name: f"{name}_given" for name in added})
        return frame.assign(**{name: added[name].array for name in added})

    def rename(self, regions: Mapping[int, str] | None = None, **names: str) -> None:
        """Name regions by their numbers, and give the ``title``, the ``value``'s name or its ``unit``."""
        self.analysis.rename(regions, **names)

    def plot(
        self, figure: str = "regions", title: str | None = None, width: float | None = None, **look: Any
    ) -> Figure:
        """A Matplotlib figure, ``width`` mm wide: regions, summary, observed, panel, intervals, why or assumptions.

        ``look`` may hold ``font_size``, ``greyscale``, ``hide`` and ``axis_label``.
        """
        given: dict[str, Any] = {
            name: value for name, value in (("title", title), ("width", width)) if value is not None
        }
        layout = files.layout_of(self.analysis, **given, **look)
        self._test_for(figure)
        with progress_bar():
            return files.make_figure(self.analysis, figure, layout)

    def caption(self, figure: str = "regions", **look: Any) -> str:
        """That figure's caption, with the method, the settings and every caveat."""
        self._test_for(figure)
        with progress_bar():
            return files.make_caption(self.analysis, figure, files.layout_of(self.analysis, **look))

    def methods(self) -> str:
        """A methods paragraph, and its references."""
        self._test_for("summary")
        with progress_bar():
            return "\n\n".join(with_references(self.analysis))

    def _test_for(self, figure: str) -> None:
        if figure in ("summary", "panel", "intervals") and not self.analysis.too_many_pairs:
            self.to_frame()
        elif figure in ("summary", "why") and self.analysis.pair:
            self.analysis.run(self.analysis.pair)

    def save(
        self, path: str | PathLike[str], overwrite: bool = False, figure: str = "panel", **look: Any
    ) -> None:
        """By the path's ending: .gfl to reopen, a ``figure``, a table, layers or the report. A folder gets them all.

        ``look`` is as for :meth:`plot`.
        """
        path, layout = Path(path), files.layout_of(self.analysis, **look)
        exports = _BY_SUFFIX | {f".{suffix}": f"{figure}.{suffix}" for suffix in FORMATS}
        if path.suffix and path.suffix.lower() not in exports:
            raise InputError(f"Cannot save as {path.suffix}. Name a folder, or end in {', '.join(exports)}.")
        folder, names = (path.parent, [path.name]) if path.suffix else (path, list(files.FILES))
        if not overwrite and (taken := [name for name in names if (folder / name).exists()]):
            raise InputError(f"{folder / taken[0]} exists. Choose another name, or give overwrite=True.")
        if path.suffix.lower() not in (".gfl", ".gpkg", ".geojson"):
            self._test_for(figure if path.suffix[1:].lower() in FORMATS else "summary")
        with progress_bar():
            if path.suffix:
                made = {path.name: files.make_file(self.analysis, exports[path.suffix.lower()], layout)}
            else:
                made = files.make_all(self.analysis, layout)
        write_files(folder, made, overwrite)

    def __repr__(self) -> str:
        return f"<gfl analysis of {self.analysis.value_label!r}: {wording.rule_text(self.analysis)}>"

    def _repr_html_(self) -> str:
        """The map is an image, and all text is escaped."""
        analysis, pair, table = self.analysis, None, ""
        lead = wording.no_pair_sentence(analysis)
        if analysis.pair is not None:
            pair = self.compare(*ordered(analysis.pair))
        with progress_bar():
            lines = dict.fromkeys([*qualifiers.of_results(analysis, pair), *analysis.dataset.notes])
            image = base64.b64encode(files.make_file(analysis, "regions.png", Layout(None, 150))).decode()
        if pair is not None:
            lead = wording.lead_sentence(analysis, pair)
            is_listed = analysis.is_quick and analysis.n_pairs <= _MOST_SHOWN
            pairs = list(analysis.run_all()) if is_listed else [pair]
            table = pairs_for_reading(analysis, pairs, stars=False).to_html(index=False, border=0)
            table += f"<p><small>{escape(table_legend(analysis, pairs, stars=False))}</small></p>"
        notes = "".join(f"<li>{escape(line)}</li>" for line in lines)
        # The classes keep Jupyter from setting what stands between two dollar signs as a formula.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore" style="max-width: 56rem"><p><b>{escape(lead)}</b></p>'
            f'<img alt="Map of the regions" width="640" src="data:image/png;base64,{image}">{table}'
            f'<ul style="font-size: 0.9em">{notes}</ul></div>'
        )
