"""The clock of time limits, which stands still while a first run compiles its kernels.

Compiling cannot be cut short, so charging it to the limit would overrun just as far and answer nothing.
"""

import time
from collections.abc import Callable


class Clock:
    def __init__(self) -> None:
        self.on_compile: Callable[[], None] | None = None
        self.cache_writable = True
        self._depth = 0
        # Seconds spent compiling, and the reading at which the clock stands, if it does. One tuple, so that
        # other threads never see half an update.
        self._pause: tuple[float, float | None] = (0.0, None)

    def now(self) -> float:
        lost, standing_at = self._pause
        return time.monotonic() - lost if standing_at is None else standing_at

    def start_compiling(self) -> None:
        """Compilations nest, and numba runs one at a time."""
        self._depth += 1
        self._pause = (self._pause[0], self.now())
        listener, self.on_compile = self.on_compile, None
        if listener is not None:
            listener()

    def end_compiling(self) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._pause = (time.monotonic() - self.now(), None)


CLOCK = Clock()
