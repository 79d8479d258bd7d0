"""The figures for a journal."""

from collections.abc import Callable, Sequence
from functools import partial

from matplotlib.figure import Figure

from gfl.analysis import Analysis, qualifiers, wording
from gfl.analysis.tables import table_legend
from gfl.core.results import PairResult
from gfl.figures import content, palette
from gfl.figures.paper import charts, maps
from gfl.figures.paper.sheet import Layout, Sheet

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
            ends.append(draw(left, sheet.text(heading, left, sheet.top, width, weight="bold") + 0.04, width))
        sheet.top = max(ends) + 0.08


def _settings_note(analysis: Analysis) -> str:
    return f"{wording.rule_text(analysis)}; {wording.sigma_text(analysis)}."


def _intervals_note(analysis: Analysis, pairs: Sequence[PairResult]) -> str:
    statuses = [qualifiers.status(analysis, pair) for pair in pairs]
    note = (
        "Arrows mark intervals that run off the axis. p_naive's intervals are not valid; p_spatial has none."
    )
    if qualifiers.BOUND in statuses:
        note += " p_B's intervals are bounds from a search that stopped early: the exact ones are no wider."
    if qualifiers.NOT_SEARCHED in statuses:
        note += " A pair without an interval for p_B was not searched."
    return " ".join([note, *qualifiers.of_table(analysis, list(pairs))])


def observed(analysis: Analysis, layout: Layout) -> Figure:
    sheet = Sheet(layout, analysis.dataset.title)
    sheet.top = maps.observed_map(sheet, analysis, 0, sheet.top, sheet.width)
    return sheet.finish(" ".join(analysis.dataset.warnings))


def regions(analysis: Analysis, layout: Layout) -> Figure:
    sheet = Sheet(layout, analysis.dataset.title)
    sheet.top = maps.regions_map(sheet, analysis, 0, sheet.top, sheet.width)
    return sheet.finish(" ".join([f"{wording.rule_text(analysis)}.", *qualifiers.of_regions(analysis)]))


def intervals(analysis: Analysis, layout: Layout) -> Figure:
    sheet = Sheet(layout, analysis.dataset.title)
    pairs, selection = content.plotted_pairs(analysis)
    sheet.top = charts.intervals(sheet, analysis, pairs, 0, sheet.top, sheet.width)
    return sheet.finish(f"{_settings_note(analysis)} {selection} {_intervals_note(analysis, pairs)}")


def panel(analysis: Analysis, layout: Layout) -> Figure:
    """Both maps, the p-values and the intervals, like the paper's Figure 5."""
    sheet = Sheet(layout, analysis.dataset.title)
    _add_row(
        sheet,
        ("(a) Observed", partial(maps.observed_map, sheet, analysis)),
        ("(b) Regions", partial(maps.regions_map, sheet, analysis)),
    )
    if analysis.pair is None:
        return sheet.finish(
            " ".join(
                [
                    _settings_note(analysis),
                    wording.no_pair_sentence(analysis),
                    *qualifiers.of_results(analysis),
                ]
            )
        )
    pairs, selection = content.plotted_pairs(analysis)
    _add_row(
        sheet,
        ("(c) P-values", partial(charts.pvalue_table, sheet, analysis, pairs)),
        ("(d) Intervals", partial(charts.intervals, sheet, analysis, pairs)),
    )
    legend = table_legend(analysis, pairs, with_intervals=False)
    return sheet.finish(f"{_settings_note(analysis)} {selection} {legend} {_intervals_note(analysis, pairs)}")


def why(analysis: Analysis, layout: Layout) -> Figure:
    assert analysis.pair is not None
    sheet, pair = Sheet(layout, analysis.dataset.title), analysis.result(analysis.pair)
    sheet.top = charts.null_distributions(sheet, analysis, pair, sheet.top)
    spatial = f"p_spatial, which is not drawn, is {wording.pvalue_text(pair.spatial)}."
    return sheet.finish(
        " ".join([wording.why_caption(pair), spatial, *qualifiers.of_results(analysis, pair)])
    )


def assumptions(analysis: Analysis, layout: Layout) -> Figure:
    sheet, found = Sheet(layout, analysis.dataset.title), analysis.check_assumptions()
    assert found is not None
    scale = ("Residual, in standard deviations", palette.RESIDUAL_SCALE, (-3.0, 3.0), False)
    _add_row(
        sheet,
        (
            "(a) Residuals",
            partial(maps.scale_map, sheet, analysis, found.residuals, scale, with_regions=True),
        ),
        ("(b) Against the normal", partial(charts.residual_quantiles, sheet, found.residuals)),
    )
    adjusted = [f"{analysis.dataset.value_name}."] * bool(analysis.dataset.adjusted_for)
    return sheet.finish(" ".join([*adjusted, *qualifiers.warnings(analysis), found.warning, *found.summary]))
