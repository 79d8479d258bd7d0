"""What a user may choose about a watch. Quick to import."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from gfl.common.options import check_fields, number_or_word, option
from gfl.core.settings import whole_from

_setting = partial(option, group="the watch", type=number_or_word)


@dataclass(frozen=True)
class WatchSettings:
    longest: int | None = _setting(
        None,
        "N",
        "the most periods that are added up (default: 28 days, 4 weeks, or 3 of any other)",
        check=whole_from("The longest run", 1, 1000),
    )
    recurrence: int | None = _setting(
        None,
        "N",
        "a signal must be rarer, by chance, than once in so many periods (default: a year of them, and at least 12)",
        check=whole_from("The recurrence", 5, 10**6),
    )

    def __post_init__(self) -> None:
        check_fields(self)
