"""What the charts show, worked out once for both the screen and print."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from gfl.analysis import Analysis
from gfl.analysis.cores import NamedCore
from gfl.analysis.hiding import HIDDEN
from gfl.common.digits import format_number, format_ratio, log_of
from gfl.core.contrast import REST, Pair, in_order
from gfl.core.merge.fit import MergedFit
from gfl.core.noisy_results import CarvedResult, FissionResult
from gfl.core.outcome import TESTS
from gfl.core.path.fit import Fit
from gfl.core.results import AllPairs, PairResult
from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.sets import Interval, within
from gfl.core.truncated import TestResult
from gfl.figures import palette
from gfl.geo.dataset import Dataset
from gfl.wording.flares import dates_of
from gfl.wording.names import value_label, what_is_mapped, with_period
from gfl.wording.qualifiers import NOT_SEARCHED, status
from gfl.wording.results import effect_name, on_hiding, size_text

MOST_PAIRS = 28
_WIDEST_RATIO = np.log(10_000)  # The labels of a longer axis run together.


def merge_costs(fit: MergedFit, most: int = 30) -> tuple[Integers, Floats]:
    """For the last merges: the number of regions before each, and the gap that it closed, in standard errors."""
    merges = fit.merged.merges
    steps = np.arange(merges.forced, len(merges.costs))
    shown = slice(-max(most, 2 * fit.n_regions), None)
    return (merges.counted_before(merges.forced) - steps + merges.forced)[shown], np.sqrt(
        merges.costs[steps]
    )[shown]


def normal_quantiles(residuals: Floats) -> tuple[Floats, Floats]:
    return ndtri((np.arange(len(residuals)) + 0.5) / len(residuals)), np.sort(residuals)


def interval_range(analysis: Analysis, pairs: Sequence[PairResult]) -> Interval:
    """An axis that holds zero, every naive interval, and as much of the p_B intervals as is useful."""
    pairs, of = [pair for pair in pairs if not analysis.hides(pair)], analysis.interval_of
    naive = [end for pair in pairs for end in of(pair.naive) if np.isfinite(end)] or [-1.0, 1.0]
    selective = [end for pair in pairs for end in of(pair.selective or pair.scan)] or [0.0]
    low, high = min(0.0, *naive), max(0.0, *naive)
    width = high - low
    reach = _WIDEST_RATIO if analysis.is_ratio else np.inf
    low = max(min(low, *selective), low - width, -reach)
    high = min(max(high, *selective), high + width, reach)
    low, high = analysis.as_drawn(low - 0.08 * min(width, reach), high + 0.08 * min(width, reach))
    return (low, high) if low < high else (low - 0.01, high + 0.01)


def plotted_pairs(analysis: Analysis, pairs: Sequence[Pair] | None = None) -> tuple[AllPairs, str]:
    """These pairs, or all that were tested; of too many, those nearest the chosen one. With a note on the rest."""
    notes = []
    if pairs is None:
        pairs = analysis.tested()
        if untested := analysis.n_pairs - len(pairs):
            notes.append(
                f"Comparisons that were not tested, {untested:,} of {analysis.n_pairs:,}, are left out."
            )
        # The ground between the spots has no number on the map.
        pairs = [pair for pair in pairs if pair == analysis.pair or pair != (analysis.fit.background, REST)]
    if analysis.hidden.regions:
        notes.append(on_hiding(analysis))
    nearest = sorted(pairs, key=lambda pair: -len(set(pair) & set(analysis.pair or ())))[:MOST_PAIRS]
    if len(pairs) > MOST_PAIRS:
        notes.append(f"Of {len(pairs):,} pairs, {MOST_PAIRS} are shown, first those with a chosen region.")
    return analysis.results(sorted(nearest, key=in_order)), " ".join(notes)


def with_intervals(analysis: Analysis, pair: PairResult) -> dict[str, Any]:
    """The tests that an interval chart has a place for."""
    tests = {name: analysis.outcome(pair, name) for name in analysis.fit.tests if TESTS[name].has_interval}
    return {name: test for name, test in tests.items() if test is not None}


def has_interval(analysis: Analysis, pair: PairResult, test: str) -> bool:
    is_searched = test != "selective" or status(analysis, pair) != NOT_SEARCHED
    return is_searched and analysis.outcome(pair, test).pvalue is not None and not analysis.hides(pair)


def interval_offset(place: int, count: int) -> float:
    """Where one of a pair's intervals sits in its row."""
    return 0.75 * ((place + 0.5) / count - 0.5)


def kind_of_mean(dataset: Dataset) -> str:
    if dataset.is_raw_counts and not dataset.log:
        return "mean"
    if dataset.has_counts and not (dataset.log or dataset.is_over_expected):
        return "overall rate"
    if (
        dataset.is_over_expected
        and not dataset.log
        and (dataset.has_counts or not dataset.measure.covariates)
    ):
        return "ratio of totals"  # which is what the weights make of it
    mean = "geometric mean" if dataset.log else "mean"
    return mean if dataset.se is None else f"{mean}, weighted by precision"


def _keys_relative_risks(analysis: Analysis) -> bool:
    """Observed over expected is so near the relative risk that the two would seem to be one number, misprinted."""
    return (
        analysis.dataset.is_over_expected and analysis.dataset.has_counts and not analysis.has_thinned_means
    )


def kind_in_key(analysis: Analysis) -> str:
    if _keys_relative_risks(analysis):
        return f"{effect_name(analysis)} against the rest"
    return "weighted mean" if analysis.has_thinned_means else kind_of_mean(analysis.dataset)


def key_caption(analysis: Analysis) -> str:
    """What the key to the regions gives."""
    if analysis.fit.is_in_time:
        return f"Flare-ups' dates, by {analysis.periods.noun}, over {analysis.dataset.period}"
    what = what_is_mapped(analysis) if _keys_relative_risks(analysis) else value_label(analysis)
    return f"{with_period(analysis, what)}, as each region's {kind_in_key(analysis)}"


def key_value(analysis: Analysis, region: int) -> str:
    """A region's mean, its relative risk or, for a flare-up, its dates."""
    fit = analysis.fit
    if fit.is_in_time:
        return "" if region == fit.background else dates_of(analysis, region)
    if region in analysis.hidden.regions:
        return HIDDEN
    if not _keys_relative_risks(analysis):
        return format_number(analysis.means[region - 1])
    if region == fit.background or len(fit.sizes) == 1:
        return ""
    counts = (fit.problem.plain or fit.problem).counts
    return format_ratio(log_of(counts.tally(fit.labels == region, fit.labels != region).ratio))


def core_value(analysis: Analysis, core: NamedCore) -> str:
    if core.region in analysis.hidden.cores:
        return HIDDEN
    return (
        size_text(analysis, core.comparison) if _keys_relative_risks(analysis) else format_number(core.mean)
    )


def trend_colours(analysis: Analysis, pair: Pair | None, greyscale: bool = False) -> tuple[str, str]:
    """A region's own may be too pale for a line."""
    if greyscale or pair is None:
        return "#000000", "#8a8a8a"
    first, other = analysis.fit.means_of(*pair)
    is_low = first < other and not analysis.fit.is_in_time
    return palette.on_scale(np.array([0.05 if is_low else 0.95]), palette.STANDING_SCALE)[0], "#6b7280"


def size_axis_title(analysis: Analysis) -> str:
    if analysis.fit.is_in_time:
        return "Rise against the rest"
    if analysis.dataset.has_counts and analysis.fit.problem.plain is not None:
        return f"Weighted {effect_name(analysis)}"
    return effect_name(analysis).capitalize() if analysis.dataset.has_counts else effect_axis_title(analysis)


def effect_axis_title(analysis: Analysis) -> str:
    if analysis.dataset.log:
        return "Ratio of the regions' means"
    unit = "percentage points" if analysis.names.unit == "%" else analysis.names.unit
    return "Difference of the regions' means" + (f" ({unit})" if unit else "")


def steps_shown(fit: Fit) -> int:
    """Some way past the chosen step."""
    return fit.path.extend_to(3 * fit.steps // 2 + 12)


def phi_range(pair: PairResult) -> Interval:
    """The stretch of the line that the Why view shows: the observed difference, its mirror, and some more."""
    reach = abs(pair.difference) + max(3 * pair.standard_error, 0.15 * abs(pair.difference))
    return -reach, reach


def null_density(test: TestResult, low: float, high: float) -> tuple[Floats, Floats]:
    """The truncated null density between two differences, scaled to a peak of 1, as a line down to the axis."""
    if isinstance(test, CarvedResult | FissionResult):
        phi = np.linspace(low, high, 1201)
        logs = test.null_log_density(phi)
        return np.array([low, *phi, high]), np.array([0.0, *np.exp(logs - logs.max()), 0.0])
    sd, pieces = test.standard_error, within(test.truncation_set, low, high)
    if not pieces:
        return np.array([low, high]), np.zeros(2)
    nearest = min(max(start, -end, 0.0) for start, end in pieces)
    xs, ys = [[low]], [[0.0]]
    for start, end in pieces:
        # Far out in a tail the density falls within a sliver, so points gather at both ends.
        share = (1 - np.cos(np.linspace(0, np.pi, 121))) / 2
        phi = np.union1d(start + (end - start) * share, np.clip(np.linspace(-5, 5, 81) * sd, start, end))
        xs.append([start, *phi, end])
        ys.append([0.0, *np.exp((nearest**2 - phi**2) / (2 * sd**2)), 0.0])
    return np.concatenate([*xs, [high]]), np.concatenate([*ys, [0.0]])


def fitted_against_lambda(analysis: Analysis, most_areas: int = 150) -> tuple[Floats, Floats, Integers]:
    """Lambdas, the fitted values at each (a row for each lambda), and the areas that the columns belong to."""
    fit = analysis.fit
    last = steps_shown(fit)
    knots = fit.path.knots[:last]
    knots = knots[np.unique(np.linspace(0, last - 1, 60).round().astype(int))] if last else knots
    lambdas = np.unique([*knots, fit.lam, 1.05 * knots.max(initial=fit.lam)])
    # Areas that stay together all the way share one line.
    together = np.column_stack([fit.labels, fit.path.regions_after(last)])
    areas = np.unique(together, axis=0, return_index=True)[1]
    areas = areas[np.argsort(fit.labels[areas] > fit.n_regions, kind="stable")[:most_areas]]
    return lambdas, np.array([fit.path.fitted(lam)[areas] for lam in lambdas]), areas
