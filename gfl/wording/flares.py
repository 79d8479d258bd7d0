"""A flare-up in words: when it was, what was seen, and how rare that is by chance."""

from __future__ import annotations

import math
from typing import Any

from gfl.analysis.analysis import Analysis
from gfl.analysis.ladder import strict_test
from gfl.analysis.periods import whole_map_rise
from gfl.analysis.searching import PENDING
from gfl.common.digits import format_count, in_prose
from gfl.core.contrast import REST, Side
from gfl.core.flares.whole_map import MapRise
from gfl.core.results import PairResult
from gfl.geo.long.calendar import PER_YEAR, Calendar
from gfl.wording.names import side_with_name
from gfl.wording.results import size_text
from gfl.wording.subject import Subject, during, opening, subject_of

RISE_MEANS = (
    "A rise is the observed count over the expected one, which is what the place would have had if it had kept pace "
    "with the rest."
)
_RUNS = {"day": "daily", "week": "weekly", "month": "monthly", "quarter": "quarterly", "year": "yearly"}
_LONGEST_TOLD = 100  # years. The tail of the null is only extrapolated.


def dates_of(analysis: Analysis, a: int, b: Side = REST) -> str:
    """Of the run in which these regions are compared."""
    return periods_text(analysis.periods, *analysis.fit.scans.run_of(a, b))


def periods_text(calendar: Calendar, start: int, stop: int) -> str:
    words = calendar.in_words(start, stop)
    return (
        words
        if calendar.unit or not words[-1].isdigit()
        else f"period{'s' if stop - start > 1 else ''} {words}"
    )


def ends_of(analysis: Analysis, region: int) -> dict[str, str]:
    """For a table or a program. All else has no dates."""
    if region == analysis.fit.background:
        return {"from": "", "to": ""}
    return dict(
        zip(("from", "to"), analysis.periods.ends(*analysis.fit.scans.run_of(region, REST)), strict=True)
    )


def rise_sentence(analysis: Analysis, pair: PairResult) -> str:
    dates, (observed, expected) = dates_of(analysis, pair.a, pair.b), analysis.fit.counts_of(pair.a, pair.b)
    count, size = format_count(observed), analysis.size_of(pair)
    first, other = side_with_name(analysis, pair.a), side_with_name(analysis, pair.b)
    had = f"{opening(first, analysis.whereabouts, during(dates))} had {count} {subject_of(analysis).events(count)}"
    if math.isnan(size):
        return f"{had}, which says nothing of its rise against {other}"
    if size == math.inf:
        is_new = observed == analysis.fit.problem.history.counts[analysis.fit.labels == pair.a].sum()
        return (
            f"{had}, and {'none at any other time' if is_new else f'{other} had none'}: a rise without bound"
        )
    if size == -math.inf and observed:
        return f"{had}, while {other} had all of its own"
    times = in_prose(size_text(analysis, pair))
    return f"{had} where {format_count(expected)} would have kept pace with {other}: {times} times as many"


def expected_text(expected: float) -> str:
    return "almost none" if expected < 0.05 else f"{expected:,.{int(expected < 10)}f}"


def map_rise_sentence(rise: MapRise, calendar: Calendar, subject: Subject) -> str:
    count, dates = format_count(rise.observed), during(periods_text(calendar, rise.start, rise.stop))
    had = f"The whole map rose: {dates} it had {count} {subject.events(count)}"
    usual = "this season of earlier years" if rise.knows_seasons else "its other periods"
    caveat = "" if rise.knows_seasons else " A season can look like that."
    return f"{had}, where {usual} led one to expect {expected_text(rise.expected)}.{caveat}"


def map_rise_fields(rise: MapRise, rose: bool, calendar: Calendar) -> dict[str, Any]:
    dates = dict(zip(("from", "to"), calendar.ends(rise.start, rise.stop), strict=True))
    counts = {name: getattr(rise, name) for name in ("observed", "expected", "pvalue", "knows_seasons")}
    return {"rose": rose} | dates | counts


def whole_map_in(analysis: Analysis) -> tuple[MapRise, bool]:
    """Its rise, and whether that is more than its own ups and downs."""
    rise = analysis.once(whole_map_rise)
    return rise, rise.pvalue <= 1 - analysis.settings.level


def on_the_whole_map(analysis: Analysis) -> str:
    """Nothing, unless it rose."""
    if not analysis.fit.is_in_time or not (found := whole_map_in(analysis))[1]:
        return ""
    if found[0].observed < analysis.hides_below:
        return "The whole map rose."
    return map_rise_sentence(found[0], analysis.periods, subject_of(analysis))


def recurrence(unit: str, pvalue: float | None) -> dict[str, Any]:
    """How many runs of an ongoing scan pass, on average, between signals so strong by chance."""
    if pvalue is None:
        return {}
    runs = 1 / pvalue if pvalue else math.inf
    if not unit:
        words = f"once in {format_count(round(runs))} runs" if runs < 1e4 else "less than once in 10,000 runs"
        return {"runs": runs, "years": None, "in_words": words}
    years = runs / PER_YEAR[unit]
    if years > _LONGEST_TOLD:
        span = f"less than once in {_LONGEST_TOLD} years"
    elif runs < 1.5:
        return {"runs": runs, "years": years, "in_words": f"in most {_RUNS[unit]} runs"}
    elif round(years, 1) == 1:
        span = "once in a year"
    else:
        span = f"once in {years:.0f} years" if years >= 1.5 else f"once in {runs:.0f} {unit}s"
    return {"runs": runs, "years": years, "in_words": f"{span} of {_RUNS[unit]} runs"}


def on_recurrence(analysis: Analysis, pair: PairResult) -> str:
    """By the strict test, since a daily job must allow for the usual ups and downs."""
    if not analysis.settings.ongoing or (cluster := analysis.outcome(pair, strict_test(analysis))) is PENDING:
        return ""
    if not (found := recurrence(analysis.periods.unit, cluster.pvalue)):
        return ""
    is_a_bound = found["runs"] >= 1e4 if found["years"] is None else found["years"] > _LONGEST_TOLD
    at_most = " at most" if cluster.is_least and not is_a_bound else ""
    return f"So strong a signal comes by chance{at_most} {found['in_words']}."
