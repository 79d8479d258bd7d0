"""What ``gfl.analyze`` returns."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from geopandas import GeoDataFrame
from pandas import DataFrame
from scipy import sparse

from gfl.analysis import Analysis
from gfl.analysis.areas import FIGURES
from gfl.analysis.naming import area_finder
from gfl.common.errors import InputError
from gfl.common.notes import Remedy, as_note
from gfl.common.tables import aligned
from gfl.core.contrast import Side
from gfl.core.partition import Partition
from gfl.core.results import PairResult
from gfl.core.support.arrays import Integers
from gfl.core.support.progress import report
from gfl.export import files, notebook, tables
from gfl.export.writing import check_folder, write_files
from gfl.figures.paper.layout import FORMATS
from gfl.library.progress import progress_bar
from gfl.wording import qualifiers
from gfl.wording.areas import area_answer
from gfl.wording.names import sides_text, title_of, value_label
from gfl.wording.notes import all_notes
from gfl.wording.regions import regions_as_shown, regions_table
from gfl.wording.results import no_pair_sentence, rule_text
from gfl.wording.verdicts import grounds, verdict

if TYPE_CHECKING:
    from libpysal.graph import Graph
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


class Printed(str):
    """Shows itself without quotes."""

    __repr__ = str.__str__


def _worded(line: str) -> str:
    return as_note(line).worded(Remedy.as_keyword)


class Result:
    """Regions on a map, as `analyze` returns them. In a notebook it shows the answer and the map.

    Examples
    --------
    >>> import gfl
    >>> result = gfl.analyze(example="overdose", steps=30)
    >>> result.fit.n_regions
    5
    """

    def __init__(
        self,
        analysis: Analysis,
        frame: GeoDataFrame | None,
        rows: list[list[int]] | None,
        inputs: Sequence[str] = (),
    ) -> None:
        self.analysis, self._frame, self._rows, self._inputs = analysis, frame, rows, inputs

    @property
    def fit(self) -> Partition:
        """The regions as arrays: the `Partition` of the method that was used."""
        return self.analysis.fit

    @property
    def notes(self) -> tuple[str, ...]:
        """Everything that was guessed, dropped, repaired or approximated."""
        return all_notes(self.analysis)

    def compare(self, a: int, b: Side = "rest", budget: float | None = None) -> PairResult:
        """Test two regions, or one against the rest.

        Parameters
        ----------
        a : int
            A region's number.
        b : int or "rest"
            Another's, or all areas outside ``a``.
        budget : float, optional
            The most seconds to search for p_B, which is an upper bound if the search is cut short.

        Returns
        -------
        PairResult
            Every test. It prints as the sentence to report.

        Examples
        --------
        >>> import gfl
        >>> result = gfl.analyze(example="overdose", steps=30)
        >>> round(result.compare(2, 4).hyun.pvalue, 2)
        0.82
        """
        sides = sides_text(self.analysis, self.fit.checked_pair(a, b))

        def stop() -> bool:
            report(f"Testing {sides}")
            return False

        with progress_bar():
            pair = self.analysis.compare(a, b, budget, stop)
        return replace(pair, in_words=self._in_words)

    def with_pair(self, a: int, b: Side = "rest") -> Result:
        """The same regions, with this comparison as the one that is summarised, drawn and saved.

        Parameters
        ----------
        a, b
            As for `compare`.

        Returns
        -------
        Result

        Examples
        --------
        >>> import gfl
        >>> result = gfl.analyze(example="overdose", steps=30)
        >>> "in region 2" in result.with_pair(2, 4).summary()
        True
        """
        view = self.analysis.view()
        view.names = replace(view.names)
        view.choose(a, b)
        return Result(view, self._frame, self._rows, self._inputs)

    def _in_words(self, pair: PairResult) -> str:
        with progress_bar():
            notes = (f"- {_worded(line)}" for line in qualifiers.beside_verdict(self.analysis, pair))
            is_of_logs = self.analysis.dataset.log and not pair.tally
            return "\n".join(
                [
                    verdict(self.analysis, pair),
                    textwrap.fill(grounds(self.analysis, pair), 100),
                    *notes,
                    *(["Below, differences are of logs."] if is_of_logs else []),
                ]
            )

    def regions(self) -> DataFrame:
        """The table of regions.

        Returns
        -------
        pandas.DataFrame
            A row for each region: its size, its mean, any counts, and the answer on it against the rest. The cores of a
            hot spot follow it, each with its letter in ``core``.

        Examples
        --------
        >>> import gfl
        >>> result = gfl.analyze(example="overdose", steps=30)
        >>> result.regions()["areas"].tolist()
        [1, 12, 4, 6, 25]
        """
        with progress_bar():
            return regions_table(self.analysis, with_cores=True)

    def area(self, name: str) -> str:
        """One area's answer: its counts, its own and its smoothed ratio, its trend, and how surely it is in a spot.

        Parameters
        ----------
        name : str
            The area's name or key.

        Returns
        -------
        str
            A few sentences. Small counts are hidden in them, as in the report.

        Examples
        --------
        >>> import gfl
        >>> "had 15 sudden infant deaths" in gfl.analyze(example="sids").area("Anson")
        True
        """
        row = area_finder(self.analysis.dataset, "area")(name)
        view = files.view_for(self.analysis, "report.html")
        with progress_bar():
            return Printed(" ".join(area_answer(view, row)))

    def summary(self) -> str:
        """The answer on the chosen comparison, or else on the strongest finding.

        Returns
        -------
        str
            The verdict, the sentence to report, and the table of regions.

        Examples
        --------
        >>> import gfl
        >>> result = gfl.analyze(example="overdose", steps=30)
        >>> result.summary().splitlines()[2]
        'Higher than the rest'
        """
        view = self.analysis.at_finding()
        with progress_bar():
            table = aligned(regions_as_shown(view))
            lead = self._in_words(view.result(view.pair)) if view.pair else no_pair_sentence(view).strip()
        return Printed(f"{title_of(view)}\n\n{lead}\n\n{table}")

    def to_frame(self, budget: float | None = None) -> DataFrame:
        """Test every pair or, if the chosen comparison is with the rest, every region.

        Parameters
        ----------
        budget : float, optional
            The most seconds to search for each p_B.

        Returns
        -------
        pandas.DataFrame
            A row for each comparison, with the columns of ``pairs.csv``.

        Examples
        --------
        >>> import gfl
        >>> result = gfl.analyze(example="overdose", steps=30)
        >>> len(result.to_frame())
        10
        """
        analysis = self.analysis

        def stop() -> bool:
            report(
                "Testing the regions",
                len(analysis.in_family(list(analysis.stopped))) / max(analysis.n_pairs, 1),
            )
            return False

        with progress_bar():
            analysis.run_all(budget, stop=stop)
            return tables.pairs_table(analysis)

    def to_geodataframe(self) -> GeoDataFrame:
        """Each area's region, on the map.

        Returns
        -------
        geopandas.GeoDataFrame
            A copy of the frame that was given, on its own index, or else the map's areas. ``region`` is missing where
            ``left_out`` says why. A column of yours that is in the way gains the ending ``_given``.

        Examples
        --------
        >>> import gfl
        >>> result = gfl.analyze(example="overdose", steps=30)
        >>> int(result.to_geodataframe().set_index("name").loc["Ohio", "region"])
        1
        """
        table, areas = tables.areas_table(self.analysis), self.analysis.dataset.areas
        if self._frame is None or self._rows is None:
            return GeoDataFrame(table, geometry=areas.geometry.to_numpy(), crs=areas.crs)
        columns = ["region", "core", "region_name", "region_mean", *FIGURES, "certainty", "left_out"]
        added = table.filter(columns).reindex(self._area_of_rows())
        added["left_out"] = added["left_out"].fillna("Outside the part of the map that was kept")
        frame = self._frame.rename(columns={name: f"{name}_given" for name in added})
        return frame.assign(**{name: added[name].array for name in added})

    def to_libpysal(self) -> Graph:
        """The neighbours that were used, for esda or spreg.

        Returns
        -------
        libpysal.graph.Graph
            On the index of `to_geodataframe`. A row that was left out has no neighbours. Each row of an area that has
            several gets all of that area's.

        Examples
        --------
        >>> import gfl
        >>> result = gfl.analyze(example="overdose", steps=30)
        >>> result.to_libpysal().n
        48
        """
        from libpysal.graph import Graph

        dataset, area_of = self.analysis.dataset, self._area_of_rows()
        index = dataset.areas.index if self._frame is None else self._frame.index
        if not index.is_unique:
            raise InputError("A graph needs each row to have its own label. Reset the frame's index first.")
        ends, size = dataset.analysed.index.to_numpy()[dataset.edges], len(dataset.areas)
        links = sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(size, size))
        rows = np.flatnonzero(area_of >= 0)
        belongs = sparse.csr_array((np.ones(len(rows)), (rows, area_of[rows])), shape=(len(index), size))
        return Graph.from_sparse(belongs @ (links + links.T) @ belongs.T, ids=index.to_flat_index())

    def _area_of_rows(self) -> Integers:
        """For each row of :meth:`to_geodataframe`, its area in the dataset, or -1."""
        if self._frame is None or self._rows is None:
            return np.arange(len(self.analysis.dataset.areas))
        area_of = np.full(len(self._frame), -1)
        for area, rows in enumerate(self._rows):
            area_of[rows] = area
        return area_of

    def rename(self, regions: Mapping[int, str] | None = None, **names: str) -> None:
        """Put your own words in every sentence, figure and table that follows.

        Parameters
        ----------
        regions : dict, optional
            Names by the regions' numbers. Empty text takes a name back.
        title, value, unit, period : str, optional
            What to call the data and the value, its unit, and when the data are from.

        Examples
        --------
        >>> import gfl
        >>> result = gfl.analyze(example="overdose", steps=30)
        >>> result.rename({2: "Northeast"})
        >>> "(Northeast)" in result.summary()
        True
        """
        self.analysis.rename(regions, **names)

    def plot(
        self,
        figure: str = "regions",
        title: str | None = None,
        width: float | None = None,
        **look: Any,
    ) -> Figure:
        """Draw a figure for print.

        Parameters
        ----------
        figure : {"regions", "summary", "observed", "smoothed", "panel", "intervals", "why", "assumptions"}
            Which one. ``"summary"`` has the map and the answers.
        title : str, optional
            In place of the usual one. ``""`` leaves it out.
        width : float, optional
            In millimetres: 85 for one column, or 180 for two, which is the default.
        font_size : float, optional
            In points, from 6 to 12.
        greyscale : bool, optional
            Whether to draw without colour.
        hide : list of str, optional
            ``"caveat"`` leaves out the note under the figure, and ``"pair"`` the compared regions' border.
        axis_label : str, optional
            For the axis of the intervals.
        suppress : int, optional
            Hide counts from 1 to one less than this. The default is 5, and 0 shows all.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import gfl
        >>> result = gfl.analyze(example="overdose", steps=30)
        >>> round(float(result.plot(width=85).get_figwidth()) * 25.4)
        85
        """
        given: dict[str, Any] = {
            name: value for name, value in (("title", title), ("width", width)) if value is not None
        }
        layout = files.layout_of(self.analysis, **given, **look)
        self._test_for(figure := self._figure_for(figure))
        with progress_bar():
            return files.make_figure(self.analysis, figure, layout)

    def caption(self, figure: str = "regions", **look: Any) -> str:
        """The caption of a figure.

        Parameters
        ----------
        figure, **look
            As for `plot`.

        Returns
        -------
        str

        Examples
        --------
        >>> import gfl
        >>> result = gfl.analyze(example="overdose", steps=30)
        >>> result.caption().startswith("Drug overdose deaths, US states, 2018.")
        True
        """
        self._test_for(figure := self._figure_for(figure))
        with progress_bar():
            return files.make_caption(self.analysis, figure, files.layout_of(self.analysis, **look))

    def methods(self) -> str:
        """A methods paragraph for a paper.

        Returns
        -------
        str
            What was run, with its caveats and references. Add where your data came from.

        Examples
        --------
        >>> import gfl
        >>> result = gfl.analyze(example="overdose", steps=30)
        >>> "graph fused lasso" in result.methods()
        True
        """
        self._test_for("panel")
        with progress_bar():
            return "\n\n".join(files.methods_of(self.analysis))

    def _figure_for(self, figure: str) -> str:
        return figure

    def _exports(self, figure: str) -> dict[str, str]:
        """By suffix."""
        return _BY_SUFFIX | {f".{suffix}": f"{self._figure_for(figure)}.{suffix}" for suffix in FORMATS}

    def _test_for(self, figure: str) -> None:
        if figure in ("panel", "intervals") and not self.analysis.too_many_pairs:
            self.to_frame()
        elif figure in ("summary", "why") and self.analysis.pair:
            self.analysis.run(self.analysis.pair)

    def save(
        self,
        path: str | PathLike[str],
        overwrite: bool = False,
        figure: str = "panel",
        **look: Any,
    ) -> None:
        """Write one export, or all of them.

        Parameters
        ----------
        path : path
            Its ending says what to write: ``.gfl`` to open again; ``.png``, ``.svg`` or ``.pdf`` for a figure;
            ``.csv``, ``.xlsx`` or ``.tex`` for tables; ``.gpkg`` or ``.geojson`` for layers; ``.html`` for the
            report. A folder or a ``.zip`` gets them all.
        overwrite : bool
            Whether a file that exists may be replaced. In a folder, the exports of an earlier run then go too. An input
            is never replaced.
        figure, **look
            As for `plot`.

        Examples
        --------
        >>> import gfl
        >>> result = gfl.analyze(example="overdose", steps=30)
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     result.save(path := pathlib.Path(folder) / "overdose.gfl")
        ...     gfl.analyze(path).fit.n_regions
        5
        """
        path, layout = Path(path), files.layout_of(self.analysis, **look)
        exports = self._exports(figure)
        if path.suffix and path.suffix.lower() not in exports:
            raise InputError(f"Cannot save as {path.suffix}. Name a folder, or end in {', '.join(exports)}.")
        folder, names = (path.parent, [path.name]) if path.suffix else (path, list(files.FILES))
        if not overwrite and (taken := [name for name in names if (folder / name).exists()]):
            raise InputError(f"{folder / taken[0]} exists. Choose another name, or give overwrite=True.")
        # A saved analysis may be saved again under its own name.
        check_folder(folder, names, overwrite, () if path.suffix.lower() == ".gfl" else self._inputs)
        if path.suffix.lower() not in (".gfl", ".gpkg", ".geojson"):
            self._test_for(figure if path.suffix[1:].lower() in FORMATS else "panel")
        with progress_bar():
            if path.suffix:
                made = {path.name: files.make_file(self.analysis, exports[path.suffix.lower()], layout)}
            else:
                made = files.make_all(self.analysis, layout)
        write_files(folder, made, overwrite, stale=names)

    def __repr__(self) -> str:
        return f"<gfl analysis of {value_label(self.analysis)!r}: {rule_text(self.analysis)}>"

    def _repr_html_(self) -> str:
        with progress_bar():
            return notebook.html(self.analysis, _worded)
