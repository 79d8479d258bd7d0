"""The dashboard with a clock that a test can put forward, and with steps that a test can hold up.

Run as a script, this is that server. It and the test speak through files in its folder.
"""

import contextlib
import sys
import time
from pathlib import Path
from types import SimpleNamespace

from tests.browser.driver import PATIENCE

COMMAND = (sys.executable, "-m", "tests.browser.rigged")


class Rig:
    def __init__(self, folder):
        self._folder = folder

    def let_pass(self, seconds):
        with (self._folder / "seconds").open("ab") as file:
            file.write(bytes(seconds))

    @contextlib.contextmanager
    def holding(self, step):
        """Whatever reaches the step waits there until the end."""
        (gate := self._folder / step).touch()
        try:
            yield
        finally:
            gate.unlink()

    def wait_until_held(self, step, count=1):
        """Until just so many threads wait at the step."""
        for _ in range(PATIENCE // 50):
            if (held := len(list(self._folder.glob(f"{step}-*")))) == count:
                return
            time.sleep(0.05)
        raise AssertionError(f"{held} threads wait at {step!r}, and not {count}")


def _serve():
    import tempfile

    import gfl.cli
    from gfl.analysis import analysis, naming
    from gfl.core.flares.nulls import FlareNull
    from gfl.core.support.progress import report
    from gfl.ui import session, state
    from gfl.ui.explore import map_view

    def gated(step, function):
        def wait_and_call(*arguments, **keywords):
            if Path(step).exists():
                with tempfile.NamedTemporaryFile(prefix=f"{step}-", dir="."):
                    while Path(step).exists():
                        report("Held up")
                        time.sleep(0.02)
            return function(*arguments, **keywords)

        return wait_and_call

    (seconds := Path("seconds")).touch()
    session.time = state.time = SimpleNamespace(monotonic=lambda: time.monotonic() + seconds.stat().st_size)
    analysis.fit_by_rule = gated("fit", analysis.fit_by_rule)
    FlareNull._draw = gated("scan", FlareNull._draw)
    map_view.regions_map = gated("map", map_view.regions_map)
    naming.Named.rename = gated("naming", naming.Named.rename)
    gfl.cli.main()


if __name__ == "__main__":
    _serve()
