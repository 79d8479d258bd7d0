"""A study's plots, described once for the screen and for print."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betaincinv

from gfl.core.outcome import PVALUE_LABELS
from gfl.figures.scales import axis_ticks
from gfl.simulate import StudyResult

BARS = "Bars are 95% Monte Carlo intervals. The grey band holds 95% of uniform p-values."
ERROR_NOTE = (
    f"{BARS} ± is one standard error. "
    "Detection is how often both tested regions are exactly true ones, and conditional power is the power then."
)


@dataclass(frozen=True)
class Plot:
    """``series`` maps a test's name, or '' for none, to x, y and the error of y or None."""

    title: str
    x_title: str
    y_title: str
    series: dict[str, tuple[Any, Any, Any]]
    guide: float | None = None
    band: tuple[Any, Any, Any] | None = None
    log_y: bool = False
    x_names: tuple[str, ...] = ()  # of 0, 1, ...


def study_caption(result: StudyResult) -> str:
    return " ".join(
        [f"Simulations on {result.study.design.title}: {result.description}.", *result.findings, ERROR_NOTE]
    )


def plots_of(result: StudyResult) -> list[Plot]:
    def series(measure: str, tests: list[str]) -> dict[str, tuple[Any, Any, Any]]:
        tables = {name: result.measure(measure, name) for name in tests}
        columns = {
            name: table[["x", "estimate", "mc_error"]].to_numpy(dtype=float) for name, table in tables.items()
        }
        finite = {name: rows[np.isfinite(rows).all(axis=1)] for name, rows in columns.items() if len(rows)}
        return {name: tuple((rows * [1, 1, 1.96]).T) for name, rows in finite.items()}

    scale, tests = (" (log scale)" if result.study.design.log else ""), result.interval_names
    valid = [name for name in result.pvalue_names if name != "naive"]
    delta = f"Size of the signal, delta{scale}"
    alarms = series("false_alarms", result.pvalue_names)
    side_by_side = {name: (x + at, y, error) for at, (name, (x, y, error)) in enumerate(alarms.items())}
    names = tuple(PVALUE_LABELS[name] for name in alarms)
    plots = [
        Plot(
            "False alarms on pure noise",
            "",
            "Share rejected",
            side_by_side,
            1 - result.study.level,
            x_names=names,
        ),
        _null_plot(result),
        Plot("Power", f"True difference of the pair{scale}", "Share rejected", series("power", valid)),
        Plot("Detection", delta, "Share of draws", series("detection", [""])),
        Plot("Conditional power", delta, "Share rejected", series("conditional_power", valid)),
        Plot(
            "Coverage of the intervals", delta, "Share covered", series("coverage", tests), result.study.level
        ),
        Plot("Width of the intervals", delta, "Median width", series("median_width", tests), log_y=True),
    ]
    return [plot for plot in plots if plot.series]


def _null_plot(result: StudyResult) -> Plot:
    count = len(result.null_pvalues("naive")) if result.tests else 0
    ranks = np.unique(np.linspace(1, count, min(count, 300)).round().astype(int))
    uniform = ranks / (count + 1)
    band = (uniform, betaincinv(ranks, count + 1 - ranks, 0.025), betaincinv(ranks, count + 1 - ranks, 0.975))
    series = {name: (uniform, result.null_pvalues(name)[ranks - 1], None) for name in result.tests if count}
    for name in (
        name for name in result.pvalue_names if name not in series and len(result.null_pvalues(name))
    ):
        series[name] = (uniform, np.quantile(result.null_pvalues(name), uniform), None)
    return Plot("P-values on pure noise", "Uniform quantile", "P-value", series, band=band)


def log_ticks(plot: Plot) -> tuple[list[float], list[str]]:
    logs = np.log(np.concatenate([y for _, y, _ in plot.series.values()]))
    ticks, labels = axis_ticks(logs.min() - 0.1, logs.max() + 0.1, log=True)
    return np.exp(ticks).tolist(), labels
