"""Results as text and as JSON."""

from __future__ import annotations

import re
import textwrap

import numpy as np

from .._base.types import Blocks, format_blocks
from .._io.data import counted
from .._results.records import BayesFactor, Comparison, Evidence
from .escaping import visible

HEADINGS = ("blocks", "occupied", "log evidence", "± error", "probability", "method", "verdict")
_WIDTH = 100
_FIGURE = re.compile(r" \([^()]*\d[^()]*\)")


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"


def _error(se: float | None) -> str:
    return "-" if se is None else "0" if se == 0 else f"{max(se, 0.01):.2f}"


def verdict(row: Evidence) -> str:
    return "UNRELIABLE" if not row.reliable else "no error" if row.se is None else "reliable"


def block_count(blocks: Blocks) -> str:
    if isinstance(blocks, tuple):
        return f"{counted(blocks[0], 'row block')} and {counted(blocks[1], 'column block')}"
    return counted(blocks, "block")


def table_cells(result: Comparison) -> list[tuple[str, ...]]:
    """One tuple for each row, lined up with `HEADINGS`."""
    return [
        (
            format_blocks(row.blocks),
            "-" if row.occupied is None else format_blocks(row.occupied),
            _number(row.log_z),
            _error(row.se),
            f"{probability:.3f}",
            row.method,
            verdict(row),
        )
        for row, probability in zip(result.rows, result.probabilities, strict=True)
    ]


def prior_words(result: Comparison) -> str:
    return "a uniform prior" if np.ptp(result.prior) < 1e-12 else "the given prior"


def answer(result: Comparison) -> str:
    """The finding in a few sentences."""
    if result.log_z is None:
        return "No row has a value, so there is no best number of blocks."
    best, prior = result.best, prior_words(result)
    occupied = (
        f" ({format_blocks(best.occupied)} occupied)" if best.occupied not in (None, best.blocks) else ""
    )
    blocks = f"{format_blocks(best.blocks)} block{'' if best.blocks == 1 else 's'}{occupied}"
    if len(result.rows) == 1:
        return f"No other number was compared with {blocks}, so it may not be the best."
    average = f" Averaged over it, the log evidence is {value_with_error(result)}."
    return (
        f"Best: {blocks}, with probability {result.probabilities.max():.2f}. "
        f"Probabilities hold for these rows only, under {prior}.{average * (result.se is not None)}"
    )


def row_notes(result: Comparison) -> list[str]:
    """The rows' warnings, each once, with the rows that it concerns.

    Warnings that differ only by a figure in brackets are merged without it. The rows keep theirs.
    """
    concerned: dict[str, list[tuple[str, str]]] = {}
    for row in result.rows:
        for warning in row.warnings:
            concerned.setdefault(_FIGURE.sub("", warning), []).append((format_blocks(row.blocks), warning))
    notes = []
    for general, cases in concerned.items():
        rows, wordings = (list(dict.fromkeys(column)) for column in zip(*cases, strict=True))
        subject = "Every row" if len(rows) == len(result.rows) > 1 else f"Blocks {', '.join(rows)}"
        notes.append(f"{subject}: {wordings[0] if len(wordings) == 1 else general}")
    return notes


def _bullets(sentences: list[str]) -> list[str]:
    return [
        textwrap.fill(visible(text), _WIDTH, initial_indent="- ", subsequent_indent="  ")
        for text in sentences
    ]


def comparison_text(result: Comparison) -> str:
    cells = [HEADINGS, *table_cells(result)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    marks = [" "] + ["*" if row is result.best and result.log_z is not None else " " for row in result.rows]
    lines = [
        mark
        + "  ".join(f"{cell:{'>' if at < 5 else '<'}{widths[at]}}" for at, cell in enumerate(line)).rstrip()
        for mark, line in zip(marks, cells, strict=True)
    ]
    return "\n".join(
        [*lines, "", textwrap.fill(answer(result), _WIDTH), *_bullets(result.warnings + row_notes(result))]
    )


def value_with_error(row: Evidence | Comparison) -> str:
    if row.log_z is None:
        return "undefined"
    return _number(row.log_z) + (f" ± {_error(row.se)}" if row.se else "")


def estimate_line(row: Evidence) -> str:
    return f"log Z({format_blocks(row.blocks)}) = {value_with_error(row)} ({row.method}, {verdict(row)})"


def evidence_text(row: Evidence) -> str:
    lines = [estimate_line(row)]
    annealed = row.diagnostics.get("annealed", {})
    if row.method == "annealed" and "forward" in annealed:
        lines.append(f"Forward {annealed['forward']:.2f}, reverse {annealed['reverse']:.2f}.")
    return "\n".join(lines + _bullets(row.warnings))


def bayes_factor_text(factor: BayesFactor) -> str:
    error = f" ± {_error(factor.se)}" if factor.se else ""
    lowest, highest = factor.interval() or (factor.log_bf, factor.log_bf)
    favoured = "the first" if lowest > 0 else "the second" if highest < 0 else "neither"
    trust = "reliable" if factor.reliable else "UNRELIABLE"
    return f"log Bayes factor = {factor.log_bf:.2f}{error} (favours {favoured}, {trust})"
