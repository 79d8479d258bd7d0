"""A progress bar that appears only once work has taken a moment."""

import contextlib
from collections.abc import Iterator

from tqdm import tqdm

from gfl.common.errors import InputError
from gfl.common.notes import Remedy
from gfl.core.support.progress import is_watched, watched_by

DELAY = 1.0  # seconds


@contextlib.contextmanager
def _bar() -> Iterator[None]:
    with tqdm(total=1.0, delay=DELAY, leave=False, miniters=0) as bar:

        def show(doing: str, share: float | None) -> None:
            bar.bar_format = (
                "{desc} [{elapsed}]" if share is None else "{desc} {bar} {percentage:.0f}% [{elapsed}]"
            )
            bar.set_description_str(doing, refresh=False)
            bar.n = share or 0.0
            bar.update(0)

        with watched_by(show):
            yield


@contextlib.contextmanager
def progress_bar() -> Iterator[None]:
    """Around any work that a program asks for, unless that watches it itself. Errors then name keywords."""
    try:
        with contextlib.nullcontext() if is_watched() else _bar():
            yield
    except InputError as error:
        error.args = (error.note.worded(Remedy.as_keyword),)
        raise
