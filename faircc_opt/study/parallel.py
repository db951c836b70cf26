"""Independent tasks, run in this process, on every core or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from concurrent.futures.process import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import TypeVar

from faircc_opt.model import InputError, SolverError, import_extra
from faircc_opt.runtime.budget import Budget
from faircc_opt.runtime.signals import STOPS, ignore_stops

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_POLL_SECONDS = 0.1
_CONNECT_SECONDS = 10
_QUEUED_PER_CORE = 4
_QUEUED_ON_CLUSTER = 2000
_TIDYING_SECONDS = 2  # that a worker's task gets to remove its child processes and scratch files

_WORKER_BUDGET = Budget(threads=1)
_BUSY: list[threading.Event] = []


def as_finished(
    function: Callable[[Task, Budget], Outcome],
    tasks: Sequence[Task],
    budget: Budget,
    scheduler: str | None = None,
) -> Generator[tuple[int, Outcome], None, None]:
    """Each task's index and outcome, as it ends. After Ctrl-C, tasks that were cut short give nothing."""
    workers = min(budget.threads, len(tasks))
    if scheduler is None and workers <= 1:
        for index, task in enumerate(tasks):
            outcome = function(task, budget)
            if budget.interrupted:
                return
            yield index, outcome
        return
    queued = _QUEUED_PER_CORE * workers if scheduler is None else _QUEUED_ON_CLUSTER
    with _processes(workers) if scheduler is None else _cluster(scheduler) as executor:
        pending: dict[Future[Outcome], int] = {}
        submitted = 0
        while (pending or submitted < len(tasks)) and not budget.interrupted:
            with _interrupt_held():
                while len(pending) < queued and submitted < len(tasks):
                    pending[executor.submit(_on_one_thread, function, tasks[submitted])] = submitted
                    submitted += 1
            for future in wait(pending, _POLL_SECONDS, FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()


def _on_one_thread(function: Callable[[Task, Budget], Outcome], task: Task) -> Outcome:
    _BUSY.append(done := threading.Event())
    try:
        return function(task, _WORKER_BUDGET.part())
    finally:
        _BUSY.remove(done)
        done.set()


@contextmanager
def _interrupt_held() -> Iterator[None]:
    """Hold stop signals back. A worker started here inherits that, so it cannot be hit while it starts."""
    mask = getattr(signal, "pthread_sigmask", lambda *_: None)
    before = mask(getattr(signal, "SIG_BLOCK", None), STOPS)
    try:
        yield
    finally:
        mask(getattr(signal, "SIG_SETMASK", None), before)


@contextmanager
def _processes(count: int) -> Iterator[Executor]:
    """Workers that live only while this process holds one end of a pipe, so that even a kill ends them."""
    context = multiprocessing.get_context("spawn")  # a fork would copy the solvers' locks and threads
    lifeline, held_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(count, context, initializer=_follow_parent, initargs=(lifeline,))
    try:
        yield pool
    except BrokenExecutor as error:
        raise SolverError(
            "A worker process died, perhaps for lack of memory. Run again with fewer --threads. "
            'A script that asks for several threads must do so under `if __name__ == "__main__":`.'
        ) from error
    finally:
        held_end.close()
        pool.shutdown()
        lifeline.close()


def _follow_parent(lifeline: Connection) -> None:
    def leave_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        _WORKER_BUDGET.interrupt()
        for done in _BUSY.copy():
            done.wait(_TIDYING_SECONDS)
        os._exit(0)

    ignore_stops()
    threading.Thread(target=leave_with_parent, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    distributed = import_extra("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address!r}: {error}. Give the address that `dask scheduler` "
            "prints, such as tcp://127.0.0.1:8786."
        ) from error
    with client:  # closing the client cancels what it has queued
        if not client.nthreads():
            logging.getLogger(__name__).warning("The Dask cluster has no workers yet. Waiting for one.")
        try:
            yield client.get_executor(pure=False)
        except (distributed.KilledWorker, CancelledError, ImportError) as error:
            raise SolverError(
                f"The Dask cluster lost a task: {error!r}. Check that it is up, and that every worker has "
                "this version of faircc-opt. Then run again."
            ) from error
