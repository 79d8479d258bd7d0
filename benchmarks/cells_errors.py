"""False alarms when cells are suppressed or unknown, in percent at 5%: ``python -m benchmarks.cells_errors [TABLES]``.

Each table has North Carolina's counties with their numbers of births, and no pattern. It is read as a user's would be.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import gfl
from benchmarks.flares_errors import seasons
from benchmarks.spots_errors import births
from benchmarks.verdicts import factors
from gfl.analysis.ladder import DIFFERS, answer
from gfl.geo.examples import load_example
from gfl.wording.regions import against_the_rest

MONTHS = [f"2024-{month:02}" for month in range(1, 13)]
DRAWS = 99


def suppressed(counts, generator):
    """The smallest third, or a little more."""
    limit = int(np.quantile(counts, 1 / 3)) + 1
    return np.where(counts < limit, f"<{limit}", counts.astype(str))


def unknown(counts, generator):
    """A tenth. Half are scattered, and half are the low season, after a tenth of the areas have stopped reporting."""
    is_unknown = generator.random(counts.shape) < 0.053
    is_unknown[generator.choice(len(counts), len(counts) // 10, replace=False), 6:] = True
    return np.where(is_unknown, "", counts.astype(str))


def alarms(number, cells, method, periods, events, tau, has_people=True):
    """Whether any region is on the top rung, and whether any is on either."""
    generator, areas = np.random.default_rng([number, 35]), load_example("sids").areas
    means = seasons() if periods > 1 else births()[:, None]
    means = means * factors(generator, tau, means.shape if method == "flares" else (len(means), 1))
    table = pd.DataFrame(
        {
            "key": np.repeat(areas["key"], periods),
            "month": MONTHS[:periods] * len(areas),
            "cases": cells(generator.poisson(events * means), generator).ravel(),
            "births": np.repeat(births() * 100_000, periods),
        }
    )
    options = {"count": "cases", "population": "births" if has_people else "none", "blank": "unknown"}
    analysis = gfl.analyze(
        areas[["key", "geometry"]], table, **options, method=method, draws=DRAWS, zero="0"
    ).analysis
    answers = [answer(analysis, pair) for pair in against_the_rest(analysis)]
    return any(each.kind == DIFFERS for each in answers), any(each.is_finding for each in answers)


ROWS = {
    "Suppressed, hot spots": (suppressed, "spots", 1, 20),
    "Suppressed months, hot spots": (suppressed, "spots", 12, 10),
    "Suppressed months, flare-ups": (suppressed, "flares", 12, 10),
    "Unknown, hot spots": (unknown, "spots", 12, 10),
    "Unknown, flare-ups": (unknown, "flares", 12, 10),
}


def trial(row, tau, number):
    """Every other scan for flare-ups has no populations."""
    return alarms(number, *row, tau, has_people=row[1] == "spots" or number % 2 == 0)


if __name__ == "__main__":
    tables = range(int(sys.argv[1]) if sys.argv[1:] else 200)
    print("| Top rung / either rung | No variation | 15% variation |\n|---|--:|--:|")
    with ProcessPoolExecutor() as pool:
        for label, row in ROWS.items():
            rates = (
                100 * np.mean(list(pool.map(partial(trial, row, tau), tables)), axis=0) for tau in (0, 0.15)
            )
            print(
                f"| {label} | {' | '.join(f'{top:.1f} / {either:.1f}' for top, either in rates)} |",
                flush=True,
            )
