"""A study's draws, summed up with their Monte Carlo errors."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from gfl.common.digits import format_effect, in_prose, percent
from gfl.core.outcome import PVALUE_LABELS, TEST_LABELS, TESTS
from gfl.simulate.plan import Study

if TYPE_CHECKING:
    from pandas import DataFrame

_BINS = 7
_LEAST_IN_BIN = 10


def share(happened: Any) -> tuple[float, float, int]:
    """A proportion, its Monte Carlo standard error, and the number of trials."""
    count = len(happened)
    if not count:
        return math.nan, math.nan, 0
    # One more success and one more failure keep the error from vanishing at 0 and 1.
    padded = (np.sum(happened) + 1) / (count + 2)
    return float(np.mean(happened)), math.sqrt(padded * (1 - padded) / count), count


def median(values: Any) -> tuple[float, float, int]:
    """A median, its standard error from the order statistics around it, and the number of values."""
    count = len(values)
    if not count:
        return math.nan, math.nan, 0
    spread = min(0.5, 0.5 / math.sqrt(count))
    low, middle, high = np.quantile(values, [0.5 - spread, 0.5, 0.5 + spread], method="nearest").tolist()
    return middle, (high - low) / 2, count


@dataclass(frozen=True, eq=False)
class StudyResult:
    """What `run_study` found.

    Attributes
    ----------
    draws : pandas.DataFrame
        A row for each dataset. One with no two regions to test has no p-values.
    summary : pandas.DataFrame
        False alarms, power, coverage and width, each with its simulation error.
    findings : list of str
        The same in sentences.

    Examples
    --------
    >>> from gfl.simulate import Study, paper_design, run_study
    >>> result = run_study(Study(paper_design("grid"), deltas=(0, 2), draws=2))
    >>> result.findings[0].startswith("On pure noise")
    True
    """

    study: Study
    draws: DataFrame
    planned: int

    @classmethod
    def from_rows(cls, study: Study, rows: list[dict[str, Any]], planned: int) -> StudyResult:
        from pandas import DataFrame

        draws = DataFrame(rows, columns=None if rows else ["delta", "draw", "regions", "detected"])
        draws = draws if "effect" in draws else draws.assign(effect=math.nan)
        return cls(study, draws.sort_values(["delta", "draw"], ignore_index=True), planned)

    @property
    def description(self) -> str:
        done, study = len(self.draws), self.study
        draws = f"{study.draws:,} draws a size" if done == self.planned else f"{done:,} draws in all"
        return f"{study.description}; {draws}, seed {study.seed}"

    @property
    def tests(self) -> list[str]:
        return [name for name in TEST_LABELS if f"p_{name}" in self.draws]

    @property
    def pvalue_names(self) -> list[str]:
        """Every test to which any draw gave a value."""
        return [name for name in TESTS if f"p_{name}" in self.draws and self.draws[f"p_{name}"].notna().any()]

    @property
    def interval_names(self) -> list[str]:
        return [name for name in self.pvalue_names if TESTS[name].has_interval]

    @cached_property
    def tested(self) -> DataFrame:
        return self.draws[self.draws["effect"].notna()]

    def null_pvalues(self, test: str) -> Any:
        return np.sort(self.tested[self.tested["delta"] == 0][f"p_{test}"].dropna().to_numpy())

    @cached_property
    def summary(self) -> DataFrame:
        """One row for each measure, test and ``x``: the true difference for power, and delta for the rest."""
        from pandas import DataFrame

        rows, alpha = [], 1 - self.study.level
        for delta, draws in self.draws.groupby("delta"):
            tested = draws[draws["effect"].notna()]
            if delta:
                rows.append(("detection", "", delta, *share(draws["detected"])))
            for name in self.pvalue_names:
                pvalues = (tested[tested["detected"]] if delta else tested)[f"p_{name}"].dropna()
                rows.append(
                    ("conditional_power" if delta else "false_alarms", name, delta, *share(pvalues <= alpha))
                )
            for name in self.interval_names:
                low, high = tested[f"ci_low_{name}"], tested[f"ci_high_{name}"]
                rows.append(
                    ("coverage", name, delta, *share((low <= tested["effect"]) & (tested["effect"] <= high)))
                )
                rows.append(("median_width", name, delta, *median((high - low).to_numpy())))
        rows += self._power_by_effect(alpha)
        table = DataFrame(rows, columns=["measure", "test", "x", "estimate", "mc_error", "count"])
        return table.sort_values(["measure", "test", "x"], ignore_index=True)

    def _power_by_effect(self, alpha: float) -> list[tuple[Any, ...]]:
        """As in the paper, in seven even bins of the tested pair's true difference."""
        draws = self.tested[self.tested["effect"].abs() > 1e-12 * max(self.study.deltas or (1,))]
        if not len(draws):
            return []
        effect = draws["effect"].abs()
        bins = np.minimum(effect / effect.max() * _BINS, _BINS - 1).astype(int)
        return [
            ("power", name, float(group["effect"].abs().mean()), *share(group[f"p_{name}"].dropna() <= alpha))
            for _, group in draws.groupby(bins)
            for name in self.pvalue_names
        ]

    def measure(self, measure: str, test: str = "") -> DataFrame:
        table = self.summary
        return table[(table["measure"] == measure) & (table["test"] == test) & (table["count"] > 0)]

    @property
    def findings(self) -> list[str]:
        """The answers in plain words."""
        lines = [
            self._false_alarms(),
            " ".join(filter(None, map(self._detectable_gap, ("scan", "selective", "spatial")))),
        ]
        if self.study.sigma == "residual" and lines[0]:
            lines[0] += (
                " The residual sigma runs low, which raises these rates: compare the MAD or the true value."
            )
        if len(self.draws) < self.planned:
            lines.append(f"Stopped after {len(self.draws):,} of {self.planned:,} draws.")
        if untested := len(self.draws) - len(self.tested):
            lines.append(f"{untested:,} of {len(self.draws):,} draws had no two regions to test.")
        if not self.study.is_exact or self.study.early_stop:
            lines.append(
                "Searches stopped early, so p_B and p_spatial are upper bounds, and intervals too wide."
            )
        if without := int(self.tested["p_spatial"].isna().sum()) if "p_selective" in self.draws else 0:
            lines.append(
                f"p_spatial leaves out {without:,} of the {len(self.tested):,} tests, in which it had no value: "
                "it needs four areas a side, and a map in one piece."
            )
        return [line for line in lines if line]

    def _false_alarms(self) -> str:
        rates = [
            (name, row)
            for name in self.pvalue_names
            for row in self.measure("false_alarms", name).itertuples()
        ]
        if not rates:
            return ""
        parts = [f"{PVALUE_LABELS[name]} {row.estimate:.1%} (± {row.mc_error:.1%})" for name, row in rates]
        return (
            f"On pure noise, a test at {percent(1 - self.study.level)} raised a false alarm this often in "
            f"{len(self.null_pvalues('naive')):,} tries: {', '.join(parts)}."
        )

    def _detectable_gap(self, test: str) -> str:
        power = self.measure("power", test)
        power = power[power["count"] >= _LEAST_IN_BIN]
        if not len(power):
            return ""
        log, enough = self.study.design.log, power[power["estimate"].round(2) >= 0.8]
        row = enough.iloc[0] if len(enough) else power.iloc[-1]
        size = format_effect(row.x, log)
        found = f"a true {'ratio' if log else 'difference'} of {in_prose(size) if size[0] in '<>' else f'about {size}'}"
        rate = f"{row.estimate:.0%} (± {row.mc_error:.0%}) of the time"
        if len(enough):
            return f"{PVALUE_LABELS[test]} detected {found} between two regions {rate}."
        return (
            f"{PVALUE_LABELS[test]} did not reach 80% power: it detected {found}, the largest tried, {rate}."
        )
