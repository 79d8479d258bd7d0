"""What was measured, and adjusted for what: the parts of a value's name, with the user's words in place of ours."""

from __future__ import annotations

import re
from typing import NamedTuple

from gfl.analysis.analysis import Analysis
from gfl.common.phrases import in_words
from gfl.geo.dataset import Dataset
from gfl.geo.description import OVER_EXPECTED, Measure

_RATE = re.compile(r" per [\d,]+\b.*")
_YEAR = re.compile(r"(1[6-9]|2[01])\d\d")
_PLURAL = re.compile(
    r"[^()]*([a-z]s|[a-z]{3}ed|(?i:\b(people|children|women|men)))( (of|from|among|in|with) .*)?"
)
_SAYS_NOTHING = re.compile(
    r"(?i)\W*(.{0,2}|values?|counts?|number|num|total|obs|observed|data|rate|estimate|#?\d+)"
)
# These keep their capital inside a sentence.
_EPONYMS = {"Lyme", "Zika", "Ebola", "Hodgkin", "Alzheimer", "Parkinson", "Crohn", "West", "Kawasaki", "Down"}


class Subject(NamedTuple):
    """A `Measure` in the user's words, with its period. ``is_given`` if the user named it."""

    measure: Measure
    period: str
    is_given: bool
    noun: str  # "death", "case" or "event"

    @property
    def name(self) -> str:
        return self.measure.name or OVER_EXPECTED.capitalize()

    @property
    def says_nothing(self) -> bool:
        """Whether it is a heading such as ``y``, which only the user can explain."""
        return not self.is_given and bool(_SAYS_NOTHING.fullmatch(self.name))

    @property
    def adjusted_for(self) -> str:
        return in_words([*self.measure.strata, *self.measure.covariates])

    def label(self, unit: str = "") -> str:
        """A ratio to what was expected has no unit."""
        has_unit = unit and not self.measure.is_over_expected
        return str(self.measure._replace(rate=f" ({unit})") if has_unit else self.measure)

    def events(self, count: str) -> str:
        """The noun that follows a count. A name that cannot be that noun stands beside it.

        >>> for name in ("Road crashes", "Unemployed", "Influenza", "Death", "y"):
        ...     print(Subject(Measure(name), "", False, "death" if name == "Death" else "event").events("12"))
        road crashes
        unemployed
        events (Influenza)
        deaths
        events
        """
        if _PLURAL.fullmatch(self.name) and count != "1" and not self.says_nothing:
            return inside_a_sentence(self.name if self.is_given else self.name.replace("_", " "))
        noun = self.noun if count == "1" else f"{self.noun}s"
        adds_nothing = self.says_nothing or self.name.lower() in (self.noun, f"{self.noun}s", OVER_EXPECTED)
        return noun if adds_nothing else f"{noun} ({self.name})"


def subject_of(analysis: Analysis) -> Subject:
    return subject_in(analysis.dataset, analysis.names.value, analysis.names.period)


def subject_in(dataset: Dataset, given: str = "", given_period: str = "") -> Subject:
    """``given`` is the user's name for the value. It replaces the column's, and keeps what was done to it."""
    name, rate, period = dataset.measure.name, dataset.measure.rate, dataset.period
    if _YEAR.fullmatch(name) and dataset.title_is_file:
        # A column for each year leaves the rest to the file's name.
        name, period = capitalised(dataset.title.replace("_", " ")), period or name
    if given and (own := _RATE.search(given)):
        rate = own[0]
    name = (given or name).removesuffix(rate)
    if "_" not in name:
        name = capitalised(name)
    noun = (re.findall("death|case", f"{given} {dataset.value_name}".lower()) or ["event"])[0]
    return Subject(dataset.measure._replace(name=name, rate=rate), period or given_period, bool(given), noun)


def capitalised(text: str) -> str:
    """
    >>> capitalised("lung cancer deaths"), capitalised("pH"), capitalised("pm_10")
    ('Lung cancer deaths', 'pH', 'pm_10')
    """
    return text[0].upper() + text[1:] if re.match(r"[a-z]{2,}( |,|$)", text) else text


def inside_a_sentence(text: str) -> str:
    first = re.match(r"[A-Z][a-z]+(?=[ ,]|$)", text)
    return text[0].lower() + text[1:] if first and first[0] not in _EPONYMS else text


def during(period: str) -> str:
    """
    >>> [during(period) for period in ("2018", "1968 to 1988", "8 November 2001", "")]
    ['in 2018', 'from 1968 to 1988', 'on 8 November 2001', '']
    """
    if not period:
        return ""
    return (
        f"{'from' if ' to ' in period else 'on' if re.match(r'[0-9]{1,2} [A-Z]', period) else 'in'} {period}"
    )


def opening(region: str, *circumstances: str) -> str:
    """The start of a sentence about a region.

    >>> opening("region 2", "in Ohio", "in 1970"), opening("region 2", "", "")
    ('In Ohio in 1970, region 2', 'Region 2')
    """
    words = " ".join(filter(None, circumstances))
    return capitalised(f"{words}, {region}" if words else region)
