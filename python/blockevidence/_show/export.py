"""`export`: a result as files for spreadsheets, Gephi, a browser and `load`."""

from __future__ import annotations

import csv
import io
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from .._base.errors import DataNotice, InputError
from .._results.archive import as_path, replacing, write_atomically
from .escaping import spreadsheet_text
from .gexf import gexf_lines
from .interop import evidence_columns
from .report import report
from .sides import Result, Side, comparison_of, fitted_model, sides_of

FILES = ("result.zip", "evidence.csv", "memberships.csv", "blocks.gexf", "report.html")


def make_directory(directory: str | os.PathLike[str]) -> Path:
    path = as_path(directory, "The output folder")
    try:
        path.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        cause = (
            "a file has that name"
            if isinstance(error, FileExistsError)
            else getattr(error, "strerror", error)
        )
        raise InputError(f"Cannot make the folder {path}: {cause}. Choose another.") from None
    if not os.access(path, os.W_OK | os.X_OK):
        raise InputError(f"Cannot write in the folder {path}. Choose another, or change its permissions.")
    return path


def _csv(lines: Iterable[Sequence[object]]) -> bytes:
    buffer = io.StringIO()
    # Quoted text stays in one cell even where a spreadsheet splits at semicolons.
    csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC).writerows(lines)
    text = buffer.getvalue()
    # Without the mark, Excel reads UTF-8 as a legacy code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _memberships(sides: list[Side]) -> Iterator[list[object]]:
    table, blocks = len(sides) == 2, max(side.membership.shape[1] for side in sides)
    yield ["node", *["side"] * table, "block", "probability", *(f"p_{block}" for block in range(blocks))]
    for side in sides:
        padding = [0.0] * (blocks - side.membership.shape[1])
        rounded = side.membership.astype(float).round(4)
        for node, label, shares in zip(side.nodes, side.labels.tolist(), rounded, strict=True):
            row = shares.tolist()
            yield [spreadsheet_text(node), *[side.word] * table, label, row[label], *row, *padding]


def write_files(
    result: Result, model: Any, directory: str | os.PathLike[str], source: str = "Data"
) -> tuple[Path, list[str]]:
    """Return the report's path, and what the user should be told."""
    model = fitted_model(result, model)
    folder, comparison, sides = make_directory(directory), comparison_of(result), sides_of(result)
    saved, table, memberships, graph, page = (folder / name for name in FILES)
    # The result goes first, since all else can be made again from it.
    result.save(saved)
    columns = evidence_columns(comparison)
    write_atomically(table, _csv([list(columns), *zip(*columns.values(), strict=True)]))
    write_atomically(memberships, _csv(_memberships(sides)))
    with replacing(graph) as file:
        file.writelines(f"{line}\n".encode() for line in gexf_lines(sides, model))
    html, notices = report(comparison, model, source)
    write_atomically(page, html.encode())

    changed = [node for side in sides for node in side.nodes if spreadsheet_text(node) != str(node)]
    if changed:
        notices.append(
            f"In {memberships.name}, names that a spreadsheet would run or alter are escaped "
            f"({len(changed):,}): {str(changed[0])[:40]!r} is written {spreadsheet_text(changed[0])[:41]}. "
            f"{saved.name} has them as they are."
        )
    return page, notices


def export(result: Result, model: Any, directory: str | os.PathLike[str]) -> Path:
    """Write a result into a folder, as ``--out`` does, and return the path of the report.

    The files are ``report.html``, ``evidence.csv``, ``memberships.csv``, ``blocks.gexf`` (for
    Gephi) and ``result.zip`` (for `load`). Each is replaced atomically. Without matplotlib the
    report has no pictures, and a `DataNotice` says how to install it.

    Parameters
    ----------
    result : Comparison or Evidence
    model : SBM, LBM or data
        What was fitted. A result does not hold its data.
    directory : path
        Made if need be.
    """
    page, notices = write_files(result, model, directory)
    for notice in notices:
        warnings.warn(notice, DataNotice, stacklevel=2)
    return page
