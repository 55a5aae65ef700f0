"""Where the tasks of a call are carried out."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from ._models import Model
from ._parallel import parallel_map
from ._progress import Progress

Result = TypeVar("Result")


class Runner:
    """Carries out tasks on this process's threads."""

    def __init__(self, model: Model, progress: Progress) -> None:
        self.model = model
        self.progress = progress

    def map(
        self, stage: str, function: Callable[..., Result], tasks: Mapping[str, tuple[Any, ...]]
    ) -> list[Result]:
        """Return ``function(model, *arguments)`` for each task, in order.

        A task's name is unique within a call, and its result depends on its arguments alone.
        """
        self.progress.begin(stage, len(tasks))

        def carry_out(arguments: tuple[Any, ...]) -> Result:
            result = function(self.model, *arguments)
            self.progress.advance()
            return result

        return parallel_map(carry_out, tasks.values())
