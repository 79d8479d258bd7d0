"""Columns that look mistaken for one another. Each may be right, so they are warned of and not refused."""

from collections.abc import Iterator, Sequence

import numpy as np

from gfl.core.support.arrays import Floats
from gfl.geo.values.columns import NO_ROW, Values
from gfl.notes import CAVEAT, Note, Remedy
from gfl.phrases import listed, warning

_FAR = 5  # times
_MANY_EXPECTED = 50


def _are_whole(numbers: Floats) -> bool:
    return bool(np.mean(numbers % 1 == 0) > 0.5)


def doubts_on_counts(values: Values) -> list[str]:
    columns = {role: numbers[values.used] for role, numbers in values.columns.items()}
    if (counts := columns.get("count")) is None:
        return []
    if (expected := columns.get("expected")) is not None and not values.strata:
        if _are_whole(expected) and not _are_whole(counts):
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
    if not _are_whole(counts):
        return [
            warning(
                "Most counts are not whole numbers. If they are rates, choose them as the value.", "value"
            )
        ]
    return []


def doubts_on_zeros(values: Values, names: Sequence[str]) -> Iterator[str]:
    """Zeros that are too many to be true, and zeros that seem to have been left out."""
    are_counts, counts = "count" in values.columns, values.columns.get("count", values.raw)
    if (expected := values.kept.get("expected")) is not None:
        empty = np.flatnonzero(values.used & (counts == 0) & (expected >= _MANY_EXPECTED))
        if len(empty):
            empty = empty[np.argsort(-expected[empty])]
            yield warning(
                f"There are no events in {listed(names[area] for area in empty.tolist())}, though up to "
                f"{expected[empty[0]]:,.0f} are expected.",
                "leave_out",
                advice="They may be reported elsewhere or withheld. If so, leave those areas out.",
            )
    absent, known = int((values.reasons == NO_ROW).sum()), counts[values.used]
    # With no small counts, the table more likely covers a part of the map.
    are_few = known.min() < 5 and (
        are_counts or (list(values.columns) == ["value"] and not (known % 1).any())
    )
    if absent >= max(2, len(counts) / 20) and known.min() > 0 and (are_counts or are_few):
        yield Note(
            f"No count is zero, and {absent:,} areas have no row and are left out. If they had no events, the map's "
            "rate runs high.",
            Remedy("absent_zero", True, "Count them as zero"),
            advice="They can count as zero, given their populations.",
            kind=(CAVEAT if are_few and are_counts else ""),
        )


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
