"""The speed of flare-ups and of the watch, as ratios of processor time in one run.

``python -m benchmarks.flares_speed [periods] [memory] [week] [release]``. The last two need the tables of measles and
chickenpox in ../shared, and the last takes version 1.0 from the repository's history.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

import gfl
from benchmarks.calibration import graph_of
from benchmarks.scan_speed import in_turns
from benchmarks.speed import in_new_process, peak_megabytes
from gfl.common.locations import APP_ROOT
from gfl.core.scan import null

REAL = APP_ROOT.parent / "shared" / "data" / "real"
RELEASE = "8e22f82"
# The first analysis compiles the kernels.
TIMED_COMMAND = """
import sys, time
from gfl.cli import main
for more in (["--to", "2005-06-30"], []):
    began = time.process_time()
    assert main([*sys.argv[1:], *more]) == 0
print(time.process_time() - began)
"""


def table(periods, events, tau=0.0):
    """So many events an area and period, from populations whose middle 95% span a factor of 50, with one outbreak."""
    generator, areas = np.random.default_rng(0), graph_of("counties").n
    people = generator.lognormal(-0.5, size=areas)
    means = events * people[:, None] * generator.lognormal(0, tau, (areas, periods))
    means[:40, 20:26] *= 2 + 1 / events
    return generator.poisson(means).astype(float), people


def answer(counts, _=None, **settings):
    null._shared.clear()  # or the last round's draws would serve again
    fit = gfl.fit(counts, graph_of("counties"), **settings)
    return fit.cluster_pvalue, fit.compare(1, "rest").scan.ratio_interval()


def periods():
    for events, tau in ((0.02, 0), (7, 0), (7, 0.2)):
        counts, people = table(104, events, tau)
        spots = partial(answer, counts.sum(axis=1), expected=people, method="spots")
        in_space, in_time = in_turns([spots, partial(answer, counts, method="flares")], 1)
        print(
            f"The counties, {events} events an area and week, {tau:.0%} variation: 104 weeks cost "
            f"{in_time / in_space:.1f} times hot spots ({in_time:.1f} s; at most 15)"
        )


def _ten_years():
    began = time.process_time()
    answer(table(520, 7, 0.2)[0], method="flares")
    return time.process_time() - began, peak_megabytes()


def memory():
    print(
        "The counties by 520 weeks: {:.0f} s, {:,.0f} MB (at most 1,500)".format(*in_new_process(_ten_years))
    )


def week():
    """That of 23 March 2025, and one with many signals."""
    measles = REAL / "us_measles"
    watch = partial(gfl.watch, measles / "measles_county_all_updates.csv", count="value", by="week")

    def spots(_):
        null._shared.clear()
        people = {"population_file": measles / "co-est2024-alldata.csv", "population": "POPESTIMATE2020"}
        str(
            gfl.analyze(
                measles / "measles_county_all_updates.csv", count="value", sum=True, method="spots", **people
            )
        )

    with tempfile.TemporaryDirectory() as folder:
        for last, now in (("2025-03-16", "2025-03-23"), ("2026-03-08", "2026-03-15")):
            watch(as_of=last, state=(state := Path(folder, "state")))

            def further(_, now=now, state=state):
                str(watch(as_of=now, state=shutil.copy(state, f"{state}.copy")))

            in_space, one_week = in_turns([spots, further], 2)
            print(
                f"Measles, the week to {now}: {one_week / in_space:.1f} times hot spots ({one_week:.1f} s; at most 5)"
            )


def release():
    files = [REAL / "hungary_chickenpox" / name for name in ("map.shp", "hungary_chickenpox.csv")]
    command = [
        sys.executable,
        "-c",
        TIMED_COMMAND,
        "analyze",
        *files,
        "--method",
        "flares",
        "--draws",
        "99",
        "--json",
    ]

    def seconds(source):
        environment = os.environ | {"PYTHONPATH": str(source)}
        return float(
            subprocess.check_output(command, cwd=source, env=environment, stderr=subprocess.DEVNULL).split()[
                -1
            ]
        )

    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", APP_ROOT, folder], check=True)
        subprocess.run(["git", "checkout", "--quiet", RELEASE], cwd=folder, check=True)
        now, then = seconds(APP_ROOT), seconds(folder)
    print(f"Hungary's chickenpox: {then / now:.0f} times as fast as version 1.0 ({now:.1f} s; at least 20)")


if __name__ == "__main__":
    for name in sys.argv[1:] or ["periods", "memory", *["week", "release"] * REAL.is_dir()]:
        {"periods": periods, "memory": memory, "week": week, "release": release}[name]()
