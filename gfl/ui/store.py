"""Users' data and work in the server's memory, each under a token that cannot be guessed."""

from __future__ import annotations

import os
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar


class Keepable(Protocol):
    def size(self) -> int:
        """Roughly how many bytes it holds."""

    def close(self) -> None:
        """Stop its work, and let go of its data."""


Kept = TypeVar("Kept", bound=Keepable)


@dataclass(frozen=True)
class Limits:
    megabytes: float = 2000
    hours: float = 24
    users: float = 50

    @classmethod
    def from_environment(cls) -> Limits:
        given = {name: os.environ.get(f"GFL_KEEP_{name.upper()}") for name in ("megabytes", "hours", "users")}
        try:
            return cls(**{name: float(text) for name, text in given.items() if text})
        except ValueError as error:
            raise ValueError(f"The GFL_KEEP_ variables take numbers: {error}.") from None

    def __str__(self) -> str:
        return (
            f"for {self.hours:g} hours after their last use, while gfl runs. Past {self.megabytes:,g} MB or "
            f"{self.users:g} users, those unused for longest go first"
        )


class Store(Generic[Kept]):
    """Drops what is too old, and then the least recently used until the rest fits. The newest always stays."""

    def __init__(self, limits: Limits, clock: Callable[[], float] = time.time) -> None:
        self.limits, self._clock = limits, clock
        self._entries: dict[str, tuple[Kept, float]] = {}  # in the order of their last use
        self._lock = threading.RLock()

    def add(self, item: Kept) -> str:
        token = secrets.token_urlsafe(24)
        with self._lock:
            self._entries[token] = item, self._clock()
            self.trim()
        return token

    def use(self, token: str) -> Kept | None:
        with self._lock:
            self._drop_old()
            if token not in self._entries:
                return None
            item, _ = self._entries.pop(token)
            self._entries[token] = item, self._clock()
            return item

    def drop(self, token: str) -> None:
        with self._lock:
            if token in self._entries:
                self._entries.pop(token)[0].close()

    def trim(self) -> None:
        with self._lock:
            self._drop_old()
            sizes = {token: item.size() for token, (item, _) in self._entries.items()}
            for token in list(sizes)[:-1]:
                if len(sizes) <= self.limits.users and sum(sizes.values()) <= self.limits.megabytes * 2**20:
                    break
                del sizes[token]
                self.drop(token)

    def _drop_old(self) -> None:
        oldest = self._clock() - self.limits.hours * 3600
        for token in [token for token, (_, used) in self._entries.items() if used < oldest]:
            self.drop(token)

    def trim_every(self, seconds: float) -> None:
        """Data must go on time even if nobody visits."""

        def keep_trimming() -> None:
            while True:
                time.sleep(seconds)
                self.trim()

        threading.Thread(target=keep_trimming, name="gfl-store", daemon=True).start()
