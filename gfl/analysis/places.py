"""Naming a region by where it is. Each name states only what holds of the region's areas.

A name leads with areas that share their region's finding: those nearer to its mean than to that of the rest. A
spot's must be sure too.

=================================  ====================================================================
Name                               What holds
=================================  ====================================================================
Ohio; Ohio and Kentucky            These are all of its areas.
Spain, France and 14 more          It has these two areas, and so many others.
Gaines, Terry and 9 more in Texas  The same, and all lie in that larger unit.
All of Utah; Most of Utah          All of its areas lie there, and it has all or most of that unit's.
Parts of Utah, Idaho and 3 more    It has areas in these units, and in so many others.
12 areas around Leeds              The town lies in one of them.
12 areas near Leeds                This is the nearest town to its main area.
Most of the map                    It has more than half of the areas.
=================================  ====================================================================
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from gfl.common.phrases import counted, in_words
from gfl.core.support.arrays import Floats, Integers
from gfl.geo.dataset import Dataset

MOST, ELSEWHERE = "Most of the map", "Everywhere else"
_LONGEST = 48  # characters
_MOST_LISTED = 3
_FEW_AREAS = 8  # Up to here, its members say more of a region than its larger units do.
_CONTINENTS = {"Africa", "Asia", "Europe", "North America", "South America", "Oceania"}


def sharing(y: Floats, weights: Floats, regions: Sequence[Integers]) -> NDArray[np.bool_]:
    """By area, whether its value is nearer to its region's mean than to that of all other areas."""
    shares, total, weight = np.ones(len(y), dtype=bool), y @ weights, weights.sum()
    for members in (members for members in regions if len(members) < len(y)):
        own_total, own_weight = y[members] @ weights[members], weights[members].sum()
        mean, rest = own_total / own_weight, (total - own_total) / (weight - own_weight)
        shares[members] = np.abs(y[members] - mean) <= np.abs(y[members] - rest)
    return shares


def place_names(
    dataset: Dataset,
    regions: Sequence[Integers],
    background: int | None,
    shares: NDArray[np.bool_],
    events: Floats | None = None,
    body: NDArray[np.bool_] | None = None,
) -> list[str]:
    """No two are alike. Of the areas in ``shares``, those with the most ``events`` lead, or else the largest.

    A town must lie in or beside the ``body``, which is otherwise those same areas.
    """
    places = _Places(dataset, shares, events, shares if body is None else body)
    options = [
        iter([ELSEWHERE]) if number == background else places.names_of(members)
        for number, members in enumerate(regions, 1)
    ]
    names = [next(each) for each in options]
    while len(counts := Counter(names)) < len(names):
        tried = [
            next(each, name) if counts[name] > 1 else name for name, each in zip(names, options, strict=True)
        ]
        if tried == names:
            break
        names = tried
    return names


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST else name[: _LONGEST - 1] + "…"


def _is_word(name: str) -> bool:
    """Unlike a code, or a numbered part such as "Leeds 012A"."""
    return len(re.findall(r"[^\W\d]", name)) >= max(2, len(name) / 3) and not re.search(r"\d\w?$", name)


def _some_of(names: Sequence[str], leading: int = 2) -> str:
    """Unless it lists them all, it names no more than the ``leading`` ones.

    >>> _some_of(["Spain", "France", "Italy"]), _some_of(["Spain", "France", "Italy", "Malta"])
    ('Spain, France and Italy', 'Spain, France and 2 more')
    """
    some = (2, 1) if leading > 1 else (1,)
    for shown in (len(names), *some) if len(names) <= _MOST_LISTED else some:
        parts = [_short(name) for name in names[:shown]]
        if shown < len(names):
            parts.append(f"{len(names) - shown:,} more")
        has_commas = any(", " in part for part in parts)
        text = f"{'; '.join(parts[:-1])} and {parts[-1]}" if has_commas and parts[1:] else in_words(parts)
        if len(text) <= _LONGEST:
            break
    return text


class _Places:
    def __init__(
        self, dataset: Dataset, shares: NDArray[np.bool_], events: Floats | None, body: NDArray[np.bool_]
    ) -> None:
        self.dataset, self.shares, self.body, areas = dataset, shares, body, dataset.analysed
        self.names = areas["name"].to_numpy(dtype=object)
        self.units = areas["unit"].to_numpy(dtype=object) if "unit" in areas else None
        if events is None and dataset.has_counts:
            events = areas["observed"].to_numpy()
        self.events = events

    @cached_property
    def weights(self) -> Floats:
        """How well known each area is likely to be."""
        if self.events is not None:
            return self.events
        shapes = self.dataset.analysed.geometry
        sizes = shapely.area(shapes.to_numpy())
        if shapes.crs is not None and shapes.crs.is_geographic:
            sizes = sizes * np.cos(np.radians(shapely.bounds(shapes.to_numpy())[:, 1::2].mean(axis=1)))
        return np.nan_to_num(sizes)

    def names_of(self, members: Integers) -> Iterator[str]:
        """The plainest first, and then those that tell it from a rival."""
        members = members[np.lexsort((-self.weights[members], ~self.shares[members]))]
        if len(members) > max(len(self.names) / 2, _MOST_LISTED):
            yield MOST
        has_names = all(map(_is_word, self.names[members[:_MOST_LISTED]]))
        is_led_by_two = (
            self.events is not None and self.events[members[:2]].sum() > self.events[members].sum() / 2
        )
        if len(members) > _FEW_AREAS and not (has_names and is_led_by_two):
            yield from self._by_units(members)
        if not has_names and (town := self._town(members)):
            if len(members) > 1:
                yield f"{counted(len(members), 'area')} {town}"
            yield f"{_some_of(self.names[members], self.shares[members].sum())}, {town.replace('around', 'at')}"
        yield self._by_members(members)
        keys = self.dataset.analysed["key"].to_numpy()
        first = f"{_short(self.names[members[0]])} [{keys[members[0]]}]"
        yield f"{first} and {len(members) - 1:,} more" if len(members) > 1 else first

    def _units_of(self, members: Integers) -> list[tuple[str, int]]:
        """With their numbers of these areas. Those where most share the finding come first.

        There are none if they would not place a region.
        """
        if self.units is None:
            return []
        own, sharers = Counter(self.units[members]), Counter(self.units[members[self.shares[members]]])
        counts = sorted(own.items(), key=lambda item: (2 * sharers[item[0]] < item[1], -sharers[item[0]]))
        return counts if all(_is_word(unit) and unit not in _CONTINENTS for unit, _ in counts) else []

    def _by_units(self, members: Integers) -> Iterator[str]:
        units = self._units_of(members)
        if len(units) > 1:
            yield f"Parts of {_some_of([unit for unit, _ in units])}"
        elif units:
            (unit, count), whole = units[0], np.count_nonzero(self.units == units[0][0])
            if count > whole / 2:
                yield f"{'All' if count == whole else 'Most'} of {_short(unit)}"

    def _by_members(self, members: Integers) -> str:
        """A county's name may end with its state's code, which is said once if all share it."""
        units = self._units_of(members)
        if len(units) == 1 and len(members) > 1:
            bare = [
                re.sub(rf",? ([A-Z]{{2}}|{re.escape(units[0][0])})$", "", name)
                for name in self.names[members]
            ]
            return f"{_some_of(bare, self.shares[members].sum())} in {_short(units[0][0])}"
        if len(members) == 1:
            return _short(self.names[members[0]])
        names = [re.sub(r", (?=[A-Z]{2}$)", " ", name) for name in self.names[members]]
        return _some_of(names, self.shares[members].sum())

    def _town(self, members: Integers) -> str:
        from gfl.geo.display.gazetteer import towns_about

        if not len((towns := towns_about(self.dataset)).names):
            return ""
        # A town reaches beyond the one small area that holds its point.
        edges, sharers = self.dataset.edges, members[self.body[members]]
        beside = np.intersect1d(np.append(edges[np.isin(edges, sharers).any(axis=1)], sharers), members)
        if len(inside := towns.names[np.isin(towns.areas, beside)]):
            return f"around {inside[0]}"
        shape = self.dataset.analysed.geometry.iloc[members[0]]
        if shape.is_empty:
            return ""
        offsets = shapely.get_coordinates(towns.points) - shape.centroid.coords[0][:2]
        if self.dataset.areas.crs.is_geographic:
            offsets[:, 0] *= np.cos(np.radians(shape.centroid.y))
        nearest = np.hypot(*offsets.T).argmin()
        # A town that lies off the map may be far away.
        return f"near {towns.names[nearest]}" if (towns.areas >= 0).any() else ""
