"""The keywords of the public functions, for editors and type checkers.

Their meanings and defaults are declared in `gfl.core.rule.Rule`, `gfl.analysis.Settings` and
`gfl.geo.options.DataOptions`. A test keeps the two in step.
"""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING, Literal, TypedDict

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pandas import DataFrame

FigureName = Literal["summary", "panel", "observed", "regions", "intervals", "why", "assumptions"]


class RuleKeywords(TypedDict, total=False):
    steps: int | None
    regions: int | Literal["auto"] | None
    lam: float | None
    min_size: int | None
    max_regions: int
    hold_back: float
    seed: int
    level: float
    look_for: Literal["high", "low", "both"]
    draws: int | None
    labels: ArrayLike | None
    largest: float
    overdispersed: bool | None
    longest: int | None
    ongoing: bool


class DataKeywords(TypedDict, total=False):
    value: str | None
    map_key: Sequence[str]
    table_key: Sequence[str]
    where: Sequence[str]
    log: bool
    nonpositive: str
    name: str | None
    match: Sequence[tuple[str, str]]
    accept_near: bool
    merge_repeated: bool
    layer: str | None
    crs: str | None
    map_encoding: str | None
    sheet: str | None
    encoding: str | None
    separator: str | None
    decimal: str | None
    skip_rows: int | None
    header_rows: int | None
    missing: Sequence[str]
    brackets: str | None
    neighbors: str
    neighbor_ids: str | None
    tolerance: float | None
    islands: str
    add_link: Sequence[tuple[str, str]]
    remove_link: Sequence[tuple[str, str]]
    only: Sequence[str]
    leave_out: Sequence[str]
    se: str | None
    moe: str | None
    moe_level: float | None
    count: str | None
    population: str | None
    per: float | None
    zero: Sequence[str]
    lower: str | None
    upper: str | None
    limits_level: float | None
    nearest: int | None
    skip_namesakes: bool
    map: str | None
    expected: str | None
    covariate: Sequence[str]
    baseline: str | None
    baseline_se: str | None
    baseline_population: str | None
    sum: bool
    count_rows: bool
    strata: Sequence[str]
    absent_zero: bool | None
    population_file: DataFrame | str | PathLike[str] | None
    population_key: Sequence[str]
    binomial: bool
    regions_from: str | None
    modelled: bool | None
    controls: str | None
    case: Sequence[str]
    mean: bool
    x_column: str | None
    y_column: str | None
    points_crs: str | None
    wide: str | None
    time: Sequence[str]
    by: Literal["day", "week", "month", "quarter", "year"] | None
    since: str | int | None
    until: str | int | None
    dates: str | None
    grid: float | None
    blank: Literal["zero", "unknown", "by-size"] | None
    suppressed_below: int | None
    running_totals: bool | None
    population_once: bool | None
    drop_copies: bool | None
    weekdays: bool


class AnalyzeKeywords(RuleKeywords, DataKeywords, total=False):
    method: str
    sigma: str | float | None
    jitter: int | None
    early_stop: float | None


class Look(TypedDict, total=False):
    font_size: float
    greyscale: bool
    hide: Sequence[str]
    axis_label: str | None
    suppress: int | None


class LookAndSize(Look, total=False):
    title: str | None
    width: float


class NameKeywords(TypedDict, total=False):
    title: str
    value: str
    unit: str
    period: str
