"""The deadline that every phase of a search consults."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event

# Work is counted in edges weighed, or simplex iterations times rows: about so many a second.
WORK_PER_SECOND = 2e7


class Clock:
    """Counts a search's seconds from its creation, leaving out those spent compiling kernels."""

    def __init__(self, time_limit: float) -> None:
        self.time_limit = time_limit
        self.cancelled = False
        # Seconds kept back for verifying the certificate, and for verifying and writing the trees.
        self.reserve_for_prices = self.reserve_for_trees = 0.0
        # Whether a method did less than it would have with more time.
        self.hurried = False
        self.work, self._counting = 0.0, threading.Lock()
        self._started = time.monotonic()
        self._paused_at: float | None = None

    def elapsed(self) -> float:
        return (self._paused_at or time.monotonic()) - self._started

    def spend(self, work: float) -> None:
        """Count work done. Every loop that asks whether time is up also says what it did."""
        with self._counting:
            self.work += work

    def real_seconds_left(self) -> float:
        """For a library that keeps its own time."""
        return self.remaining()

    def remaining(self) -> float:
        reserve = self.reserve_for_prices + self.reserve_for_trees
        return 0.0 if self.cancelled else max(0.0, self.time_limit - reserve - self.elapsed())

    def expired(self) -> bool:
        return self.remaining() <= 0

    def overdue(self) -> bool:
        """Whether even the offering of a last plan should be over."""
        return self.cancelled or self.elapsed() >= self.time_limit - self.reserve_for_prices

    def pause(self) -> None:
        self._paused_at = time.monotonic()

    def resume(self) -> None:
        self._started += time.monotonic() - (self._paused_at or time.monotonic())
        self._paused_at = None


class WorkClock(Clock):
    """Time passes only as work is counted, so a search on one thread repeats exactly."""

    def elapsed(self) -> float:
        return self.work / WORK_PER_SECOND

    def real_seconds_left(self) -> float:
        return math.inf if self.remaining() else 0.0


@contextmanager
def watching_compiler(on_start: Callable[[], None], on_end: Callable[[], None]) -> Iterator[None]:
    """Call back when Numba starts and stops compiling. Loading from its cache is not compiling."""

    class Watcher(event.Listener):
        depth = 0
        lock = threading.Lock()

        def on_start(self, _: object) -> None:
            with self.lock:
                self.depth += 1
                if self.depth == 1:
                    on_start()

        def on_end(self, _: object) -> None:
            with self.lock:
                self.depth = max(0, self.depth - 1)
                if self.depth == 0:
                    on_end()

    with event.install_listener("numba:compile", Watcher()):
        yield
