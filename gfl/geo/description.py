"""What a dataset's value is, and where it came from, as data."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from gfl.common.options import as_flags
from gfl.common.phrases import in_words

OVER_EXPECTED = "observed over expected"


class Measure(NamedTuple):
    """``name`` and ``rate`` are such as "Deaths" and " per 1,000". A ratio to what was expected may have no name.

    ``baseline`` is the column or period that the value is set against, by its ratio if ``is_ratio``.
    """

    name: str
    rate: str = ""
    strata: tuple[str, ...] = ()
    is_over_expected: bool = False
    baseline: str = ""
    is_ratio: bool = False
    covariates: tuple[str, ...] = ()

    @property
    def clauses(self) -> list[str]:
        """What was done to the value."""
        clauses = (
            (self.strata, f"adjusted for {in_words(self.strata)}"),
            (self.is_over_expected and self.name, OVER_EXPECTED),
            (self.baseline, f"{'as a ratio to' if self.is_ratio else 'change since'} {self.baseline}"),
            (self.covariates, f"adjusted for {' and '.join(self.covariates)}"),
        )
        return [clause for applies, clause in clauses if applies]

    def __str__(self) -> str:
        return ", ".join([(self.name or OVER_EXPECTED.capitalize()) + self.rate, *self.clauses])


class Source(NamedTuple):
    """The bare names of its ``files``, or an ``example``, and the keywords that load it again."""

    files: tuple[str, ...] = ()
    example: str | None = None
    is_saved: bool = False
    options: Mapping[str, Any] = {}

    @property
    def keywords(self) -> dict[str, Any]:
        return ({"example": self.example} if self.example else {}) | dict(self.options)

    @property
    def arguments(self) -> tuple[str, ...]:
        """The words after ``gfl analyze``."""
        return *(f"./{name}" if name.startswith("-") else name for name in self.files), *as_flags(
            self.keywords
        )
