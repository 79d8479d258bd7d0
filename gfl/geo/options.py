"""Every choice that can be made about a map and a table."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from gfl.errors import InputError
from gfl.notes import flag_of as flag_of

ISLAND_RULES = ("keep", "drop", "link", "largest", "connect")
CONNECT = ("--islands", "connect")
NONPOSITIVE_RULES = ("refuse", "drop", "half")
BRACKET_RULES = ("negative", "plain", "missing")
CONTIGUITY_RULES = ("rook", "queen")
NEIGHBOUR_RULES = (*CONTIGUITY_RULES, "nearest", "voronoi")
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
BUILTIN_MAPS = {
    "us-states": "US states",
    "us-counties-2023": "US counties as of 2023",
    "us-counties-2017": "US counties as of 2017",
    "countries": "countries",
}
DECIMAL_MARKS = {"point": ".", "comma": ","}


class NeedsChoice(InputError):
    """The files alone do not settle ``option``. ``choices`` are the values that would."""

    def __init__(self, message: str, option: str = "", choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.choices = tuple(choices)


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

    value: str | None = None
    map_key: Sequence[str] = ()
    table_key: Sequence[str] = ()
    where: Sequence[str] = ()
    log: bool = False
    nonpositive: str = "refuse"
    name: str | None = None
    match: Sequence[tuple[str, str]] = ()
    accept_near: bool = False
    merge_repeated: bool = False

    layer: str | None = None
    crs: str | None = None
    map_encoding: str | None = None

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    skip_rows: int | None = None
    header_rows: int | None = None
    missing: Sequence[str] = ()
    brackets: str | None = None

    neighbors: str = "rook"
    neighbor_ids: str | None = None
    tolerance: float | None = None
    islands: str = "keep"
    add_link: Sequence[tuple[str, str]] = ()
    remove_link: Sequence[tuple[str, str]] = ()
    only: Sequence[str] = ()
    leave_out: Sequence[str] = ()

    se: str | None = None
    moe: str | None = None
    moe_level: float = 0.90
    count: str | None = None
    population: str | None = None
    per: float = 100_000

    # New fields go last, so that the positions of the others hold.
    zero: Sequence[str] = ()
    lower: str | None = None
    upper: str | None = None
    limits_level: float = 0.95
    nearest: int | None = None
    skip_namesakes: bool = False
    map_name: str | None = None  # --map
    expected: str | None = None
    covariate: Sequence[str] = ()
    baseline: str | None = None
    baseline_se: str | None = None
    baseline_population: str | None = None
    sum: bool = False
    count_rows: bool = False
    strata: Sequence[str] = ()
    absent_zero: bool = False
    population_file: str | None = None
    population_key: Sequence[str] = ()
    binomial: bool = False

    @property
    def has_counts(self) -> bool:
        """Whether there are events, and something to set them against."""
        return (self.count is not None or self.count_rows) and (self.population or self.expected) is not None

    @property
    def adds_rows(self) -> bool:
        return self.sum or self.count_rows or bool(self.strata)

    @property
    def is_over_expected(self) -> bool:
        return self.value is None and (self.expected is not None or bool(self.strata))

    def __post_init__(self) -> None:
        for field in fields(self):
            given = getattr(self, field.name)
            if field.default == ():
                object.__setattr__(self, field.name, _as_tuple(field.name, given))
            elif field.type in ("str", "str | None") and given is not None:
                object.__setattr__(self, field.name, str(given))
        self._check_choices()
        self._check_precision()
        if self.population_file is None:  # That file may settle the rest.
            self.check_counts()

    def _check_choices(self) -> None:
        marks = (None, *DECIMAL_MARKS, *DECIMAL_MARKS.values())
        for flag, allowed in (
            ("islands", ISLAND_RULES),
            ("nonpositive", NONPOSITIVE_RULES),
            ("decimal", marks),
            ("brackets", (None, *BRACKET_RULES)),
        ):
            if getattr(self, flag) not in allowed:
                words = ", ".join(word for word in allowed if word and word.isalpha())
                raise InputError(f"--{flag} must be one of {words}, not “{getattr(self, flag)}”.")
        if self.map_name not in (None, "us-counties", *BUILTIN_MAPS):
            raise InputError(
                f"--map must be one of us-counties, {', '.join(BUILTIN_MAPS)}, not “{self.map_name}”."
            )
        if self.baseline is None and (self.baseline_se or self.baseline_population):
            raise InputError("The baseline's precision needs a baseline: choose its column (--baseline).")
        if self.separator is not None and len(SEPARATORS.get(self.separator, self.separator)) != 1:
            raise InputError(
                f"--separator must be one character or one of {', '.join(SEPARATORS)}, not "
                f"“{self.separator}”."
            )
        for flag in ("skip_rows", "header_rows", "tolerance"):
            number = getattr(self, flag)
            if number is not None and not 0 <= number < math.inf:
                raise InputError(f"--{flag.replace('_', '-')} must be zero or more, not {number}.")
        if self.nearest is not None and not (self.nearest == int(self.nearest) and 1 <= self.nearest <= 50):
            raise InputError(f"--nearest must be a whole number from 1 to 50, not {self.nearest}.")

    def check_counts(self) -> None:
        has_events = self.count is not None or self.count_rows
        if self.expected is not None and (not has_events or self.population is not None):
            raise InputError(
                "Expected counts go with observed ones, in place of populations.", "count", "expected"
            )
        if not self.has_counts and (self.count is not None or self.population is not None):
            raise InputError(
                "Counts need their populations, or their expected counts: choose both columns.",
                *("count", "population", "expected"),
            )
        for option, needs in (("strata", "Adjusting for strata"), ("binomial", "A binomial outcome")):
            if getattr(self, option) and self.population is None:
                raise InputError(f"{needs} needs counts and their populations.", "count", "population")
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
            raise InputError("Confidence limits come in twos: choose both columns (--lower and --upper).")
        if sum(column is not None for column in (self.se, self.moe, self.count, self.lower)) > 1:
            raise InputError(
                "Give the precision in one way only (--se, --moe, --lower with --upper, or --count with "
                "--population)."
            )
        for flag, level in (("moe-level", self.moe_level), ("limits-level", self.limits_level)):
            if not 0.001 < level < 1 - 1e-12:
                raise InputError(f"--{flag} must lie between 0 and 1, such as 0.90, not {level:g}.")
        if not 0 < self.per < math.inf:
            raise InputError(f"--per must be a positive number, such as 100000, not {self.per:g}.")


def _as_tuple(option: str, given: object) -> tuple:
    if given is None:
        return ()
    if option in ("match", "add_link", "remove_link"):
        pairs = list(given.items() if isinstance(given, Mapping) else given)  # type: ignore[call-overload]
        if any(isinstance(pair, str) or len(pair) != 2 for pair in pairs):
            raise InputError(f"{option} takes pairs of keys, such as [('a', 'b')], not {given!r}.")
        return tuple((str(first), str(second)) for first, second in pairs)
    if isinstance(given, Mapping):
        return tuple(f"{column}={value}" for column, value in given.items())
    if isinstance(given, str | int):
        return (str(given),)
    return tuple(str(item) for item in given)  # type: ignore[attr-defined]


def changed_options(options: DataOptions) -> dict[str, Any]:
    """The fields that differ from their defaults: the keywords that build ``options`` again."""
    given = ((field, getattr(options, field.name)) for field in fields(options))
    return {field.name: value for field, value in given if value != field.default}


def to_arguments(map_name: str, table_name: str | None, options: DataOptions) -> tuple[str, ...]:
    """The words after ``gfl check`` that give these options."""
    words = [f"./{name}" if name.startswith("-") else name for name in (map_name, table_name) if name]
    for option, value in changed_options(options).items():
        flag = flag_of(option)
        for item in value if isinstance(value, tuple) else [value]:
            if item is True:
                words.append(flag)
            elif isinstance(item, tuple):
                # argparse would take a leading dash for a flag; keys are stripped when they are looked up.
                words += [flag, *(f" {key}" if key.startswith("-") else key for key in item)]
            else:
                text = str(item).removesuffix(".0") if isinstance(item, float) else str(item)
                words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return tuple(words)
