"""The clock of time limits, which stands still while a first run compiles its kernels.

Compiling cannot be cut short, so charging it to the limit would overrun just as far and answer nothing.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager


class Clock:
    def __init__(self) -> None:
        # Seconds spent standing, and the reading at which the clock stands, if it does. One tuple, so that
        # other threads never see half an update.
        self._pause: tuple[float, float | None] = (0.0, None)

    def now(self) -> float:
        lost, standing_at = self._pause
        return time.monotonic() - lost if standing_at is None else standing_at

    @contextmanager
    def standing(self) -> Iterator[None]:
        self._pause = (self._pause[0], self.now())
        try:
            yield
        finally:
            self._pause = (time.monotonic() - self.now(), None)


CLOCK = Clock()
