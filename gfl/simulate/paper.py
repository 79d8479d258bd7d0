"""The paper's simulations, at their full size."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gfl.core.fit import fit
from gfl.core.settings import Settings
from gfl.core.sigma import ESTIMATORS
from gfl.simulate.designs import Design, paper_design
from gfl.simulate.plan import Study

_TEN_DELTAS = tuple(np.linspace(0.5, 5, 10).tolist())
_EIGHT_DELTAS = _TEN_DELTAS[:8]


def _usual_lambda(design: Design, delta: float) -> float:
    """The lambda that usually gives eleven regions. The paper tunes it on the tested data, which is not valid."""
    generator = np.random.default_rng(1)
    pilots = (delta * design.signal + generator.normal(size=design.graph.n) for _ in range(101))
    return round(float(np.median([fit(y, design.graph, regions=11).lam for y in pilots])), 2)


def paper_studies(seed: int = 0, most_draws: int | None = None) -> Iterator[tuple[str, list[Study]]]:
    """Named groups of studies, whose draws are pooled. A group has 1,000 draws of pure noise, or none."""

    def group(base: Study, deltas: tuple[float, ...], draws: int) -> list[Study]:
        sizes = ([((0.0,), 1000)] if base.noise == 1 else []) + [(deltas, draws)]
        return [
            replace(base, deltas=part, draws=min(count, most_draws or count), seed=seed)
            for part, count in sizes
        ]

    chain, grid, long_chain = map(paper_design, ("chain", "grid", "long-chain"))
    for noise in (0.5, 1, 2):
        yield f"chain-k2-noise{noise}", group(Study(chain, noise=noise), _TEN_DELTAS, 1500)
        yield f"grid-k15-noise{noise}", group(Study(grid, noise=noise), _EIGHT_DELTAS, 1500)
        yield (
            f"grid-l3-noise{noise}",
            group(Study(grid, Settings(regions=3), noise=noise), _EIGHT_DELTAS, 1500),
        )
    yield "chain-k4-noise1", group(Study(chain, Settings(steps=4)), _TEN_DELTAS, 1500)
    for sigma in ESTIMATORS:
        yield f"chain-k2-{sigma}", group(Study(chain, sigma=sigma), _TEN_DELTAS, 1500)
    yield "chain-k2-early-stop", group(Study(chain, early_stop=True), _TEN_DELTAS, 1500)
    null, power = group(Study(long_chain), _TEN_DELTAS, 500)
    yield "long-chain-k10", [null, power]
    each_delta = [(null, 0.0), *((power, delta) for delta in _TEN_DELTAS)]
    yield (
        "long-chain-lambda",
        [
            replace(study, rule=Settings(lam=_usual_lambda(long_chain, delta)), deltas=(delta,))
            for study, delta in each_delta
        ],
    )
