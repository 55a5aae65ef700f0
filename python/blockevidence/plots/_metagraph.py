"""The blocks as nodes, joined by their connectivity."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, FancyArrowPatch

from .._base.types import Floats
from .._io.data import counted
from .._model.families import Categorical
from .._model.models import Model
from .._show.escaping import shortened
from .._show.sides import Indices, Result, Side, degrees, fit_of, fitted_model, members_by_degree, sides_of
from ._style import INK, LITERAL, axes, colour, footnote, number, side_legend, title

_MOST_LINKS, _WEAKEST, _WIDEST = 80, 0.01, 7.0
_MOST_NAMED = 40
_LINK = "#555555"


def _strengths(result: Result, model: Model, sides: list[Side]) -> tuple[Floats, str]:
    """The paper's μ̂ between occupied blocks, and what it measures."""
    strengths = fit_of(result).map_connectivity[: len(sides[0].sizes), : len(sides[-1].sizes)].copy()
    if isinstance(model.family, Categorical):
        levels: Any = model.family.levels
        # The level of the unlisted entries is the background.
        background = model._encoding.level_order.index(0)
        strengths = 1 - strengths[..., background]
        meaning = f"share other than “{shortened(levels[background])}”"
        if len(levels) == 2:
            meaning = f"share of “{shortened(levels[1 - background])}”"
    else:
        meaning = {"bernoulli": "probability of a tie", "poisson": "mean count"}.get(
            model.family._name, "mean"
        )
    if not model.self_loops:
        # A lone node has no pair inside its block, so its value there is only the prior's.
        alone = np.flatnonzero(sides[0].sizes == 1)
        strengths[alone, alone] = 0
    return (np.triu(strengths) if model.data.directed is False else strengths), meaning


def _worth_drawing(strengths: Floats, undirected: bool) -> Indices:
    """Flat positions, the strongest first. Each block keeps its strongest link, or it would look cut off."""
    order = np.argsort(-strengths, axis=None, kind="stable")
    drawn = np.zeros(strengths.shape, bool)
    drawn.flat[order[:_MOST_LINKS]] = True
    drawn &= strengths > _WEAKEST * strengths.max()
    both_ways = np.maximum(strengths, strengths.T) if undirected else strengths
    senders, receivers = np.arange(len(strengths)), both_ways.argmax(1)
    drawn[senders, receivers] = True
    if undirected:
        drawn[receivers, senders] = True
    return order[(drawn & (strengths > 0)).flat[order]]


def _places(sides: list[Side]) -> tuple[list[Floats], float]:
    """Blocks on a circle, or in two columns for a table, and the largest radius that leaves them apart."""
    counts = [len(side.sizes) for side in sides]
    if len(sides) == 1:
        angles = np.pi / 2 - 2 * np.pi * (np.arange(counts[0]) + 0.5) / counts[0]
        return [np.column_stack([np.cos(angles), np.sin(angles)])], min(0.22, 2.2 / counts[0])
    heights = [1.3 - 2.6 * (np.arange(count) + 0.5) / count for count in counts]
    columns = [np.column_stack([np.full(len(y), x), y]) for x, y in zip((-0.8, 0.8), heights, strict=True)]
    return columns, min(0.2, 1.15 / max(counts))


def _link(ax: Axes, ends: Floats, radii: tuple[float, float], directed: bool, style: dict[str, Any]) -> None:
    start, end = ends
    if (start == end).all():
        loop = 0.05 + 0.25 * radii[0]
        ax.add_patch(Circle(start * (1 + radii[0] + 0.4 * loop), loop, fill=False, **style))
    elif not directed:
        ax.plot(*ends.T, solid_capstyle="butt", **style)
    else:
        along = (end - start) / np.hypot(*(end - start))
        # Arcs bend to their own side, so that the two directions of a pair stay apart.
        aside = 0.2 * np.array([along[1], -along[0]])
        arrow = FancyArrowPatch(
            start + (along + aside) * radii[0], end - (along - aside) * radii[1], arrowstyle="-|>",
            connectionstyle="arc3,rad=0.1", mutation_scale=9 + 1.5 * style["linewidth"], joinstyle="miter",
            capstyle="butt", shrinkA=0, shrinkB=1, **style,
        )  # fmt: skip
        ax.add_patch(arrow)


def _name(ax: Axes, text: str, place: Floats, outward: Floats, distance: float) -> None:
    x, y = outward
    across, up = place + outward * distance
    ax.text(
        across, up, text, size=8, color=INK, **LITERAL,
        ha="left" if x > 0.15 else "right" if x < -0.15 else "center",
        va="bottom" if y > 0.7 else "top" if y < -0.7 else "center",
    )  # fmt: skip


def metagraph(result: Result, model: Any, *, ax: Axes | None = None) -> Axes:
    """Draw each block as a disc that grows with its size, named after its best connected member.

    A line's width is the connectivity of two blocks, given the labels. Drawn are each block's
    strongest link, and those of the 80 strongest that reach 1% of the strongest of all.
    """
    model = fitted_model(result, model)
    sides = sides_of(result)
    strengths, meaning = _strengths(result, model, sides)
    places, largest = _places(sides)
    radii = [largest * np.maximum(np.sqrt(side.sizes / side.sizes.max()), 0.17) for side in sides]
    ax = axes(ax, (7.6, 6.0))

    strongest = float(np.abs(strengths).max())
    order = _worth_drawing(np.abs(strengths), model.data.directed is False)
    for g, k in zip(*np.unravel_index(order[::-1], strengths.shape), strict=True):
        share = abs(strengths[g, k]) / strongest
        # Between two columns most lines cross, and their colour helps the eye to follow them.
        shade = colour(int(g)) if len(sides) == 2 else _LINK
        style = {
            "linewidth": max(_WIDEST * share, 0.7),
            "color": shade,
            "alpha": 0.45 + 0.4 * share,
            "zorder": 1,
            "linestyle": "-" if strengths[g, k] > 0 else ":",
        }
        ends = np.array([places[0][g], places[-1][k]])
        _link(ax, ends, (radii[0][g], radii[-1][k]), bool(model.data.directed), style)

    for side, degree, centres, sizes in zip(sides, degrees(model), places, radii, strict=True):
        for block, members in enumerate(members_by_degree(side, degree)):
            centre, radius = centres[block], sizes[block]
            # The lines of a table take the colours of its row blocks, so column blocks get none.
            shade = _LINK if side.word == "column" else colour(block)
            ax.add_patch(Circle(centre, radius, facecolor=shade, edgecolor="white", zorder=2))
            outward = centre if len(sides) == 1 else np.array([np.sign(centre[0]), 0.0])
            text = str(block)
            if len(centres) <= _MOST_NAMED:
                gap = "\n" if len(centres) <= 16 else " "
                leader = shortened(side.nodes[members[0]])
                text = f"block {block}: {counted(len(members), side.word)}{gap}“{leader}”"
            looped = len(sides) == 1 and block * (len(centres) + 1) in order
            _name(ax, text, centre, outward, radius + 0.04 + looped * (0.08 + 0.35 * radius))

    if order.size:
        shares = (1.0, 0.5, 0.1)
        handles = [
            Line2D([], [], color=_LINK, lw=_WIDEST * s, alpha=0.45 + 0.4 * s, solid_capstyle="butt")
            for s in shares
        ]
        side_legend(ax, handles, [number(strongest * share) for share in shares], 0.97)
    notes = [f"Line width: {meaning}."]
    if (strengths < 0).any():
        notes.append("Dotted lines are negative.")
    if hidden := int(np.count_nonzero(strengths)) - order.size:
        notes.append(f"Left out: {counted(hidden, 'weak link')}.")
    footnote(ax, " ".join(notes) + "\nIn quotes: the best connected member.")
    ax.set(xlim=(-2.05, 2.05), ylim=(-1.6, 1.6), aspect="equal")
    title(ax, "How the blocks connect")
    return ax
