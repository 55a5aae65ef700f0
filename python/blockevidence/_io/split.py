"""Split delimited text into cells: with NumPy where quoting is simple, else with `csv`."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from . import limits
from .grid import EMPTY, Grid, grid_from_rows, make_grid

SPACES = " "

_WORD = 8
_LONGEST_FAST_CELL = 512
_BYTE_MASKS = np.array([(1 << 8 * count) - 1 for count in range(_WORD + 1)], np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_SPACED_CELL = re.compile(r'"((?:[^"]|"")*+)"(?![^ \t])|([^ \t]+)')
_LINE_FEED = ord("\n")
_BATCH = 1 << 16

Offsets = NDArray[np.int32]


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
    text = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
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
    content = text.encode(errors="surrogatepass") + b"\n" * (_WORD + 1)
    data = np.frombuffer(content, np.uint8)[:-_WORD]
    starts, lengths, widths, lines = _find_cells(data, separator)
    if not len(starts) or lengths.max() > _LONGEST_FAST_CELL:
        return None
    # Overlapping words, one at every byte, fetch eight bytes of every cell in one step.
    words: NDArray[np.uint64] = np.ndarray(len(data), "<u8", content, strides=(1,))
    codes, examples = _group(_fingerprints(words, starts, lengths))
    if lengths.max() > _WORD and not _all_equal(words, starts, lengths, examples[codes]):
        return None
    texts = _texts(data, starts[examples], lengths[examples])
    # The empty cell has the lowest fingerprint, so it comes first if there is one.
    if texts[EMPTY]:
        texts.insert(EMPTY, "")
        codes += 1

    trimmed = list(map(str.strip, texts))
    if '"' in text:
        for position, cell in enumerate(texts):
            if '"' in cell:
                cell = cell.strip(" ")
                if cell.count('"') != 2 or cell[0] != '"' or cell[-1] != '"':
                    return None
                trimmed[position] = cell[1:-1].strip()
    if trimmed != texts:
        code_of: dict[str, int] = {}
        codes = np.array([code_of.setdefault(cell, len(code_of)) for cell in trimmed], np.int32)[codes]
        texts = list(code_of)
    return make_grid(texts, codes, widths, lines, separator)


def _find_cells(data: NDArray[np.uint8], separator: str) -> tuple[Offsets, Offsets, Offsets, Offsets]:
    """The start and length of each cell, and the width and line number of each row."""
    is_end = data == _LINE_FEED
    is_end |= data == ord(separator)
    if separator == SPACES:
        is_end |= data == ord("\t")
        # Only the first and last blank of a run matter, so padded columns cost nothing.
        inside_run = is_end[:-2] & is_end[2:]
        is_end[1:-1] &= ~inside_run | (data[1:-1] == _LINE_FEED)
    limits.check_cells(int(np.count_nonzero(is_end)))
    ends = np.flatnonzero(is_end).astype(np.int32)
    starts = np.zeros_like(ends)
    np.add(ends[:-1], 1, out=starts[1:])
    lengths = ends - starts
    last_cells = np.flatnonzero(data[ends] == _LINE_FEED).astype(np.int32)
    if separator == SPACES:
        filled = (lengths > 0) & (data[starts] != ord(" ")) & (data[starts] != ord("\t"))
        last_cells = np.cumsum(filled, dtype=np.int32)[last_cells] - 1
        starts, lengths = starts[filled], lengths[filled]
    widths = np.diff(last_cells, prepend=np.int32(-1))
    return starts, lengths, widths[widths > 0], np.flatnonzero(widths).astype(np.int32) + 1


def _word(words: NDArray[np.uint64], starts: Offsets, lengths: Offsets, offset: int) -> NDArray[np.uint64]:
    word = words[starts + offset]
    word &= _BYTE_MASKS[np.minimum(lengths - offset, _WORD)]
    return word


def _fingerprints(words: NDArray[np.uint64], starts: Offsets, lengths: Offsets) -> NDArray[np.uint64]:
    """A cell of up to eight bytes is its own fingerprint. A longer one is hashed."""
    prints = _word(words, starts, lengths, 0)
    for offset in range(_WORD, int(lengths.max()), _WORD):
        longer = lengths > offset
        mixed = prints[longer] * _MIXER
        mixed ^= mixed >> np.uint64(29)
        mixed *= _MIXER
        mixed += _word(words, starts[longer], lengths[longer], offset)
        prints[longer] = np.maximum(mixed, 1, out=mixed)
    return prints


def _group(prints: NDArray[np.uint64]) -> tuple[Offsets, Offsets]:
    """Number the distinct fingerprints, and give one cell for each."""
    order = np.argsort(prints).astype(np.int32)
    prints = prints[order]
    is_first = np.ones(len(prints), bool)
    is_first[1:] = prints[1:] != prints[:-1]
    codes = np.empty(len(prints), np.int32)
    codes[order] = np.cumsum(is_first, dtype=np.int32) - 1
    return codes, order[is_first]


def _all_equal(words: NDArray[np.uint64], starts: Offsets, lengths: Offsets, others: Offsets) -> bool:
    """Whether each cell equals its partner in `others`; a hash may collide."""
    if not np.array_equal(lengths, lengths[others]):
        return False
    other_starts = starts[others]
    # Given the length and the later words, the hash is one-to-one in the first word.
    for offset in range(_WORD, int(lengths.max()), _WORD):
        longer = lengths > offset
        starts, other_starts, lengths = starts[longer], other_starts[longer], lengths[longer]
        if not np.array_equal(
            _word(words, starts, lengths, offset), _word(words, other_starts, lengths, offset)
        ):
            return False
    return True


def _texts(data: NDArray[np.uint8], starts: Offsets, lengths: Offsets) -> list[str]:
    """Gather cells into lines, and decode many at once."""
    texts: list[str] = []
    for first in range(0, len(starts), _BATCH):
        sizes = lengths[first : first + _BATCH] + 1
        ends = np.cumsum(sizes)
        joined = data[np.repeat(starts[first : first + _BATCH] - ends + sizes, sizes) + np.arange(ends[-1])]
        joined[ends - 1] = _LINE_FEED
        texts += joined[:-1].tobytes().decode(errors="surrogatepass").split("\n")
    return texts
