"""Every row is accounted for, and one table gives one dataset whatever its layout."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gfl
from gfl.analysis.hiding import HIDDEN
from gfl.analysis.periods import problem_in_time
from gfl.export.files import make_file
from gfl.geo.long.ledger import Ledger
from gfl.geo.select.assembly import between
from tests.dated import KEYS, MONDAYS, SIDE, WEEKS, grid, long_table
from tests.geo.files import load

DAYS = MONDAYS.strftime("%Y-%m-%d").tolist()
PEOPLE = 1000.0 + 50 * np.arange(len(KEYS))
MAP = grid().assign(residents=PEOPLE)
SEEDS = st.integers(0, 10**6)


def read(table, **options):
    return load(table.to_csv(index=False), MAP, **options)


def few_counts(seed):
    """With zeros and ones, and an event in the first week and the last."""
    counts = np.random.default_rng(seed).poisson(1.5, (len(KEYS), WEEKS))
    counts[0, [0, -1]] += 1
    return counts


def parts_of(dataset):
    return {part.what: (part.rows, part.events) for part in dataset.ledger.parts if part.rows}


@pytest.mark.slow
@settings(max_examples=15)
@given(SEEDS, st.integers(0, 5), st.integers(10, WEEKS - 1))
def test_each_row_is_in_its_own_part(seed, first, last):
    generator, parts = np.random.default_rng(seed), long_table(few_counts(seed), DAYS).assign(kind="flu")
    fate = generator.choice(
        ["used", "filtered out", "no place", "no date", "no value"], len(parts), p=[0.8, *[0.05] * 4]
    )
    fate[[0, WEEKS - 1]] = "used"
    table = parts.astype({"cases": object})
    for part, column, cell in (
        ("filtered out", "kind", "cold"),
        ("no place", "code", "elsewhere"),
        ("no date", "date", ""),
        ("no value", "cases", "Missing"),
    ):
        table.loc[fate == part, column] = cell
    table = pd.concat([table, pd.DataFrame({"code": ["Total"], "date": DAYS[7], "cases": 77, "kind": "flu"})])
    is_outside = ~parts["date"].between(DAYS[first], DAYS[last]) & ~np.isin(fate, ["filtered out", "no date"])
    events = (
        parts["cases"].mask(fate == "no value", 0).groupby(np.where(is_outside, "outside the range", fate))
    )
    wanted = {part: (len(rows), rows.sum()) for part, rows in events} | {"a total": (1, 77)}
    options = {"count": "cases", "population": "none", "where": "kind=flu", "time": "date"}
    whole = read(table, **options).dataset
    if (first, last) == (0, WEEKS - 1):  # Rows with no date then count.
        wanted["used"] = tuple(np.add(wanted["used"], wanted.pop("no date")))
    for dataset in (
        read(table, **options, since=DAYS[first], until=DAYS[last]).dataset,
        between(whole, DAYS[first], DAYS[last], None),
    ):
        assert parts_of(dataset) == wanted
        assert (dataset.ledger.rows, dataset.ledger.events) == tuple(np.sum(list(wanted.values()), axis=0))
        assert dataset.analysed["value"].sum() == wanted["used"][1]


def test_parts_that_do_not_add_up_are_a_failure():
    entries = pd.DataFrame({"part": [0, 4], "rows": [8, 1], "events": [20, 3]})
    assert Ledger.checked(entries, 9, 23).parts[4] == ("no place", 1, 3)
    for rows, events in ((10, 23), (9, 24)):
        with pytest.raises(RuntimeError, match="ledger"):
            Ledger.checked(entries, rows, events)


def layouts(counts):
    table = long_table(counts, DAYS)
    cases = table.loc[table.index.repeat(table["cases"]), ["code", "date"]]
    at = cases["code"].map(KEYS.index)
    points = cases[["date"]].assign(lon=at % SIDE + 0.3, lat=at // SIDE + 0.6)
    by_week = table.pivot(index="code", columns="date", values="cases")
    running = table.assign(cases=counts.cumsum(axis=1).ravel())
    return {
        "long": (table, {"count": "cases"}),
        "without zeros": (table[table["cases"] > 0], {"count": "cases"}),
        "running totals": (running.rename(columns={"cases": "cumulative"}), {"count": "cumulative"}),
        "a column a week": (by_week.reset_index(), {"count": "value"}),
        "blanks for zeros": (by_week.replace(0, "").reset_index(), {"count": "value"}),
        "a column an area": (by_week.T.add_prefix("RATE_").reset_index(), {"count": "value"}),
        "cases": (cases, {"count_rows": True}),
        "points": (points, {"count_rows": True}),
        "pairs": (
            points[["date"]].assign(
                where=[f"({y:.5f}, {x:.5f})" for x, y in points[["lon", "lat"]].to_numpy()]
            ),
            {"count_rows": True},
        ),
        "keys or else points": (
            points.assign(code=cases["code"].mask(np.arange(len(cases)) % 3 == 0)),
            {"count_rows": True},
        ),
    }


@settings(max_examples=5)
@given(SEEDS)
def test_one_table_gives_one_dataset_in_any_layout(seed):
    counts = few_counts(seed)
    for name, (table, options) in layouts(counts).items():
        dataset = read(table, **options, population="residents").dataset
        assert dataset.areas["observed"].tolist() == counts.sum(axis=1).tolist(), name
        assert dataset.y == pytest.approx(1e5 * counts.sum(axis=1) / PEOPLE), name
        assert dataset.timeline.calendar.labels == DAYS and dataset.ledger.events == counts.sum(), name
        history = problem_in_time(dataset).history
        assert np.array_equal(history.counts, counts) and history.offsets is None, name


HEADINGS = st.sampled_from(
    "misdemeanors calendar mean rate id code iso value Total year lat name n x Count population Case #".split()
)


def numbers_of(dataset):
    return (
        dataset.areas[["key", "observed", "expected"]].to_dict(),
        dataset.period,
        dataset.ledger,
        dataset.edges.tolist(),
    )


@pytest.mark.slow
@settings(max_examples=25)
@given(SEEDS, st.lists(HEADINGS, min_size=4, max_size=4, unique_by=str.lower))
def test_renaming_the_columns_that_were_named_changes_nothing(seed, headings):
    table = long_table(few_counts(seed), DAYS).assign(people=np.repeat(PEOPLE, WEEKS))
    roles = ("table_key", "time", "count", "population")
    plain, renamed = (
        read(table.set_axis(names, axis=1), **dict(zip(roles, names, strict=True))).dataset
        for names in (list(table), headings)
    )
    assert numbers_of(renamed) == numbers_of(plain)


@pytest.mark.slow
@settings(max_examples=25)
@given(
    SEEDS, st.sampled_from(["whole", "fractions", "words", "serial", "constant", "blank"]), st.integers(0, 3)
)
def test_an_unrelated_column_changes_nothing(seed, kind, position):
    table, generator = long_table(few_counts(seed), DAYS), np.random.default_rng(seed)
    other = {
        "whole": generator.integers(0, 40, len(table)),
        "fractions": generator.normal(size=len(table)).round(3),
        "words": generator.choice(["wet", "dry", "all day"], len(table)),
        "serial": np.arange(len(table)) + 1,
        "constant": "weekly",
        "blank": "",
    }
    wider = table.copy()
    wider.insert(position, "weather", other[kind])
    plain, found = (read(each, count="cases", population="residents").dataset for each in (table, wider))
    assert numbers_of(found) == numbers_of(plain)


@pytest.mark.parametrize(("lost", "shown"), [(40, "<td>40</td>"), (3, f"<td>{HIDDEN}</td>")])
def test_the_report_has_the_ledger_and_hides_a_small_part(lost, shown):
    table = pd.DataFrame({"code": [*KEYS, "elsewhere"], "cases": [*range(100, 136), lost]})
    report = make_file(gfl.analyze(MAP, table, count="cases", regions=2).analysis, "report.html").decode()
    ledger = re.sub(
        r"<td [^>]*>", "<td>", report.partition("Every row of the table")[2].partition("</table>")[0]
    )
    assert ledger.partition("No place")[2].count(shown) and "4,230" in ledger
    assert (f"{4230 + lost:,}" in ledger) == (lost > 4)
