"""Released names. `gfl.notes` holds what they became."""

from gfl.notes import Note
from gfl.notes import fact_in as fact_in

Advice = Note


def advised(fact: str, next_step: str) -> str:
    return Note(fact, advice=next_step)


def with_fact(line: str, fact: str) -> str:
    note = Note(line)
    note.fact = fact
    return note
