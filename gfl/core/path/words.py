"""What is said of the path and its regions."""

from __future__ import annotations

from collections.abc import Iterator

from gfl.citations import cite
from gfl.core.path.fit import Fit
from gfl.core.words import Words
from gfl.phrases import counted


class MethodWords(Words):
    title, label, rank = "the path", "Splitting", 3
    about = (
        "follows the graph fused lasso step by step, as the paper does. It stops at a number of regions or of steps, "
        "or at a strength of smoothing."
    )
    fit: Fit

    def in_brief(self) -> str:
        return f"{self._regions_in_brief()}, after {counted(self.fit.steps, 'step')} of graph fused lasso"

    def in_full(self) -> str:
        rule = self.fit.rule
        regions = self._regions_in_full()
        steps = f"K = {counted(self.fit.steps, 'step')}"
        if rule.lam is not None:
            return f"lambda = {rule.lam:g} gives {regions}, after {steps}"
        if rule.steps is not None:
            return f"{steps}, giving {regions}"
        return f"{regions}, {'after' if rule.is_auto else 'reached after'} {steps}"

    def on_finding(self) -> Iterator[str]:
        lasso = f"the dual path of the graph fused lasso {cite('tibshirani2011')}"
        yield f"Regions were found with {lasso}: {self.in_full()}."
        if self.fit.rule.is_auto:
            yield "Their number was chosen by a BIC-type rule, on which the tests condition."

    def on_conditioning(self, of_one: bool) -> tuple[str, str]:
        given = f"{'the region' if of_one else 'both regions'} having been found"
        others = f"p_Hyun {cite('hyun2018')}" + (
            f", p_LeDuy {cite('leduy2022')}" if self.fit.rule.lam is not None else ""
        )
        return f"{cite('chen2021graphfusedlasso')}, which conditions on {given}", others
