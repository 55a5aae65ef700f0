"""One self-contained page: the answer, how far to trust it, and then the detail."""

from __future__ import annotations

import base64
import importlib
import io
import warnings
from typing import Any

import numpy as np

from .._base.errors import MissingExtraError
from .._base.types import format_blocks
from .._core import VERSION
from .._io.data import counted
from .._model.models import Model
from .._results.records import Comparison
from .escaping import markup, shortened
from .html import BLOCK_HEADINGS, block_cells, bullets, comparison_table, table
from .sides import degrees, members_by_degree, sides_of
from .text import block_count, prior_words, row_notes, value_with_error

_SURE, _CLEAR, _MOST_OPEN_ROWS, _MOST_TABLE_LINKS = 0.9, 0.95, 20, 30
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 50rem;
       margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.8rem; line-height: 1.2; margin: .2rem 0 .6rem }
h2 { font-size: 1.25rem; margin: 2rem 0 .6rem; border-bottom: 1px solid #ddd }
.quiet, figcaption { color: #555; font-size: .9rem }
.check { border-left: 5px solid #0072b2; background: #f1f7fb; padding: .5rem .9rem; margin: .5rem 0 }
.check.doubt { border-color: #d55e00; background: #fdf4ec }
.check ul { margin: .2rem 0 0; padding-left: 1.2rem }
.scroll { overflow-x: auto; margin: 1rem 0 }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; border-bottom: 1px solid #e4e4e4; vertical-align: top }
th { border-color: #888; font-weight: 600 }
figure { margin: 1.5rem 0; break-inside: avoid }
img { max-width: 100% }
summary { cursor: pointer; margin: .5rem 0 }
"""
_CAPTIONS = {
    "evidence": "Higher is better. One nat is a factor of 2.7 in probability, and five a factor of 150.",
    "heatmap": "Each cell says how many nats it lies below the highest. The best is outlined.",
    "matrix": "If the model fits, each rectangle looks like even noise, with no pattern of its own.",
    "metagraph": "Each disc is a block, and a larger one has more members. A loop stands for ties within it.",
    "network": "Blocks group nodes that connect alike. They need not be communities.",
    "membership": "A line with one dark cell is sure of its block. The dot marks the best allocation as a "
    "whole, so it need not be on the darkest cell.",
    "traces": "Chains that have settled overlap and do not drift.",
}


def _percent(share: float) -> str:
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"


def _headline(result: Comparison) -> tuple[str, str]:
    best = result.best
    if result.log_z is None:
        return "No answer", "No number of blocks has a value. The notes under the table say why."
    value = f"Its log evidence is {value_with_error(best)} nats (method: {best.method})."
    if best.occupied != best.blocks and best.occupied is not None:
        value += f" The best allocation fills {block_count(best.occupied)}, and leaves the rest empty."
    if len(result.rows) == 1:
        return f"The fit with {block_count(best.blocks)}", value
    first, last = (format_blocks(result.rows[at].blocks) for at in (0, -1))
    return (
        f"Best supported: {block_count(best.blocks)}{' (provisional)' * (not result.reliable)}",
        f"This has probability {_percent(result.probabilities.max())} among the {len(result.rows)} choices "
        f"compared ({first} to {last}), under {prior_words(result)}. {value}",
    )


def _check(passed: bool, finding: str, detail: str, points: list[str] | None = None) -> str:
    style = "check" if passed else "check doubt"
    text = f"<strong>{markup(finding)}</strong> {markup(detail)}{bullets(points or [])}"
    return f'<div class="{style}">{text}</div>'


def _estimate_check(result: Comparison) -> str:
    best = result.best
    if not result.reliable:
        failed = ", ".join(format_blocks(row.blocks) for row in result._failed_rows())
        detail = f"Checks failed for these numbers of blocks: {failed}."
        return _check(False, "The estimates are not reliable.", detail, best.warnings)
    if best.se is None:
        return _check(False, "The values have no error bars.", "", best.warnings)
    if all(row.method == "exact" for row in result.rows):
        return _check(True, "The values are exact.", "They sum over every allocation.")
    detail = "Every choice with a probability above 1% passed its checks."
    return _check(True, "The estimates are reliable.", detail, best.warnings)


def _choice_check(result: Comparison) -> str:
    if len(result.rows) == 1:
        return _check(False, "No other number of blocks was compared.", "This one may not be the best.")
    shares = result.probabilities
    order = np.argsort(-shares, kind="stable")
    needed = np.sort(order[: np.searchsorted(np.cumsum(shares[order]), _CLEAR) + 1])
    if len(needed) == 1 and not result.warnings:
        runner_up = result.rows[order[1]]
        detail = (
            f"The next best, {format_blocks(runner_up.blocks)}, has probability {_percent(shares[order[1]])}."
        )
        return _check(True, "The winner is clear.", detail)
    names = ", ".join(format_blocks(result.rows[at].blocks) for at in needed)
    detail = f"It takes all of {names} to reach {_CLEAR:.0%} of the probability." * (len(needed) > 1)
    return _check(False, "The number of blocks is not settled.", detail, result.warnings)


def _membership_check(result: Comparison) -> str:
    sides = sides_of(result)
    sure = [int(np.count_nonzero(side.certainty >= _SURE)) for side in sides]
    counts = (f"{n:,} of {counted(len(side.labels), side.word)}" for n, side in zip(sure, sides, strict=True))
    passed = all(n >= 0.8 * len(side.labels) for n, side in zip(sure, sides, strict=True))
    return _check(
        passed,
        "Most memberships are firm." if passed else "Many memberships are uncertain.",
        f"Given this number of blocks, {'only ' * (not passed)}{' and '.join(counts)} "
        f"are at least {_SURE:.0%} sure of their block.",
    )


def _figure(plots: Any, name: str, *arguments: Any, **options: Any) -> str:
    from matplotlib import style
    from matplotlib.figure import Figure

    # The browser sets the text, so it can show scripts that matplotlib's own font lacks.
    settings = {"svg.fonttype": "none", "svg.hashsalt": "blockevidence"}
    with style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(_size(name, *arguments, **options), layout="constrained")
        ax = figure.subplots()
        getattr(plots, name)(*arguments, ax=ax, **options)
        image = io.BytesIO()
        figure.savefig(image, format="svg", dpi=150, metadata={"Date": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"
    description = markup(ax.get_title("left"))
    return (
        f'<figure><img alt="{description}" src="{source}"><figcaption>{_CAPTIONS[name]}</figcaption></figure>'
    )


def _size(name: str, result: Comparison, *_: Any, side: str = "rows") -> tuple[float, float]:
    if name == "membership":
        return 8.0, 2.0 + 0.12 * min(len(sides_of(result)[side == "columns"].labels), 40)
    return 8.0, {"evidence": 4.4, "heatmap": 4.6, "traces": 3.4, "matrix": 6.8}.get(name, 5.8)


def _pictures(result: Comparison, model: Model) -> tuple[dict[str, str], list[str]]:
    """The pictures of each section, or a notice that says why there are none."""
    try:
        plots = importlib.import_module("..plots", __package__)
    except MissingExtraError as error:
        return {}, [f"The report has no pictures. {error}"]
    is_table, pictures = model.data.is_table, {}
    if result.log_z is not None and len(result.rows) > 1:
        pictures["evidence"] = _figure(plots, "heatmap" if is_table else "evidence", result)
    drawings = ["matrix", "metagraph", "network"]
    if is_table:
        # In a table every pair of blocks is linked, and beyond a few the lines hide each other.
        pairs = np.prod([len(side.sizes) for side in sides_of(result)])
        drawings = drawings[: 2 if pairs <= _MOST_TABLE_LINKS else 1]
    pictures["blocks"] = "".join(_figure(plots, name, result, model) for name in drawings)
    pictures["doubt"] = "".join(
        _figure(plots, "membership", result, side=name)
        for name, side in zip(("rows", "columns"), sides_of(result), strict=False)
        if side.certainty.min() < 0.99
    )
    if result.best.trace is not None:
        pictures["doubt"] += _figure(plots, "traces", result)
    return pictures, []


def _scrolling(html: str) -> str:
    return f'<div class="scroll">{html}</div>'


def _folded(summary: str, html: str, folded: bool) -> str:
    return f"<details><summary>{summary}</summary>{html}</details>" if folded else html


def _block_tables(result: Comparison, model: Model) -> str:
    tables = []
    for side, degree in zip(sides_of(result), degrees(model), strict=True):
        central = [
            ", ".join(f"{shortened(side.nodes[at], 40)} ({degree[at]:,})" for at in members[:4])
            for members in members_by_degree(side, degree)
        ]
        measure = "in-degree" if model.data.directed else "entries" if model.data.is_table else "degree"
        if model.data.is_table:
            measure += " other than " + (repr(model.data.levels[0]) if model.data.levels else "zero")
        headings = (side.block_word, *BLOCK_HEADINGS, f"best connected members ({measure})")
        rows = [(*cells, names) for cells, names in zip(block_cells(side), central, strict=True)]
        tables.append(_scrolling(table(headings, rows, 4)))
    return "".join(tables)


def _provenance(result: Comparison, model: Model) -> str:
    recorded = result.model
    kind = "latent block model" if model.data.is_table else "stochastic block model"
    given = {name: value for name, value in result.settings.items() if value not in (None, "auto")}
    facts = {
        "Data": recorded["data"],
        "Model": f"{'degree-corrected ' * model.degree_corrected}{kind}, {model.family!r}, "
        f"concentration {model.concentration:g}",
        "Settings": ", ".join(f"{name} {value}" for name, value in given.items()),
        "Digest of the data": recorded["digest"][:16],
        "Written by": f"blockevidence {VERSION}",
    }
    return bullets(
        [f"{name}: {fact}" for name, fact in facts.items()] + [f"Notice: {n}" for n in recorded["notices"]]
    )


def report(result: Comparison, model: Model, source: str) -> tuple[str, list[str]]:
    """The page, and any notice for the user. `source` is what the page calls the data."""
    (heading, lead), (pictures, notices) = _headline(result), _pictures(result, model)
    checks = (
        [_estimate_check] if result.log_z is None else [_estimate_check, _choice_check, _membership_check]
    )
    notes, long = row_notes(result), len(result.rows) > _MOST_OPEN_ROWS
    remarks = f" {counted(len(model.notices), 'notice')} on the data: see the end." * bool(model.notices)
    parts = [
        f'<p class="quiet">{markup(source)}: {markup(result.model["data"])}.{remarks}</p>',
        f"<h1>{markup(heading)}</h1><p>{markup(lead)}</p>",
        "<h2>How far to trust it</h2>",
        *(check(result) for check in checks),
        '<p class="quiet">The evidence ranks numbers of blocks within this model. '
        "It does not show that a block model suits the data.</p>",
        *(f'<p class="check doubt">{markup(notice)}</p>' for notice in notices),
        "<h2>The evidence</h2>",
        pictures.get("evidence", ""),
        _folded(f"The table of all {len(result.rows)} choices", _scrolling(comparison_table(result)), long),
        '<p class="quiet">A block may stay empty: “occupied” counts those that the best allocation uses. '
        "The error is one standard error.</p>",
        _folded("Notes on single choices", bullets(notes), len(notes) > 3),
        '<h2>The blocks</h2><p class="quiet">The best allocation found. Blocks are numbered from 0, by '
        "falling size. Certainty is a member's probability of being in its block.</p>",
        _block_tables(result, model),
        pictures.get("blocks", ""),
        f"<h2>Memberships and chains</h2>{pictures['doubt']}" if pictures.get("doubt") else "",
        "<h2>Data, model and settings</h2>",
        _provenance(result, model),
    ]
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{markup(heading)}</title><style>{_STYLE}</style>"
    )
    body = "\n".join(filter(None, parts))
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head>\n<body>\n{body}\n</body></html>\n', notices
