"""Results as fragments of HTML, for notebooks and the report."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from .._results.records import Comparison, Evidence, Fit
from .escaping import markup
from .sides import Side, sides_of
from .text import HEADINGS, answer, estimate_line, row_notes, table_cells

BLOCK_HEADINGS = ("size", "share", "mean certainty")


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], numeric: int, bold: int = -1) -> str:
    """Every cell is escaped here. The first `numeric` columns align right."""

    def line(cells: Sequence[str], tag: str, style: str = "") -> str:
        written = (
            f'<{tag} style="text-align:{"right" if at < numeric else "left"}{style}">{markup(cell)}</{tag}>'
            for at, cell in enumerate(cells)
        )
        return f"<tr>{''.join(written)}</tr>"

    body = "\n".join(line(row, "td", ";font-weight:bold" * (at == bold)) for at, row in enumerate(rows))
    return f"<table><thead>{line(headings, 'th')}</thead><tbody>\n{body}\n</tbody></table>"


def bullets(sentences: Iterable[str]) -> str:
    items = "".join(f"<li>{markup(sentence)}</li>" for sentence in sentences)
    return f"<ul>{items}</ul>" if items else ""


def comparison_table(result: Comparison) -> str:
    best = -1 if result.log_z is None else result.rows.index(result.best)
    return table(HEADINGS, table_cells(result), 5, best)


def block_cells(side: Side) -> list[tuple[str, ...]]:
    """For each occupied block, its number and then the cells under `BLOCK_HEADINGS`."""
    certainty = side.certainty
    return [
        (
            str(block),
            f"{size:,}",
            _percent(size / len(certainty)),
            f"{certainty[side.labels == block].mean():.2f}",
        )
        for block, size in enumerate(side.sizes.tolist())
    ]


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else "<0.1%"


def comparison_html(result: Comparison) -> str:
    notes = bullets(result.warnings + row_notes(result))
    return f"<div><p>{markup(answer(result))}</p>{comparison_table(result)}{notes}</div>"


def evidence_html(row: Evidence) -> str:
    return f"<div><p><strong>{markup(estimate_line(row))}</strong></p>{bullets(row.warnings)}</div>"


def fit_html(fit: Fit) -> str:
    tables = (table((side.block_word, *BLOCK_HEADINGS), block_cells(side), 4) for side in sides_of(fit))
    return (
        f"<div><p>The best allocation found, with log joint {fit.log_joint:.2f}:</p>{''.join(tables)}</div>"
    )
