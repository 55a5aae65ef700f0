"""Names for the arrays and counts that the whole package passes around."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Table: TypeAlias = NDArray[np.float32]
"""Nodes × blocks, over both sides of a table: its columns follow its rows."""
Labels: TypeAlias = NDArray[np.uint8]
"""One allocation, or one in each row."""
Pair: TypeAlias = tuple[int, int]
"""A count for each side. A network has zero on the second."""
Blocks: TypeAlias = int | tuple[int, int]
"""A block count as users see it."""


def public_blocks(pair: Pair) -> Blocks:
    return pair if pair[1] else pair[0]


def as_pair(blocks: Blocks) -> Pair:
    return blocks if isinstance(blocks, tuple) else (blocks, 0)


def fits(inner: Pair, outer: Pair) -> bool:
    return inner[0] <= outer[0] and inner[1] <= outer[1]


def format_blocks(blocks: Blocks) -> str:
    return "x".join(str(count) for count in as_pair(blocks) if count)
