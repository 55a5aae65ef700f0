"""Where the tasks of a call are carried out."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Any, TypeVar

from .._model.models import Model
from .parallel import parallel_map
from .progress import Progress

if TYPE_CHECKING:
    from .checkpoint import Checkpoint
    from .executors import Workers

Result = TypeVar("Result")


class Runner:
    """Carries out tasks on this process's threads or on `workers`, unless `checkpoint` has them already."""

    def __init__(
        self,
        model: Model,
        progress: Progress,
        workers: Workers | None = None,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self.model = model
        self.progress = progress
        self._workers, self._checkpoint = workers, checkpoint

    @property
    def is_local(self) -> bool:
        return self._workers is None

    def map(
        self, stage: str, function: Callable[..., Result], tasks: Mapping[str, tuple[Any, ...]]
    ) -> list[Result]:
        """Return ``function(model, *arguments)`` for each task, in order.

        A task's name is unique within a call, and its result depends on its arguments alone. To
        travel and be stored, `function` must stand at the top of a module, and its arguments and
        result be what `_codec` takes: plain values, arrays and the package's dataclasses.
        """
        self.progress.begin(stage, len(tasks))
        checkpoint, places = self._checkpoint, {}
        results: dict[str, Result] = {}
        if checkpoint is not None:
            checkpoint.write_manifest()
            places = {name: checkpoint.place(name, function, arguments) for name, arguments in tasks.items()}
            results = {name: result for name in tasks for result in checkpoint.fetch(places[name])}
            self.progress.advance(len(results))
        left = {name: arguments for name, arguments in tasks.items() if name not in results}

        def finish(name: str, result: Result) -> None:
            if checkpoint is not None:
                checkpoint.store(places[name], result)
            results[name] = result
            self.progress.advance()

        if self._workers is None:
            parallel_map(lambda name: finish(name, function(self.model, *left[name])), left)
        else:
            with closing(self._workers.completed(function, left)) as completed:
                for name, result in completed:
                    finish(name, result)
        return [results[name] for name in tasks]
