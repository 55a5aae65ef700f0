"""What the package raises and warns."""

from __future__ import annotations

import importlib
from types import ModuleType

from .pickling import public


@public
class InputError(ValueError):
    """The data or an option cannot be used. The message names the cause and the cure."""


@public
class DataNotice(UserWarning):
    """Something in the data was merged, ignored or assumed."""


class MissingExtraError(ImportError):
    """A feature needs an optional package. The message names the command that installs it."""


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional package, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise MissingExtraError(
            f"{purpose} needs {package}. Install it with `pip install {package}`, "
            f'or with `pip install ".[{extra}]"` in a clone of blockevidence.'
        ) from error
