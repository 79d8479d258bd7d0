"""The built-in examples. data/README.md has their sources."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from gfl.common.errors import InputError
from gfl.common.locations import APP_ROOT
from gfl.common.phrases import counted
from gfl.geo.dataset import COLUMNS, Dataset
from gfl.geo.description import Measure, Source

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_DATA = APP_ROOT / "data"


@dataclass(frozen=True)
class Example:
    title: str  # It ends with the period, unless there is a long table.
    measure: Measure
    credit: str
    map_name: str
    column: str
    log: bool
    settings: dict[str, Any] = field(default_factory=dict)  # on the path
    merged_regions: int = 5
    starts_with: str = "path"  # in the dashboard
    population: tuple[str, int] | None = None  # its column, and how many the rate is per
    covariates: dict[str, str] = field(default_factory=dict)
    adjusted: str = ""  # the example that is this one, adjusted
    story: str = ""  # what was measured, where and when, and what to notice
    long_table: str = ""  # the file of its counts by year, if it has periods

    @property
    def settings_by_method(self) -> dict[str, dict[str, Any]]:
        return {"path": self.settings, "merge": {"regions": self.merged_regions}}


_AS_IN_THE_PAPER = {"steps": 30, "sigma": "residual"}
EXAMPLES = {
    "overdose": Example(
        "Drug overdose deaths, US states, 2018",
        Measure("Drug overdose deaths per 100,000"),
        "Age-adjusted rates from CDC/NCHS.",
        "states",
        "overdose_deaths",
        log=True,
        settings=_AS_IN_THE_PAPER,
        story="Overdose deaths were twice as common in the north-east.",
    ),
    "teen-births": Example(
        "Teen births, US states, 2018",
        Measure("Births per 1,000 females aged 15 to 19"),
        "Rates from CDC/NCHS.",
        "states",
        "teen_births",
        log=True,
        settings=_AS_IN_THE_PAPER,
        story="Births to teenagers were commonest in the south, and rarest in the north-east.",
    ),
    "counties": Example(
        "Unemployment, US counties, about 2009",
        Measure("Unemployment rate (%)"),
        "From the BLS and the Census Bureau.",
        "counties",
        "unemployment",
        log=True,
        settings={"regions": 5},
        starts_with="merge",
        story="The recession of 2009 hit the far west and the south-east, and spared the Plains.",
    ),
    "sids": Example(
        "Sudden infant deaths, North Carolina, 1974 to 1978",
        Measure("Sudden infant deaths", " per 1,000 births"),
        "Counts from Cressie (1993), Statistics for Spatial Data.",
        "north_carolina",
        "deaths",
        log=False,
        settings={"regions": 3},
        merged_regions=4,
        starts_with="spots",
        population=("births", 1000),
        story="Sudden infant deaths clustered in the south and the north-east of the state.",
    ),
    "leukaemia": Example(
        "Leukaemia, upstate New York, 1978 to 1982",
        Measure("Leukaemia cases", " per 100,000 in five years"),
        "From Waller and Gotway (2004).",
        "new_york",
        "cases",
        log=False,
        settings={"regions": 3, "min_size": 4},
        merged_regions=3,
        starts_with="spots",
        population=("population", 100_000),
        covariates={"over_65": "age over 65", "own_home": "home ownership"},
        story="Allowing for age and home ownership, the excess of leukaemia is spread thinly.",
    ),
    "polio": Example(
        "Polio, US states",
        Measure("Polio cases", " per 100,000"),
        "Reported cases from Project Tycho (van Panhuis and others 2013).",
        "states",
        "cases",
        log=False,
        settings={"regions": 3},
        merged_regions=4,
        starts_with="flares",
        population=("population", 100_000),
        story="Before the vaccine, polio struck different states each summer, and New England in 1955.",
        long_table="state_polio.csv",
    ),
}
EXAMPLES["leukaemia-unadjusted"] = replace(
    EXAMPLES["leukaemia"],
    covariates={},
    adjusted="leukaemia",
    story="Leukaemia was commoner than chance allows around Binghamton.",
)


def example_name(dataset: Dataset) -> str | None:
    """The name of the example that a dataset is, with all its periods."""
    return None if dataset.source.options else dataset.source.example


@cache
def load_example(name: str) -> Dataset:
    import geopandas as gpd
    import pandas as pd

    from gfl.geo.select.methods import BY_BORDER, FROM_POPULATIONS
    from gfl.geo.suggest.groupings import us_states_of

    if name not in EXAMPLES:
        raise InputError(f"There is no example {name!r}. Choose from {', '.join(EXAMPLES)}.")
    example = EXAMPLES[name]
    if example.long_table:
        return _with_periods(name, example)
    areas = gpd.read_parquet(_DATA / f"{example.map_name}.parquet")
    if example.map_name == "states":
        areas = areas.merge(pd.read_csv(_DATA / "state_rates_2018.csv"), on="key")
    areas["value"] = areas[example.column]
    if example.map_name == "counties":
        areas["unit"] = us_states_of(areas["key"].str[:2].tolist())
    notes = _rates_from_counts(areas, example)
    links = pd.read_csv(_DATA / f"{example.map_name}_neighbors.csv", dtype=str)
    linked = areas["key"].isin(links.to_numpy().ravel())
    areas["left_out"] = np.where(
        linked, "", np.where(areas["value"].isna(), "no value", "not on the mainland")
    )
    notes += tuple(
        f"Left out {counted(count, 'area')}: {reason}."
        for reason, count in areas["left_out"][~linked].value_counts().items()
    )
    edges = np.searchsorted(areas["key"][linked].to_numpy(dtype=str), links.to_numpy(dtype=str)).astype(
        np.int64
    )
    columns = [column for column in COLUMNS if column in areas]
    return Dataset(
        example.title,
        example.measure._replace(covariates=tuple(example.covariates.values())),
        areas[columns],
        edges,
        example.log,
        notes,
        Source(example=name),
        methods=(FROM_POPULATIONS, BY_BORDER) if example.population else (BY_BORDER,),
        period=example.title.rpartition(", ")[2],
        is_rare=example.population is not None,
    )


def _with_periods(name: str, example: Example) -> Dataset:
    """It is read as a user's files are, and keeps only the notes that are not about reading them."""
    from gfl.geo.load import DataOptions, load_dataset
    from gfl.geo.select.assembly import over

    options = DataOptions(
        map_key="key", table_key="key", count=example.column, population="population", sum=True, time="year"
    )
    read = load_dataset(_DATA / f"{example.map_name}.parquet", _DATA / example.long_table, options)
    assert read.timeline is not None
    origin = read.timeline.origin._replace(source=Source(example=name), notes=())
    timeline = replace(read.timeline, measure=example.measure, origin=origin)
    return over(replace(read, title=example.title, title_is_file=False, timeline=timeline))


def _rates_from_counts(areas: GeoDataFrame, example: Example) -> tuple[str, ...]:
    from gfl.geo.select.covariates import fitted_counts
    from gfl.geo.select.precision import rates_from_counts

    if example.population is None:
        return ()
    column, per = example.population
    counts, people = (areas[name].to_numpy(dtype=float) for name in (example.column, column))
    areas["people"], pooled = people, counts.sum() / people.sum()
    if example.covariates:
        areas["unadjusted"] = counts / people * per
        people = (
            fitted_counts(counts, people, {name: areas[name].to_numpy() for name in example.covariates})
            / pooled
        )
    areas["value"], areas["se"], notes = rates_from_counts(counts, people, per, False)
    areas["observed"], areas["expected"] = counts, pooled * people
    return tuple(notes)
