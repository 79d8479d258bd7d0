"""The ways of finding regions, and the settings of an analysis."""

from __future__ import annotations

from argparse import BooleanOptionalAction
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from functools import partial
from importlib import import_module
from typing import Any

from gfl.common.errors import InputError
from gfl.common.notes import Remedy, flag_of
from gfl.common.options import changed_fields, check_fields, number_or_word, option
from gfl.core.support.checks import confidence_level, non_negative_number, positive_number, whole_number

# Each way of finding regions, and its `Partition` in the fit.py of its folder. That is imported when first needed.
_FITS = {"path": "Fit", "merge": "MergedFit", "given": "GivenFit", "spots": "SpotsFit", "flares": "FlaresFit"}
METHODS = tuple(_FITS)
RULES = ("steps", "regions", "lam")  # the ways to stop
LOOK_FOR = ("high", "low", "both")
DEFAULT_CAP = 8
DEFAULT_HOLD_BACK = 0.1
setting = partial(option, group="regions and tests", type=number_or_word)


def method_of(name: str) -> Any:
    """The method's subclass of `gfl.core.partition.Partition`."""
    if name == "scan":
        raise InputError("Peaks are gone. Hot spots outline places better.", Remedy("method", "spots"))
    if name not in METHODS:
        raise InputError(f"The method must be one of {', '.join(METHODS)}, but got {name!r}.", "method")
    return getattr(import_module(f"gfl.core.{name}.fit"), _FITS[name])


def methods_with(name: str) -> list[str]:
    """Those that take a setting. Every method takes one that none lists."""
    return [method for method in METHODS if name in method_of(method).takes]


def whole_from(name: str, least: int, most: float = 2**60) -> Any:
    """A check of a whole number, for a field."""

    def check(value: Any) -> int:
        if (number := whole_number(name, value, least)) > most:
            raise InputError(f"{name} is {number:,}, which is more than it can be. Choose at most {most:,}.")
        return number

    return check


def _regions(value: Any) -> int | str:
    return value if value == "auto" else whole_from("L (regions), if not 'auto',", 1)(value)


def _as_words(labels: Any) -> tuple[str, ...]:
    """Empty where there is none."""
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise InputError(f"labels must hold one region for each area, but got {labels!r}.")
    words = (str(label).strip().removesuffix(".0") for label in labels)
    return tuple("" if word in ("None", "nan", "<NA>") else word for word in words)


def _sigma(value: Any) -> str | float:
    return value if isinstance(value, str) else positive_number("sigma", value)


def _look_for(value: Any) -> str:
    if value not in LOOK_FOR:
        raise InputError(f"Look for 'high', 'low' or 'both', not {value!r}.", "look_for")
    return value


def _largest(value: Any) -> float:
    if (share := positive_number("The largest spot's share", value)) > 0.5:
        raise InputError(
            f"The largest spot's share can be at most 0.5, such as 0.1 for 10%, but got {share:g}."
        )
    return share


def _yes_or_no(value: Any) -> bool:
    """A URL has it as text."""
    if value not in (True, False, "True", "False"):
        raise InputError(f"It must be True or False, but got {value!r}.")
    return value in (True, "True")


def _one_or_two(names: Any) -> tuple[str, ...]:
    if len(names := tuple(dict.fromkeys([names] if isinstance(names, str) else map(str, names)))) > 2:
        raise InputError(f"Panels can go by one or two things, but got {len(names)}.", "each")
    return names


def _share_held_back(value: Any) -> float:
    if (share := non_negative_number("The share held back", value)) and not 1e-6 <= share <= 0.99:
        raise InputError(f"The share held back must be 0, or from 0.000001 to 0.99, but got {share:g}.")
    return share


@dataclass(frozen=True)
class Settings:
    """Every choice in an analysis, apart from the data and the pair. Tests are read at one less the ``level``.

    Each field is a flag, a keyword and a part of the dashboard's address, and is saved. One with a ``label`` has a
    control under More, which lists any values that are ``offered``.
    """

    steps: int | None = setting(None, "K", "stop the path after K steps", check=whole_from("K (steps)", 0))
    regions: int | str | None = setting(None, "L", "stop at L regions, or 'auto'", check=_regions)
    lam: float | None = setting(
        None, "X", "stop the path at this lambda", check=partial(positive_number, "lambda")
    )
    min_size: int | None = setting(
        None,
        "N",
        "count only regions of at least so many areas; smaller ones are drawn, but not compared",
        check=whole_from("The smallest region size", 1),
        label="Smallest region, in areas",
    )
    min_population: int = setting(
        0,
        "N",
        "with merge: every region has at least so many people; without L, there are as many as that allows",
        check=whole_from("The least population", 0),
        label="Smallest region, in people",
    )
    max_regions: int = setting(
        DEFAULT_CAP,
        "N",
        "the cap on hot spots or an automatic L (default: 8)",
        check=whole_from("The cap on the number of regions", 1),
    )
    method: str = setting(
        "path",
        "NAME",
        "spots: hot spots; flares: flare-ups in space and time; merge: fuse and merge; path: the paper's rule; given: "
        "your own (default: path for K or lambda, merge for L, and else by the data)",
    )
    hold_back: float = setting(
        DEFAULT_HOLD_BACK,
        "H",
        "with merge: the share of the information kept for the test (default: 0.1)",
        check=_share_held_back,
    )
    seed: int = setting(
        0,
        "N",
        "with merge: the held-back noise's seed; picking among seeds spoils p_B",
        check=whole_from("The seed", 0, 2**32 - 1),
    )
    level: float = setting(
        0.95,
        "P",
        "the confidence level (default: 0.95)",
        check=confidence_level,
        label="Confidence",
        offered=(0.8, 0.9, 0.95, 0.99),
    )
    look_for: str = setting(
        "high",
        None,
        "with spots: high spots (the default), low ones, or both",
        check=_look_for,
        choices=LOOK_FOR,
    )
    draws: int | None = setting(
        None,
        "N",
        "maps of pure noise to set yours against; more settle a close result (default: 39 to 999, by the map's size)",
        check=whole_from("The number of draws", 19, 10**6),
        label="Draws of noise",
        offered=(999, 9_999),
    )
    labels: tuple[str, ...] | None = field(default=None, repr=False)  # each area's region, if they are given
    named_in_advance: bool = setting(
        False,
        None,
        "with regions of your own: they were named before anyone saw the data, and get the ordinary exact test",
        check=_yes_or_no,
    )
    largest: float = setting(
        0.5,
        "SHARE",
        "the most that a hot spot or a flare-up may hold of the expected count, precision or areas (default: 0.5)",
        check=_largest,
        label="Largest spot",
        offered=(0.01, 0.05, 0.1, 0.25, 0.5),
    )
    overdispersed: bool | None = setting(
        None,
        None,
        "allow for areas that differ by more than their counts or standard errors explain (the default, unless "
        "sigma is a number), or take those as they are",
        check=_yes_or_no,
        action=BooleanOptionalAction,
    )
    longest: int | None = setting(
        None,
        "N",
        "with flares: the most periods that one may last (default: half)",
        check=whole_from("The longest run", 1),
    )
    ongoing: bool = setting(
        False,
        None,
        "with flares: only those that last until the last period",
        check=_yes_or_no,
    )
    sigma: str | float | None = setting(
        None, "S", "mad (default), residual, sample or a number; 1 with standard errors", check=_sigma
    )
    jitter: int | None = setting(
        None, "SEED", "break ties with a jitter", check=whole_from("The jitter's seed", 0), nargs="?", const=0
    )
    early_stop: float | None = setting(
        None,
        "SE",
        "on the path: search only this far past the observed difference",
        check=partial(non_negative_number, "early_stop"),
    )
    each: tuple[str, ...] = setting(
        (),
        "COL",
        "one analysis for each value of this column, or for each 'period', as panels; may be given twice",
        check=_one_or_two,
        type=str,
    )
    span: int = setting(
        0,
        "N",
        "with --each period: so many periods in a panel (default: one with --by, and else a third of them)",
        check=whole_from("The span", 0),
    )

    def __post_init__(self) -> None:
        method = method_of(self.method)
        check_fields(self)
        if self.labels is not None:
            object.__setattr__(self, "labels", _as_words(self.labels))
        for name in changed_fields(self):
            if name not in method.takes and (others := methods_with(name)):
                raise InputError(
                    f"The method {self.method!r} does not take this setting. Leave it out, or choose one that does.",
                    name,
                    *(Remedy("method", other) for other in others),
                )
        for name, value in method.completed(self).items():
            object.__setattr__(self, name, value)

    @property
    def is_auto(self) -> bool:
        return self.regions == "auto"

    @property
    def most_regions(self) -> int | None:
        """The number of regions at which the path stops, if it stops at one."""
        return self.max_regions if isinstance(self.regions, str) else self.regions

    def changed(self, **changes: Any) -> Settings:
        """A copy, in which a new stopping rule replaces the old one, and a new method what only the old one had."""
        changes = {"method": implied_method(changes, self.method)} | changes
        method = method_of(changes["method"])
        if changes["method"] != self.method:
            foreign = (
                each for each in fields(self) if methods_with(each.name) and each.name not in method.takes
            )
            changes = {"min_size": None} | {each.name: each.default for each in foreign} | changes
        if any(changes.get(name) is not None for name in RULES):
            changes = dict.fromkeys(RULES) | changes
        if self.sigma == "residual" and (changes.get("regions") == "auto" or method.needs_sigma_first):
            changes = {"sigma": "mad"} | changes  # the residual sigma would depend on the regions
        return replace(self, **changes)

    def chosen(self) -> dict[str, Any]:
        """The settings that are not at their defaults."""
        unasked = method_of(self.method).defaults
        return {
            name: value
            for name, value in changed_fields(self).items()
            if unasked.get(name) != value and name in FLAGS
        }


# What each setting is called in a command and in a URL.
FLAGS = {each.name: flag_of(each.name)[2:] for each in fields(Settings) if each.metadata}


def implied_method(given: dict[str, Any], usual: str) -> str:
    """The ``usual`` one, unless a setting that calls for another is given. A default, such as ``seed=0``, does not."""
    callers = {name for method in METHODS for name in method_of(method).called_for_by}
    named = [
        name
        for name, value in given.items()
        if value is not None and value is not False and methods_with(name)
        if name in callers or value != getattr(Settings, name)
    ]
    foreign = [name for name in named if name not in method_of(usual).takes]
    takers = [(method, name) for name in foreign for method in reversed(methods_with(name))]
    called_for = [method for method, name in takers if name in method_of(method).called_for_by]
    take_all = [
        method
        for method in [*called_for, *(method for method, _ in takers)]
        if set(named) <= set(method_of(method).takes)
    ]
    return (take_all or called_for or [usual])[0]
