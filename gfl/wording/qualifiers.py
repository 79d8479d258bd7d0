"""Whatever qualifies a number. The page and every export take it from here, so that they say the same."""

from collections.abc import Iterator

from gfl.analysis.analysis import Analysis
from gfl.analysis.ladder import CHANCE, ORDINARY, PROBABLY, answer, why_p_b_cannot_decide
from gfl.analysis.searching import PENDING
from gfl.common.notes import CAVEAT, HINT, ON_P_B, Note, Remedy, as_note
from gfl.core.contrast import REST, ordered
from gfl.core.results import PairResult
from gfl.core.settings import Settings
from gfl.wording.checks import checks_warning
from gfl.wording.flares import on_the_whole_map
from gfl.wording.methods import words_for
from gfl.wording.names import pair_label
from gfl.wording.noise import noise_notes
from gfl.wording.notes import data_warnings, method_notes, on_the_estimate
from gfl.wording.results import bound_sentence, caveats
from gfl.wording.verdicts import advice, differs, has_shared_noise, not_ruled_out

_USUAL_DRAWS = Settings.__dataclass_fields__["draws"].metadata["offered"]
EXACT, BOUND, UNDETERMINED, NOT_SEARCHED = "exact", "bound", "undetermined", "not searched"
STATUS_MEANINGS = {
    EXACT: "The search for p_B was complete.",
    BOUND: "The search was cut short: p_B and p_spatial are upper bounds, and the intervals are too wide.",
    UNDETERMINED: "Ties leave p_B undetermined, so it is given as 1.",
    NOT_SEARCHED: "p_B was not computed.",
}
_WHERE = {
    "covariates": "with covariates",
    "residual": "with noise that is estimated within regions",
    "auto": "with an automatic L and estimated noise",
    "few": "with so few events",
    "varied": "with rates that vary this much",
    "logs": "on the path, with the logs of counts",
    "noisier": "where the noise is larger than on the map as a whole",
}


def status(analysis: Analysis, pair: PairResult) -> str:
    """Of p_B, and all that follows from it."""
    test = pair.selective
    if test is None:
        return EXACT
    if not test.exact and not analysis.search((pair.a, pair.b)).progress.searched:
        return NOT_SEARCHED
    return UNDETERMINED if test.undetermined else EXACT if test.exact else BOUND


def warnings(analysis: Analysis) -> list[str]:
    """Doubts about the data, and then about the noise."""
    return [*data_warnings(analysis), *_on_the_noise(analysis)]


def _on_the_noise(analysis: Analysis) -> list[str]:
    """Once the assumptions have been checked. p_scan sizes the noise area by area, so these are about p_B."""
    lines: list[str] = []
    found = analysis.assumptions if "selective" in analysis.fit.tests and analysis.pair else None
    if found is None:
        return lines
    if found.ran_out_of_time:
        lines.append(Note(checks_warning(found), "budget", advice="Give a larger one."))
    if "tails" in found.failed:
        name = analysis.dataset.analysed["name"].iloc[found.furthest_out[0]]
        lines.append(
            Note(
                "The noise is heavy-tailed, so p_B may be too small, and p_spatial somewhat so.",
                advice=f"Check the values of the areas that stand out, starting with {name}.",
            )
        )
    if "spread" in found.failed:
        logs = ", or take logs" if not analysis.dataset.log else ""
        step = "Give each area's" if analysis.dataset.se is None else "Check each area's"
        lines.append(
            Note(
                "The noise is uneven across the map, so p_B may be too small where it is large.",
                "se",
                "population",
                advice=f"{step} standard error or population{logs}.",
            )
        )
    return lines


def beside_verdict(analysis: Analysis, pair: PairResult) -> list[str]:
    """What bears on the verdict, the gravest first."""
    found, dataset, scan = answer(analysis, pair), analysis.dataset, analysis.outcome(pair, "scan")
    lines = [*data_warnings(analysis), *dataset.notes_of(CAVEAT)]
    if dataset.is_modelled:
        return [*lines, *_on_estimates(analysis, pair)]
    if found.test == ORDINARY:
        places = analysis.fit.n_regions - (analysis.fit.background is not None)
        many = f"Each of the {places:,} places is tested by itself, so chance alone may make some pass."
        return [*lines, *[many] * (places > 1)]
    if not found.is_finding:
        lines.append(on_the_whole_map(analysis))
    noise = analysis.once(noise_notes)
    if noise.is_grave:
        lines.append(noise.lone_area)
    if pair.b == REST:
        lines.append(words_for(analysis.fit).remark_on(pair.a))
    if not analysis.fit.rule.overdispersed and noise.size and differs(analysis, pair):
        lines.append(noise.size)
    if scan.pvalue is None and scan is not PENDING:
        lines.append(as_note(scan.reason).after("p_scan has no value. "))
    lines.append(close_call(analysis, pair))
    if found.test == "selective" and found.kind == PROBABLY:
        lines += [
            *_on_the_noise(analysis),
            *([advice(analysis)] if has_shared_noise(analysis) else []),
            on_the_estimate(analysis),
        ]
    if found.kind == CHANCE and analysis.fit.sizes[pair.a - 1] == 1 and analysis.noise.method != "given":
        fact = "One area alone can seldom be told from noise, unless the size of the noise is known."
        lines.append(Note(fact, "count", "se", advice="Give counts or standard errors."))
    elif found.kind == CHANCE and "labels" in analysis.fit.takes and pair.naive.pvalue < 0.001:
        fact = "A long border and ordinary areas both weaken a region."
        lines.append(Note(fact, advice="You may redraw it: the test allows for that.", kind=HINT))
    if not found.is_finding and found.kind and "named_in_advance" in analysis.fit.takes:
        fact = "This test allows for the place having been picked by eye."
        lines.append(Note(fact, "named_in_advance", advice="If it was named in advance, say so.", kind=HINT))
    return list(filter(None, lines))


def _on_estimates(analysis: Analysis, pair: PairResult) -> Iterator[str]:
    fact = "Modelled estimates borrow from their neighbours, so only p_spatial can give a verdict on them."
    spatial = analysis.spatial(pair)
    if pair.selective is None:
        merge = Remedy("method", "merge", "Use merging")
        yield Note(fact, merge, advice="It needs regions that were found by merging or splitting.")
    elif spatial.pvalue is None and spatial is not PENDING:
        yield as_note(spatial.reason).after(f"{fact} It has no value here. ")


def close_call(analysis: Analysis, pair: PairResult) -> str:
    if (outcome := answer(analysis, pair).outcome) is None or not outcome.is_close:
        return ""
    draws = analysis.fit.scans.scanner.null.draws
    fact = f"The result is close: p rests on {draws:,} draws of noise, and others could change the verdict."
    if more := next((each for each in _USUAL_DRAWS if each > draws), None):
        return Note(fact, Remedy("draws", more), advice="Use more draws, and report whatever they give.")
    return Note(fact)


def on_p_b(analysis: Analysis, pair: PairResult | None = None) -> list[str]:
    if "selective" not in analysis.fit.tests or analysis.pair is None:
        return []
    lines = [*_on_the_noise(analysis), advice(analysis), *(caveats(analysis, pair) if pair else ())]
    return list(filter(None, [*lines, *analysis.dataset.notes_of(ON_P_B), on_the_estimate(analysis)]))


def on_other_tests(analysis: Analysis, pair: PairResult) -> Iterator[str]:
    found, scan = answer(analysis, pair), analysis.outcome(pair, "scan")
    yield not_ruled_out(analysis, pair)
    is_passed_over = not found.is_finding and pair.adjusted_pvalue() <= 1 - analysis.settings.level
    if is_passed_over and found.has_interval and (where := why_p_b_cannot_decide(analysis, pair)):
        why = f"it raises too many false alarms {_WHERE[where]}"
        yield f"The adjusted p_B is small, but it gives no verdict, for {why}."
    if pair.clusters and pair.clusters.given_up:
        yield as_note(pair.clusters.given_up).after("p_cluster has no value. ")
    if found.test in ("scan", "cluster") and not found.outcome.pvalue_is_settled():
        yield f"None of {scan.result.null.draws:,} simulations stood out as much, so p is an upper bound."
    is_trusted = analysis.noise.method == "given" and not (
        analysis.has_counts or analysis.fit.rule.overdispersed
    )
    if scan.pvalue is not None and is_trusted:
        fact = "p_scan trusts the size of the noise as given, so an outlier beyond it counts as a real difference."
        yield Note(fact, Remedy("sigma", "mad"), advice="If in doubt, have it estimated.")
    yield on_p_spatial(analysis, pair)


def on_p_spatial(analysis: Analysis, pair: PairResult) -> str:
    """Why it has no value, if it has none."""
    spatial = analysis.spatial(pair)
    is_missing = pair.selective is not None and spatial.pvalue is None and spatial is not PENDING
    return as_note(spatial.reason).after("p_spatial has no value. ") if is_missing else ""


def of_pair(analysis: Analysis, pair: PairResult) -> list[str]:
    """What holds for this pair, and not for all."""
    shared = {*warnings(analysis), *remarks(analysis)}
    return [line for line in remarks(analysis, pair) if line not in shared]


def remarks(analysis: Analysis, pair: PairResult | None = None) -> list[str]:
    """All but the warnings: on one pair's numbers, if one is given, and on all pairs'."""
    lines = [*beside_verdict(analysis, pair), *on_other_tests(analysis, pair)] if pair else []
    lines += [
        on_the_whole_map(analysis),
        *analysis.dataset.notes_of(CAVEAT),
        *on_p_b(analysis, pair),
        *method_notes(analysis),
    ]
    grave = warnings(analysis)
    return [line for line in dict.fromkeys(lines) if line and line not in grave]


def of_results(analysis: Analysis, pair: PairResult | None = None) -> list[str]:
    """All that stands beside a result on the page. It waits for the checks."""
    if "selective" in analysis.fit.tests:
        analysis.check_assumptions()
    return warnings(analysis) + remarks(analysis, pair)


def of_regions(analysis: Analysis) -> list[str]:
    """What qualifies the regions and their means, where no test is shown."""
    on_tests = (on_the_estimate(analysis), analysis.once(noise_notes).size)
    return [
        *data_warnings(analysis),
        *(note for note in method_notes(analysis) if note not in on_tests),
    ]


def of_table(analysis: Analysis, pairs: list[PairResult]) -> list[str]:
    """For several pairs in one figure or table: what holds for all, then each remark with its pairs."""
    named: dict[str, list[str]] = {}
    for pair in pairs:
        is_chosen = (pair.a, pair.b) == ordered(analysis.pair or (0, 0))
        bound = "" if is_chosen or pair.selective is None else bound_sentence(analysis, pair.selective)
        for line in (line for line in of_pair(analysis, pair) if line != bound):
            named.setdefault(line, []).append(pair_label(analysis, pair))
    return of_results(analysis) + [
        as_note(line).after(f"For {_some(names)}: ") for line, names in named.items()
    ]


def _some(names: list[str]) -> str:
    return ", ".join(names[:12]) + (f" and {len(names) - 12:,} more pairs" if len(names) > 12 else "")
