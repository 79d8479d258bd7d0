"""The cores of hot spots, each with its label, its name and its own numbers."""

from __future__ import annotations

from collections import Counter
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np

from gfl.analysis.places import place_names, sharing
from gfl.core.partition import Partition
from gfl.core.results import PairResult
from gfl.core.support.arrays import Integers
from gfl.geo.dataset import Dataset


class NamedCore(NamedTuple):
    """``mean`` is in the data's units, and ``counts`` are the observed and the expected one, if there are any."""

    region: int
    letter: str
    name: str
    areas: Integers
    mean: float
    counts: tuple[float, ...]
    comparison: PairResult

    @property
    def label(self) -> str:
        return f"{self.region}{self.letter}"


def region_in(label: str) -> int:
    """
    >>> region_in("12b"), region_in("3")
    (12, 3)
    """
    return int(label.rstrip(ascii_lowercase))


def _letter(number: int) -> str:
    """
    >>> [_letter(number) for number in (0, 25, 26)]
    ['a', 'z', 'aa']
    """
    rounds, place = divmod(number, len(ascii_lowercase))
    return (_letter(rounds - 1) if rounds else "") + ascii_lowercase[place]


def named_cores(fit: Partition, dataset: Dataset) -> tuple[NamedCore, ...]:
    if not fit.cores:
        return ()
    members = [core.areas for core in fit.cores]
    names = place_names(dataset, members, None, sharing(fit.problem.y, fit.problem.weights, members))
    columns = [dataset.analysed[name].to_numpy() for name in ("observed", "expected") if dataset.has_counts]
    cores, seen = [], Counter[int]()
    for core, name in zip(fit.cores, names, strict=True):
        mean = np.average(fit.problem.y[core.areas], weights=fit.problem.weights[core.areas])
        cores.append(
            NamedCore(
                core.region,
                _letter(seen[core.region]),
                name,
                core.areas,
                float(np.exp(mean) if dataset.log else mean),
                tuple(float(column[core.areas].sum()) for column in columns),
                core.comparison,
            )
        )
        seen[core.region] += 1
    return tuple(cores)
