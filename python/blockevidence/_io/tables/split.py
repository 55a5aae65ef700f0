"""Split delimited text into cells: with NumPy where quoting is simple, else with `csv`."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import InputError
from .. import limits
from .distinct import WORD, Offsets, number_cells
from .grid import Grid, grid_from_rows, make_grid

SPACES = " "

_LONGEST_FAST_CELL = 512
_CHUNK_BYTES = 1 << 18
_SPACED_CELL = re.compile(r'"((?:[^"]|"")*+)"(?![^ \t])|([^ \t]+)')
_LINE_FEED = ord("\n")


def split(text: str, separator: str) -> Grid:
    """SPACES stands for any run of spaces and tabs."""
    grid = split_vectorised(text, separator) if separator.isascii() else None
    return grid_from_rows(split_rows(text, separator), separator) if grid is None else grid


def split_rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number of the line on which each row starts, and its cells."""
    if separator == SPACES:
        for line, content in enumerate(io.StringIO(text), 1):
            cells = _SPACED_CELL.findall(content.rstrip("\n"))
            if any(bare.startswith('"') for _, bare in cells):
                raise _bad_quote(line)
            yield line, [bare or quoted.replace('""', '"') for quoted, bare in cells]
        return
    # The strict reader allows no space between a closing quote and the separator.
    mark = re.escape(separator)
    if re.search(rf'" +(?:{mark}|$)', text, re.MULTILINE):
        text = re.sub(rf'(?<![^{mark}\n ])("(?:[^"]|"")*+") *(?![^{mark}\n])', r"\1", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        if "limit" in str(error):
            raise InputError(
                f"Line {line}: a cell is longer than {csv.field_size_limit():,} characters. "
                "Look for a quotation mark that is never closed."
            ) from None
        raise _bad_quote(line) from None


def _bad_quote(line: int) -> InputError:
    return InputError(
        f"Line {line}: a quotation mark opens a cell and does not close it at its end. "
        'Close it, and write a mark inside a quoted cell as "".'
    )


def split_vectorised(text: str, separator: str) -> Grid | None:
    """Return None if a quoted cell holds a separator, a quote or a line end, or a cell is very long."""
    content = text.encode(errors="surrogatepass") + b"\n" * (WORD + (not text.endswith("\n")))
    starts, lengths, widths, lines = _find_cells(content, separator)
    if not len(starts) or lengths.max() > _LONGEST_FAST_CELL:
        return None
    numbered = number_cells(content, starts, lengths)
    if numbered is None:
        return None
    del content, starts, lengths
    codes, texts, integers = numbered

    trimmed = list(map(str.strip, texts))
    if '"' in text:
        for position, cell in enumerate(texts):
            if '"' in cell:
                cell = cell.strip(" ")
                if cell.count('"') != 2 or cell[0] != '"' or cell[-1] != '"':
                    return None
                trimmed[position] = cell[1:-1].strip()
    if trimmed == texts:
        return make_grid(texts + integers, codes, widths, lines, separator)
    code_of: dict[str, int] = {}
    merged = np.array([code_of.setdefault(cell, len(code_of)) for cell in trimmed + integers], np.int32)
    return make_grid(list(code_of), merged[codes], widths, lines, separator)


def _find_cells(content: bytes, separator: str) -> list[Offsets]:
    """The start and length of each cell, and the width and line number of each row."""
    data = np.frombuffer(content, np.uint8)[:-WORD]
    parts = []
    first = line = cells = 0
    while first < len(data):
        stop = content.index(b"\n", min(first + _CHUNK_BYTES, len(data) - 1)) + 1
        starts, lengths, widths = _chunk_cells(data[first:stop], separator)
        rows = np.flatnonzero(widths)
        parts.append(
            [part.astype(np.int32) for part in (starts + first, lengths, widths[rows], rows + line + 1)]
        )
        first, line, cells = stop, line + len(widths), cells + len(starts)
        limits.check_cells(cells)
    return [np.concatenate(part) for part in zip(*parts, strict=True)]


def _chunk_cells(data: NDArray[np.uint8], separator: str) -> tuple[NDArray[np.intp], ...]:
    is_end = (data == _LINE_FEED) | (data == ord(separator))
    if separator == SPACES:
        is_end |= data == ord("\t")
    ends = np.flatnonzero(is_end)
    starts = np.append(0, ends[:-1] + 1)
    lengths = ends - starts
    last_cells = np.flatnonzero(data.take(ends) == _LINE_FEED)
    if separator == SPACES and not lengths.all():
        filled = lengths > 0
        last_cells = np.cumsum(filled)[last_cells] - 1
        starts, lengths = starts[filled], lengths[filled]
    return starts, lengths, np.diff(last_cells, prepend=-1)
