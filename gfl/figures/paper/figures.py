"""The figures for a journal."""

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from gfl.analysis import Analysis
from gfl.common.notes import fact_in
from gfl.figures import palette, series
from gfl.figures.paper import charts, maps
from gfl.figures.paper.captions import caption, caveat, chosen_pairs
from gfl.figures.paper.forest import tests_on_one_axis
from gfl.figures.paper.layout import Layout
from gfl.figures.paper.sheet import Sheet
from gfl.figures.trend import trend_of
from gfl.wording.names import title_of, title_of_data
from gfl.wording.results import no_pair_sentence

Part = Callable[[float, float, float], float]

_SIDE_BY_SIDE_FROM = 5.8  # inches
_GUTTER = 0.2


def _add_row(sheet: Sheet, *parts: tuple[str, Part]) -> None:
    """Headed parts side by side, or one under the other on a narrow sheet."""
    columns = len(parts) if sheet.width >= _SIDE_BY_SIDE_FROM else 1
    width = (sheet.width - _GUTTER * (columns - 1)) / columns
    for first in range(0, len(parts), columns):
        ends = []
        for column, (heading, draw) in enumerate(parts[first : first + columns]):
            left = column * (width + _GUTTER)
            top = sheet.text(heading, left, sheet.top, width, weight="bold") + 0.04 if heading else sheet.top
            ends.append(draw(left, top, width))
        sheet.top = max(ends) + 0.1


def _finished(sheet: Sheet, analysis: Analysis, figure: str) -> Figure:
    return sheet.finish(caveat(analysis, figure), caption(analysis, figure, sheet.layout))


def _of_pairs(draw: Callable[..., float], sheet: Sheet, analysis: Analysis) -> Part:
    """A table or a chart of the pairs that were tested, or a line that says why there are none."""
    if analysis.pair is None:
        return partial(sheet.text, fact_in(no_pair_sentence(analysis)))
    pairs = series.plotted_pairs(analysis)[0]
    return (
        partial(draw, sheet, analysis, pairs)
        if len(pairs)
        else partial(sheet.text, "No pair has been tested.")
    )


def observed(analysis: Analysis, layout: Layout) -> Figure:
    sheet = Sheet(layout, title_of_data(analysis))
    _add_row(sheet, ("", partial(maps.observed_map, sheet, analysis)))
    return _finished(sheet, analysis, "observed")


def smoothed(analysis: Analysis, layout: Layout) -> Figure:
    sheet = Sheet(layout, title_of_data(analysis))
    _add_row(sheet, ("", partial(maps.observed_map, sheet, analysis, is_smoothed=True)))
    return _finished(sheet, analysis, "smoothed")


def regions(analysis: Analysis, layout: Layout) -> Figure:
    sheet = Sheet(layout, title_of(analysis))
    _add_row(sheet, ("", partial(maps.regions_map, sheet, analysis)))
    return _finished(sheet, analysis, "regions")


def summary(analysis: Analysis, layout: Layout) -> Figure:
    """The map, a row for each region with what is to be reported, and any tests and trend of the chosen one."""
    sheet = Sheet(layout, title_of(analysis))
    _add_row(
        sheet,
        ("", partial(maps.regions_map, sheet, analysis, with_key=False)),
        ("", partial(charts.results_table, sheet, analysis, chosen_pairs(analysis))),
    )
    if analysis.pair and (pair := analysis.result(analysis.pair)).selective is not None:
        _add_row(sheet, ("", partial(tests_on_one_axis, sheet, analysis, pair)))
    if trend := trend_of(analysis, analysis.pair):
        _add_row(sheet, ("", partial(charts.over_time, sheet, analysis, analysis.pair, trend)))
    return _finished(sheet, analysis, "summary")


def intervals(analysis: Analysis, layout: Layout) -> Figure:
    sheet = Sheet(layout, title_of(analysis))
    _add_row(sheet, ("", _of_pairs(charts.intervals, sheet, analysis)))
    return _finished(sheet, analysis, "intervals")


def panel(analysis: Analysis, layout: Layout) -> Figure:
    """Both maps, the p-values and the intervals, like the paper's Figure 5."""
    sheet = Sheet(layout, title_of(analysis))
    _add_row(
        sheet,
        ("(a) Observed", partial(maps.observed_map, sheet, analysis)),
        ("(b) Regions", partial(maps.regions_map, sheet, analysis)),
    )
    table, chart = (_of_pairs(draw, sheet, analysis) for draw in (charts.pvalue_table, charts.intervals))
    _add_row(
        sheet, *[("(c) P-values", table), ("(d) Intervals", chart)] if analysis.tested() else [("", table)]
    )
    return _finished(sheet, analysis, "panel")


def why(analysis: Analysis, layout: Layout) -> Figure:
    assert analysis.pair is not None
    sheet = Sheet(layout, title_of(analysis))
    sheet.top = charts.null_distributions(sheet, analysis, analysis.result(analysis.pair), sheet.top)
    return _finished(sheet, analysis, "why")


def assumptions(analysis: Analysis, layout: Layout) -> Figure:
    sheet, found = Sheet(layout, title_of(analysis)), analysis.check_assumptions()
    assert found is not None
    shown = found.residuals[~analysis.hidden.areas]  # Each point could be matched to its area's count.
    scale = maps.Scale("Residual, in standard deviations", palette.RESIDUAL_SCALE, (-3.0, 3.0), False)
    _add_row(
        sheet,
        (
            "(a) Residuals",
            partial(maps.scale_map, sheet, analysis, found.residuals, scale, with_regions=True),
        ),
        ("(b) Against the normal", partial(charts.residual_quantiles, sheet, shown)),
    )
    return _finished(sheet, analysis, "assumptions")
