"""Naming a region by where it is: its larger units, its part of the map, or most of the map."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import shapely

from gfl.core.support.arrays import Floats, Integers
from gfl.geo.dataset import Dataset
from gfl.phrases import in_words

MOST, ELSEWHERE = "Most of the map", "Everywhere else"
_LONGEST = 42


def place_names(dataset: Dataset, regions: Sequence[Integers], background: int | None) -> list[str]:
    places = _Places(dataset)
    options = [
        [ELSEWHERE] if number == background else places.names_of(each, background is not None)
        for number, each in enumerate(regions, 1)
    ]
    firsts, names, seen = Counter(each[0] for each in options), [], Counter[str]()
    for each in options:
        name = each[0] if firsts[each[0]] == 1 else each[-1]
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST else name[: _LONGEST - 1] + "…"


def _is_word(name: str) -> bool:
    return len(re.findall(r"[^\W\d]", name)) >= max(2, len(name) / 3)


class _Places:
    def __init__(self, dataset: Dataset) -> None:
        from gfl.geo.neighbours.connect import main_bodies

        areas = dataset.analysed
        self.names = areas["name"].to_numpy(dtype=object)
        self.units = (
            areas["unit"].to_numpy(dtype=object) if "unit" in areas else np.full(len(areas), "", dtype=object)
        )
        middles = (
            shapely.bounds(bodies := main_bodies(areas.geometry.to_numpy())).reshape(-1, 2, 2).mean(axis=1)
        )
        # The eye weighs areas by their size, but a few giants should not decide.
        self.sizes = np.minimum(sizes := shapely.area(bodies), np.percentile(sizes, 95)) + 1e-300
        self.middles = np.nan_to_num(
            middles, nan=float(np.nanmedian(middles)) if np.isfinite(middles).any() else 0.0
        )

    def names_of(self, members: Integers, is_spot: bool) -> list[str]:
        """The plainest first, and then one that tells it from a rival."""
        n = len(self.names)
        if len(members) == 1 or (
            len(members) == 2 and len(both := in_words(self.names[members])) <= _LONGEST
        ):
            return [_short(self.names[members[0]]) if len(members) == 1 else both]
        if len(members) > n / 2:
            return [MOST]
        part, near = self._part(members, np.arange(n)), self._landmark(members)
        near = f", around {_short(near)}" if _is_word(near) else f", {len(members):,} areas"
        exact = (part or "scattered").capitalize() + near
        if units := self._by_units(members):
            return [units, exact]
        return (
            [f"The {part}" if part else "Across the map", exact]
            if len(members) >= n / (3 if is_spot else 8)
            else [exact]
        )

    def _part(self, members: Integers, whole: Integers) -> str:
        """A point of the compass, or nothing if they lie all over."""
        low, high = np.percentile(self.middles[whole], [3, 97], axis=0)
        places: Floats = (2 * self.middles[members] - low - high) / np.maximum(high - low, 1e-300)
        east, north = np.average(np.clip(places, -1, 1), axis=0, weights=self.sizes[members])
        least = max(0.25, 0.35 * max(abs(east), abs(north)))
        ways = {"north": north, "south": -north, "east": east, "west": -east}
        return "-".join(way for way, lean in ways.items() if lean > least) or "centre" * bool(
            places.std(axis=0).max() < 0.45
        )

    def _landmark(self, members: Integers) -> str:
        """Its main unit, the name that many of its areas share, or the area at its middle."""
        if _is_word(unit := Counter(self.units[members]).most_common(1)[0][0]):
            return unit
        stem, count = Counter(re.sub(r"[\s\d.]+$", "", name) for name in self.names[members]).most_common(1)[
            0
        ]
        if count > max(2, len(members) / 5) and count > 0.3 * sum(
            name.startswith(stem) for name in self.names
        ):
            return stem
        middles = self.middles[members]
        return self.names[members[np.linalg.norm(middles - np.median(middles, axis=0), axis=1).argmin()]]

    def _by_units(self, members: Integers) -> str:
        counts = Counter(self.units[members]).most_common(3)
        enough = next(
            (at for at in (1, 2, 3) if sum(count for _, count in counts[:at]) >= 0.8 * len(members)), 0
        )
        units = [unit for unit, _ in counts[:enough]]
        if not units or not all(map(_is_word, units)) or len(name := in_words(units)) > _LONGEST:
            return ""
        whole = np.flatnonzero(np.isin(self.units, units))
        if (share := sum(count for _, count in counts[:enough]) / len(whole)) >= 0.7:
            return "Most of " * (share < 0.9 and enough == 1) + name
        part = self._part(members, whole) if enough == 1 else ""
        part *= " " not in name or not name.startswith(("North ", "South ", "West "))
        return (
            f"{'Central' if part == 'centre' else part.capitalize() + 'ern'} {name}"
            if part
            else f"Parts of {name}"
        )
