"""The nodes and their ties, coloured by block."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from .._base.errors import InputError
from .._base.types import Floats
from .._show.escaping import shortened
from .._show.palette import COLOURS
from .._show.sides import Result, degrees, fitted_model, members_by_degree, sides_of, ties
from ._layout import discs, springs
from ._style import BACKING, INK, LITERAL, axes, colour, footnote, marker, side_legend, title

_MOST_SPRUNG, _MOST_EDGES, _MOST_NAMES, _MOST_LISTED = 500, 5000, 40, 24


def _given(positions: Any, nodes: list[Hashable]) -> Floats:
    try:
        listed = [positions[node] for node in nodes] if isinstance(positions, Mapping) else positions
        points = np.asarray(listed, float)
    except KeyError as error:
        raise InputError(f"positions leaves out the node {error}. Give (x, y) for every node.") from None
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.shape != (len(nodes), 2) or not np.isfinite(points).all():
        raise InputError(f"positions must hold a finite (x, y) for each of the {len(nodes):,} nodes.")
    return points


def _name_nodes(ax: Axes, points: Floats, names: dict[int, str], area: float) -> int:
    """Write each name unless it would cover an earlier one, and return how many were written."""
    width, height = np.ptp(points, axis=0)
    # About one letter, in the units of the data, on a figure of the default size.
    letter = max(width, 1.2 * height) / 95
    written: list[tuple[Floats, int]] = []
    for node, name in names.items():
        gaps = ((np.abs(points[node] - place), length) for place, length in written)
        if any(x < letter * (length + len(name)) / 2 and y < 1.8 * letter for (x, y), length in gaps):
            continue
        written.append((points[node], len(name)))
        ax.annotate(
            name, tuple(points[node]), xytext=(0, 1 + area**0.5 / 2), textcoords="offset points",
            ha="center", size=7, color=INK, bbox=BACKING, **LITERAL,
        )  # fmt: skip
    return len(written)


def network(result: Result, model: Any, *, positions: Any = None, ax: Axes | None = None) -> Axes:
    """Draw the network with a colour and a shape for each block. A table is drawn as two modes.

    Up to 500 nodes are laid out by springs; beyond that each block fills a disc. `positions`
    replaces the layout: a mapping from nodes to (x, y), or an array in node order. At most
    5,000 edges are drawn, chosen at random.
    """
    model = fitted_model(result, model)
    sides, degree = sides_of(result), degrees(model)
    nodes = [node for side in sides for node in side.nodes]
    offset = len(nodes) - len(sides[-1].nodes)
    sources, targets, _ = ties(model)
    targets = targets + offset
    blocks, styles, names = [], [], []
    for at, side in enumerate(sides):
        # Column blocks start on a new round of the colours, and so with a new shape.
        first = at * -(-len(sides[0].sizes) // len(COLOURS)) * len(COLOURS)
        for block, members in enumerate(members_by_degree(side, degree[at])):
            blocks.append(members + at * offset)
            styles.append(first + block)
            names.append(f"{side.block_word} {block} ({len(members):,})")

    notes, captions = [], None
    if positions is not None:
        points = _given(positions, nodes)
    elif len(nodes) <= _MOST_SPRUNG:
        points = springs(discs(blocks)[0], sources, targets)
    else:
        points, captions = discs(blocks)
        notes.append("Each block is a disc, with its best connected nodes in the middle.")
    if len(sources) > _MOST_EDGES:
        notes.append(f"{_MOST_EDGES:,} of {len(sources):,} edges are drawn.")
        some = np.random.default_rng(0).choice(len(sources), _MOST_EDGES, replace=False)
        sources, targets = sources[some], targets[some]

    ax, large = axes(ax, (7.6, 5.8)), len(nodes) > _MOST_SPRUNG
    opacity = float(np.clip(5 / max(len(sources), 1) ** 0.5, 0.06, 0.45))
    segments: Any = np.stack([points[sources], points[targets]], axis=1)
    ax.add_collection(
        LineCollection(
            segments, colors="#555555", linewidths=0.5, alpha=opacity, rasterized=len(sources) > 500
        )
    )
    area = float(np.clip(8000 / len(nodes), 3, 110))
    for members, style in zip(blocks, styles, strict=True):
        across, up = points[members].T
        ax.scatter(
            across, up, s=max(area, min(30 / len(members) ** 0.5, 14)), color=colour(style),
            marker=marker(style), edgecolors="white", linewidths=0 if large else 0.5, zorder=2,
            rasterized=large,
        )  # fmt: skip
    if captions is not None:
        numbers = [block for side in sides for block in range(len(side.sizes))]
        for (x, y), block in zip(captions, numbers, strict=True):
            ax.text(x, y, str(block), ha="center", va="center", size=9, color=INK)
        ax.update_datalim(captions)
    elif not large:
        everyone = len(nodes) <= _MOST_NAMES
        by_degree = np.argsort(-np.concatenate(degree), kind="stable").tolist()
        leaders = {members[0] for members in blocks}
        wanted = [node for node in by_degree if everyone or node in leaders]
        named = _name_nodes(ax, points, {node: shortened(nodes[node], 20) for node in wanted}, area)
        if not everyone or named < len(wanted):
            who = "Nodes are" if everyone else "The best connected node of each block is"
            notes.append(f"{who} named where there is room.")
    if model.data.directed:
        notes.append("Directions are not shown.")
    if len(blocks) > _MOST_LISTED:
        notes.append(f"The legend lists {_MOST_LISTED} of {len(blocks)} blocks.")
    handles = [Line2D([], [], ls="", color=colour(style), marker=marker(style)) for style in styles]
    side_legend(ax, handles[:_MOST_LISTED], names[:_MOST_LISTED])
    ax.set_aspect("equal", adjustable="datalim")
    footnote(ax, "\n".join(notes))
    title(ax, "The network, coloured by block")
    return ax
