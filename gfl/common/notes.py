"""What a user is told, as data: a kind, a fact, and remedies that each front end words in its own way."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

# A warning casts doubt on the data. A caveat qualifies every test, and a note on p_B only that one. A hint is for the
# analyst alone, and stays out of the text for a paper.
WARNING, CAVEAT, ON_P_B, REPAIR, HINT = "warning", "caveat", "p_B", "repair", "hint"
# Topics, for notes that code must tell apart.
RAW_COUNTS, WEIGHTS, POINTS, CELLS, LOST = "raw counts", "weights", "points", "cells", "lost"
_WARNING_START = "Warning: "
_SPELLINGS = {"map_name": "map", "lam": "lambda", "since": "from", "until": "to"}


def flag_of(option: str) -> str:
    return "--" + _SPELLINGS.get(option, option).replace("_", "-")


class Remedy(NamedTuple):
    """An option that bears on a note, and the value that would mend it. A page offers one with a ``label``."""

    option: str
    value: Any = None
    label: str = ""
    also: tuple[Any, ...] = ()  # other remedies, which go with this one

    def as_flag(self) -> str:
        if self.value is None or self.value is True:
            return flag_of(self.option)
        if self.value is False:
            return flag_of(f"no_{self.option}")
        if isinstance(self.value, tuple | list):
            return shlex.join([flag_of(self.option), *self.value])
        word = str(self.value)
        return flag_of(self.option) + ("=" if word.startswith("-") else " ") + shlex.quote(word)

    def as_keyword(self) -> str:
        name = "map" if self.option == "map_name" else self.option
        return f"{name}=" + ("" if self.value is None else repr(self.value))


class Note(str):
    """As a string it reads as the command prints it.

    ``fact`` is all that a paper's reader needs, and ``advice`` is for the analyst. A remedy may be an option's name.

    >>> note = Note("The noise is uneven.", "se", advice="Give standard errors.")
    >>> note, note.plain, note.worded(Remedy.as_keyword)
    ('The noise is uneven. Give standard errors (--se).', 'The noise is uneven. Give standard errors.', 'The noise is uneven. Give standard errors (se=).')
    """  # noqa: E501

    fact: str
    advice: str
    kind: str
    topic: str
    remedies: tuple[Remedy, ...]

    def __new__(
        cls, fact: str, *remedies: Remedy | str, advice: str = "", kind: str = "", topic: str = ""
    ) -> Note:
        given = tuple(
            Remedy(each.lstrip("-").replace("-", "_")) if isinstance(each, str) else each
            for each in remedies
            if each
        )
        plain = (_WARNING_START if kind == WARNING else "") + f"{fact} {advice}".strip()
        note = super().__new__(cls, _with_remedies(plain, given, Remedy.as_flag))
        note.fact, note.advice, note.kind, note.topic, note.remedies = fact, advice, kind, topic, given
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return Note.from_json, (self.to_json(),)

    @property
    def plain(self) -> str:
        """For a page, which has its own controls."""
        return (_WARNING_START if self.kind == WARNING else "") + f"{self.fact} {self.advice}".strip()

    def worded(self, word: Callable[[Remedy], str]) -> str:
        return _with_remedies(self.plain, self.remedies, word)

    def after(self, start: str) -> Note:
        return Note(start + self.fact, *self.remedies, advice=self.advice, kind=self.kind, topic=self.topic)

    def to_json(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "topic": self.topic,
            "fact": self.fact,
            "advice": self.advice,
            "remedies": [each[:3] for each in self.remedies],
        }

    @staticmethod
    def from_json(fields: dict[str, Any]) -> Note:
        remedies = (Remedy(str(option), value, str(label)) for option, value, label in fields["remedies"])
        return Note(
            str(fields["fact"]),
            *remedies,
            **{name: str(fields[name]) for name in ("advice", "kind", "topic")},
        )


def _with_remedies(text: str, remedies: tuple[Remedy, ...], word: Callable[[Remedy], str]) -> str:
    if not remedies:
        return text
    ways = (" ".join(map(word, (remedy, *remedy.also))) for remedy in remedies)
    return f"{text.removesuffix('.')} ({', '.join(dict.fromkeys(ways))})" + (
        "." if text.endswith(".") else ""
    )


def as_note(line: object) -> Note:
    """A bare string is a fact with no remedy."""
    return line if isinstance(line, Note) else Note(str(line))


def on_page(line: object) -> str:
    """A note or an error, without its remedies."""
    return as_note(getattr(line, "note", line)).plain


def fact_in(line: str) -> str:
    """For a paper's reader, who needs no advice."""
    note = as_note(line)
    return (_WARNING_START if note.kind == WARNING else "") + note.fact


def facts_in(lines: Iterable[str]) -> list[str]:
    return [fact_in(line) for line in lines if as_note(line).kind != HINT]
