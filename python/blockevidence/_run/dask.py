"""What is particular to Dask. Only `dask_executor` imports it: whoever passes a Client has done so."""

from __future__ import annotations

import sys
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from typing import Any

from .._base.errors import InputError, import_extra
from .worker import Job, Reply, Ticket, receive, release

_CONNECT_SECONDS, _EMPTY_SECONDS, _RELEASE_SECONDS = 10.0, 10.0, 0.3


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """Connect to a running Dask scheduler. Leaving disconnects, and the cluster goes on."""
    distributed = import_extra("distributed", "dask", "A Dask scheduler (--scheduler)")
    cure = "Give the address that `dask scheduler` printed, such as tcp://HOST:8786."
    # Without an address, Dask would start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"The scheduler's address is missing. {cure}")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError, AssertionError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address} ({error}). {cure}") from None
    try:
        yield client.get_executor()
    finally:
        client.close()


class Cluster:
    """A Dask client, which unlike other executors can send to a worker by its address."""

    def __init__(self, client: Any, executor: Any) -> None:
        if client.asynchronous:
            raise InputError("compare() blocks, so it needs a Dask Client without asynchronous=True.")
        self._client, self._executor = client, executor
        self._next_look = time.monotonic() + _EMPTY_SECONDS

    @classmethod
    def of(cls, executor: Any) -> Cluster | None:
        distributed = sys.modules.get("distributed")
        if distributed is None:
            return None
        if isinstance(executor, distributed.Client):
            return cls(executor, executor.get_executor())
        client = getattr(executor, "_client", None)
        return cls(client, executor) if isinstance(client, distributed.Client) else None

    @staticmethod
    def is_failure(error: Exception) -> bool:
        """Whether Dask raised this itself, as when a task has outlived too many workers."""
        return type(error).__module__.startswith("distributed.")

    def submit(self, job: Job) -> Future[Reply]:
        # If pure, a task sent again would be answered with its first reply.
        return self._executor.submit(job, pure=False)

    def deliver(self, ticket: Ticket, parcel: bytes, workers: set[str]) -> None:
        """Scattered data would die with its worker, and Dask drops and resends copies as it sees fit."""
        self._run(workers, receive, ticket, parcel)

    def release(self, ticket: Ticket, workers: set[str]) -> None:
        # On a thread, so that a silent worker holds up neither the result nor Ctrl-C.
        thread = threading.Thread(target=self._run, args=(workers, release, ticket), daemon=True)
        thread.start()
        thread.join(_RELEASE_SECONDS)

    def _run(self, workers: set[str], *call: Any) -> None:
        # If a worker or the scheduler is lost meanwhile, the tasks will tell.
        with suppress(Exception):
            if alive := sorted(workers & self._client.nthreads().keys()):
                self._client.run(*call, workers=alive, on_error="ignore")

    def warn_if_empty(self) -> None:
        """A batch queue may yet start workers, so having none is no error. It must not pass for a hang."""
        if time.monotonic() < self._next_look:
            return
        self._next_look, empty = time.monotonic() + _EMPTY_SECONDS, False
        with suppress(Exception):
            empty = not self._client.nthreads()
        if empty:
            self._next_look = float("inf")
            warnings.warn(
                "The Dask cluster has no workers, so the call waits. Start one with `dask worker ADDRESS`.",
                RuntimeWarning,
                stacklevel=2,
            )
