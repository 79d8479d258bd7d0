"""What ``gfl.analyze`` returns."""

from __future__ import annotations

import base64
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
from gfl.figures.paper.sheet import FORMATS, Layout, drawn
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
} | {f".{suffix}": f"panel.{suffix}" for suffix in FORMATS}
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
        added = table.filter(["region", "region_mean", "certainty", "left_out"]).reindex(area_of)
        added["left_out"] = added["left_out"].fillna("Outside the part of the map that was kept")
        frame = self._frame.rename(columns={name: f"{name}_given" for name in added})
        return frame.assign(**{name: added[name].array for name in added})

    def plot(self, figure: str = "regions", title: str | None = None, width: float = 180) -> Figure:
        """A Matplotlib figure, ``width`` mm wide: regions, observed, panel, intervals, why or assumptions."""
        from gfl.figures.paper import figures

        if figure not in files.FIGURES:
            raise InputError(f"There is no figure {figure!r}. Choose from {', '.join(files.FIGURES)}.")
        if reason := files.why_unavailable(self.analysis, f"{figure}.png"):
            raise InputError(f"Cannot draw that. {reason}")
        if figure in ("panel", "intervals"):
            self.to_frame()
        elif figure == "why" and self.analysis.pair:
            self.compare(*ordered(self.analysis.pair))
        return drawn(lambda: getattr(figures, figure)(self.analysis, Layout(title, width)))

    def save(self, path: str | PathLike[str], overwrite: bool = False) -> None:
        """By the path's ending: .gfl to reopen, a figure, a table, layers or the report. A folder gets every export."""
        path = Path(path)
        if path.suffix and path.suffix.lower() not in _BY_SUFFIX:
            raise InputError(
                f"Cannot save as {path.suffix}. Name a folder, or end in {', '.join(_BY_SUFFIX)}."
            )
        folder, names = (path.parent, [path.name]) if path.suffix else (path, list(files.FILES))
        if not overwrite and (taken := [name for name in names if (folder / name).exists()]):
            raise InputError(f"{folder / taken[0]} exists. Choose another name, or give overwrite=True.")
        if path.suffix.lower() not in (".gfl", ".gpkg", ".geojson") and not self.analysis.too_many_pairs:
            self.to_frame()
        with progress_bar():
            if path.suffix:
                made = {path.name: files.make_file(self.analysis, _BY_SUFFIX[path.suffix.lower()])}
            else:
                made = files.make_all(self.analysis)
        files.write_files(folder, made, overwrite)

    def __repr__(self) -> str:
        return f"<gfl analysis of {self.analysis.dataset.value_name!r}: {wording.rule_text(self.analysis)}>"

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
            table = pairs_for_reading(analysis, pairs).to_html(index=False, border=0)
            table += f"<p><small>{escape(table_legend(analysis, pairs))}</small></p>"
        notes = "".join(f"<li>{escape(line)}</li>" for line in lines)
        # The classes keep Jupyter from setting what stands between two dollar signs as a formula.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore" style="max-width: 56rem"><p><b>{escape(lead)}</b></p>'
            f'<img alt="Map of the regions" width="640" src="data:image/png;base64,{image}">{table}'
            f'<ul style="font-size: 0.9em">{notes}</ul></div>'
        )
