"""Where to draw the nodes. Both layouts are deterministic."""

from __future__ import annotations

import numpy as np

from .._base.types import Floats
from .._show.sides import Indices

_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)
_STEPS = 200


def discs(blocks: list[Indices]) -> tuple[Floats, Floats]:
    """Each block fills a disc on a ring, with its first members in the middle.

    Returns the nodes' positions, and for each block a point just outside its disc.
    """
    sizes = np.array([len(members) for members in blocks])
    radii = np.maximum(np.sqrt(sizes / sizes.max()), 0.12)
    arcs = 2 * radii + 0.25
    angles = np.pi / 2 - 2 * np.pi * (np.cumsum(arcs) - arcs / 2) / arcs.sum()
    outward = np.column_stack([np.cos(angles), np.sin(angles)])
    chords = np.hypot(*(outward - np.roll(outward, 1, axis=0)).T)
    ring = ((radii + np.roll(radii, 1) + 0.15) / chords).max() if len(blocks) > 1 else 0.0
    positions = np.empty((sizes.sum(), 2))
    for members, centre, radius in zip(blocks, ring * outward, radii, strict=True):
        rank = np.arange(len(members))
        turn = _GOLDEN_ANGLE * rank
        reach = radius * np.sqrt((rank + 0.5) / len(members))
        positions[members] = centre + reach[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    return positions, (ring + radii + 0.06 * (ring + 1))[:, None] * outward


def springs(start: Floats, sources: Indices, targets: Indices) -> Floats:
    """Fruchterman and Reingold's forces, with a pull to the centre that holds loose parts in view."""
    count = len(start)
    points = (start[:, 0] + 1j * start[:, 1]).astype(np.complex64)
    points *= count**0.5 / max(np.abs(points).max(), 1e-9)
    for step in range(_STEPS):
        apart = points[:, None] - points
        force = (apart / np.maximum(apart.real**2 + apart.imag**2, 1e-4)).sum(1) - 0.3 * points
        pull = apart[sources, targets] * np.abs(apart[sources, targets])
        np.add.at(force, targets, pull)
        np.subtract.at(force, sources, pull)
        longest = 0.15 * count**0.5 * (1 - step / _STEPS) ** 2
        points += force * np.minimum(1, longest / np.maximum(np.abs(force), 1e-9))
    # Isolated nodes drift far out, and would leave the rest a speck.
    points -= np.median(points.real) + 1j * np.median(points.imag)
    reach = np.maximum(np.abs(points), 1e-9)
    rim = 1.2 * np.quantile(reach[np.union1d(sources, targets)] if len(sources) else reach, 0.9)
    points *= np.where(reach > rim, rim * (1 + 0.3 * np.tanh((reach / rim - 1) / 0.3)) / reach, 1)
    # The longest axis is laid flat, to suit a page.
    points *= np.exp(-0.5j * np.angle((points**2).sum()))
    return np.column_stack([points.real, points.imag]).astype(float)
