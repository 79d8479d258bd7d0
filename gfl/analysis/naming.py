"""What the data and the regions are called: the user's own words, or else ours."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from anyascii import anyascii

from gfl.analysis.borders import surest_areas
from gfl.analysis.measuring import Measured
from gfl.analysis.places import place_names, sharing
from gfl.common.errors import InputError
from gfl.common.phrases import listed, one_line, quoted
from gfl.core.contrast import Side
from gfl.core.support.checks import whole_number
from gfl.geo.dataset import Dataset

Drawn = tuple[frozenset[str], ...]  # the keys of each region


@dataclass
class Names:
    """The user's words. Each is empty until it is given.

    ``regions`` goes by the keys of a region's areas, not by its number. So a name never passes to other areas when the
    settings change, and comes back if its region does. ``look`` holds the options that were chosen for the figures,
    and ``drawn`` the keys of each region that was drawn.
    """

    title: str = ""
    value: str = ""
    unit: str = ""
    regions: dict[frozenset[str], str] = field(default_factory=dict)
    look: dict[str, Any] = field(default_factory=dict)
    drawn: Drawn = ()
    period: str = ""

    def __bool__(self) -> bool:
        return any(vars(self).values())

    @property
    def state(self) -> object:
        """Changes whenever a name does."""
        return self.title, self.value, self.unit, self.period, frozenset(self.regions.items())


class Named(Measured):
    """The part of an analysis that says what things are called."""

    names: Names

    def rename(
        self,
        regions: Mapping[int, str] | None = None,
        *,
        title: str | None = None,
        value: str | None = None,
        unit: str | None = None,
        period: str | None = None,
    ) -> None:
        """Name some regions by their numbers, the data, the value, its unit or its period.

        Empty text takes a name back. Data that have a period of their own keep it.
        """
        for region in regions or ():
            if whole_number("A region's number", region, least=1) > self.fit.n_regions:
                raise InputError(
                    f"There is no region {region} to name. Choose from 1 to {self.fit.n_regions}."
                )
        given = {
            self.region_keys[int(region) - 1]: one_line(name) for region, name in (regions or {}).items()
        }
        self.names.regions = {keys: name for keys, name in (self.names.regions | given).items() if name}
        for name, text in (("title", title), ("value", value), ("unit", unit), ("period", period)):
            if text is not None:
                setattr(self.names, name, one_line(text))

    @cached_property
    def whereabouts(self) -> str:
        """Such as "in Ohio", if the map lies in one town, state or country."""
        from gfl.geo.display.gazetteer import whereabouts

        return whereabouts(self.dataset)

    @cached_property
    def region_keys(self) -> list[frozenset[str]]:
        keys = self.dataset.analysed["key"].to_numpy()
        return [frozenset(keys[members]) for members in self.fit.regions]

    @property
    def default_names(self) -> list[str]:
        return self.kept(("names", is_sure := self.has_certainty), lambda: self._place_names(is_sure))

    def _place_names(self, has_certainty: bool) -> list[str]:
        own = [name if name[:1].isalpha() else f"Labelled {name}" for name in self.fit.given_names]
        fit, regions = self.fit, self.fit.regions
        if not fit.is_in_time:
            shares, events = sharing(fit.problem.y, fit.problem.weights, regions), None
        else:
            events, expected = fit.counts_by_area
            shares = events >= expected * (1 + np.minimum(fit.means[fit.labels - 1], 1e9)) / 2
        # One or two sure tracts would not say which town a wide spot is around.
        leads, body = (surest_areas(fit, shares, part) if has_certainty else shares for part in (0, 0.25))
        return own + place_names(self.dataset, regions, fit.background, leads, events, body)[len(own) :]

    @property
    def given_names(self) -> dict[int, str]:
        """The user's names for these regions, by number."""
        named = self.names.regions
        numbered = enumerate(self.region_keys[: self.fit.n_regions] if named else (), 1)
        return {region: named[keys] for region, keys in numbered if keys in named}

    @property
    def region_names(self) -> list[str]:
        given = self.given_names
        if not given:
            return self.default_names
        return [given.get(region, name) for region, name in enumerate(self.default_names, 1)]

    def region_name(self, side: Side) -> str:
        if isinstance(side, str):
            return "The rest of the map"
        given = self.names.regions.get(self.region_keys[side - 1]) if self.names.regions else None
        return given or self.default_names[side - 1]


_WHAT_FOLLOWS_A_NAME = re.compile(r"( (county|parish))?(,? [a-z]{2})?$")


def area_finder(dataset: Dataset, option: str) -> Callable[[object], int]:
    """From an area's key or its name to its row. A drawing may have thousands of keys, so they are indexed."""
    by_key = {key: row for row, key in enumerate(dataset.areas["key"])}

    def find(given: object) -> int:
        word = str(given).strip()
        return by_key[word] if word in by_key else _area_named(dataset, word, option)

    return find


def _area_named(dataset: Dataset, word: str, option: str) -> int:
    """Whatever the case and the accents."""
    areas = dataset.areas
    if not len(rows := np.flatnonzero(areas["name"] == word)):
        names, wanted = areas["name"].map(anyascii).str.casefold(), anyascii(word).casefold()
        bare, wanted_bare = (
            names.str.replace(_WHAT_FOLLOWS_A_NAME, "", regex=True),
            wanted.removesuffix(" county"),
        )
        rows = np.flatnonzero(names == wanted)
        rows = rows if len(rows) else np.flatnonzero(bare == wanted_bare)
    if len(rows) == 1:
        return int(rows[0])
    if not len(rows):
        raise InputError(f"No area has the key or name {quoted(word)}.", option)
    rivals = listed(f"{areas['name'].iloc[row]} ({areas['key'].iloc[row]})" for row in rows)
    raise InputError(f"{quoted(word)} could be {rivals}. Give the key, which is in brackets.", option)


def drawn_from(dataset: Dataset, regions: Iterable[Iterable[object]]) -> Drawn:
    """Regions from their areas' keys or names."""
    regions = list(regions)
    if any(isinstance(region, str) for region in regions):
        raise InputError("Give each drawn region as a list of its areas.", "draw")
    row_of = area_finder(dataset, "draw")
    chosen = [dataset.areas.iloc[list(map(row_of, region))] for region in regions]
    if left_out := [name for areas in chosen for name in areas["name"][areas["left_out"] != ""]]:
        raise InputError(f"Only analysed areas can be tested, and not {listed(left_out)}.", "draw")
    drawn = tuple(frozenset(areas["key"]) for areas in chosen)
    if sum(map(len, drawn)) > len(frozenset().union(*drawn)):
        raise InputError("An area is in two of the drawn regions. Give each area one.", "draw")
    return drawn


def labels_of(dataset: Dataset, names: Names) -> tuple[str, ...]:
    """The regions that were drawn, or else those of the files, or else none."""
    keys = dataset.analysed["key"]
    if not names.drawn and "given" in dataset.areas:
        return tuple(dataset.analysed["given"])
    present = [region for region in names.drawn if not region.isdisjoint(keys)]
    numbers = {key: str(number) for number, region in enumerate(present, 1) for key in region}
    return tuple(numbers.get(key, "") for key in keys)
