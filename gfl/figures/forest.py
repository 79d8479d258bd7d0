"""The paper's tests of one comparison, and the one to report, on one axis."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gfl.analysis import Analysis
from gfl.analysis.hiding import HIDDEN
from gfl.analysis.ladder import answer
from gfl.common.digits import format_interval
from gfl.core.outcome import TESTS
from gfl.core.results import PairResult
from gfl.core.support.sets import Interval
from gfl.wording.qualifiers import NOT_SEARCHED, status
from gfl.wording.results import standing_of
from gfl.wording.verdicts import pvalue_cell, shown_pvalue

_ROOM = 0.6  # beyond the narrow intervals, for the wide ones, as a share of the axis


class Row(NamedTuple):
    """``interval`` is None while there is none. It and ``size`` are on the scale of `Analysis.size_of`."""

    test: str
    label: str
    pvalue: str
    size: float
    interval: Interval | None
    interval_text: str
    standing: str
    is_reported: bool = False


class Forest(NamedTuple):
    """The axis runs from ``low`` to ``high``."""

    rows: list[Row]
    low: float
    high: float

    def share_at(self, place: float) -> float:
        return float(np.clip((place - self.low) / (self.high - self.low), 0, 1))


def forest_of(analysis: Analysis, pair: PairResult) -> Forest:
    rows, is_searched = [], status(analysis, pair) != NOT_SEARCHED
    for name, test in pair.tests.items():
        interval = analysis.interval_of(test) if is_searched or name != "selective" else None
        rows.append(
            _row(
                analysis,
                pair,
                name,
                pvalue_cell(analysis, pair, name, test),
                interval,
                standing_of(name, test),
            )
        )
    if (found := answer(analysis, pair)).kind:
        interval = found.interval if found.has_interval else None
        standing = "Reported" if found.numbers is pair else "Reported, unweighted"
        row = _row(analysis, found.numbers, found.test, shown_pvalue(analysis, found), interval, standing)
        # p_B alone keeps its row, since its usual interval is not the one that agrees with it.
        rows.append(
            row._replace(label=f"Adj. {row.label}" if found.times > 1 else row.label, is_reported=True)
        )
    return Forest(rows, *_axis(rows))


def _row(
    analysis: Analysis, pair: PairResult, test: str, pvalue: str, interval: Interval | None, standing: str
) -> Row:
    if analysis.hides(pair):
        return Row(test, TESTS[test].symbol, pvalue, math.nan, None, HIDDEN, standing)
    text = "" if interval is None else format_interval(interval, analysis.is_ratio)
    size, *ends = analysis.as_drawn(analysis.size_of(pair), *interval or ())
    return Row(test, TESTS[test].symbol, pvalue, size, (ends[0], ends[1]) if ends else None, text, standing)


def _axis(rows: list[Row]) -> Interval:
    """It holds no difference and the naive interval, and as much of the others as is useful."""
    held = [
        end for end in (0.0, *(row.size for row in rows), *(rows[0].interval or ())) if math.isfinite(end)
    ]
    ends = [end for row in rows for end in row.interval or () if not math.isnan(end)]
    low, high = min(held), max(held)
    width = high - low or 1.0
    low, high = max(min(low, *ends), low - _ROOM * width), min(max(high, *ends), high + _ROOM * width)
    return low - 0.06 * width, high + 0.06 * width
