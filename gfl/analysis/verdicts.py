"""The answer to "is it really higher?", in one of three ways, and the one sentence to report."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from gfl.analysis.analysis import Analysis
from gfl.analysis.flares import on_recurrence, rise_sentence
from gfl.analysis.searching import PENDING
from gfl.analysis.subject import capitalised, during, inside_a_sentence, opening
from gfl.analysis.units import format_count, format_interval, in_prose
from gfl.core.catalogue import TESTS
from gfl.core.contrast import REST
from gfl.core.results import PairResult
from gfl.core.support.digits import format_number, format_pvalue, format_upper_bound, percent
from gfl.core.support.sets import Interval
from gfl.notes import Note
from gfl.phrases import counted

DIFFERS, PROBABLY, CHANCE = "differs", "probably", "chance"
NO_EVIDENCE = "Could be chance"


class Answer(NamedTuple):
    """``kind`` is empty while there is none. The interval is on the scale of `Analysis.size_of`, and agrees with p."""

    kind: str = ""
    test: str = ""
    pvalue: float = math.nan
    interval: Interval = (math.nan, math.nan)
    shown: str = ""  # the p-value

    @property
    def has_interval(self) -> bool:
        return bool(self.kind) and TESTS[self.test].has_interval


def pvalue_text(test: Any, times: int = 1) -> str:
    """The p-value as shown, with ``≤`` where more searching or more draws could still lower it."""
    if test.pvalue is None:
        return "…" if test is PENDING else "none"
    p = min(1.0, times * test.pvalue)
    return (
        format_pvalue(p)
        if test.pvalue_is_settled(times)
        else f"≤ {format_upper_bound(p)}".replace("≤ <", "<")
    )


def stated(name: str, test: Any, times: int = 1) -> str:
    return ("adjusted " if times > 1 else "") + _equated(name, pvalue_text(test, times))


def _equated(name: str, text: str) -> str:
    return f"{name} {text}" if text[0] in "<≤" else f"{name} = {text}"


def family(pair: PairResult) -> str:
    """What the adjustment for many tests covers."""
    if pair.b == REST and pair.n_pairs > 1:
        return f"{pair.n_pairs:,} regions to set against the rest"
    return counted(pair.n_pairs, "pair")


@lru_cache(maxsize=512)  # Every remark and export asks for the answer again.
def _dual_interval(test: Any, level: float, of_ratio: bool) -> Interval:
    return test.dual_interval(level, of_ratio)


def is_waiting(analysis: Analysis, pair: PairResult) -> bool:
    """Whether the test that gives the verdict is still being prepared."""
    return analysis.outcome(pair, "spatial" if analysis.dataset.is_modelled else "scan") is PENDING


def answer(analysis: Analysis, pair: PairResult) -> Answer:
    level, scan, test = analysis.settings.level, analysis.outcome(pair, "scan"), pair.selective
    if is_waiting(analysis, pair):
        return Answer()

    def by(kind: str, name: str, interval: Interval = (math.nan, math.nan)) -> Answer:
        p, shown = pair.adjusted_pvalue(name), pvalue_text(getattr(pair, name), pair.times(name))
        reads_as_significant = float(shown.strip("<≤ ")) <= 1 - level + 1e-12
        if reads_as_significant != (kind != CHANCE):  # Rounding must not cross the level.
            shown = f"{p:.5g}"
        return Answer(kind, name, p, interval, shown)

    if analysis.dataset.is_modelled:
        if pair.spatial.pvalue is None:
            return Answer()
        return by(PROBABLY if pair.adjusted_pvalue("spatial") <= 1 - level else CHANCE, "spatial")
    if scan.score > scan.critical_value(level):
        return by(DIFFERS, "scan", analysis.interval_of(scan))
    rejects = pair.adjusted_pvalue() <= 1 - level
    if test is not None and (rejects or scan.pvalue is None):
        low, high = _dual_interval(test, pair.simultaneous_level(level), analysis.dataset.has_counts)
        if rejects == (low > 0 or high < 0):
            return by(PROBABLY if rejects else CHANCE, "selective", (low, high))
    return Answer() if scan.pvalue is None else by(CHANCE, "scan", analysis.interval_of(scan))


def brief_verdict(analysis: Analysis, pair: PairResult) -> str:
    way = "lower" if analysis.size_of(pair) < 0 else "higher"
    if analysis.fit.is_in_time:
        way = "rose less" if way == "lower" else "rose more"
    waiting = "Testing…" if is_waiting(analysis, pair) else "No verdict"
    words = {DIFFERS: way.capitalize(), PROBABLY: f"Probably {way}", CHANCE: NO_EVIDENCE}
    return words.get(answer(analysis, pair).kind, waiting)


def verdict(analysis: Analysis, pair: PairResult) -> str:
    return brief_verdict(analysis, pair) + (
        f" than {analysis.side_text(pair.b)}" if answer(analysis, pair).kind in (DIFFERS, PROBABLY) else ""
    )


def gap_sentence(analysis: Analysis, pair: PairResult) -> str:
    if analysis.fit.is_in_time:
        return rise_sentence(analysis, pair)
    return (_of_counts if analysis.dataset.has_counts else _of_values)(analysis, pair)


def _of_counts(analysis: Analysis, pair: PairResult) -> str:
    measured, size = analysis.measured, in_prose(analysis.size_text(pair))
    first, second = analysis.side_with_name(pair.a), analysis.side_with_name(pair.b)
    observed, expected = (format_count(column[pair.a - 1]) for column in analysis.region_counts)
    had = f"{opening(first, analysis.whereabouts, during(measured.period))} had {observed} {measured.events(observed)}"
    if not analysis.dataset.is_raw_counts:
        had += f" where {expected} were expected"
    if measured.adjusted_for:
        had += f" from {measured.adjusted_for}"
    if size == "none":
        return f"{had}, and {second} had none either"
    gap = f"{size} times {'as many an area as' if analysis.dataset.is_raw_counts else 'the risk in'} {second}"
    return (
        f"{had}: {gap}" if analysis.fit.problem.plain is None else f"{had}. As a weighted mean, it had {gap}"
    )


def _of_values(analysis: Analysis, pair: PairResult) -> str:
    measured, size = analysis.measured, in_prose(analysis.size_text(pair))
    high, low = map(format_number, analysis.in_data_units(np.array(analysis.fit.means_of(pair.a, pair.b))))
    label, unit = capitalised(analysis.value_label), ""
    if "(%)" in label and not (analysis.dataset.log and analysis.dataset.baseline):
        label, unit = label.replace(" (%)", ""), "%"
    if measured.clauses:
        label += ","
    what = " ".join(filter(None, [label, analysis.whereabouts, during(measured.period)]))
    points = " percentage points" if unit else ""
    gap = f"{size} times as high" if analysis.dataset.log else f"a difference of {size}{points}"
    first, second = analysis.side_with_name(pair.a), analysis.side_with_name(pair.b)
    return f"{what} averaged {high}{unit} in {first}, against {low}{unit} in {second}: {gap}"


def grounds(analysis: Analysis, pair: PairResult) -> str:
    """The size, its interval and its p."""
    found, gap = answer(analysis, pair), gap_sentence(analysis, pair)
    if analysis.dataset.is_modelled:
        return _of_estimates(gap, found)
    if not found.kind:
        return f"{gap}."
    picked = f"allowing for how {'it was' if pair.b == REST else 'they were'} picked"
    if analysis.fit.is_in_time:
        picked = "allowing for how the place and dates were picked"
    ending = {
        DIFFERS: picked,
        PROBABLY: "if the number of regions and other settings were fixed beforehand",
        CHANCE: f"which could be chance, {picked}",
    }
    interval = (
        f"{percent(analysis.settings.level)} interval {format_interval(found.interval, analysis.is_ratio)}"
    )
    return f"{gap} ({interval}, {_equated('p', found.shown)}), {ending[found.kind]}."


def _of_estimates(gap: str, found: Answer) -> str:
    described = f"In the modelled estimates, {inside_a_sentence(gap)}"
    if not found.kind:
        return f"{described}."
    ending = {
        PROBABLY: "a sharper step than smoothing makes, if the settings were fixed beforehand",
        CHANCE: "which the model's smoothing could make",
    }
    return f"{described} ({_equated('p', found.shown)}), {ending[found.kind]}."


def lead_sentence(analysis: Analysis, pair: PairResult) -> str:
    return f"{verdict(analysis, pair).rstrip('…')}. {grounds(analysis, pair)}"


def differs(analysis: Analysis, pair: PairResult) -> bool:
    return answer(analysis, pair).kind in (DIFFERS, PROBABLY)


def not_ruled_out(analysis: Analysis, pair: PairResult) -> str:
    if analysis.dataset.is_modelled or not differs(analysis, pair):
        return ""
    if analysis.fit.is_in_time:
        return "It does not rule out a change in how that place reports."
    return "It may reflect smooth drift, or errors neighbours share."


def findings(analysis: Analysis, pair: PairResult) -> str:
    """What the method's own further tests say, such as whether a hot spot is a cluster."""
    outcomes = {name: analysis.outcome(pair, name) for name in pair.added if not analysis.dataset.is_modelled}
    return " ".join(
        f"{outcome.finding} ({stated(TESTS[name].symbol, outcome, pair.times(name))})."
        for name, outcome in outcomes.items()
        if outcome is not PENDING and outcome.finding
    )


def under_verdict(analysis: Analysis, pair: PairResult) -> str:
    """The one line that follows the sentence to report."""
    found = f"{findings(analysis, pair)} {on_recurrence(analysis, pair)}".strip()
    return found or not_ruled_out(analysis, pair)


def on_the_border(analysis: Analysis, pair: PairResult) -> str:
    """Only for regions that touch and differ."""
    ends, spatial = analysis.fit.labels[analysis.dataset.edges], analysis.spatial(pair)
    others = (ends != pair.a) if pair.b == REST else (ends == pair.b)
    do_touch = ((ends == pair.a).any(axis=1) & others.any(axis=1)).any()
    if spatial.pvalue is None or not do_touch or not not_ruled_out(analysis, pair):
        return ""
    alpha = 1 - analysis.settings.level
    is_sharp = max(pair.adjusted_pvalue("spatial"), pair.adjusted_pvalue()) <= alpha
    if not is_sharp and pair.adjusted_pvalue("spatial") <= alpha:
        return "The border may be gradual: a sharp one needs p_B too."
    times = pair.n_pairs if spatial.pvalue <= alpha else 1
    return (
        f"The border {'is sharp' if is_sharp else 'may be gradual'} ({stated('p_spatial', spatial, times)})."
    )


def is_open(analysis: Analysis, pair: PairResult) -> bool:
    """Whether searching the whole line might yet show a step."""
    spatial, most = analysis.spatial(pair), (1 - analysis.settings.level) / pair.n_pairs
    return spatial.pvalue is not None and spatial.pvalue_bounds[0] <= most < spatial.pvalue


def doubt(analysis: Analysis, pair: PairResult) -> str:
    """A clause for a verdict that is quoted without its warnings."""
    return ", if the data were read rightly" if analysis.data_warnings and differs(analysis, pair) else ""


def advice(analysis: Analysis) -> str:
    if has_shared_noise(analysis):
        fact = "Neighbours here are alike within regions. If that is shared error, p_B is too small."
        return Note(fact, advice="For smoothed or modelled estimates, p_spatial is the test.")
    return "p_B and its interval hold only if neighbours' noise is independent."


def has_shared_noise(analysis: Analysis) -> bool:
    return analysis.assumptions is not None and "correlation" in analysis.assumptions.failed
