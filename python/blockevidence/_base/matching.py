"""Recognising the user's objects, and finding our nodes among their names."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Iterable, Sequence
from typing import Any


def is_a(value: object, module: str, *classes: str) -> bool:
    """An object of a library's class exists only if that library is already imported."""
    library = sys.modules.get(module)
    return any(isinstance(value, getattr(library, name, ())) for name in classes)


def positions_among(nodes: Iterable[Hashable], names: Sequence[Any]) -> list[int]:
    """Where each node stands in `names`, or −1."""
    same = {name: at for at, name in enumerate(names) if isinstance(name, Hashable)}
    # Files give names as text, which users are apt to write as numbers.
    as_text = {str(name): at for name, at in same.items()}
    return [same.get(node, as_text.get(str(node), -1)) for node in nodes]
