"""How regions are chosen: the method, and when it stops."""

from __future__ import annotations

from dataclasses import dataclass

from gfl.core.support.checks import non_negative_number, positive_number, whole_number
from gfl.errors import InputError

METHODS = ("path", "merge")
DEFAULT_CAP = 8
DEFAULT_HOLD_BACK = 0.1


@dataclass(frozen=True)
class Rule:
    """The fields are the arguments of :func:`gfl.fit`. ``min_size`` stays None only where merging sets it."""

    steps: int | None = None
    regions: int | str | None = None
    lam: float | None = None
    min_size: int | None = None
    max_regions: int = DEFAULT_CAP
    method: str = "path"
    hold_back: float = DEFAULT_HOLD_BACK
    seed: int = 0

    def __post_init__(self) -> None:
        given = [name for name in ("steps", "regions", "lam") if getattr(self, name) is not None]
        if len(given) != 1:
            raise InputError(
                f"Give exactly one of steps, regions and lam, but got {' and '.join(given) or 'none'}."
            )
        checked: dict[str, float] = {
            **self._checked_method(),
            "max_regions": whole_number("The cap on an automatic L", self.max_regions, least=2),
        }
        if self.min_size is not None or self.method == "path":
            size = 1 if self.min_size is None else self.min_size
            checked["min_size"] = whole_number("The smallest region size", size, least=1)
        if self.steps is not None:
            checked["steps"] = whole_number("K (steps)", self.steps, least=0)
        elif self.lam is not None:
            checked["lam"] = positive_number("lambda", self.lam)
        elif not self.is_auto:
            checked["regions"] = whole_number("L (regions), if not 'auto',", self.regions, least=1)
        for name, value in checked.items():
            if name != "lam" and value > 2**60:
                raise InputError(f"{name} is {value:,}, which is more than any map could have. Choose fewer.")
            object.__setattr__(self, name, value)

    def _checked_method(self) -> dict[str, float]:
        if self.method not in METHODS:
            raise InputError(f"The method must be 'merge' or 'path', but got {self.method!r}.")
        if self.method == "merge" and self.regions is None:
            raise InputError(
                "K and lambda belong to the path. Fuse and merge takes a number of regions, or 'auto'."
            )
        if self.method == "path" and (self.hold_back, self.seed) != (DEFAULT_HOLD_BACK, 0):
            raise InputError(
                "Only fuse and merge holds noise back and has a seed. Choose it (--method merge)."
            )
        hold_back = non_negative_number("The share held back", self.hold_back)
        if not (hold_back == 0 or 1e-6 <= hold_back <= 0.99):
            raise InputError(
                f"The share held back must be 0, or from 0.000001 to 0.99, but got {hold_back:g}."
            )
        if (seed := whole_number("The seed", self.seed, least=0)) >= 2**32:
            raise InputError(f"The seed must be below 2^32, but got {seed}.")
        return {"hold_back": hold_back, "seed": seed}

    @property
    def is_auto(self) -> bool:
        return self.regions == "auto"

    @property
    def most_regions(self) -> int | None:
        """The number of regions at which the path stops, if it stops at one."""
        return self.max_regions if isinstance(self.regions, str) else self.regions
