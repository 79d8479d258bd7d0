"""What a heading says. It is matched by whole words, so “calendar” does not hold “end”."""

from __future__ import annotations

import re
from functools import lru_cache


@lru_cache(maxsize=2**14)
def as_words(heading: str) -> str:
    """
    >>> as_words("OBESITY_CrudePrev"), as_words("LSOA11CD"), as_words("Rate (%)")
    ('obesity crude prev', 'lsoa 11 cd', 'rate %')
    """
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", heading[:300])
    return " ".join(re.findall(r"[^\W\d_]+|\d+|[%#]", parted.lower()))


class Words:
    """Patterns for words or phrases, as `as_words` writes them. ``\\w*`` allows for words that are run together."""

    def __init__(self, *patterns: str) -> None:
        self._pattern = re.compile(rf"(?<!\S)(?:{'|'.join(patterns)})(?!\S)")

    def found_in(self, heading: str) -> str:
        """The first of them, or nothing."""
        return found[0] if (found := self._pattern.search(as_words(heading))) else ""

    def are_all_of(self, heading: str) -> bool:
        return bool(self._pattern.fullmatch(as_words(heading)))


# Places
KEY = Words(
    r"\w*fips\w*|(aff)?geo(id\w*)?|\w*codes?|c[oó]d(igo)?|cod[a-z]{1,4}|key|iso|nuts\w*|insee|\w*schl(uessel|üssel)?",
    r"postal|abbr\w*|\w*usps|zip|\w*uid|ags|ars|cve\w*|dep|id|idnum|cd|nr",
    r"(\w*(?<!cov)(?<!pa)(?<!val)(?<!ca)id|\w*(cd|nr|fp)|(\w*(area|county|ward|dist))?no)( \d+)?$",
)
NAME = Words(
    r"\w*(name|naam|namn|navn)\w{0,3}|nazwa|nom(bre|e)?|\w*nm$|^nm|^gen$|lib(elle|ellé|geo)?|label|^admin$"
)
ROW_NUMBER = Words(r"(object|feature|ogc|o)? ?f?id( \d)?|index|row|rank|unnamed.*|# \d+|\d")
UNIT = Words(
    r"state\w*|^st|stusps|stabb\w*|prov(inc\w*)?|county\w*|country\w*|^(bundes)?land( ?name| ?code)?$",
    r"d[eé]p(t|art\w*)|district|canton|estado|^uf$|oblast|prefect\w*|(adm\w*|name) [01]",
)
STATE = Words(r"state\w*|^st$|stusps|stabb\w*|usps")
US_STATE_CODE = Words(r"st(ate)? ?(fp|fips)\w*( \d+)?")
REGION = Words(r"^(sub)?regi[oó]n\w*|^continent\w*")
PLACE = Words(
    r"(state|county|country|district|region|provin|munici|area|place|gemeinde|commune|depart)\w*|\w*(land|kreis)"
)
US_COUNTRY_CODE = Words("fips|gec|cia")
_PART = r"(cent\w*|coord\w*|point|geo|gps|utm|deg\w*|dec\w*|dd|wgs( \d+)?)"
AXES = [
    [Words(rf"({_PART} ?)?({axis})( ?{_PART})?") for axis in pair]
    for pair in (("longitude|long|lon|lng|intptlong?", "latitude|lat|intptlat"), ("x|easting", "y|northing"))
]

# Amounts
POPULATION = Words(
    r"pop(?!ul[ae]r)\w*|\w*totpop|births|^bir \d+|denominator|residents|inhabitants|person ?years|at ?risk",
    r"^people$|labou?r ?force|einwohner\w*|bev[öo]lkerung\w*|habitant\w*|poblaci[oó]n|inwoners",
)
EVENTS = Words(
    r"\w*cases|case|\w*deaths?|counts?|observed|events?|^obs|\w*f(ä|ae?)lle|d[ée]c[èe]s|casos|[oó]bitos|admissions"
)
ONE_EVENT = Words(r"(case|death|event)( (id|no|nr|number))?")
AMOUNT = Words("n|freq(uency)?|value|counts?")
RATE = Words(
    r"\w*(?<!accu)(?<!sepa)rates?|ratio|per|percent\w*|pct|%|median|mean|average|income|densit\w*|dens"
)
MEASURE = Words(
    r"\w*rates?|ratio|per|percent\w*|pct|%|\w*value|median|mean|preval\w*|\w*quote|taux|tasa|taxa|valor"
)
MEDIAN = Words("median")
NO_MEASURE = Words(
    r"error|margin|moe|se|lower|upper|confidence|[lu]?ci|^(year|time|date|jahr|ann[ée]e)|centroid",
    r"^(lat|latitude|lon|long|longitude)|^[xy]$|^shape|^area|^a(land|water)|perimeter|allocated|imputed|flag|status$",
)
MARGIN = Words("margin of error|moe")
RUNNING_TOTAL = Words(r"cum|cumul\w*|kumul\w*|acumul\w*|running|to date|ytd")
MODELLED = Words(
    "model+ed|model based|smooth(ed)?|small area estimates?|posterior|bym|kriged|interpolated|saipe|sahie",
    "(crude|adj) prev",
)
BARE_VALUE = Words(r"\d{4}|((obs|data) )?value")
INDICATOR = Words("(indicator|series|measure|variable)( name)?")

# Time
YEAR = Words("years?|yr|jahr|jaar|a[nñ]y?o|any|anno|ann[ée]e|(epi|mmwr|iso)year")
SPLIT_YEAR = Words(r"(fiscal|financial|school|academic) (year|yr)|^([fs]y|(\w+ )?season|saison|temporada)$")
QUARTER = Words("quarter|qtr|quartal|trimestre")
MONTH = Words("month|monat|maand|m[eê]s|mese|mois")
WEEK = Words(r"(epi|mmwr|iso|year|calendar)?week(?! day)|wk|\w*woche|semaine|semana|settimana|kw")
DAY = Words("day|tag|jour|d[ií]a")
DATE = Words(r"dates?|\w*datum|fecha|onset|timestamp|day|month|week")
PERIOD = Words(r"period(name|[eo])?|p[ée]riode|time|zeit")
END = Words("end|ending|ended|until|through|stop|^to$|date to|bis|fin")
CDC_WEEK = Words(r"mmwr\w*|cdc|epi\w*")
NOT_WHEN = Words(r"age|alter|edad|person|old|d ?o ?b|born|birth(date|day)?|geburts\w+|naissance|nacimiento")
CLERICAL = Words(
    r"updated?|modified|edited|entered|entry|created|extract\w*|publi\w+|loaded|added|refresh\w*|revis\w+|as of|closed"
)
REPORTED = Words(r"report\w*|notif\w+|received|entered|entry|logged|meld\w+|gemeldet")
RANK = Words(r"age|rank\w*|rang|position")

# Persons
IDENTITY = Words(
    r"(patient|person|participant|respondent|subject|child|pupil|victim|household)( ?(id|no|nr|number|name|code))?",
    r"case ?id|(sur|fore|first ?|last ?|given |family |full ?)name|dob|(date of )?birth( ?date)?|mrn|ssn|nhs n\w+",
)
TRAIT = Words(r"age( years)?|sex|gender|diagnosis|onset.*")
SITE = Words(
    "(clinic|hospital|practice|surgery|pharmacy|facility|centre|center|school|station|monitor|sensor|district"
    "|municipality|city|town|village|county|tract|province|region|state|country|place)( ?(id|no|name|code))?"
)
POSTCODE = Words(r"(zip|post|postal)( ?code)?|zcta( \d)?")
OF_MANY = Words(  # Not “heart rate”, nor “income”.
    r"(^|(death|case|crime|attack|poverty|unemployment|crude|adjusted|smoothed) )rate( \d+)?$",
    r"per (10+( k)?|capita)|prevalence|incidence|s[mi]r",
)
CASES = Words(r"(\w+ )?(cases|deaths)( \d+)?")
TIME_AT_RISK = Words(r"time|\w*(years?|months?|weeks?|days?)|follow\w*")


def says_when(heading: str) -> bool:
    kinds = (YEAR, SPLIT_YEAR, QUARTER, MONTH, WEEK, DATE, PERIOD)
    return any(kind.found_in(heading) for kind in kinds) and not NOT_WHEN.found_in(heading)


def says_order(heading: str) -> bool:
    """As periods, ages and ranks do, whose small numbers match any others."""
    return says_when(heading) or bool(RANK.found_in(heading))


def says_counts(heading: str) -> bool:
    """Of events or of people."""
    return bool(EVENTS.found_in(heading) or POPULATION.found_in(heading)) and not RATE.found_in(heading)
