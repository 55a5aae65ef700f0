"""Number the distinct cells of a text without making a Python string for each.

The work goes in batches that fit the cache, and avoids sorting: both matter on millions of cells.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Offsets = NDArray[np.int32]
Words = NDArray[np.uint64]

WORD = 8
_BATCH = 1 << 15
_BYTE_MASKS = np.array([(1 << 8 * count) - 1 for count in range(WORD + 1)], np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_EVERY_BYTE = 0x0101010101010101
_NOT_INTEGER = -1


def batches(count: int, size: int = _BATCH) -> Iterator[slice]:
    return (slice(first, first + size) for first in range(0, count, size))


def number_cells(
    content: bytes, starts: Offsets, lengths: Offsets
) -> tuple[Offsets, list[str], list[str]] | None:
    """Return each cell's code, and the texts in the order of their codes, in two parts.

    The first part begins with "". The second holds small whole numbers, rising. `content` must go on
    for a word past the last cell. The result is None in the rare case that two hashes collide.
    """
    words = _overlapping_words(content)
    codes = np.empty(len(starts), np.int32)
    table_size = min(4 * len(starts) + 1000, 10**WORD)
    for batch in batches(len(starts)):
        has_short = lengths[batch].min() <= WORD
        codes[batch] = (
            _integers(words[starts[batch]], lengths[batch], table_size) if has_short else _NOT_INTEGER
        )
    is_text = codes == _NOT_INTEGER
    if not is_text.all():
        starts, lengths = starts[is_text], lengths[is_text]
    numbered = _number_texts(content, words, starts, lengths)
    if numbered is None:
        return None
    text_codes, texts = numbered
    if len(text_codes) == len(codes):
        return text_codes, texts, []

    # The last slot takes the cells that are no integers.
    present = np.zeros(int(codes.max()) + 2, bool)
    for batch in batches(len(codes)):
        present[codes[batch].astype(np.intp)] = True
    code_of = np.cumsum(present, dtype=np.int32) + np.int32(len(texts) - 1)
    for batch in batches(len(codes)):
        codes[batch] = code_of.take(codes[batch])
    codes[is_text] = text_codes
    return codes, texts, list(map(repr, np.flatnonzero(present[:-1]).tolist()))


def _overlapping_words(content: bytes) -> Words:
    """A word at every byte, to fetch eight bytes of a cell in one step."""
    return np.ndarray(len(content) - WORD + 1, "<u8", content, strides=(1,))


def _integers(words: Words, lengths: Offsets, below: int) -> NDArray[np.int64]:
    """The value of each cell that is plain digits with no leading zero, all eight bytes at once."""
    digits = words ^ np.uint64(ord("0") * _EVERY_BYTE)
    plain = (lengths > 0) & (lengths <= WORD) & ((lengths == 1) | (digits.astype(np.uint8) != 0))
    digits <<= (8 * (WORD - lengths.clip(1, WORD))).astype(np.uint64)
    # Adding 118 carries into a byte's top bit exactly when the byte is above 9.
    plain &= ((digits + np.uint64(118 * _EVERY_BYTE)) | digits) & np.uint64(128 * _EVERY_BYTE) == 0
    for bits, mask in ((8, 0x00FF00FF00FF00FF), (16, 0x0000FFFF0000FFFF), (32, 0xFFFFFFFF)):
        digits = (digits * np.uint64(10 ** (bits // 8)) + (digits >> np.uint64(bits))) & np.uint64(mask)
    return np.where(plain & (digits < below), digits.view(np.int64), _NOT_INTEGER)


def _number_texts(
    content: bytes, words: Words, starts: Offsets, lengths: Offsets
) -> tuple[Offsets, list[str]] | None:
    prints = np.empty(len(starts), np.uint64)
    for batch in batches(len(starts)):
        prints[batch] = _fingerprints(words, starts[batch], lengths[batch])
    codes = _representatives(prints)
    del prints
    is_example = np.zeros(len(starts), bool)
    is_example[codes] = True
    examples = np.flatnonzero(is_example & (lengths > 0))
    # Texts that come nearly in order make the later sort by name cheap.
    heads = [_word(words, starts[examples], lengths[examples], offset).byteswap() for offset in (WORD, 0)]
    examples = examples[np.lexsort(heads)]
    example_starts, example_lengths = (np.append(np.int32(0), array[examples]) for array in (starts, lengths))
    code_of = np.zeros(len(starts), np.int32)
    code_of[examples] = np.arange(1, len(examples) + 1)
    joined = _joined(np.frombuffer(content, np.uint8), example_starts, example_lengths)
    for batch in batches(len(starts)):
        codes[batch] = code_of.take(codes[batch])
    if len(starts) and lengths.max() > WORD:
        joined_words = _overlapping_words(joined + bytes(WORD))
        offsets = np.append(np.int32(0), np.cumsum(example_lengths + 1, dtype=np.int32))
        for batch in batches(len(starts)):
            others = offsets.take(codes[batch])
            if not np.array_equal(offsets.take(codes[batch] + 1) - others - 1, lengths[batch]):
                return None
            # Given the length and the later words, the fingerprint is one-to-one in the first word.
            for offset in range(WORD, int(lengths[batch].max()), WORD):
                own = _word(words, starts[batch], lengths[batch], offset)
                if not np.array_equal(own, _word(joined_words, others, lengths[batch], offset)):
                    return None
    return codes, joined[:-1].decode(errors="surrogatepass").split("\n")


def _word(words: Words, starts: Offsets, lengths: Offsets, offset: int) -> Words:
    """Bytes `offset` to `offset + 8` of each cell, with zeros past its end."""
    return words[starts + np.minimum(lengths, offset)] & _BYTE_MASKS.take(lengths - offset, mode="clip")


def _mixed(prints: Words) -> Words:
    """A one-to-one scrambling."""
    prints = prints * _MIXER
    return (prints ^ (prints >> np.uint64(29))) * _MIXER


def _fingerprints(words: Words, starts: Offsets, lengths: Offsets) -> Words:
    """A cell of up to eight bytes is its own fingerprint. A longer one is hashed."""
    prints = _word(words, starts, lengths, 0)
    for offset in range(WORD, int(lengths.max()), WORD):
        prints = np.where(lengths > offset, _mixed(prints) + _word(words, starts, lengths, offset), prints)
    return prints


def _representatives(prints: Words) -> Offsets:
    """For each cell, one cell that stands for all with its fingerprint.

    Cells claim the slots of a hash table. Those that lose to another fingerprint try a new table.
    """
    found = np.empty(len(prints), np.int32)
    waiting = np.arange(len(prints), dtype=np.int32)
    salt = 0
    while len(waiting):
        bits = max(len(waiting).bit_length() - 1, 4)
        table = np.empty(1 << bits, np.int32)
        slots = np.empty(len(waiting), np.int32)
        for batch in batches(len(waiting)):
            slots[batch] = _mixed(prints.take(waiting[batch]) + np.uint64(salt)) >> np.uint64(64 - bits)
            table[slots[batch]] = waiting[batch]
        losers = []
        for batch in batches(len(waiting)):
            cells, winners = waiting[batch], table.take(slots[batch])
            found[cells] = winners
            losers.append(cells[prints.take(winners) != prints.take(cells)])
        waiting = np.concatenate(losers)
        salt += 1
    return found


def _joined(data: NDArray[np.uint8], starts: Offsets, lengths: Offsets) -> bytes:
    """The cells, each followed by a line feed."""
    pieces = []
    for batch in batches(len(starts), _BATCH // WORD):
        sizes = lengths[batch] + 1
        ends = np.cumsum(sizes)
        piece = data.take(np.repeat(starts[batch] - ends + sizes, sizes) + np.arange(ends[-1]))
        piece[ends - 1] = ord("\n")
        pieces.append(piece.tobytes())
    return b"".join(pieces)
