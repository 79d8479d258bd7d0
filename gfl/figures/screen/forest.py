"""The tests on one axis, as a table in HTML. It needs no plotting library, so a click redraws it at once."""

import html
import math

from gfl.analysis import Analysis
from gfl.common.digits import percent
from gfl.core.results import PairResult
from gfl.figures.forest import Forest, Row, forest_of
from gfl.figures.scales import axis_ticks
from gfl.wording.results import as_html, test_meaning

FOREST_CSS = """
.gfl-tests { width: 100%; border-collapse: collapse; font-size: 0.93rem; margin: 0; }
.gfl-tests :is(th, td) { padding: 0 0.5rem; height: 2rem; border: 0; text-align: left; white-space: nowrap; }
.gfl-tests thead :is(th, td) { height: 1.5rem; color: #4b5563; font-weight: 400; font-size: 0.85rem; }
.gfl-tests .name, .gfl-tests .pvalue { font-weight: 600; }
.gfl-tests .standing { color: #4b5563; font-size: 0.85rem; white-space: normal; line-height: 1.1; }
.gfl-tests .naive { color: #5f6670; }
.gfl-tests .naive .standing { color: #9a3412; }
.gfl-tests .reported { background: #eef3fb; color: #0b3d91; }
.gfl-tests .reported .standing { color: inherit; font-weight: 600; }
.gfl-tests .axis { width: 36%; min-width: 4.5rem; padding: 0 0.6rem; }
.gfl-tests .axis div { position: relative; height: 2rem; }
.gfl-tests thead .axis div { height: 1.2rem; }
.gfl-tests .axis :is(i, span) { position: absolute; top: 50%; translate: -50% -50%; }
.gfl-tests .axis .none { height: 100%; border-left: 1px dashed #6b7280; }
.gfl-tests .axis .range { height: 2px; background: currentcolor; translate: 0 -50%; }
.gfl-tests .axis .seen { width: 7px; height: 7px; border-radius: 50%; background: currentcolor; }
.gfl-tests .axis :is(.past-low, .past-high) { border: 4px solid transparent; }
.gfl-tests .axis .past-low { border-right: 7px solid; border-left: 0; left: 0; }
.gfl-tests .axis .past-high { border-left: 7px solid; border-right: 0; left: 100%; }
@media (max-width: 640px), (min-width: 901px) and (max-width: 1250px) {
  .gfl-tests { font-size: 0.85rem; }
  .gfl-tests :is(th, td) { padding: 0 0.2rem; }
  .gfl-tests .interval { white-space: normal; line-height: 1.1; }
}
"""


def forest_table(analysis: Analysis, pair: PairResult) -> str:
    forest = forest_of(analysis, pair)
    ticks = zip(*axis_ticks(forest.low, forest.high, analysis.is_ratio, most=3), strict=True)
    axis = "".join(f'<span style="left: {forest.share_at(at):.1%}">{text}</span>' for at, text in ticks)
    interval = f"{percent(analysis.settings.level)} interval"
    interval += ", weighted" if analysis.is_thinned(pair) else ""
    head = (
        f'<td></td><th scope="col">p</th><th scope="col">{interval}</th>'
        f'<td class="axis" aria-hidden="true"><div>{axis}</div></td><td></td>'
    )
    rows = "".join(_row(forest, row, test_meaning(analysis, row.test)) for row in forest.rows)
    return f'<table class="gfl-tests"><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>'


def _row(forest: Forest, row: Row, meaning: str) -> str:
    kind = "reported" if row.is_reported else f"gfl-test {row.test}"
    return (
        f'<tr class="{kind}" title="{html.escape(meaning)}">'
        f'<th scope="row" class="name">{as_html(row.label)}</th>'
        f'<td class="pvalue">{html.escape(row.pvalue)}</td><td class="interval">{html.escape(row.interval_text)}</td>'
        f'<td class="axis" aria-hidden="true"><div>{_marks(forest, row)}</div></td>'
        f'<td class="standing">{row.standing}</td></tr>'
    )


def _marks(forest: Forest, row: Row) -> str:
    marks = [f'<i class="none" style="left: {forest.share_at(0):.1%}"></i>']
    if row.interval is not None and not any(map(math.isnan, row.interval)):
        start, end = map(forest.share_at, row.interval)
        marks.append(f'<i class="range" style="left: {start:.1%}; width: {end - start:.1%}"></i>')
        if row.interval[0] < forest.low:
            marks.append('<i class="past-low"></i>')
        if row.interval[1] > forest.high:
            marks.append('<i class="past-high"></i>')
        if math.isfinite(row.size):
            marks.append(f'<i class="seen" style="left: {forest.share_at(row.size):.1%}"></i>')
    return "".join(marks)
