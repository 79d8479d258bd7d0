"""Every choice that can be made about a map and a table: the part of a plan that flags set, and that is saved."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

from gfl.common.errors import InputError
from gfl.common.options import option

ISLAND_RULES = ("keep", "drop", "link", "largest", "connect", "near")
NONPOSITIVE_RULES = ("refuse", "drop", "half")
BRACKET_RULES = ("negative", "plain", "missing")
CONTIGUITY_RULES = ("rook", "queen")
NEIGHBOUR_RULES = (*CONTIGUITY_RULES, "nearest", "voronoi")
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
BUILTIN_MAPS = {
    "us-states": "US states",
    "us-counties-2023": "US counties as of 2023",
    "us-counties-2017": "US counties as of 2017",
    "us-counties-2020": "US counties as of 2020",
    "countries": "countries",
}
DETECTED = "auto"  # in place of the column of dates
NONE = "none"  # in place of a column of populations or dates
TIME_UNITS = ("day", "week", "month", "quarter", "year")
DATE_ORDERS = ("day-first", "month-first", "year-first")
DATE_FORMATS = (*DATE_ORDERS, "weeks", "cdc-weeks", "quarters", "two-years", "excel", "plain", "labels")
BLANK_RULES = ("zero", "unknown", "by-size")
WIDE_LAYOUTS = ("areas", "periods", "no")
DECIMAL_MARKS = {"point": ".", "comma": ","}


_KEYS = partial(option, group="values and keys (a column is a name, or a position such as '#3')")
_READING = partial(option, group="reading the files (default: detected)")
_NEIGHBOURS = partial(option, group="neighbours")
_PRECISION = partial(option, group="unequal precision")
_COUNTS = partial(option, group="counts")
_CELLS = partial(option, group="what the cells mean (default: detected, or asked)")
_EITHER = partial(_CELLS, action=argparse.BooleanOptionalAction)
_POINTS = partial(option, group="events and persons as points (default: detected)")
_TIME = partial(option, group="periods")
_CHANGE = partial(option, group="adjustment and change")


@dataclass(frozen=True)
class DataOptions:
    """The data options of ``gfl check`` and ``gfl analyze``, under the names of their flags.

    Whatever is left out is detected. A column is named, or given by position as ``"#3"``. An option that
    may be repeated takes one text or several; ``where``, ``only`` and ``match`` also take a dict.

    Examples
    --------
    >>> DataOptions(value="RATE", table_key="STATE", where={"YEAR": 2018}).where
    ('YEAR=2018',)
    """

    value: str | None = _KEYS(None, "COL", "the column to analyse")
    map_key: Sequence[str] = _KEYS((), "COL", "the map's column that identifies an area (default: detected)")
    table_key: Sequence[str] = _KEYS(
        (), "COL", "the same in the table; repeat either for a key in several columns"
    )
    where: Sequence[str] = _KEYS((), "COL=VALUE", "use only these rows of a long table; may be repeated")
    log: bool = _KEYS(False, None, "analyse the logarithm, so that differences are ratios")
    nonpositive: str = _KEYS(
        "refuse",
        None,
        "under --log: refuse values of zero or less, drop them, or make zeros half the smallest value",
        choices=NONPOSITIVE_RULES,
    )
    name: str | None = _KEYS(None, "COL", "the column that holds the areas' names (default: detected)")
    match: Sequence[tuple[str, str]] = _KEYS(
        (), ("TABLE_KEY", "MAP_KEY"), "join these two keys; one row matched to several areas merges them"
    )
    accept_near: bool = _KEYS(False, None, "join every near match of names that is offered")
    merge_repeated: bool = _KEYS(False, None, "merge map rows with one name even if they look unrelated")

    layer: str | None = _READING(None, "NAME", "the layer of a map that has several")
    crs: str | None = _READING(None, "CRS", "the map's coordinate system, such as EPSG:25833, or 'none'")
    map_encoding: str | None = _READING(None, "NAME", "the text encoding of the map's attributes")

    sheet: str | None = _READING(None, "NAME", "the sheet of a workbook, or the file in a zipped table")
    encoding: str | None = _READING(None, "NAME", "the table's text encoding, such as cp1252")
    separator: str | None = _READING(None, "SEP", "comma, semicolon, tab, pipe, space, or any one character")
    decimal: str | None = _READING(None, "MARK", "the decimal mark: point or comma")
    skip_rows: int | None = _READING(None, "N", "rows above the header", type=int)
    header_rows: int | None = _READING(None, "N", "rows that hold the column names", type=int)
    missing: Sequence[str] = _READING(
        (), "NUMBER", "a number that means 'no value', or 'none'; may be repeated"
    )
    brackets: str | None = _READING(
        None, None, "what a number in brackets, such as (3.5), is", choices=BRACKET_RULES
    )

    neighbors: str = _NEIGHBOURS(
        "rook",
        "RULE|FILE",
        "rook (a shared border; the default), queen (any contact), nearest, voronoi (for points), or a file",
    )
    neighbor_ids: str | None = _NEIGHBOURS(
        None, "COL", "what the file's ids are: a column, 'map-rows' or 'table-rows'"
    )
    tolerance: float | None = _NEIGHBOURS(
        None, "METRES", "the widest gap that counts as touching (map units without a CRS)", type=float
    )
    islands: str = _NEIGHBOURS(
        "keep",
        None,
        "near: link short gaps (not the path's default, which is keep); connect all; largest; drop; link",
        choices=ISLAND_RULES,
    )
    add_link: Sequence[tuple[str, str]] = _NEIGHBOURS(
        (), ("KEY", "KEY"), "make two areas neighbours; may be repeated"
    )
    remove_link: Sequence[tuple[str, str]] = _NEIGHBOURS(
        (), ("KEY", "KEY"), "part two neighbours; may be repeated"
    )
    only: Sequence[str] = _NEIGHBOURS((), "COL=VALUE", "keep only this part of the map; may be repeated")
    leave_out: Sequence[str] = _NEIGHBOURS((), "KEY", "leave an area out; may be repeated")

    se: str | None = _PRECISION(None, "COL", "each value's standard error")
    moe: str | None = _PRECISION(None, "COL", "each value's margin of error")
    moe_level: float | None = _PRECISION(
        None,
        "LEVEL",
        "the margins' confidence level (default: their heading's, or 0.90 as in the ACS)",
        type=float,
    )
    count: str | None = _COUNTS(
        None, "COL", "counts of events; the value is their rate unless --value is given"
    )
    population: str | None = _COUNTS(
        None,
        "COL",
        "the population at risk, in the table, the map or --population-file, or 'none' (default: detected)",
    )
    per: float | None = _COUNTS(
        None,
        "N",
        "express the rate per N of the population (default: 100000, or 100 with controls)",
        type=float,
    )

    zero: Sequence[str] = _READING(
        (), "TEXT", "a cell's text that means zero, as in --zero=-; may be repeated"
    )
    lower: str | None = _PRECISION(None, "COL", "each value's lower confidence limit")
    upper: str | None = _PRECISION(None, "COL", "each value's upper confidence limit")
    limits_level: float | None = _PRECISION(
        None, "LEVEL", "the limits' confidence level (default: their headings', or 0.95)", type=float
    )
    nearest: int | None = _NEIGHBOURS(
        None, "K", "with --neighbors nearest: link each area to so many (default: 6)", type=int
    )
    skip_namesakes: bool = _KEYS(False, None, "give no value to areas that share their name")
    map_name: str | None = _KEYS(
        None,
        "NAME",
        "for a table alone: us-states, us-counties[-2017|-2020|-2023] or countries (default: detected)",
    )
    expected: str | None = _COUNTS(
        None, "COL", "in place of --population: expected counts, to analyse observed over expected"
    )
    covariate: Sequence[str] = _CHANGE(
        (), "COL", "adjust the value, or the expected counts, for this column; may be repeated"
    )
    baseline: str | None = _CHANGE(
        None, "COL|COL=VALUE", "analyse the change since this column or period; with --log, the ratio"
    )
    baseline_se: str | None = _CHANGE(
        None, "COL", "a baseline column's standard error, or its margin if the value has --moe"
    )
    baseline_population: str | None = _CHANGE(
        None, "COL", "a baseline count's population or expected count, if it is another"
    )
    sum: bool = _COUNTS(False, None, "add up an area's rows: counts, and populations as person-time")
    count_rows: bool = _COUNTS(False, None, "each row is one event")
    strata: Sequence[str] = _COUNTS(
        (), "COL", "expect each stratum's rate on the whole map, as by age; may be repeated"
    )
    absent_zero: bool | None = _EITHER(None, None, "an area with no row has no events")
    population_file: str | None = _COUNTS(None, "FILE", "populations from a second table, or SaTScan's .pop")
    population_key: Sequence[str] = _COUNTS(
        (), "COL", "that table's column that identifies an area (default: detected)"
    )
    binomial: bool = _COUNTS(False, None, "for a common outcome: standard errors from p (1 - p) / n")
    regions_from: str | None = _KEYS(
        None, "COL", "test the regions in this column, such as SaTScan's clusters or districts"
    )
    modelled: bool | None = _PRECISION(
        None,
        None,
        "the values are smoothed or modelled estimates, so only p_spatial gives a verdict (default: asked if "
        "their heading suggests it)",
        action=argparse.BooleanOptionalAction,
    )

    controls: str | None = _COUNTS(
        None, "COL", "in place of --population: those without the outcome, beside the cases in --count"
    )
    case: Sequence[str] = _COUNTS(
        (), "COL=VALUE", "each row is one person; these rows are cases, and the others controls"
    )
    mean: bool = _PRECISION(False, None, "each row is one measurement: average an area's rows")
    x_column: str | None = _POINTS(None, "COL", "each row's longitude or easting, or its point as WKT")
    y_column: str | None = _POINTS(None, "COL", "each row's latitude or northing")
    points_crs: str | None = _POINTS(None, "CRS", "the points' coordinate system, such as EPSG:27700")
    wide: str | None = _READING(
        None, None, "the table has one column for each area, or for each period", choices=WIDE_LAYOUTS
    )
    time: Sequence[str] = _TIME(
        (), "COL", "the column of dates or periods, 'auto' or 'none'; repeat it for a year and a week"
    )
    by: str | None = _TIME(None, None, "group the dates (default: as in the file)", choices=TIME_UNITS)
    since: str | None = _TIME(None, "WHEN", "the first period to use, such as 2024 or 2024-03-04")
    until: str | None = _TIME(None, "WHEN", "the last period to use")
    dates: str | None = _TIME(
        None,
        None,
        "the dates' format; a cell that it cannot read has no date (default: detected)",
        choices=DATE_FORMATS,
    )
    grid: float | None = _POINTS(
        None,
        "METRES",
        "with no map of areas: count the points into cells of this width, or 0 to keep them as points",
        type=float,
    )

    blank: str | None = _CELLS(
        None,
        None,
        "what a blank or absent count is; by-size is unknown in areas that never have under 10, and else zero",
        choices=BLANK_RULES,
    )
    suppressed_below: int | None = _CELLS(
        None, "N", "a count that is marked as suppressed is below N; 0 if nothing is known of it", type=int
    )
    running_totals: bool | None = _EITHER(None, None, "each count holds those of the earlier periods")
    population_once: bool | None = _EITHER(None, None, "an area's rows in one period repeat its population")
    drop_copies: bool | None = _EITHER(None, None, "rows of counts that are alike in every column count once")
    reported: str | None = _TIME(
        None,
        "COL",
        "for a watch: the column with each row's date of report, or 'none' (default: by its heading)",
    )
    people: str | None = _COUNTS(
        None, "COL", "for --min-population: each area's number of people, if there is no --population"
    )
    weekdays: bool = _TIME(False, None, "flare-ups by day always allow for the day of the week")

    @property
    def rate_unit(self) -> float:
        return self.per or (100 if self.has_controls else 100_000)

    @property
    def level(self) -> float:
        """Of the margins, or of the limits."""
        return (self.moe_level or 0.90) if self.moe else (self.limits_level or 0.95)

    @property
    def people_role(self) -> str:
        return "expected" if self.expected else "controls" if self.controls else "population"

    @property
    def has_counts(self) -> bool:
        """Whether there are events, and something to set them against."""
        if self.case:
            return True
        against = self.population or self.expected or self.controls
        return (self.count is not None or self.count_rows) and against is not None

    @property
    def has_controls(self) -> bool:
        return self.controls is not None or bool(self.case)

    @property
    def adds_rows(self) -> bool:
        return self.sum or self.count_rows or bool(self.strata) or bool(self.case)

    @property
    def asks_for_periods(self) -> bool:
        return bool((self.time and self.time != (NONE,)) or self.by or self.since or self.until)

    @property
    def is_over_expected(self) -> bool:
        return self.value is None and self.has_counts and (self.expected is not None or bool(self.strata))

    def __post_init__(self) -> None:
        for field in fields(self):
            given = getattr(self, field.name)
            if field.default == ():
                object.__setattr__(self, field.name, _as_tuple(field.name, given))
            elif field.type in ("str", "str | None") and given is not None:
                object.__setattr__(self, field.name, str(given))
        self._check_choices()
        self._check_precision()
        is_open = (
            self.population or self.expected or self.controls or self.binomial or self.strata
        ) and not (self.count or self.count_rows or self.value or self.case)
        if self.population_file is None and not is_open:  # The files may settle the rest.
            self.check_counts()

    def _check_choices(self) -> None:
        allowed: dict[str, Sequence[str | None]] = {
            "islands": ISLAND_RULES,
            "nonpositive": NONPOSITIVE_RULES,
            "decimal": (None, *DECIMAL_MARKS, *DECIMAL_MARKS.values()),
            "brackets": (None, *BRACKET_RULES),
            "map_name": (None, "us-counties", *BUILTIN_MAPS),
            "wide": (None, *WIDE_LAYOUTS),
            "by": (None, *TIME_UNITS),
            "dates": (None, *DATE_FORMATS),
            "blank": (None, *BLANK_RULES),
        }
        for name, words in allowed.items():
            self._require(
                name,
                words.__contains__,
                "one of " + ", ".join(w for w in words if w and w[0].isalpha()),
            )
        self._require(
            "separator",
            lambda mark: len(SEPARATORS.get(mark, mark)) == 1 and (mark.isascii() or mark.isprintable()),
            f"one character or one of {', '.join(SEPARATORS)}",
        )
        for name in ("skip_rows", "header_rows", "suppressed_below"):
            self._require(name, lambda number: 0 <= number < 10**9, "zero or more, and under a billion")
        for name in ("tolerance", "grid"):
            self._require(name, lambda number: 0 <= number < math.inf, "zero or more")
        for name in ("moe_level", "limits_level"):
            self._require(name, lambda level: 0.001 < level < 1 - 1e-12, "between 0 and 1, such as 0.90")
        self._require("nearest", lambda count: count in range(1, 51), "a whole number from 1 to 50")
        self._require("per", lambda per: 0 < per < math.inf, "a positive number, such as 100000")
        if self.baseline is None and (self.baseline_se or self.baseline_population):
            raise InputError("The baseline's precision needs a baseline: choose its column.", "baseline")

    def _require(self, name: str, is_right: Callable[[Any], bool], rule: str) -> None:
        if (given := getattr(self, name)) is not None and not is_right(given):
            raise InputError(f"“{given}” will not do: it must be {rule}.", name)

    def check_counts(self) -> None:
        has_events = self.count is not None or self.count_rows
        if self.expected is not None and (not has_events or self.population is not None):
            raise InputError(
                "Expected counts go with observed ones, in place of populations.", "count", "expected"
            )
        if self.has_controls and (self.population or self.expected or self.value or self.count_rows):
            raise InputError(
                "Cases and controls need no value, populations or expected counts. Leave those out.",
                *("controls", "case"),
            )
        if self.case and (self.count or self.controls):
            raise InputError("Each row is one person, or columns hold the counts, not both.", "case", "count")
        if not self.has_counts and (self.population or self.controls or (self.count and self.value)):
            raise InputError(
                "Counts need their populations, or their expected counts: choose both columns, or count the rows.",
                *("count", "population", "expected", "count_rows"),
            )
        for name, needs in (("strata", "Adjusting for strata"), ("binomial", "A binomial outcome")):
            is_for_flares = name == "strata" and self.asks_for_periods and self.expected is None
            if getattr(self, name) and not (self.population or self.has_controls or is_for_flares):
                raise InputError(f"{needs} needs counts and their populations.", "count", "population")
        if self.mean and (self.adds_rows or has_events or self.se or self.moe or self.lower):
            raise InputError("Measurements are averaged, and counts added up. Choose one.", "mean", "sum")
        if self.count_rows and self.count is not None:
            raise InputError(
                "Each row is one event, or a column holds the counts, not both. That column can be added up.",
                "sum",
            )
        if self.adds_rows and (self.se or self.moe or self.lower or (self.value and has_events)):
            raise InputError(
                "Only counts can be added up, not rates or estimates. Leave the value and its precision out, or "
                "choose one row for each area.",
                "where",
            )

    def _check_precision(self) -> None:
        if (self.lower is None) != (self.upper is None):
            raise InputError("Confidence limits come in twos: choose both columns.", "lower", "upper")
        if sum(column is not None for column in (self.se, self.moe, self.count, self.lower)) > 1:
            raise InputError("Give the precision in one way only.", "se", "moe", "lower", "count")


def _as_tuple(name: str, given: object) -> tuple:
    if given is None:
        return ()
    if name in ("match", "add_link", "remove_link"):
        pairs = list(given.items() if isinstance(given, Mapping) else given)  # type: ignore[call-overload]
        if any(isinstance(pair, str) or len(pair) != 2 for pair in pairs):
            raise InputError(f"{name} takes pairs of keys, such as [('a', 'b')], not {given!r}.")
        return tuple((str(first), str(second)) for first, second in pairs)
    if isinstance(given, Mapping):
        return tuple(f"{column}={value}" for column, value in given.items())
    if isinstance(given, str | int):
        return (str(given),)
    return tuple(str(item) for item in given)  # type: ignore[attr-defined]
