"""Pajek .net files."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..._base.errors import InputError
from .. import limits
from ..listing import Edges, Listing, dense_matrix
from ..names import first_repeat, numbered
from ..options import Options, shown

_COUNT = re.compile(r"[0-9]{1,30}")
_VERTEX = re.compile(r'(\S+)\s*(?:"([^"]*)"|([^\s"]\S*)|$)')
_EDGE_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_OTHER_SECTIONS = ("partition", "vector", "permutation", "cluster", "hierarchy")


@dataclass
class _Section:
    name: str
    arguments: list[str]
    line: int
    rows: list[tuple[int, str]] = field(default_factory=list)


def parse_pajek(text: str, options: Options) -> Listing:
    notices: list[str] = []
    vertices, *sections = _sections(text, notices)
    count, first_mode = _sizes(vertices, len(text))
    names = _names(vertices, count, first_mode, notices)
    filled = [section for section in sections if section.rows]
    if len(filled) == 1 and filled[0].name == "matrix" and not first_mode:
        # A matrix declares no direction, so its symmetry decides.
        matrix = _matrix(filled[0], count, count)
        directed = not np.array_equal(matrix, matrix.T, equal_nan=True)
        entries = dense_matrix(matrix if directed else np.triu(matrix))
        reason = f"the matrix is {'not ' if directed else ''}symmetric"
        edges = Edges(
            entries.rows, entries.columns, entries.values, names, None, directed, reason, is_matrix=True
        )
    else:
        edges = _edges(filled or sections[-1:], names, first_mode)
    if options.weight is False:
        edges = replace(edges, values=None)
    if first_mode:
        edges = replace(edges, is_column=np.arange(count) >= first_mode)
    if len({word for section in filled for word in section.arguments[:1] if word.startswith(":")}) > 1:
        notices.append("The file has several relations, which were merged.")
    return (edges.sorted_by_name() if vertices.rows else edges).noting(*notices)


def _sections(text: str, notices: list[str]) -> list[_Section]:
    """The *Vertices section, and then those that hold edges."""
    sections: list[_Section] = []
    skipping = False
    for line, content in enumerate(text.split("\n"), 1):
        content = content.strip()
        if not content or content[0] in "%#":
            continue
        name, *arguments = content[1:].lower().split() or [""] if content[0] == "*" else [None]
        if name == "network" and not sections:
            continue
        if not sections and name != "vertices":
            raise InputError(
                f"Line {line}: a Pajek network starts with its size. Add a line like '*Vertices 34'."
            )
        if name is None:
            if not skipping:
                sections[-1].rows.append((line, content))
        elif name in _OTHER_SECTIONS:
            skipping = True
            notices.append(f"Ignored the *{name} at line {line}.")
        elif name in _EDGE_SECTIONS or not sections:
            skipping = False
            sections.append(_Section(name, [str(word) for word in arguments], line))
        elif name != "vertices" or not skipping:
            raise InputError(
                f"Line {line}: {shown(content)} begins a second network or an unknown section. "
                "Keep one *Vertices section, followed by *Edges, *Arcs, their lists or *Matrix."
            )
    if not sections:
        raise InputError("Line 1: there is no *Vertices section. Add a line like '*Vertices 34'.")
    return sections


def _sizes(vertices: _Section, characters: int) -> tuple[int, int]:
    sizes = [int(word) for word in vertices.arguments if _COUNT.fullmatch(word)]
    if len(sizes) not in (1, 2) or len(sizes) != len(vertices.arguments) or sizes[-1] > sizes[0]:
        raise InputError(
            f"Line {vertices.line}: the number of vertices is malformed. "
            "Write '*Vertices 34', or '*Vertices 59 50' if the first 50 form one of two modes."
        )
    count, first_mode = sizes[0], sizes[1] if len(sizes) == 2 else 0
    limits.check_nodes(count, f"Line {vertices.line}")
    if first_mode or vertices.rows:
        limits.check_unlisted(count, characters, f"Line {vertices.line}")
    return count, first_mode


def _vertex(word: str, count: int, line: int) -> int:
    if not _COUNT.fullmatch(word) or not 1 <= int(word) <= count:
        raise InputError(
            f"Line {line}: {shown(word)} is not a vertex number from 1 to {count:,}. "
            "Correct it, or the number after *Vertices."
        )
    return int(word) - 1


def _names(vertices: _Section, count: int, first_mode: int, notices: list[str]) -> Sequence[str]:
    if not vertices.rows:
        return numbered(count)
    names, seen = list(numbered(count)), set()
    for line, content in vertices.rows:
        match = _VERTEX.match(content)
        if match is None or (match.end() < len(content) and not content[match.end()].isspace()):
            raise InputError(
                f'Line {line}: the quotation marks do not pair up. Write a vertex like: 1 "name"'
            )
        vertex = _vertex(match[1], count, line)
        if vertex in seen:
            raise InputError(f"Line {line}: vertex {vertex + 1} is listed twice. Is an *Edges line absent?")
        seen.add(vertex)
        names[vertex] = (match[2] or match[3] or "").strip() or names[vertex]
    for mode in (names[:first_mode], names[first_mode:]):
        if (repeat := first_repeat(mode)) is not None:
            notices.append(
                f"The nodes are named by their numbers, since the label {shown(mode[repeat])} recurs."
            )
            return numbered(count)
    return names


def _number(word: str, line: int) -> float:
    try:
        return float(word)
    except ValueError:
        raise InputError(f"Line {line}: {shown(word)} is not a number. Write it like 12 or 0.5.") from None


def _matrix(section: _Section, height: int, width: int) -> np.ndarray:
    values = [_number(word, line) for line, content in section.rows for word in content.split()]
    if len(values) != height * width:
        raise InputError(
            f"Line {section.line}: the matrix has {len(values):,} values where {height:,} rows of "
            f"{width:,} are expected. Complete it, or correct the number after *Vertices."
        )
    return np.array(values).reshape(height, width)


def _edges(sections: list[_Section], names: Sequence[str], first_mode: int) -> Edges:
    count = len(names)
    listed: list[tuple[int, int, float]] = []
    is_arc: list[bool] = []
    directed = False
    for section in sections:
        if section.name == "matrix":
            matrix = dense_matrix(_matrix(section, first_mode or count, count - first_mode))
            targets = matrix.columns + first_mode
            listed += zip(matrix.rows.tolist(), targets.tolist(), matrix.values.tolist(), strict=True)
        else:
            for line, content in section.rows:
                listed += _row_edges(content.split(), section.name.endswith("list"), count, line)
        arcs = section.name.startswith("arcs") or (section.name == "matrix" and not first_mode)
        is_arc += [arcs] * (len(listed) - len(is_arc))
        directed |= arcs
    table = np.array(listed, float).reshape(-1, 3)
    return Edges(
        table[:, 0].astype(np.int32),
        table[:, 1].astype(np.int32),
        table[:, 2].copy() if (table[:, 2] != 1).any() else None,
        names,
        declared_directed=directed,
        reason=f"the file lists {'arcs' if directed else 'edges and no arcs'}",
        mutual=~np.array(is_arc) if directed and not all(is_arc) else None,
    )


def _row_edges(words: list[str], is_list: bool, count: int, line: int) -> list[tuple[int, int, float]]:
    source = _vertex(words[0], count, line)
    if is_list:
        return [(source, _vertex(word, count, line), 1.0) for word in words[1:]]
    if len(words) < 2:
        raise InputError(f"Line {line}: an edge has only one end. Write two vertex numbers.")
    # Drawing attributes, such as "c Red", may follow in place of a weight.
    weighted = len(words) > 2 and not (words[2].isalpha() and len(words[2]) <= 2 and len(words) > 3)
    return [(source, _vertex(words[1], count, line), _number(words[2], line) if weighted else 1.0)]
