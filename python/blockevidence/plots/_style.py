"""What the pictures share."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes

from .._base.errors import InputError
from .._show.palette import COLOURS

INK, GREY, PALE = "#222222", "#666666", "#d9d9d9"
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""For any text that holds a name, since matplotlib would read $…$ as a formula."""
BACKING = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.3}
"""Keeps text readable over lines."""
_MARKERS = "os^DvPX*"


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def marker(index: int) -> str:
    """Where the colours start over, the shape changes."""
    return _MARKERS[index // len(COLOURS) % len(_MARKERS)]


def axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(figsize=size, layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    return ax


def title(ax: Axes, text: str, pad: float | None = None) -> None:
    ax.set_title(text, loc="left", fontsize="medium", pad=pad, **LITERAL)


def footnote(ax: Axes, text: str) -> None:
    """Take the frame off a drawing, and explain the drawing below it."""
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    ax.set_xlabel(text, fontsize="small", color=GREY, **LITERAL)


def side_legend(ax: Axes, handles: list[Any], labels: list[str], left: float = 1.01) -> None:
    legend = ax.legend(
        handles, [""] * len(labels), loc="upper left", bbox_to_anchor=(left, 1), frameon=False,
        fontsize="small", ncols=1 + (len(labels) - 1) // 24,
    )  # fmt: skip
    # Set afterwards, since older matplotlib drops a label that starts with an underscore.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **LITERAL)


def number(value: float) -> str:
    """Two digits, or all of a whole number, with a true minus sign."""
    text = f"{value:,.0f}" if 10 <= abs(value) < 1e9 else f"{value + 0.0:.2g}"
    return text.replace("-", "−")
