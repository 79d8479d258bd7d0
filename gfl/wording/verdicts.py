"""A verdict in words, and the sentences to report."""

from __future__ import annotations

from typing import Any

import numpy as np

from gfl.analysis.analysis import Analysis
from gfl.analysis.hiding import HIDDEN
from gfl.analysis.in_advance import is_exact
from gfl.analysis.ladder import (
    CHANCE,
    DIFFERS,
    ORDINARY,
    PROBABLY,
    USUAL,
    Answer,
    answer,
    answer_after_a_search,
    awaited_tests,
)
from gfl.analysis.searching import PENDING
from gfl.common.digits import (
    format_count,
    format_interval,
    format_number,
    format_pvalue,
    format_upper_bound,
    in_prose,
    percent,
)
from gfl.common.notes import Note
from gfl.common.phrases import counted
from gfl.core.contrast import REST
from gfl.core.results import PairResult
from gfl.wording.flares import dates_of, on_recurrence, rise_sentence
from gfl.wording.names import side_text, side_with_name, value_label
from gfl.wording.notes import data_warnings
from gfl.wording.results import size_text
from gfl.wording.subject import capitalised, during, inside_a_sentence, opening, subject_of

NO_EVIDENCE, WITHIN_THE_USUAL = "Could be chance", "Within the usual differences"
WHY_NOT_THE_USUAL_TEST = "The same data drew these regions, so the usual test is wrong."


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


def pvalue_cell(analysis: Analysis, pair: PairResult, name: str, test: Any) -> str:
    """With the expected count, these tests' p-values would tell a hidden one."""
    return HIDDEN if name in ("naive", "hyun") and analysis.hides(pair) else pvalue_text(test)


def stated(name: str, test: Any, times: int = 1) -> str:
    return ("adjusted " if times > 1 else "") + _equated(name, pvalue_text(test, times))


def _equated(name: str, text: str) -> str:
    return f"{name} {text}" if text[0] in "<≤" or text == HIDDEN else f"{name} = {text}"


def family(pair: PairResult) -> str:
    """What the adjustment for many tests covers."""
    if pair.b == REST and pair.n_pairs > 1:
        return f"{pair.n_pairs:,} regions to set against the rest"
    return counted(pair.n_pairs, "pair")


def shown_pvalue(analysis: Analysis, found: Answer) -> str:
    """That of a verdict. Rounding must not take it across the level."""
    if not found.kind:
        return ""
    if found.test == ORDINARY and analysis.hides(found.numbers):
        return HIDDEN
    shown = pvalue_text(found.outcome, found.times)
    reads_as_significant = float(shown.strip("<≤ ")) <= 1 - analysis.settings.level + 1e-12
    return shown if reads_as_significant == found.is_finding else f"{found.pvalue:.5g}"


def brief_verdict(analysis: Analysis, pair: PairResult) -> str:
    found = answer(analysis, pair)
    way = "lower" if found.size < 0 else "higher"
    if analysis.fit.is_in_time:
        way = "rose less" if way == "lower" else "rose more"
    waiting = "Testing…" if awaited_tests(analysis) else "No verdict"
    words = {
        DIFFERS: way.capitalize(),
        PROBABLY: f"Probably {way}",
        USUAL: WITHIN_THE_USUAL,
        CHANCE: NO_EVIDENCE,
    }
    return words.get(found.kind, waiting)


def verdict(analysis: Analysis, pair: PairResult) -> str:
    other = "expected" if is_exact(analysis) and pair.b == REST else side_text(analysis, pair.b)
    return brief_verdict(analysis, pair) + (f" than {other}" if differs(analysis, pair) else "")


def _gap(analysis: Analysis, pair: PairResult) -> str:
    if analysis.fit.is_in_time:
        return rise_sentence(analysis, pair)
    return (_of_counts if analysis.dataset.has_counts else _of_values)(analysis, pair)


def _of_counts(analysis: Analysis, pair: PairResult) -> str:
    dataset, measured, size = analysis.dataset, subject_of(analysis), in_prose(size_text(analysis, pair))
    first, second = side_with_name(analysis, pair.a), side_with_name(analysis, pair.b)
    observed, expected = (format_count(column[pair.a - 1]) for column in analysis.region_counts)
    had = f"{opening(first, analysis.whereabouts, during(measured.period))} had {observed} {measured.events(observed)}"
    gap = f"{size} times {'as many an area as' if dataset.is_raw_counts else 'the risk in'} {second}"
    if is_exact(analysis) and pair.b == REST:
        gap = f"{in_prose(size_text(analysis, pair, answer(analysis, pair).size))} times as many"
    if dataset.has_controls:
        (_, controls), others = (map(format_count, side) for side in analysis.cases_and_controls(pair))
        had += f" and {controls} controls, against {' and '.join(others)} in {second}"
        gap = f"an odds ratio of {size}" + (
            f", adjusted for {measured.adjusted_for}" if measured.adjusted_for else ""
        )
    elif not dataset.is_raw_counts or is_exact(analysis):
        had += f" where {expected} were expected" + (
            f" from {measured.adjusted_for}" if measured.adjusted_for else ""
        )
    if size == "none":
        return had if dataset.has_controls else f"{had}, and {second} had none either"
    return f"{had}. As a weighted mean, it had {gap}" if analysis.is_thinned(pair) else f"{had}: {gap}"


def _of_values(analysis: Analysis, pair: PairResult) -> str:
    measured, size = subject_of(analysis), in_prose(size_text(analysis, pair))
    high, low = map(format_number, analysis.in_data_units(np.array(analysis.means_in(pair))))
    label, unit = capitalised(value_label(analysis)), ""
    if "(%)" in label and not (analysis.dataset.log and analysis.dataset.measure.baseline):
        label, unit = label.replace(" (%)", ""), "%"
    if measured.measure.clauses:
        label += ","
    what = " ".join(filter(None, [label, analysis.whereabouts, during(measured.period)]))
    points = " percentage points" if unit else ""
    gap = f"{size} times as high" if analysis.dataset.log else f"a difference of {size}{points}"
    first, second = side_with_name(analysis, pair.a), side_with_name(analysis, pair.b)
    return f"{what} averaged {high}{unit} in {first}, against {low}{unit} in {second}: {gap}"


def _without_numbers(analysis: Analysis, pair: PairResult) -> str:
    period = dates_of(analysis, pair.a, pair.b) if analysis.fit.is_in_time else subject_of(analysis).period
    start = opening(side_with_name(analysis, pair.a), analysis.whereabouts, during(period))
    way = "fewer" if answer(analysis, pair).size < 0 else "more"
    return (
        f"{start} had {way} {subject_of(analysis).events('')} than expected beside {side_with_name(analysis, pair.b)}. "
        "The numbers are hidden, for they would give away a small count."
    )


def what_was_seen(analysis: Analysis, pair: PairResult) -> str:
    """The first sentence to report: the size, and its interval."""
    found = answer(analysis, pair)
    if analysis.hides(pair):
        return _without_numbers(analysis, pair)
    gap = _gap(analysis, found.numbers)
    if analysis.dataset.is_modelled:
        return f"In the modelled estimates, {inside_a_sentence(gap)}."
    if not found.kind:
        return f"{gap}."
    return f"{gap} ({percent(analysis.settings.level)} interval {format_interval(found.interval, analysis.is_ratio)})."


def what_could_make_it(analysis: Analysis, pair: PairResult) -> str:
    """The second sentence to report: the one p-value, and what it allows for."""
    found, fit = answer(analysis, pair), analysis.fit
    if not found.kind:
        return ""
    p = f"({_equated('p', shown_pvalue(analysis, found))})"
    usual = "ups and downs of areas" if fit.is_in_time else "differences between areas"
    if found.test == ORDINARY:
        return _named_in_advance(analysis, pair, found)
    if found.test == "spatial":
        if found.is_finding:
            return f"That is a sharper step than smoothing makes {p}, if the settings were fixed beforehand."
        return f"The model's smoothing could make that {p}."
    if found.kind == PROBABLY and found.test == "selective":
        return f"Only the adjusted p_B shows it {p}, which holds if the settings were fixed beforehand."
    allows = fit.rule.overdispersed or pair.noise.method != "given"
    sentences = {
        DIFFERS: f"That is more than chance {f'and the usual {usual} ' if allows else ''}could make {p}.",
        PROBABLY: f"That is more than chance could make {p}, but slight {usual} might make it.",
        USUAL: f"The usual {usual} could make that {p}.",
        CHANCE: f"Chance could make that {p}.",
    }
    return f"{sentences[found.kind]} {on_recurrence(analysis, pair)}".strip()


def _named_in_advance(analysis: Analysis, pair: PairResult, found: Answer) -> str:
    searched, was = (
        answer_after_a_search(analysis, pair),
        "The place was" if pair.b == REST else "The places were",
    )
    what = "that is more than chance could make" if found.is_finding else "chance could make that"
    test = f"{'exact' if is_exact(analysis) else 'ordinary'} test, {_equated('p', shown_pvalue(analysis, found))}"
    beside = (
        f" A search of the map would give {_equated('p', shown_pvalue(analysis, searched))}."
        if searched.kind
        else ""
    )
    return f"{was} named in advance, and {what} ({test}).{beside}"


def grounds(analysis: Analysis, pair: PairResult) -> str:
    """What to report."""
    return f"{what_was_seen(analysis, pair)} {what_could_make_it(analysis, pair)}".strip()


def lead_sentence(analysis: Analysis, pair: PairResult) -> str:
    return f"{verdict(analysis, pair).rstrip('…')}. {grounds(analysis, pair)}"


def differs(analysis: Analysis, pair: PairResult) -> bool:
    return answer(analysis, pair).is_finding


def not_ruled_out(analysis: Analysis, pair: PairResult) -> str:
    if analysis.dataset.is_modelled or not differs(analysis, pair):
        return ""
    if analysis.fit.is_in_time:
        return "It does not rule out a change in how that place reports."
    return "It may reflect smooth drift, or errors neighbours share."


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
    return f"The border {'is sharp' if is_sharp else 'may be gradual'}."


def is_open(analysis: Analysis, pair: PairResult) -> bool:
    """Whether searching the whole line might yet show a step."""
    spatial, most = analysis.spatial(pair), (1 - analysis.settings.level) / pair.n_pairs
    return spatial.pvalue is not None and spatial.pvalue_bounds[0] <= most < spatial.pvalue


def doubt(analysis: Analysis, pair: PairResult) -> str:
    """A clause for a verdict that is quoted without its warnings."""
    return ", if the data were read rightly" if data_warnings(analysis) and differs(analysis, pair) else ""


def advice(analysis: Analysis) -> str:
    if has_shared_noise(analysis):
        fact = "Neighbours here are alike within regions. If that is shared error, p_B is too small."
        return Note(fact, advice="For smoothed or modelled estimates, p_spatial is the test.")
    return "p_B and its interval hold only if neighbours' noise is independent."


def has_shared_noise(analysis: Analysis) -> bool:
    return analysis.assumptions is not None and "correlation" in analysis.assumptions.failed
