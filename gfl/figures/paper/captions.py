"""A printed figure's words: its caption, and the short caveat that stays in the image.

The summary's caption is short, and leaves the full caveats to the methods paragraph and the report.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from gfl.analysis import Analysis
from gfl.analysis.ladder import PROBABLY, USUAL, answer
from gfl.common.digits import percent
from gfl.common.notes import CAVEAT, CELLS, as_note, fact_in, facts_in
from gfl.common.phrases import counted, in_words
from gfl.core.contrast import ordered
from gfl.core.results import PairResult
from gfl.figures import series
from gfl.figures.backdrop import TOWNS_CREDIT, backdrop_of
from gfl.figures.colouring import colour_key
from gfl.figures.paper.layout import Layout
from gfl.figures.trend import trend_of
from gfl.wording import qualifiers
from gfl.wording.checks import checks_summary, checks_warning
from gfl.wording.citations import cite
from gfl.wording.flares import RISE_MEANS
from gfl.wording.methods import words_for
from gfl.wording.names import (
    pair_label,
    side_text,
    sides_text,
    title_of,
    title_of_data,
    value_label,
    what_is_mapped,
    with_period,
)
from gfl.wording.noise import noise_notes
from gfl.wording.notes import data_warnings
from gfl.wording.pairs import BOUND_MARK, TIE_MARK
from gfl.wording.regions import against_the_rest
from gfl.wording.results import (
    analysed_value,
    effect_name,
    in_greek,
    left_out_sentence,
    no_pair_sentence,
    on_hiding,
    on_p_naive,
    on_the_ordinary_test,
    plain_rule_text,
    rule_text,
    sigma_text,
    why_caption,
)
from gfl.wording.subject import capitalised
from gfl.wording.verdicts import (
    brief_verdict,
    family,
    grounds,
    has_shared_noise,
    not_ruled_out,
    stated,
    what_could_make_it,
)

MARKS, MOST_WORDS = {PROBABLY: "†", USUAL: "‡"}, 120
SHORT_SIZES = {"relative risk": "RR", "odds ratio": "OR"}
_MOST_LISTED = 8
_ONLY_PROBABLE = {
    "scan": "against chance alone",
    "selective": "the adjusted p_B, for settings fixed beforehand",
}
_WITH_PAIRS, _OF_THE_DATA = ("panel", "intervals"), ("observed", "smoothed")


def caveat(analysis: Analysis, figure: str) -> str:
    """What a reader who sees only the image must know."""
    lines = ["The data are in doubt: see the caption."] if data_warnings(analysis) else []
    if figure == "regions":
        lines.append(_on_the_usual_tests(analysis))
    elif figure == "summary":
        lines += _under_the_table(analysis)
    elif figure == "assumptions":
        lines.append(checks_warning(found) if (found := analysis.check_assumptions()) else "")
    elif pairs := _pairs_in(analysis, figure):
        lines += _short_on_tests(analysis, pairs, figure)
    lines.append(_on_hidden(analysis, figure))
    if figure not in ("intervals", "why") and backdrop_of(analysis.dataset).towns:
        lines.append(TOWNS_CREDIT)
    return _joined(lines)


def _on_the_usual_tests(analysis: Analysis) -> str:
    if analysis.pair is None or analysis.settings.named_in_advance:
        return ""
    is_given = "labels" in analysis.fit.takes
    who = "These regions may have been picked by eye" if is_given else "The data drew these regions"
    return f"{who}, so ordinary tests of them are not valid."


def _on_hidden(analysis: Analysis, figure: str) -> str:
    hidden = analysis.hidden
    trend = trend_of(analysis, analysis.pair) if figure == "summary" else None
    if figure in ("observed", "smoothed", "panel", "assumptions") and hidden.areas.any():
        return on_hiding(analysis)
    return on_hiding(analysis) if hidden.regions or hidden.cores or (trend and trend.hidden.any()) else ""


def chosen_pairs(analysis: Analysis) -> list[PairResult]:
    """Two regions that the user set against each other get a row of their own."""
    is_wanted = analysis.is_chosen and analysis.pair is not None and not analysis.is_against_rest
    return [analysis.result(analysis.pair)] if is_wanted and analysis.pair else []


def _under_the_table(analysis: Analysis) -> Iterator[str]:
    if analysis.pair is None:
        yield fact_in(no_pair_sentence(analysis))
        return
    if analysis.settings.named_in_advance:
        yield on_the_ordinary_test(analysis)
        return
    effect = effect_name(analysis)
    size = f"{SHORT_SIZES[effect]}: {effect}" if effect in SHORT_SIZES else f"{effect.capitalize()}s are"
    but = "".join(f", except for {pair_label(analysis, pair)}" for pair in chosen_pairs(analysis))
    yield RISE_MEANS if analysis.fit.is_in_time else f"{size} against the rest of the map{but}."
    if analysis.cores:
        yield "Letters mark cores, which stand out even within their spot."
    if analysis.dataset.is_modelled:
        yield "These are modelled estimates, so p can only be for a sharp step."
        return
    allows = ", and p for the usual differences between areas" if analysis.fit.rule.overdispersed else ""
    answers = [answer(analysis, pair) for pair in [*against_the_rest(analysis), *chosen_pairs(analysis)]]
    yield f"Intervals and p allow for how the regions were picked{allows}."
    if "selective" in analysis.fit.tests:
        pair = analysis.result(analysis.pair)
        unweighted = "" if answer(analysis, pair).numbers is pair else ", and its interval is unweighted"
        yield f"p_naive is not valid; the reported test is shaded{unweighted}."
    if tests := {found.test for found in answers if found.kind == PROBABLY}:
        how = (words for test, words in _ONLY_PROBABLE.items() if test in tests)
        yield f"{MARKS[PROBABLY]} Only probable: p is {', or '.join(how)}."
    if any(found.kind == USUAL for found in answers):
        yield f"{MARKS[USUAL]} Within the usual differences."


def _summary_caption(analysis: Analysis, title: str, layout: Layout) -> str:
    """Sentences in their order. If it is too long, the later ranks go first, and those of rank 0 never."""
    dataset, view = analysis.dataset, analysis.at_finding()
    value = "" if what_is_mapped(analysis).lower() in title.lower() else f"“{value_label(analysis)}” in "
    found = plain_rule_text(analysis).lower()
    what = "observed and expected counts" if analysis.has_counts else series.kind_of_mean(dataset)
    if view.pair:
        what += ", and its standing against the rest"
    ranked = [
        (0, f"{title}."),
        (2, f"The map shows {value}{len(dataset.analysed):,} areas, with {found}."),
        (2, _on_the_shapes(analysis)),
        (0, f"{colour_key(analysis, layout.greyscale)}."),
        (3, f"Rows give each region's {what}."),
    ]
    if view.pair is None:
        ranked.append((1, fact_in(no_pair_sentence(analysis))))
    else:
        pair = analysis.result(view.pair)
        ranked += [
            (0, grounds(analysis, pair)),
            (0, _on_the_chart(view)),
            (1, fact_in(words_for(analysis.fit).remark_on(pair.a))),
            (2, "" if analysis.fit.rule.overdispersed else fact_in(analysis.once(noise_notes).size)),
            (2, fact_in(qualifiers.close_call(analysis, pair))),
            (4, not_ruled_out(analysis, pair)),
            (5, _members(analysis, pair.a)),
        ]
    if analysis.once(noise_notes).is_grave:
        ranked.append((2, fact_in(analysis.once(noise_notes).lone_area)))
    doubts = [*data_warnings(analysis), *dataset.notes_of(CAVEAT)]
    ranked += [(0, ("The data are in doubt: see the methods." if data_warnings(analysis) else ""))]
    ranked += [(1, fact_in(line)) for line in doubts]
    while len((text := _joined(line for _, line in ranked)).split()) > MOST_WORDS and max(ranked)[0]:
        ranked.remove(max(ranked, key=lambda each: (each[0], len(each[1]))))
    return text


def _on_the_chart(analysis: Analysis) -> str:
    if (trend := trend_of(analysis, analysis.pair)) is None:
        return ""
    chart = f"The chart follows {side_text(analysis, analysis.pair[0]) if analysis.pair else 'the whole map'} over time"
    shaded = "its dates" if analysis.fit.is_in_time else "the periods analysed"
    return f"{chart}, with {shaded} shaded." if trend.is_shaded else f"{chart}."


def _on_the_shapes(analysis: Analysis) -> str:
    return (
        "Shapes are not borders: each is the ground nearest to a point."
        if any(as_note(note).topic == CELLS for note in analysis.dataset.notes)
        else ""
    )


def _members(analysis: Analysis, region: int) -> str:
    """For a region of a few areas. One of fewer is named after them."""
    names = analysis.dataset.analysed["name"].iloc[analysis.fit.regions[region - 1]]
    if not 2 < len(names) <= _MOST_LISTED:
        return ""
    listing = "; ".join(names) if names.str.contains(",").any() else in_words(names)
    return f"{capitalised(side_text(analysis, region))} holds {listing}."


def _short_on_tests(analysis: Analysis, pairs: Sequence[PairResult], figure: str) -> Iterator[str]:
    yield on_p_naive(analysis)
    if pairs[0].selective is None:
        return
    found = analysis.check_assumptions()
    if has_shared_noise(analysis):
        yield "If neighbours share error, p_B and p_scan are too small."
    else:
        yield "p_B and p_scan assume independent noise."
    if found and {"tails", "spread"} & set(found.failed):
        yield "Uneven or heavy-tailed noise may make p_B too small."
    if figure == "panel" and pairs[0].n_pairs > 1:
        yield f"Adj.: allowing for {family(pairs[0])}."
    if any(not pair.selective.exact for pair in pairs):
        yield f"{BOUND_MARK} Upper bound." if figure == "panel" else "The results for p_B are bounds."
    if figure == "panel" and any(test.undetermined for pair in pairs for test in pair.tests.values()):
        yield f"{TIE_MARK} Undetermined."


def caption(analysis: Analysis, figure: str, layout: Layout | None = None) -> str:
    """What is drawn, how it was made, and every caveat. It speaks to a paper's reader, so it advises nothing."""
    layout = layout or Layout()
    usual = title_of_data(analysis) if figure in _OF_THE_DATA else title_of(analysis)
    title = with_period(analysis, (layout.title or usual).rstrip("."))
    if figure == "summary":
        return _summary_caption(analysis, title, layout)
    lines = [f"{title}.", *_what_is_drawn(analysis, figure, layout), *_on_the_data(analysis)]
    lines.append(_on_hidden(analysis, figure))
    if figure in _OF_THE_DATA:
        return _joined([*lines, *map(fact_in, data_warnings(analysis))])
    lines.append(_on_the_regions(analysis))
    if figure == "regions":
        caveats = [
            _on_the_usual_tests(analysis),
            *qualifiers.of_regions(analysis),
        ]
    elif figure == "assumptions":
        found = analysis.check_assumptions()
        assert found is not None
        caveats = [
            *checks_summary(found),
            checks_warning(found),
            *qualifiers.warnings(analysis),
            *qualifiers.of_regions(analysis),
        ]
    else:
        pairs = _pairs_in(analysis, figure)
        lines += _on_the_tests(analysis, pairs, figure)
        lines += _verdict(analysis, pairs) if layout.shows("pair") or figure == "why" else ()
        caveats = qualifiers.of_table(analysis, list(pairs))
    return _joined([*lines, *facts_in(caveats)])


def _joined(lines: Iterable[str]) -> str:
    return " ".join(dict.fromkeys(filter(None, lines)))


def _pairs_in(analysis: Analysis, figure: str) -> Sequence[PairResult]:
    if analysis.pair is None or figure not in (*_WITH_PAIRS, "why"):
        return ()
    return [analysis.result(analysis.pair)] if figure == "why" else series.plotted_pairs(analysis)[0]


def _what_is_drawn(analysis: Analysis, figure: str, layout: Layout) -> Iterator[str]:
    effect, level = effect_name(analysis), percent(analysis.settings.level)
    observed = (
        "The value in each area, on a log scale." if analysis.dataset.log else "The value in each area."
    )
    effect += "" if analysis.fit.is_in_time else " of the regions' means"
    intervals = (
        f"The {effect}, with each test's {level} confidence interval. An arrow marks one that "
        "runs off the axis."
    )
    if figure in ("observed", "panel"):
        yield ("(a) " if figure == "panel" else "") + observed
    if figure == "smoothed":
        yield f"Each area's estimate borrows from its neighbours and from the whole map {cite('besag1991')}."
        yield (
            f"Lines mark {plain_rule_text(analysis).lower()}."
            if analysis.pair and not analysis.faint_regions
            else ""
        )
    if figure in ("regions", "panel"):
        yield ("(b) " if figure == "panel" else "") + _joined(_on_the_map(analysis, layout))
    if figure == "panel" and analysis.tested():
        yield f"(c) P-values for a difference between regions. (d) {intervals}"
    elif figure == "intervals":
        yield intervals
    elif figure == "why" and analysis.pair:
        pair = analysis.result(analysis.pair)
        yield f"{why_caption(pair)} The test for a step is not drawn ({stated('p_spatial', pair.spatial)})."
    elif figure == "assumptions":
        yield "(a) Each area's distance from its region's mean. (b) Those residuals against normal quantiles."


def _on_the_map(analysis: Analysis, layout: Layout) -> Iterator[str]:
    yield f"{colour_key(analysis, layout.greyscale)}."
    given = "dates" if analysis.fit.is_in_time else series.kind_of_mean(analysis.dataset)
    yield f"The key gives each region's {given}."
    if analysis.cores:
        yield "Letters mark cores, which stand out even within their spot."
    if analysis.pair and layout.shows("pair"):
        yield f"A heavy border marks the comparison of {sides_text(analysis, analysis.pair)}."


def _on_the_data(analysis: Analysis) -> Iterator[str]:
    dataset = analysis.dataset
    value = analysed_value(analysis)
    weighted = ", weighted by their precision" if dataset.se is not None else ""
    yield f"The analysis is of {value} in {len(dataset.analysed):,} areas{weighted}."
    yield left_out_sentence(dataset)
    yield _on_the_shapes(analysis)
    if len(dataset.bridges):
        yield f"Separate pieces of the map were joined by {counted(len(dataset.bridges), 'link')}."


def _on_the_regions(analysis: Analysis) -> str:
    seed = f", seed {analysis.settings.seed}" if "seed" in analysis.fit.takes else ""
    noise = sigma_text(analysis).replace("(MAD)", "(estimated from differences between neighbours)")
    noise = f"They are of {noise}" if analysis.fit.is_in_time else f"The tests took {noise}"
    return in_greek(f"The regions: {rule_text(analysis)}{seed}. {noise}.")


def _on_the_tests(analysis: Analysis, pairs: Sequence[PairResult], figure: str) -> Iterator[str]:
    if analysis.pair is None:
        yield fact_in(no_pair_sentence(analysis))
        return
    yield series.plotted_pairs(analysis)[1] if figure in _WITH_PAIRS else ""
    if not pairs:
        return
    yield ("p_scan allows for any way of picking the regions." if figure != "why" else "")
    is_named = analysis.settings.named_in_advance
    yield on_p_naive(analysis) if is_named else "p_naive ignores that the data drew them, and is not valid."
    if pairs[0].selective is None:
        return
    yield "p_B is a selective p-value after Chen, Jewell and Witten (2023), for settings that were fixed beforehand."
    whose = (
        "an analogue, by data fission, of the"
        if "hyun" in words_for(analysis.fit).meanings
        else "the weaker selective"
    )
    yield f"p_Hyun is {whose} test of Hyun, G'Sell and Tibshirani (2018)."
    yield ("p_LeDuy is that of Le Duy and Takeuchi (2022)." if pairs[0].le_duy is not None else "")
    yield "p_spatial tests for a step beyond a smooth drift; its level rests on simulation."
    if figure == "panel" and pairs[0].n_pairs > 1:
        yield f"Adj. p_B allows for {family(pairs[0])} (Bonferroni)."
    if any(not pair.selective.exact for pair in pairs):
        which = f"Where marked {BOUND_MARK}, the" if figure == "panel" else "A"
        yield f"{which} search stopped early: p-values are then upper bounds, and the exact intervals are no wider."


def _verdict(analysis: Analysis, pairs: Sequence[PairResult]) -> Iterator[str]:
    for pair in pairs:
        if analysis.pair and ordered((pair.a, pair.b)) == ordered(analysis.pair):
            verdict = brief_verdict(analysis, pair)
            sides = f"{side_text(analysis, pair.a)} against {side_text(analysis, pair.b)}"
            yield f"The verdict on {sides}: {verdict[0].lower()}{verdict[1:]}."
            yield what_could_make_it(analysis, pair)
