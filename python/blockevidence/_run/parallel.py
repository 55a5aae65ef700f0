"""One pool of threads for a whole call, shared by jobs at every depth, and stopped by Ctrl-C."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from .. import _core

Item = TypeVar("Item")
Result = TypeVar("Result")


class _State(threading.local):
    pool: ThreadPoolExecutor | None = None
    is_worker = False


_state = _State()


@contextmanager
def thread_pool(threads: int) -> Iterator[None]:
    """Let `parallel_map` use this many threads. Leaving stops whatever still runs."""
    if threads == 1 or _state.pool is not None:
        yield
        return
    switch = _core.StopSwitch()

    def enlist() -> None:
        switch.watch()
        _state.pool, _state.is_worker = pool, True

    pool: ThreadPoolExecutor = ThreadPoolExecutor(threads, "blockevidence", enlist)
    _state.pool = pool
    try:
        yield
    finally:
        _state.pool = None
        switch.stop()
        pool.shutdown(cancel_futures=True)


def parallel_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Apply `function` to every item, and return the results in order. It may call this again."""
    items = list(items)
    if _state.pool is None or (_state.is_worker and len(items) == 1):
        return [function(item) for item in items]
    futures = [_state.pool.submit(function, item) for item in items]
    if _state.is_worker:
        # A worker takes back the jobs that nobody has begun, so that it never waits on the queue.
        own = {at: function(items[at]) for at, future in enumerate(futures) if future.cancel()}
        return [own[at] if at in own else future.result() for at, future in enumerate(futures)]
    waiting = set(futures)
    while waiting:
        # Short waits let a signal through on every platform.
        done, waiting = wait(waiting, timeout=0.1, return_when="FIRST_EXCEPTION")
        for future in done:
            future.result()
    return [future.result() for future in futures]
