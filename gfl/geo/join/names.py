"""How alike two names of places are."""

from __future__ import annotations

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from enum import IntEnum
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from gfl.geo.read.tables.spelling import loose

_KINDS_OF_PLACE = frozenset(
    "county parish borough district province provincia municipality municipio region prefecture "
    "kreis landkreis department departement canton kommune kommun gemeente the of".split()
)
_CODE_IN_FRONT = re.compile(r"^[(\[]?[A-Za-z]{0,4}[0-9][\w.]*[\s:)\]|,_–-]+(?=[^\W\d]{2})")
_ASIDE = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_FOOTNOTE = re.compile(r"\([\d, ]*\)|\[[\d, ]*\]")
_WORD = re.compile(r"[^\s,;:/()\[\]–—-]+")


class Likeness(IntEnum):
    NONE = 0
    FAINT = 1  # a word in common, or most letters
    CONTAINED = 2  # Coahuila, Coahuila de Zaragoza
    SAME_CORE = 3  # Autauga, Autauga County (7), AL
    SAME = 4


class Name(NamedTuple):
    """``whole`` lacks only a code and footnotes. ``core`` also lacks asides, a larger unit and the kind of place."""

    whole: str
    core: str
    core_words: frozenset[str]
    words: frozenset[str]


def without_code(text: str) -> str:
    return _CODE_IN_FRONT.sub("", text[:200])


def _words(text: str) -> list[str]:
    return list(filter(None, map(loose, _WORD.findall(text))))


def names_of(texts: Mapping[str, str]) -> dict[str, Name]:
    """The names in one column. A word that many of them share says nothing about any one."""
    names = _names(frozenset(texts.values()))
    return {key: names[text] for key, text in texts.items() if names[text].whole}


@lru_cache(maxsize=12)  # A join is weighed when it is proposed, and again when it is made.
def _names(texts: frozenset[str]) -> dict[str, Name]:
    parsed = {}
    for text in texts:
        bare = without_code(text)
        if "(" in bare or "[" in bare:
            bare = _FOOTNOTE.sub(" ", bare)
            parsed[text] = _words(bare), _words(_ASIDE.sub(" ", bare).partition(",")[0])
        else:
            parsed[text] = (words := _words(bare)), _words(bare.partition(",")[0]) if "," in bare else words
    counts = Counter(chain.from_iterable(set(core) for _, core in parsed.values()))
    common = _KINDS_OF_PLACE | {word for word, count in counts.items() if count > max(2, 0.4 * len(parsed))}
    names = {}
    for text, (words, core) in parsed.items():
        core = [word for word in core if word not in common] or core or words
        names[text] = Name("".join(words), "".join(core), frozenset(core), frozenset(words))
    return names


def likeness(one: Name, other: Name) -> Likeness:
    if one.whole == other.whole:
        return Likeness.SAME
    if one.core == other.core:
        return Likeness.SAME_CORE
    if one.core_words <= other.words or other.core_words <= one.words:
        return Likeness.CONTAINED
    if any(len(word) > 3 for word in one.core_words & other.core_words):
        return Likeness.FAINT
    return Likeness(difflib.SequenceMatcher(None, one.core, other.core).ratio() >= 0.7)


class NameIndex:
    """Finds the names that contain a name, or that it contains."""

    def __init__(self, names: Mapping[str, Name]) -> None:
        self._names = names
        self._by_text: dict[str, set[str]] = defaultdict(set)
        self._by_word: dict[str, set[str]] = defaultdict(set)
        for key, name in names.items():
            self._by_text[name.whole].add(key)
            self._by_text[name.core].add(key)
            for word in name.core_words:
                self._by_word[word].add(key)

    def alike(self, name: Name, least: Likeness = Likeness.CONTAINED) -> dict[str, Likeness]:
        keys = {*self._by_text.get(name.whole, ()), *self._by_text.get(name.core, ())}
        for word in name.core_words if least <= Likeness.CONTAINED else ():
            if len(sharing := self._by_word.get(word, set())) <= 100:
                keys |= sharing
        found = {key: likeness(name, self._names[key]) for key in keys}
        return {key: level for key, level in found.items() if level >= least}
