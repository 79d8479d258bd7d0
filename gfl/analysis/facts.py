"""A warning has two readers: the analyst, who can act on it, and a paper's reader, who needs only the fact."""

from gfl.geo.wording import without_flags
from gfl.notes import Note


class Advice(str):
    """The whole line, as the analyst reads it."""

    fact: str


def advised(fact: str, next_step: str) -> str:
    return with_fact(f"{fact} {next_step}", fact)


def with_fact(line: str, fact: str) -> str:
    advice = Advice(line)
    advice.fact = fact
    return advice


def fact_in(line: str) -> str:
    """
    >>> fact_in(advised("The noise is uneven.", "Give standard errors (--se)."))
    'The noise is uneven.'
    """
    return (
        line.fact
        if isinstance(line, Advice)
        else without_flags(
            line.replace(f" {line.advice}".rstrip(". "), "")
            if isinstance(line, Note) and line.advice
            else line
        )
    )
