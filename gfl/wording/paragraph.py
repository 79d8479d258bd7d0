"""A paper's methods paragraph. It states what was run on this analysis, and nothing that was not."""

from collections.abc import Iterator

import gfl
from gfl.analysis import Analysis
from gfl.analysis.areas import can_be_smoothed
from gfl.analysis.assumptions import DRAWS
from gfl.analysis.ladder import strict_test
from gfl.common.digits import format_number, percent
from gfl.common.notes import fact_in, facts_in
from gfl.common.phrases import counted
from gfl.core.outcome import TESTS
from gfl.wording import qualifiers
from gfl.wording.checks import checks_warning
from gfl.wording.citations import cite, references_in
from gfl.wording.methods import words_for
from gfl.wording.names import sides_text
from gfl.wording.notes import data_warnings, jitter_note
from gfl.wording.results import analysed_value, by_hand, in_greek, left_out_sentence, on_the_ordinary_test
from gfl.wording.subject import subject_of
from gfl.wording.verdicts import family

_ESTIMATORS = {
    "mad": "estimated from the median absolute difference between neighbours",
    "residual": "estimated from the residuals within regions, which tends to understate it",
    "sample": "estimated by the standard deviation of all values",
    "given": "taken as known",
}


def methods_paragraph(analysis: Analysis) -> str:
    parts = (
        _data(analysis),
        _regions(analysis),
        _tests(analysis),
        _areas(analysis),
        _checks(analysis),
        _caveats(analysis),
    )
    sentences = dict.fromkeys(sentence for part in parts for sentence in part if sentence)
    return " ".join([*sentences, f"Computations used gfl {gfl.__version__} (The gfl developers 2026)."])


def with_references(paragraph: str) -> list[str]:
    """The paragraph, and then each work that it cites."""
    return [paragraph, *references_in(paragraph)]


def _data(analysis: Analysis) -> Iterator[str]:
    dataset, period = analysis.dataset, subject_of(analysis).period
    when, value = f", for {period}" if period else "", analysed_value(analysis)
    yield f"We analysed {value} in {len(dataset.analysed):,} areas{when}."
    yield left_out_sentence(dataset)
    yield from dataset.methods
    if len(dataset.bridges):
        yield f"Separate pieces were joined to their nearest by {counted(len(dataset.bridges), 'link')}."
    yield f"The graph had {counted(len(dataset.edges), 'link')} between neighbours."
    if dataset.measure.baseline:
        yield f"Each value was taken as its {'ratio to' if dataset.log else 'change since'} {dataset.measure.baseline}."
    if dataset.measure.covariates:
        what, how = ("Expected counts", "Poisson") if dataset.has_counts else ("Values", "least-squares")
        how = "logistic" if "trials" in dataset.areas else how
        covariates = " and ".join(dataset.measure.covariates)
        yield f"{what} were adjusted for {covariates} by one {how} regression, which the tests take as fixed."
    if dataset.counts is not None and "selective" in analysis.fit.tests:
        yield "Each comparison took its variance from the two sides' own counts, at the ratio under test."
    yield (
        "Each area was weighted by the inverse of its squared standard error."
        if dataset.se is not None and dataset.counts is None
        else ""
    )
    if (seed := analysis.settings.jitter) is not None:
        yield jitter_note(dataset, seed)
    yield from map(fact_in, data_warnings(analysis))


def _regions(analysis: Analysis) -> Iterator[str]:
    noise = analysis.noise
    if drawn := by_hand(analysis):
        how = (
            ""
            if analysis.settings.named_in_advance
            else ", by a test that allows for choosing with the data in view"
        )
        yield f"We tested {drawn}{how}."
    else:
        yield from map(in_greek, words_for(analysis.fit).on_finding())
    if analysis.fit.is_in_time:
        yield f"Events were counted by {analysis.periods.noun}."
        return
    if analysis.dataset.se is not None and (noise.method, noise.value) == ("given", 1):
        if analysis.fit.rule.overdispersed:
            yield (
                "The variance between neighbours' true rates was estimated from their differences, and added to "
                "each area's sampling variance."
            )
            return
        is_of_counts = analysis.dataset.counts is not None
        yield (
            "No overdispersion was allowed for."
            if is_of_counts
            else "The standard errors were taken as known."
        )
        return
    if "selective" not in analysis.fit.tests and noise.method != "given":
        return
    # Where most neighbours are equal, the estimate falls back on their mean squared difference.
    how = _ESTIMATORS[noise.method].replace(
        "median absolute", "mean squared" if noise.is_of_squares else "median absolute"
    )
    scale = "as a multiple of the standard errors " if analysis.dataset.se is not None else ""
    yield f"The scale of the noise {scale}was {how} (σ = {format_number(noise.value)})."


def _tests(analysis: Analysis) -> Iterator[str]:
    pairs, settings = analysis.results(analysis.tested() if analysis.pair else ()), analysis.settings
    if not len(pairs):
        yield "No regions were compared."
        return
    if (scan := analysis.fit.scans).obstacle is None:
        null, simulated = scan.scanner.null, "tables" if analysis.fit.is_in_time else "maps"
        yield words_for(analysis.fit).in_methods("scan")
        fitted = ", by a Gumbel fit" if null.is_fitted else ""
        yield f"Its p-values came from {null.draws:,} simulated {simulated} of noise{fitted}."
        yield (
            "It took each area's variance from its neighbours' differences."
            if analysis.noise.method != "given"
            else ""
        )
    if analysis.fit.clusters:
        yield words_for(analysis.fit).in_methods("cluster")
    yield _on_the_verdicts(analysis)
    if pairs[0].selective is None:
        return
    what = (
        "Each region's mean was also compared with the rest of the map's"
        if analysis.is_against_rest
        else "Regions' means were also compared"
    )
    source, others = words_for(analysis.fit).on_conditioning(analysis.is_against_rest)
    yield (
        f"{what} by a selective p-value, p_B {source}, with equal-tailed {percent(settings.level)} selective "
        "confidence intervals. Both take the noise to be independent and normal."
    )
    yield f"For comparison, we computed {others} and the ordinary z-test, p_naive, which is not valid here."
    if any(pair.spatial.pvalue is not None for pair in pairs):
        yield words_for(analysis.fit).in_methods("spatial")
    if len(pairs) < analysis.n_pairs:
        yield f"We tested {len(pairs):,} of the {analysis.n_pairs:,} possible comparisons."
    if pairs[0].n_pairs > 1:
        yield f"Bonferroni's adjustment allowed for all {family(pairs[0])}."
    if bounded := sum(not pair.selective.exact for pair in pairs):
        yield (
            f"In {counted(bounded, 'comparison')} the search for the conditioning set stopped early, so the p-values "
            "are upper bounds and the interval is conservative."
        )


def _areas(analysis: Analysis) -> Iterator[str]:
    if can_be_smoothed(dataset := analysis.dataset):
        if dataset.has_counts:
            source = "" if "trials" in dataset.areas else f" {cite('garwood1936')}"
            yield f"Each area's own ratio has an exact interval{source}."
        yield (
            f"Smoothed estimates, which enter no test, come from a model with a spatial and an independent part "
            f"{cite('besag1991')}, fitted by Laplace's approximation."
        )


def _on_the_verdicts(analysis: Analysis) -> str:
    if analysis.settings.named_in_advance and not analysis.dataset.is_modelled:
        return on_the_ordinary_test(analysis)
    strict = TESTS[strict_test(analysis)].symbol
    if analysis.dataset.is_modelled or not analysis.fit.rule.overdispersed:
        return f"Verdicts rest on {strict}."
    rule = f"Verdicts rest on {strict}, which allowed for the variation between areas"
    if analysis.fit.scans.is_evident:
        return f"{rule}; that variation was evident."
    return f"{rule}. That variation was not evident, so a difference beyond sampling error alone was called probable."


def _caveats(analysis: Analysis) -> Iterator[str]:
    view = analysis.at_finding()
    yield from facts_in(qualifiers.of_results(view))
    if view.pair is None:
        return
    pair = view.result(view.pair)
    if own := facts_in(qualifiers.of_pair(view, pair)):
        yield f"On {sides_text(view, view.pair)}: {' '.join(own)}"


def _checks(analysis: Analysis) -> Iterator[str]:
    if "selective" not in analysis.fit.tests or analysis.pair is None:
        return
    if (found := analysis.check_assumptions()) is None or not found.checks:
        yield "The assumptions were not checked."
        return
    yield (
        f"Residuals were compared with those of {DRAWS} simulated datasets for spatial correlation (Moran's I), heavy "
        "tails and unequal variance."
    )
    yield checks_warning(found) or "No check failed, which does not rule these out."
