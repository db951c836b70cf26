"""Requests to stop: Ctrl-C, a scheduler's SIGTERM, and the SIGHUP of a closed terminal."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

STOPS = tuple(getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name))


class _Handler:
    """Only a second Ctrl-C insists. The other two often arrive twice: for the process, and for its group."""

    def __init__(self, stop: Callable[[], None]) -> None:
        self.stop, self.asked = stop, False

    def __call__(self, number: int, _: object) -> None:
        repeated, self.asked = self.asked, True
        if not repeated:
            self.stop()
        elif number == signal.SIGINT:
            raise KeyboardInterrupt


@contextmanager
def on_stop(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop` at the first request. A signal that the program handles or ignores itself is left alone."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    before = {number: signal.getsignal(number) for number in STOPS if in_main_thread}
    outer = next((each for each in before.values() if isinstance(each, _Handler)), None)
    handler, defaults = _Handler(stop), (signal.SIG_DFL, signal.default_int_handler, outer)
    taken = [number for number, old in before.items() if old is not None and old in defaults]
    try:
        for number in taken:
            signal.signal(number, handler)
        yield
    finally:
        if outer is not None:
            outer.asked |= handler.asked
        for number in taken:
            signal.signal(number, before[number])


def raise_interrupt() -> None:
    """A way to stop that unwinds, so that child processes and scratch files are removed."""
    raise KeyboardInterrupt


def ignore_stops() -> None:
    """For a child process that ends when its parent says so."""
    for number in STOPS:
        signal.signal(number, signal.SIG_IGN)
