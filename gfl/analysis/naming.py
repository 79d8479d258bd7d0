"""What the data and the regions are called: the user's own words, or else ours."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from gfl.core.contrast import REST, Side
from gfl.core.support.arrays import Integers
from gfl.core.support.checks import whole_number
from gfl.errors import InputError
from gfl.geo.dataset import Dataset
from gfl.phrases import listed


@dataclass
class Names:
    """The user's words. Each is empty until it is given.

    ``regions`` goes by the keys of a region's areas, not by its number. So a name never passes to other areas when the
    settings change, and comes back if its region does. ``look`` holds the options that were chosen for the figures.
    """

    title: str = ""
    value: str = ""
    unit: str = ""
    regions: dict[frozenset[str], str] = field(default_factory=dict)
    look: dict[str, Any] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.title or self.value or self.unit or self.regions or self.look)

    @property
    def state(self) -> object:
        """Changes whenever a name does."""
        return self.title, self.value, self.unit, frozenset(self.regions.items())


def _one_line(text: object) -> str:
    """Without line breaks, or the control characters that no file format takes.

    >>> _one_line(" Ohio\\n valley ")
    'Ohio valley'
    """
    return " ".join("".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in str(text)).split())


def _after_largest_areas(dataset: Dataset, regions: list[Integers]) -> list[str]:
    from gfl.geo.maps.display import area_sizes

    areas, names = dataset.analysed, []
    sizes, area_names = area_sizes(areas.geometry), areas["name"].to_numpy()
    for members in regions:
        largest, rest = str(area_names[members[sizes[members].argmax()]]), len(members) - 1
        names.append(
            (largest if len(largest) <= 40 else largest[:39] + "…") + f" and {rest:,} more" * bool(rest)
        )
    return names


class Named:
    """The part of an analysis that says what things are called."""

    dataset: Dataset
    fit: Any  # a Partition, whose `views` say what more it has
    names: Names

    def rename(
        self,
        regions: Mapping[int, str] | None = None,
        *,
        title: str | None = None,
        value: str | None = None,
        unit: str | None = None,
    ) -> None:
        """Name some regions by their numbers, the data, or the value and its unit. Empty text takes a name back."""
        for region in regions or ():
            if whole_number("A region's number", region, least=1) > self.fit.n_regions:
                raise InputError(
                    f"There is no region {region} to name. Choose from 1 to {self.fit.n_regions}."
                )
        given = {
            self.region_keys[int(region) - 1]: _one_line(name) for region, name in (regions or {}).items()
        }
        self.names.regions = {keys: name for keys, name in (self.names.regions | given).items() if name}
        for name, text in (("title", title), ("value", value), ("unit", unit)):
            if text is not None:
                setattr(self.names, name, _one_line(text))

    @property
    def title(self) -> str:
        return self.with_period(self.names.title or self.dataset.title)

    def with_period(self, title: str) -> str:
        period = self.dataset.period
        return title if period in title else f"{title}, {period}"

    @property
    def value_label(self) -> str:
        return (self.names.value or self.dataset.value_name) + f" ({self.names.unit})" * bool(self.names.unit)

    @cached_property
    def region_keys(self) -> list[frozenset[str]]:
        keys = self.dataset.analysed["key"].to_numpy()
        return [frozenset(keys[members]) for members in self.fit.regions]

    @cached_property
    def default_names(self) -> list[str]:
        return _after_largest_areas(self.dataset, self.fit.regions)

    @property
    def given_names(self) -> dict[int, str]:
        """The user's names for these regions, by number."""
        named = self.names.regions
        numbered = enumerate(self.region_keys[: self.fit.n_regions] if named else (), 1)
        return {region: named[keys] for region, keys in numbered if keys in named}

    @property
    def unused_names_note(self) -> str:
        given = self.given_names
        used = {self.region_keys[region - 1] for region in given}
        if not (unused := [name for keys, name in self.names.regions.items() if keys not in used]):
            return ""
        return f"These settings do not give the same areas as {listed(unused)}. A name comes back when its region does."

    @property
    def region_names(self) -> list[str]:
        given = self.given_names
        if not given:
            return self.default_names
        return [given.get(region, name) for region, name in enumerate(self.default_names, 1)]

    @region_names.setter
    def region_names(self, names: list[str]) -> None:
        self.default_names = names

    def region_name(self, side: Side) -> str:
        if isinstance(side, str):
            return "The rest of the map"
        given = self.names.regions.get(self.region_keys[side - 1]) if self.names.regions else None
        return given or self.default_names[side - 1]

    def region_label(self, region: Side) -> str:
        return f"{region}: " * (region != REST) + self.region_name(region)
