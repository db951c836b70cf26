"""Threads for compiled kernels, which a budget can stop from outside."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Self, TypeVar

import numpy as np

from faircc_opt.runtime.budget import Budget

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_POLL_SECONDS = 0.02


class Workers:
    """Runs tasks off the main thread, which stays free to see the deadline and Ctrl-C.

    Kernels poll `stop[0]`, and return early once it is set.
    """

    def __init__(self, budget: Budget) -> None:
        self.stop = np.zeros(1, dtype=np.int64)
        self._budget = budget
        self._pool = ThreadPoolExecutor(budget.threads)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop[0] = 1
        self._pool.shutdown(cancel_futures=True)

    def map(self, function: Callable[[Task], Outcome], tasks: Iterable[Task]) -> list[Outcome]:
        """The outcomes, in the order of the tasks."""
        self.stop[0] |= self._budget.expired()
        lanes = threading.Semaphore(self._budget.threads)  # a run may lend some of its threads for a while

        def run(task: Task) -> Outcome:
            with lanes:
                return function(task)

        futures = [self._pool.submit(run, task) for task in tasks]
        while wait(futures, timeout=_POLL_SECONDS).not_done:
            self.stop[0] |= self._budget.expired()
        return [future.result() for future in futures]
