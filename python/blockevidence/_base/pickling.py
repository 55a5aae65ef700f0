"""A pickle names the module of each class. These keep that name apart from the layout of the files."""

from __future__ import annotations

import sys
from types import ModuleType
from typing import TypeVar

Class = TypeVar("Class", bound=type)

_PACKAGE = "blockevidence"
_RELEASED_MODULES = ("_clusterer", "_data", "_errors", "_families", "_models", "_sampling", "_side_by_side")
"""Where release 2a28462 kept public classes. Its `_results` is now a folder, which forwards them too."""


def public(cls: Class) -> Class:
    """Make a class pickle as `blockevidence.Name`, whatever file holds it."""
    cls.__module__ = _PACKAGE
    return cls


def released_class(name: str) -> object:
    """The `__getattr__` of a module that an old pickle names."""
    if not name[0].isupper():
        raise AttributeError(name)
    return getattr(sys.modules[_PACKAGE], name)


def answer_to_released_modules() -> None:
    for name in _RELEASED_MODULES:
        module = ModuleType(f"{_PACKAGE}.{name}")
        vars(module)["__getattr__"] = released_class
        sys.modules[module.__name__] = module
