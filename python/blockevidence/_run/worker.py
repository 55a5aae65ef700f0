"""The side of an executor that does the work: it keeps a call's model, and stops when the call has ended."""

from __future__ import annotations

import hashlib
import os
import pickle
import sys
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any

from .. import _core
from .._base.errors import InputError
from .._model.joint import Joint
from .parallel import parallel_map, thread_pool

_MOST_HELD = 4
"""Calls may share a worker, and one that is killed cannot release its model."""


@dataclass(frozen=True)
class Ticket:
    """Names the model of one call."""

    call: str
    digest: str
    path: str | None
    """A file with the pickled model, for workers that can see it. It is removed when the call ends."""


@dataclass(frozen=True)
class Reply:
    result: Any = None
    has_model: bool = True
    worker: str | None = None
    """The address of the Dask worker that lacks the model."""


@dataclass(frozen=True)
class _Held:
    joints: list[Joint]
    path: str | None

    def is_over(self) -> bool:
        return self.path is not None and not os.path.exists(self.path)


_held: dict[str, _Held] = {}
_lock = threading.Lock()


def hold(ticket: Ticket, parcel: bytes | None = None) -> _Held | None:
    """Return the call's model: as kept, else from `parcel`, else from its file."""
    with _lock:
        for call in [call for call, held in _held.items() if held.is_over()]:
            del _held[call]
        held = _held.pop(ticket.call, None)
        if held is None and parcel is not None:
            held = _Held(pickle.loads(parcel), None)
        elif held is None and (parcel := _read(ticket)) is not None:
            held = _Held(pickle.loads(parcel), ticket.path)
        if held is not None:
            _held[ticket.call] = held
            if len(_held) > _MOST_HELD:
                del _held[next(iter(_held))]
        return held


def receive(ticket: Ticket, parcel: bytes) -> None:
    """`hold`, with nothing to send back."""
    hold(ticket, parcel)


def release(ticket: Ticket) -> None:
    with _lock:
        _held.pop(ticket.call, None)


def _read(ticket: Ticket) -> bytes | None:
    if ticket.path is None:
        return None
    try:
        with open(ticket.path, "rb") as file:
            parcel = file.read()
    except OSError:
        return None
    # On another machine, a file of that name need not be the caller's.
    return parcel if hashlib.sha256(parcel).hexdigest() == ticket.digest else None


class Job:
    """One task, whose first argument is the position of its joint.

    It is a plain callable, since Dask would take tuples and dataclasses in arguments apart.
    """

    def __init__(
        self, ticket: Ticket, parcel: bytes | None, threads: int, function: Callable[..., Any], arguments: Any
    ) -> None:
        self.__name__ = function.__name__
        self._version, self._ticket, self._parcel, self._threads = _core.VERSION, ticket, parcel, threads
        self._function, self._arguments = function, arguments

    def __call__(self) -> Reply:
        if self._version != _core.VERSION:
            raise InputError(
                f"A worker has blockevidence {_core.VERSION}, and the caller {self._version}. "
                "Install the same version on every machine."
            )
        worker, is_cancelled = _dask_task()
        held = hold(self._ticket, self._parcel)
        if held is None:
            return Reply(has_model=False, worker=worker)
        finished = threading.Event()

        def watch() -> None:
            while not finished.wait(0.1):
                if held.is_over() or is_cancelled():
                    raise CancelledError

        def work() -> Any:
            result = self._function(held.joints[self._arguments[0]], *self._arguments[1:])
            finished.set()
            return result

        # A future cannot be cancelled once it runs, but leaving our own pool stops all that is in it.
        with thread_pool(self._threads + 1):
            try:
                return Reply(parallel_map(lambda part: part(), (watch, work))[1])
            finally:
                finished.set()


def _dask_task() -> tuple[str | None, Callable[[], bool]]:
    """On a Dask worker: its address, and a test of whether the running task is no longer wanted."""
    try:
        worker = sys.modules["distributed"].get_worker()
        task = worker.state.tasks[worker.get_current_task()]
    except (KeyError, ValueError, AttributeError):
        return None, lambda: False
    return worker.address, lambda: task.state == "cancelled"
