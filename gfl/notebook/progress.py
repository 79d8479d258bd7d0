"""A progress bar that appears only once work has taken a moment."""

import contextlib
from collections.abc import Iterator

from tqdm import tqdm

from gfl.core.support.progress import Watcher, watched_by
from gfl.errors import InputError
from gfl.notes import Remedy

DELAY = 1.0  # seconds


@contextlib.contextmanager
def _bar() -> Iterator[Watcher]:
    with tqdm(total=1.0, delay=DELAY, leave=False, miniters=0) as bar:

        def show(doing: str, share: float | None) -> None:
            bar.bar_format = (
                "{desc} [{elapsed}]" if share is None else "{desc} {bar} {percentage:.0f}% [{elapsed}]"
            )
            bar.set_description_str(doing, refresh=False)
            bar.n = share or 0.0
            bar.update(0)

        with watched_by(show):
            yield show


@contextlib.contextmanager
def progress_bar() -> Iterator[Watcher]:
    """Around any work that a notebook asks for. Errors then name keywords, and not flags."""
    try:
        with _bar() as show:
            yield show
    except InputError as error:
        error.args = (error.note.worded(Remedy.as_keyword),)
        raise
