"""One cell as agencies print it: either decimal mark, grouped digits, flags and markers."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from gfl.geo.read.tables.column import Cell

_PLAIN_CHARACTERS = str.maketrans(
    dict.fromkeys("−–‒‐－", "-")
    | dict.fromkeys("\xa0\u202f\u2009\u2007", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
    | {"’": "'", "．": ".", "，": ",", "％": "%"}
)
_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₩]|EUR|USD|GBP|CHF)"
_NUMBER = re.compile(
    rf"""(?:'|=")?(?P<sign>[-+]?)\ ?(?:{_CURRENCY}\ ?(?P<inner_sign>-?))?
    (?P<digits>[.,]?\d(?:[\d.,']|\ (?=\d{{3}}(?!\d)))*)(?P<exponent>[eE][-+]?\d{{1,3}})?"?
    \ ?(?P<unit>[%‰]|{_CURRENCY})?
    (?P<flag>(?:\ ?(?:
        [*†‡§\#^!¹²³⁴⁵⁶⁷⁸⁹⁰ᵃᵇᶜᵉᵖʳ]\)? | \([^()]*\) | \[[^\]]*\]
        | (?:±|\+/-)\ ?[\d.,]+%? | [A-Za-z]{{1,3}}(?![A-Za-z])
    ))*)""",
    re.VERBOSE,
)
# These change the number's size, so they are not flags. A small b is Eurostat's "break in series".
_MULTIPLIERS = re.compile(r"[kKMB]|(?i:mn|bn|mio|mil|mrd|mln|tsd|th)|m")
_WRITTEN_WITH = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+"
        rf"|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}})(?:[{mark}]\d*)?"
    )
    for mark, group in ((".", ","), (",", r"\."))
}
_MARKER = re.compile(
    r"[\W_]*|[(\[]?(?:[a-z]|n\W?[acdrsp]\.?|nan|null|none|k\.?a\.?|\.[a-z]|: ?[a-z]{1,3}"
    r"|#.*[!?a0]|[<>≤≥].*)[)\]]?"
    r"|(?:suppress|unreliable|missing|not |no data|data not|withheld|unavailable|confidential).*",
    re.IGNORECASE,
)


class Reading(NamedTuple):
    """A cell's value under each decimal mark (NaN where it has none), and what was printed after it."""

    point: float
    comma: float
    flag: str = ""
    percent: bool = False


_NOT_A_NUMBER = Reading(math.nan, math.nan)


def read_cell(cell: Cell) -> Reading:
    if not isinstance(cell, str):
        return Reading(cell, cell)
    found = _NUMBER.fullmatch(cell.translate(_PLAIN_CHARACTERS).strip()) if len(cell) < 80 else None
    if not found or _MULTIPLIERS.fullmatch(found["flag"].strip()):
        return _NOT_A_NUMBER
    digits, sign = found["digits"], found["sign"] or found["inner_sign"] or ""

    def value(mark: str) -> float:
        if not _WRITTEN_WITH[mark].fullmatch(digits):
            return math.nan
        number = float(
            sign + re.sub(rf"[^\d{mark}]", "", digits).replace(mark, ".") + (found["exponent"] or "")
        )
        return number if math.isfinite(number) else math.nan

    return Reading(value("."), value(","), found["flag"].strip(), found["unit"] == "%")


def is_number(cell: Cell) -> bool:
    reading = read_cell(cell)
    return not (math.isnan(reading.point) and math.isnan(reading.comma))


def is_marker(cell: Cell) -> bool:
    """Whether a cell is blank, or one of the usual ways to say that there is no value."""
    return isinstance(cell, str) and bool(_MARKER.fullmatch(cell))
