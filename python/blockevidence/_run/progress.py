"""A progress bar for terminals and notebooks, and a line for each stage in the log "blockevidence"."""

from __future__ import annotations

import logging
import sys
import threading
from typing import Any

_LOG = logging.getLogger("blockevidence")


def _in_a_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


class Progress:
    """Counts the tasks of the current stage. `shown=None` shows it only where someone is watching."""

    def __init__(self, shown: bool | None) -> None:
        notebook = _in_a_notebook()
        if shown is None:
            shown = notebook or bool(sys.stderr and sys.stderr.isatty())
        self._bar: Any = None
        self._lock, self._closed = threading.Lock(), threading.Event()
        if shown:
            from tqdm import tqdm

            # A bar of text needs no widgets. A notebook would paint standard error red.
            self._bar = tqdm(
                total=1,
                leave=False,
                file=sys.stdout if notebook else sys.stderr,
                bar_format="{desc:<12}{bar:24} {n_fmt}/{total_fmt} [{elapsed}]",
            )
            threading.Thread(target=self._keep_the_clock_going, daemon=True).start()

    def _keep_the_clock_going(self) -> None:
        while not self._closed.wait(1.0):
            self.advance(0)

    def begin(self, stage: str, tasks: int) -> None:
        if tasks:
            _LOG.info("%s: %d to do", stage, tasks)
        with self._lock:
            if self._bar is not None and tasks:
                self._bar.n, self._bar.total = 0, tasks
                self._bar.set_description_str(stage)

    def advance(self, tasks: int = 1) -> None:
        with self._lock:
            if self._bar is not None:
                self._bar.n += tasks
                self._bar.refresh()

    def close(self) -> None:
        self._closed.set()
        with self._lock:
            if self._bar is not None:
                self._bar.close()
            self._bar = None
