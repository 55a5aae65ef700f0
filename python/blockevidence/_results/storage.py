"""`save` and `load`. docs/storage.md defines the format; a stored file must open in every later release."""

from __future__ import annotations

import dataclasses
import numbers
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import DataNotice, InputError
from .._core import VERSION
from .archive import DAMAGE, Archive, as_path, write_archive
from .codec import Decoder, Encoder
from .records import Comparison, Evidence, Fit

_FORMAT, _FORMAT_VERSION = "blockevidence result", 1


def save(result: Evidence | Comparison, path: str | os.PathLike[str]) -> None:
    """Write a result to one file, which `load` opens."""
    target, encoder = as_path(path), Encoder(lenient=True)
    # Rows share their node names, which can outweigh all the rest.
    names: list[Any] = []

    def fields(record: Any, *apart: str) -> dict[str, Any]:
        wanted = [field.name for field in dataclasses.fields(record) if field.name not in apart]
        return {name: encoder.encode(getattr(record, name)) for name in wanted}

    def fit_fields(fit: Fit) -> dict[str, Any]:
        at = next((at for at, nodes in enumerate(names) if _same_names(nodes, fit)), len(names))
        names[at : at + 1] = [fit.nodes]
        return {"nodes": at} | fields(fit, "nodes")

    rows = [
        fields(row, "fit") | {"fit": None if row.fit is None else fit_fields(row.fit)}
        for row in (result.rows if isinstance(result, Comparison) else [result])
    ]
    contents = {
        "format": _FORMAT,
        "version": _FORMAT_VERSION,
        "written_by": VERSION,
        "comparison": fields(result, "rows") if isinstance(result, Comparison) else None,
        "rows": rows,
        "nodes": encoder.encode(names),
    }
    write_archive(target, contents, encoder.arrays)
    if encoder.unknown:
        warnings.warn(
            f"Values of type {', '.join(sorted(encoder.unknown))} were saved as their text. "
            "To get node names back as they are, use strings, numbers or tuples of them.",
            DataNotice,
            stacklevel=3,
        )


def _same_names(nodes: Any, fit: Fit) -> bool:
    if isinstance(fit.labels, tuple) and len(nodes) == 2:
        return all(one is other for one, other in zip(nodes, fit.nodes, strict=True))
    return nodes is fit.nodes


def load(path: str | os.PathLike[str]) -> Evidence | Comparison:
    """Open a result that `.save(path)` wrote, in this release or any earlier one.

    The file holds only JSON and arrays of numbers, so opening it runs no code from it.
    """
    source = as_path(path)
    try:
        if source.exists() and not source.is_file():
            raise InputError(f"{source} is a folder or a device. Name the file that .save() wrote.")
        file = source.open("rb")
    except OSError as error:
        raise InputError(f"Cannot open {source}: {error.strerror}. Check the path.") from None
    with file:
        try:
            if file.read(2) != b"PK":
                raise _foreign(source)
            archive = Archive(file, source)
            contents = archive.contents()
            _check_format(contents, source)
            return _build(contents, Decoder(archive.arrays()))
        except InputError:
            raise
        except DAMAGE as error:
            raise InputError(
                f"{source} is damaged or incomplete ({str(error)[:100] or 'it ends early'}). "
                "Copy it again, or save the result anew."
            ) from None


def _foreign(path: Path) -> InputError:
    return InputError(f"{path} is not a result that .save() wrote. To read a network or a table, use read().")


def _check_format(contents: Any, path: Path) -> None:
    if not isinstance(contents, dict) or contents.get("format") != _FORMAT:
        raise _foreign(path)
    version = contents["version"]
    if type(version) is not int or version < 1:
        raise ValueError("it has no valid version")
    if version > _FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and blockevidence {VERSION} reads up to version "
            f"{_FORMAT_VERSION}. Upgrade blockevidence to open it."
        )


def _build(contents: dict[str, Any], decoder: Decoder) -> Evidence | Comparison:
    names = decoder.decode(contents["nodes"])

    def record(kind: type, stored: dict[str, Any], **apart: Any) -> Any:
        # A later release may add a field without changing the version, if it is safe to ignore.
        known = {field.name for field in dataclasses.fields(kind)} - apart.keys()
        return kind(**{name: decoder.decode(stored[name]) for name in known & stored.keys()}, **apart)

    rows: list[Evidence] = []
    for stored in contents["rows"]:
        fit = stored["fit"] and record(Fit, stored["fit"], nodes=names[stored["fit"]["nodes"]])
        rows.append(record(Evidence, stored, fit=fit))
        _check_row(rows[-1])
    if contents["comparison"] is None:
        [row] = rows
        return row
    result: Comparison = record(Comparison, contents["comparison"], rows=rows)
    if not rows or not isinstance(result.prior, np.ndarray) or result.prior.shape != (len(rows),):
        raise ValueError("the prior does not match the rows")
    return result


def _check_row(row: Evidence) -> None:
    kinds: dict[str, Any] = {
        "blocks": numbers.Integral | tuple,
        "log_z": numbers.Real | None,
        "se": numbers.Real | None,
        "method": str,
        "reliable": bool | np.bool_,
        "warnings": list,
        "fit": Fit | None,
        "diagnostics": dict,
        "trace": np.ndarray | None,
        "model": dict,
        "settings": dict,
    }
    for name, kind in kinds.items():
        if not isinstance(getattr(row, name), kind):
            raise ValueError(f"a row has no valid {name}")
    if (fit := row.fit) is not None:
        parts = (fit.nodes, fit.labels, fit.membership)
        for nodes, labels, membership in zip(*parts, strict=True) if type(row.blocks) is tuple else [parts]:
            if not (len(nodes),) == labels.shape == membership.shape[:1]:
                raise ValueError("the labels do not match the nodes")
