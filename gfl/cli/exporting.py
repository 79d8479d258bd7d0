"""Making a large map's files on two cores. Matplotlib draws on one thread, so the second is a forked process."""

import contextlib
import multiprocessing
import sys
from typing import Any

from gfl.analysis import Analysis
from gfl.core.support.threads import thread_count
from gfl.export import files

_LARGE = 1000  # areas
_FORKED = [
    name for name in files.FILES if name.startswith(("panel.", "intervals.", "assumptions.", "observed."))
]


def all_files(analysis: Analysis, threads: int | None) -> dict[str, bytes]:
    if sys.platform != "linux" or len(analysis.fit.labels) < _LARGE or thread_count(threads) < 2:
        return files.make_all(analysis)
    files.prepare_all(analysis)  # So both halves show the same searches.
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=_send, args=(analysis, ours, theirs), daemon=True)
    child.start()
    theirs.close()
    made = files.make_all(analysis, names=[name for name in files.FILES if name not in _FORKED])
    with ours, contextlib.suppress(EOFError):
        made |= ours.recv()
    child.join()
    # Whatever the child failed at is tried here, where its error can be told.
    made |= files.make_all(analysis, names=[name for name in _FORKED if name not in made])
    return {name: made[name] for name in files.FILES if name in made}


def _send(analysis: Analysis, parents_end: Any, pipe: Any) -> None:
    parents_end.close()
    with contextlib.suppress(BaseException):
        pipe.send(files.make_all(analysis, names=_FORKED))
