"""What ``gfl.analyze`` returns with ``each``."""

from __future__ import annotations

import textwrap

from pandas import DataFrame

from gfl.analysis import Analysis
from gfl.analysis.panels import grid_of
from gfl.common.tables import aligned
from gfl.export import panels
from gfl.library.progress import progress_bar
from gfl.library.result import Printed, Result
from gfl.wording import panels as words
from gfl.wording.regions import regions_table


def panels_text(analysis: Analysis) -> str:
    """The places and their changes, and then each panel's answer."""
    blocks, rows = [words.panels_title(analysis), words.headline(analysis)], words.rows_of(analysis)
    for row in rows:
        blocks.append(textwrap.fill(words.findings(analysis, row), 100))
        blocks.append(aligned(words.places_for_reading(analysis, row)) if row.places else "")
    blocks.append(textwrap.fill(words.on_the_places(analysis), 100))
    for panel in grid_of(analysis).panels:
        found = f"{words.label_of(panel)}: {words.found_in(panel.analysis)}"
        blocks.append(f"{found}\n{textwrap.fill(words.lead_of(panel.analysis), 100)}")
    notes = (
        textwrap.fill(note, 100, initial_indent="- ", subsequent_indent="  ")
        for note in words.notes_on_panels(analysis)
    )
    return "\n\n".join(filter(None, [*blocks, "\n".join(notes)]))


class Panels(Result):
    """One analysis for each group or period, as `analyze` returns them with ``each``. It is a `Result`.

    Its summary, figure, table of regions, areas' answers and saved files are of all the panels. For anything else,
    take one from `panels`.

    Examples
    --------
    >>> import gfl
    >>> result = gfl.analyze(example="polio", method="spots", each="period", draws=39)
    >>> list(result.panels)
    ['1945 to 1948', '1949 to 1952', '1953 to 1955']
    """

    @property
    def panels(self) -> dict[str, Result]:
        """Each panel's own result, by its label."""
        grid = grid_of(self.analysis)
        return {
            words.label_of(each): Result(each.analysis, self._frame, self._rows, self._inputs)
            for each in grid.panels
        }

    def places(self) -> DataFrame:
        """The places that stand out, and whether they changed.

        Returns
        -------
        pandas.DataFrame
            A row for each place in each panel, with the columns of ``places.csv``.

        Examples
        --------
        >>> import gfl
        >>> "p_change" in gfl.analyze(example="polio", method="spots", each="period", draws=39).places()
        True
        """
        return panels.places_table(self.analysis)

    def regions(self) -> DataFrame:
        with progress_bar():
            return panels.stacked(self.analysis, lambda panel: regions_table(panel, with_cores=True))

    def area(self, name: str) -> str:
        return Printed("\n".join(f"{label}: {panel.area(name)}" for label, panel in self.panels.items()))

    def summary(self) -> str:
        with progress_bar():
            return Printed(panels_text(self.analysis))

    def _figure_for(self, figure: str) -> str:
        return "summary"

    def _exports(self, figure: str) -> dict[str, str]:
        return super()._exports(figure) | {".csv": "places.csv"}

    def _test_for(self, figure: str) -> None:
        """Each panel was tested when it was made."""
