"""What is raised when the files leave a doubt that only the user can settle."""

from collections.abc import Sequence
from typing import Any

from gfl.common.errors import InputError
from gfl.common.notes import Note, Remedy


class NeedsChoice(InputError):
    """The files alone do not settle ``option``. ``choices`` are the values that would.

    ``rows`` is a table of a few that show the doubt.
    """

    def __init__(self, message: str, option: str = "", choices: Sequence[str] = (), rows: Any = None) -> None:
        super().__init__(message)
        self.option, self.choices, self.rows = option, tuple(choices), rows


def question(fact: str, *answers: Remedy, advice: str = "", rows: Any = None) -> NeedsChoice:
    """Each answer is a flag in the command, and a button on the page."""
    return NeedsChoice(Note(fact, *answers, advice=advice), answers[0].option, rows=rows)
