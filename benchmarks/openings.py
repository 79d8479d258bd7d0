"""What pure noise opens on, although the strongest finding is picked: ``python -m benchmarks.openings [DRAWS]``."""

import sys

import numpy as np

import gfl
from gfl.geo.examples import load_example

MERGED = {"method": "merge", "regions": 5}
CASES = (
    ("States", "overdose", MERGED),
    ("States", "overdose", {"method": "scan"}),
    ("North Carolina's counts", "sids", MERGED),
    ("North Carolina's counts", "sids", {"method": "scan"}),
    ("Counties", "counties", MERGED),
)


def opening(data, graph, settings, generator):
    """Whether the verdict is "Higher" or "Lower", and whether it is "Probably" so."""
    if data.has_counts:  # The null depends on the total, so that is kept.
        expected = data.counts.expected
        counts = generator.multinomial(round(expected.sum()), expected / expected.sum())
        fit = gfl.fit(counts, graph, expected=expected, **settings)
    else:
        fit = gfl.fit(generator.normal(size=graph.n), graph, **settings)
    if fit.strongest is None:
        return False, False
    pair = fit.compare(*fit.strongest)
    differs = pair.scan.pvalue <= 0.05
    return differs, not differs and pair.selective is not None and pair.adjusted_pvalue() <= 0.05


def main(draws=1000):
    for label, name, settings in CASES:
        data, generator = load_example(name), np.random.default_rng(0)
        graph = gfl.Graph(len(data.y), data.edges)
        shares = 100 * np.mean([opening(data, graph, settings, generator) for _ in range(draws)], axis=0)
        print(
            f"{label}, {settings['method']}: higher or lower {shares[0]:.1f}%, probably {shares[1]:.1f}%",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
