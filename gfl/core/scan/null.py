"""The best scores of pure noise on a map, and the p-values and critical values that follow from them."""

from __future__ import annotations

import contextlib
import math
import threading
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gfl.common.errors import InputError
from gfl.core.scan.candidates import candidates
from gfl.core.scan.models import Model
from gfl.core.support.arrays import Floats
from gfl.core.support.checks import confidence_level
from gfl.core.support.progress import report
from gfl.core.support.threads import never, run_on, thread_count

DIRECTIONS = {"high": (1,), "low": (-1,), "both": (1, -1)}
EXACT_FROM = 999
_STREAM = 7226
_TIE = 1e-8  # A draw this close below a score may be equal to it, and so counts against it.
_BATCH, _QUICK = 10_000, 120_000  # in areas times draws
_KEPT = 16
_FEWEST = 39  # draws
_SKEWNESS, _KURTOSIS = 1.14, 5.4  # of Gumbel's law


def directions(look_for: str) -> tuple[int, ...]:
    if not isinstance(look_for, str) or look_for not in DIRECTIONS:
        raise InputError(f"look_for must be 'high', 'low' or 'both', but got {look_for!r}.")
    return DIRECTIONS[look_for]


def best_scores(model: Model, numbers: range) -> Floats:
    """Each draw's best high and best low score, or minus infinity if it has no such candidate."""
    best, stream = np.full((len(numbers), 2), -np.inf), np.random.RandomState(0)
    for row, number in zip(best, numbers, strict=True):
        stream.seed([number, _STREAM])
        for found in candidates(model, model.terms(model.noise(stream))):
            side = int(found.direction < 0)
            row[side] = found.scores.max(initial=row[side])
    return best


def _urgent_pool(threads: int | None) -> Executor:
    """The verdict waits for these draws, so unlike a search they do not give way to other work."""
    return ThreadPoolExecutor(thread_count(threads), "gfl-scan")


class _Draws:
    """The draws so far, in order. Whoever holds the lock is adding to them."""

    def __init__(self, scores: Floats) -> None:
        self.scores, self.lock = scores, threading.Lock()


_shared: OrderedDict[str, _Draws] = OrderedDict()
_sharing = threading.Lock()


def _shared_draws(key: str, scores: Floats) -> _Draws:
    """The draws that this process has for the key, or else new ones that start from these scores."""
    with _sharing:
        draws = _shared.setdefault(key, _Draws(scores))
        _shared.move_to_end(key)
        if len(_shared) > _KEPT:
            _shared.popitem(last=False)
        return draws


class Null:
    """One scanner's view of the draws, which all with the same ``key`` share. They are made when first needed.

    With 999 draws or more, p is a rank among them. With fewer, Gumbel's law is fitted to them.
    """

    doing = "Scanning pure noise on this map"
    usual_work = 500_000  # `size` times draws
    allowance = 0.0  # The fitted scale is widened by so many parts in the number of draws.

    def __init__(self, model: Model, draws: int | None = None) -> None:
        self.model = model
        self.draws = draws or self.usual_draws
        self.key, self._is_restored = self._identity(), False
        self._made = _shared_draws(self.key, np.empty((0, 2)))
        self._laws: dict[str, tuple[Floats, tuple[float, float] | None]] = {}

    @property
    def size(self) -> int:
        """The work in one draw, in areas."""
        return len(self.model.weights)

    @property
    def usual_draws(self) -> int:
        return min(max(self.usual_work // self.size, _FEWEST), EXACT_FROM)

    def _identity(self) -> str:
        return f"{self.model.digest()}-{self.draws}"

    def _scorer(self) -> Callable[[range], Floats]:
        """From the numbers of some draws to their scores. It may be sent to another process."""
        return partial(best_scores, self.model)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_made": self._made.scores}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _made=_Draws(scores := state["_made"]))
        if not self._is_restored and len((shared := _shared_draws(self.key, scores)).scores) >= len(scores):
            self._made = shared

    @property
    def is_fitted(self) -> bool:
        return self.draws < EXACT_FROM

    @property
    def share_done(self) -> float:
        return len(self._made.scores) / self.draws

    @property
    def is_ready(self) -> bool:
        return len(self._made.scores) == self.draws

    @property
    def is_quick(self) -> bool:
        """Whether what is left would take under about half a second."""
        return (self.draws - len(self._made.scores)) * self.size <= _QUICK

    @property
    def scores(self) -> Floats:
        """Each draw's best high and best low score."""
        self.prepare()
        return self._made.scores.copy()

    def to_json(self) -> list[list[float | None]]:
        """The scores, with None for minus infinity."""
        return [[score if math.isfinite(score) else None for score in draw] for draw in self.scores.tolist()]

    def restore(self, scores: ArrayLike) -> None:
        """Use saved scores. They may have been edited, so no other scanner sees them."""
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            given = np.array(scores, dtype=object)
            saved = np.where(given == None, -np.inf, given).astype(float)  # noqa: E711
            if saved.shape == (self.draws, 2) and ((np.abs(saved) < 1e100) | (saved == -np.inf)).all():
                self._made, self._is_restored, self._laws = _Draws(saved), True, {}
                return
        raise InputError(
            f"The saved scan of pure noise must hold a high and a low score for {self.draws} draws."
        )

    def prepare(
        self, stop: Callable[[], bool] = never, threads: int | None = None, executor: Executor | None = None
    ) -> bool:
        """Make the draws that are left, or wait for the thread that is making them. Returns False if stopped."""
        made = self._made
        while not self.is_ready and not stop():
            report(self.doing, self.share_done)
            if made.lock.acquire(timeout=0.05):
                try:
                    with contextlib.nullcontext(executor) if executor else _urgent_pool(threads) as pool:
                        self._draw(made, pool, stop)
                finally:
                    made.lock.release()
                break
        return self.is_ready

    def _draw(self, made: _Draws, pool: Executor, stop: Callable[[], bool]) -> None:
        left, size = range(len(made.scores), self.draws), min(max(_BATCH // self.size, 1), 100)
        batches = [left[at : at + size] for at in range(0, len(left), size)]
        with contextlib.closing(run_on(pool, self._scorer(), batches)) as results:
            for scores in results:
                made.scores = np.concatenate([made.scores, scores])
                report(self.doing, self.share_done)
                if stop():
                    return

    def _law(self, look_for: str) -> tuple[Floats, tuple[float, float] | None]:
        if look_for not in self._laws:
            self._laws[look_for] = self._fitted(look_for)
        return self._laws[look_for]

    def _fitted(self, look_for: str) -> tuple[Floats, tuple[float, float] | None]:
        """The best scores in rising order, and Gumbel's location and scale if his law is to be used."""
        sides = [int(direction < 0) for direction in directions(look_for)]
        best = np.sort(self.scores[:, sides].max(axis=1))
        best = np.maximum(best + _TIE, best * (1 + _TIE))
        finite = best[np.isfinite(best)]
        if not self.is_fitted or len(finite) < 2 or np.ptp(finite) < _TIE:
            return best, None
        scale = float(finite.std(ddof=1)) * math.sqrt(6) / math.pi * (1 + self.allowance / self.draws)
        return best, (float(finite.mean()) - np.euler_gamma * scale, scale)

    def pvalue(self, score: float, look_for: str = "both") -> float:
        best, gumbel = self._law(look_for)
        if gumbel is None:
            return (1 + int((best >= score).sum())) / (self.draws + 1)
        return -math.expm1(-math.exp(min((gumbel[0] - score) / gumbel[1], 700)))

    def log_pvalue(self, score: float, look_for: str = "both") -> float:
        """The natural log, which stays finite where a fitted p underflows."""
        pvalue, gumbel = self.pvalue(score, look_for), self._law(look_for)[1]
        return (gumbel[0] - score) / gumbel[1] if gumbel and pvalue < 1e-300 else math.log(pvalue)

    def is_least(self, score: float, look_for: str = "both") -> bool:
        """Whether p is the least that the draws can give. A fitted law has no least."""
        best, gumbel = self._law(look_for)
        return gumbel is None and bool(score > best[-1])

    def is_close(self, score: float, level: float = 0.95, look_for: str = "both") -> bool:
        """Whether the score is within two simulation errors of the critical value."""
        if (gumbel := self._law(look_for)[1]) is None:
            error = math.sqrt(level * (1 - level) / self.draws)
            return abs(self.pvalue(score, look_for) - (1 - level)) < 2 * error
        (location, scale), critical = gumbel, self.critical_value(level, look_for)
        spread = scale * math.pi / math.sqrt(6)
        z = (critical - location - np.euler_gamma * scale) / spread
        # The error of mean + z sd.
        return abs(score - critical) < 2 * spread * math.sqrt(
            (1 + _SKEWNESS * z + (_KURTOSIS - 1) / 4 * z * z) / self.draws
        )

    def critical_value(self, level: float = 0.95, look_for: str = "both") -> float:
        """A score has ``p <= 1 - level`` if and only if it is above this, which is infinite if none can."""
        level, (best, gumbel) = confidence_level(level), self._law(look_for)
        if gumbel is not None:
            return gumbel[0] - gumbel[1] * math.log(-math.log(level))
        rank = min(math.floor((1 - level) * (self.draws + 1) + 1e-9), self.draws)
        return float(best[-rank]) if rank else math.inf
