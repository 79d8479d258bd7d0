"""Countries by the names and codes that the world uses. data/README.md has the sources."""

from __future__ import annotations

import csv
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from functools import cache, lru_cache

from gfl.common.locations import APP_ROOT
from gfl.geo.read.tables.spelling import loose
from gfl.geo.words import US_COUNTRY_CODE

_EUROSTAT = {"EL": "GRC", "UK": "GBR"}
_IN_FULL = {
    "dem": "democratic",
    "rep": "republic",
    "fed": "federal",
    "federated": "federal",
    "st": "saint",
} | {
    "sts": "states",
    "is": "islands",
    "isl": "islands",
}
# Former names, and spellings of the World Bank, the ILO and WHO, that the sources of country_names.csv lack.
_OTHER_NAMES = {
    "BEN": ["Dahomey"],
    "BFA": ["Upper Volta"],
    "BLR": ["Byelorussia"],
    "COD": ["Zaire"],
    "KHM": ["Kampuchea"],
    "LKA": ["Ceylon"],
    "MKD": ["Macedonia", "Macedonia, FYR", "The former Yugoslav Republic of Macedonia"],
    "MMR": ["Burma"],
    "PSE": ["occupied Palestinian territory, including east Jerusalem"],
    "THA": ["Siam"],
    "TWN": ["Chinese Taipei"],
    "WSM": ["Western Samoa"],
}
# A territory is often written with its state, as in “Puerto Rico (US)”. “Georgia (US)” is no country.
_WRITTEN_WITH = {
    ("PRI", "GUM", "VIR", "ASM", "MNP"): ("US", "U.S.", "USA", "United States"),
    ("TWN", "HKG", "MAC"): ("China", "SAR China", "SAR"),
    ("BMU", "CYM", "GIB", "TCA", "IMN", "AIA", "MSR"): ("UK", "United Kingdom"),
    ("NCL", "PYF", "WLF", "SPM"): ("France", "Fr."),
    ("ABW", "CUW"): ("Netherlands", "Neth."),
    ("GRL", "FRO"): ("Denmark", "Den."),
}
_FORMS_OF_STATE = frozenset({"republic", "democratic", "peoples", "pdr"})
# The World Bank's, Eurostat's and WHO's groups, which CLDR does not name.
_GROUP = re.compile(
    r"\b(income|world|global|total|oecd|ida|ibrd|dividend|small states|countries|situations|not classified|euro area"
    r"|european union|eu/eea|excluding|region|baltics|south asia|east asia|middle east|central asia|latin america"
    r"|sub-saharan|western pacific|eastern mediterranean)\b|^africa |^E[AU]\d\d",
    re.IGNORECASE,
)


@cache
def entries(kind: str) -> list[tuple[str, str]]:
    """Pairs of a country, by ISO's three letters, and its ``name``, ``iso`` or ``fips`` code, or ``region``."""
    with (APP_ROOT / "data" / "boundaries" / "country_names.csv").open(encoding="utf-8") as file:
        return [(country, text) for country, its_kind, text in csv.reader(file) if its_kind == kind]


def _words(name: str) -> frozenset[str]:
    words = map(loose, re.split(r"[\s,()/&-]+|(?<=\w\w)\.", name))
    return frozenset(_IN_FULL.get(word, word) for word in words) - {"", "the", "of", "and"}


def _unrivalled(claims: Iterable[tuple[object, str]]) -> dict[object, str]:
    """A spelling that two countries claim is neither's."""
    countries = defaultdict(set)
    for spelling, country in claims:
        countries[spelling].add(country)
    return {spelling: min(each) if len(each) == 1 else "" for spelling, each in countries.items()}


@cache
def _by_name() -> dict[object, str]:
    codes = [(country, text) for country, letters in entries("iso") for text in (letters, country)]
    rivals = _unrivalled((loose(text), country) for country, text in (*entries("name"), *codes))
    names = [(country, text) for country, text in entries("name") if len(text) > 3 or rivals[loose(text)]]
    names += [(country, text) for country, texts in _OTHER_NAMES.items() for text in texts]
    with_state = [
        (_words(f"{text} {state}"), country)
        for territories, states in _WRITTEN_WITH.items()
        for country, text in names
        for state in (states if country in territories else ())
    ]
    return (
        _unrivalled(with_state)
        | _unrivalled((_words(text) - _FORMS_OF_STATE, country) for country, text in names)
        | _unrivalled((_words(text), country) for country, text in names)
        | _unrivalled((loose(text), country) for country, text in names)
    )


@lru_cache(maxsize=2**12)
def country_named(name: str) -> str:
    """Its three letters, or nothing.

    >>> [country_named(name) for name in ("Congo, Dem. Rep.", "Swaziland", "Korea", "Texas")]
    ['COD', 'SWZ', '', '']
    """
    return _by_name().get(loose(name), _by_name().get(_words(name), ""))


@cache
def _by_code(is_us_code: bool) -> dict[str, str]:
    iso = {code: country for country, code in entries("iso")}
    if not is_us_code:
        return iso | _EUROSTAT
    differing = {code: country for country, code in entries("fips")}
    return {code: country for code, country in iso.items() if country not in differing.values()} | differing


def are_us_codes(codes: Collection[str], heading: str) -> bool:
    """The US government's codes share their form with ISO's, and often mean another country."""
    known = [{code.upper() for code in codes} & _by_code(is_us).keys() for is_us in (False, True)]
    lead = len(known[1]) - len(known[0])
    return (
        lead >= 0
        if US_COUNTRY_CODE.found_in(heading)
        else lead > 1 or lead == 1 and len(known[1]) == len(codes)
    )


@cache
def _aggregates() -> frozenset[str]:
    return frozenset(loose(text) for _, text in entries("aggregate"))


def is_aggregate(name: str) -> bool:
    return not country_named(name) and (loose(name) in _aggregates() or bool(_GROUP.search(name)))


def are_codes(keys: Collection[str]) -> bool:
    return sum(len(key) == 2 for key in keys) > len(keys) / 2


def countries_of(keys: Collection[str], heading: str = "") -> Mapping[str, str]:
    """Each key's country, if it has one. The keys are names, or else codes of two letters."""
    if are_codes(keys):
        codes = _by_code(are_us_codes(keys, heading))
        return {key: codes[key.upper()] for key in keys if key.upper() in codes}
    return {key: country for key in keys if (country := country_named(key))}


def as_countries(keys: Collection[str], heading: str = "") -> Mapping[str, str]:
    """The same if nearly all are countries, and else nothing: half of the US states' codes are some country's."""
    if not 4 <= len(keys) <= 400 or sum(key.isdigit() for key in keys) > len(keys) / 2:
        return {}
    found = countries_of(keys, heading)
    return found if len(found) >= (max(0.9 * len(keys), 8) if are_codes(keys) else 0.75 * len(keys)) else {}
