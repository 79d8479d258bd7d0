"""Columns that look mistaken for one another. Each may be right, so they are warned of and not refused."""

import numpy as np

from gfl.common.notes import Remedy
from gfl.common.phrases import listed, warning
from gfl.core.support.arrays import Floats
from gfl.geo.join.areas import Areas
from gfl.geo.select.values import Values

_FAR = 5  # times


def _are_whole(numbers: Floats) -> bool:
    return bool(np.mean(numbers % 1 == 0) > 0.5)


def doubts_on_counts(values: Values) -> list[str]:
    columns = {role: numbers[values.used] for role, numbers in values.columns.items()}
    if (counts := columns.get("count")) is None:
        return []
    if (expected := columns.get("expected")) is not None and not values.strata:
        if _are_whole(expected) and not _are_whole(counts) and values.estimated is None:
            return [
                warning("The expected counts are whole numbers and the observed are not. Check their order.")
            ]
        if not 1 / _FAR < (ratio := counts.sum() / expected.sum()) < _FAR:
            return [
                warning(
                    f"The counts are {ratio:.2g} times the expected in all. Check that column.", "expected"
                )
            ]
    elif np.median(counts / columns["population"]) > 100:
        return [warning("The counts are over 100 times their populations. Check their order.", "count")]
    if not _are_whole(counts) and values.estimated is None:
        return [
            warning(
                "Most counts are not whole numbers. If they are rates, choose them as the value.", "value"
            )
        ]
    return []


def doubts_on_populations(values: Values, areas: Areas) -> list[str]:
    """A few areas' populations may be in thousands, where the others are in people."""
    if not {"count", "population"} <= values.columns.keys() or values.used.sum() < 10:
        return []
    counts, people = (np.where(values.used, values.columns[role], np.nan) for role in ("count", "population"))
    usual = max(np.nanmedian(counts / people), np.nansum(counts) / np.nansum(people))
    is_odd = (counts >= 20) & (counts > 50 * usual * people) & (people < np.nanmedian(people) / 100)
    if not is_odd.any():
        return []
    first, *others = (Remedy("leave_out", areas.keys[area]) for area in np.flatnonzero(is_odd))
    fact = (
        f"The rate is over 50 times the map's in {listed(areas.names[area] for area in np.flatnonzero(is_odd))}, "
        "where the population is under a hundredth of the usual one."
    )
    remedy = first._replace(label="Leave them out", also=tuple(others))
    return [warning(fact, remedy, advice="It may be in thousands there.")]


def doubts_on_baseline(value: Floats, baseline: Floats) -> list[str]:
    now, then = (float(np.mean(np.abs(each))) for each in (value, baseline))
    if now / _FAR <= then <= now * _FAR:
        return []
    return [
        warning(
            f"The value is about {now:,.3g} and its baseline about {then:,.3g}. Check that both measure the same "
            "thing; with counts, the baseline is the earlier count.",
            "baseline",
        )
    ]
