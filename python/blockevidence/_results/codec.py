"""Python values as strict JSON and a list of arrays, with their types kept. docs/storage.md has the tags."""

from __future__ import annotations

import dataclasses
import datetime
import decimal
import math
import sys
import uuid
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._io.names import Numbered
from .._model.families import FAMILIES, Family

ARRAY_KINDS = "biuf"
_PREFIX = "blockevidence"
_PLAIN = frozenset({type(None), bool, int, str})
_COLLECTIONS: dict[str, type] = {"tuple": tuple, "frozenset": frozenset, "set": set}
# A datetime is also a date, so it must come first.
_AS_TEXT: dict[str, tuple[type, Callable[[Any], str], Callable[[str], Any]]] = {
    "float": (float, float.__repr__, float),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "datetime": (datetime.datetime, datetime.datetime.isoformat, datetime.datetime.fromisoformat),
    "date": (datetime.date, datetime.date.isoformat, datetime.date.fromisoformat),
    "decimal": (decimal.Decimal, str, decimal.Decimal),
    "uuid": (uuid.UUID, str, uuid.UUID),
}


class Encoder:
    """Turns values into JSON, and collects their arrays.

    With `records`, the package's own dataclasses are accepted. Any other unknown type is
    replaced by its text and noted in `unknown` if `lenient`, and is a TypeError if not.
    """

    def __init__(self, *, records: bool = False, lenient: bool = False) -> None:
        self.arrays: list[NDArray[Any]] = []
        self.unknown: set[str] = set()
        self._records, self._lenient = records, lenient

    def encode(self, value: Any) -> Any:
        kind = type(value)
        if kind in _PLAIN or (kind is float and math.isfinite(value)):
            return value
        if isinstance(value, np.ndarray) and value.dtype.kind in ARRAY_KINDS:
            self.arrays.append(value)
            return {"array": len(self.arrays) - 1}
        if isinstance(value, np.generic) and value.dtype.kind in ARRAY_KINDS and value.itemsize <= 8:
            return {"scalar": [value.dtype.name, self.encode(value.item())]}
        if isinstance(value, np.datetime64):
            return {"scalar": [value.dtype.name, str(value)]}
        if isinstance(value, str):
            return str.__str__(value)
        if isinstance(value, int):
            return int(value)
        if isinstance(value, list):
            return self._each(value)
        if isinstance(value, dict):
            if all(type(key) is str for key in value):
                return {"dict": {key: self.encode(item) for key, item in value.items()}}
            return {"pairs": [self._each(pair) for pair in value.items()]}
        if isinstance(value, range):
            return {"range": [value.start, value.stop, value.step]}
        if isinstance(value, Numbered):
            return {"numbered": self.encode(value._numbers)["range"]}
        return self._encode_other(value)

    def _encode_other(self, value: Any) -> Any:
        kind = type(value)
        for tag, collection in _COLLECTIONS.items():
            # A named tuple would come back plain, which will do for a node's name only.
            if kind is collection or (self._lenient and isinstance(value, collection)):
                # Sets are sorted, so that equal values have equal digests in every process.
                return {tag: self._each(value if tag == "tuple" else sorted(value, key=repr))}
        for tag, (base, write, _) in _AS_TEXT.items():
            # pandas times are datetimes, but may hold nanoseconds, which a datetime would drop.
            if isinstance(value, base) and not getattr(value, "nanosecond", 0):
                return {tag: write(value)}
        if self._records and dataclasses.is_dataclass(kind) and kind.__module__.partition(".")[0] == _PREFIX:
            fields = {
                field.name: self.encode(getattr(value, field.name)) for field in dataclasses.fields(kind)
            }
            return {"record": [kind.__module__.removeprefix(_PREFIX), kind.__name__, fields]}
        if isinstance(value, Family) and dataclasses.is_dataclass(kind):
            fields = {
                field.name: getattr(value, field.name) for field in dataclasses.fields(kind) if field.init
            }
            return {"family": [value._name, self.encode(fields)]}
        if not self._lenient:
            raise TypeError(f"A value of type {kind.__name__} cannot be stored.")
        self.unknown.add(kind.__name__)
        return str(value)

    def _each(self, values: Any) -> list[Any]:
        return list(values) if _PLAIN.issuperset(map(type, values)) else list(map(self.encode, values))


class Decoder:
    """The inverse of `Encoder`. It builds nothing but the types listed there."""

    def __init__(self, arrays: Sequence[NDArray[Any]], *, records: bool = False) -> None:
        self._arrays, self._records = arrays, records

    def decode(self, node: Any) -> Any:
        if isinstance(node, list):
            return node if _PLAIN.issuperset(map(type, node)) else list(map(self.decode, node))
        if not isinstance(node, dict):
            return node
        [(tag, body)] = node.items()
        match tag, body:
            case "array", int():
                return self._arrays[body]
            case "scalar", [str(name), value] if np.dtype(name).kind in ARRAY_KINDS + "M":
                return np.array(self.decode(value), name)[()]
            case "dict", dict():
                return {key: self.decode(item) for key, item in body.items()}
            case "pairs", list():
                return dict(self.decode(body))
            case "range", [_, _, _]:
                return range(*body)
            case "numbered", [_, _, _]:
                return Numbered(range(*body))
            case "family", [str(name), fields]:
                return FAMILIES[name](**self.decode(fields))
            case "record", [str(module), str(name), dict(fields)] if self._records:
                return self._record(module, name, fields)
            case _, list() if tag in _COLLECTIONS:
                return _COLLECTIONS[tag](self.decode(body))
            case _, str() if tag in _AS_TEXT:
                return _AS_TEXT[tag][2](body)
        raise ValueError(f"unknown kind of value, {tag[:20]!r}")

    def _record(self, module: str, name: str, fields: dict[str, Any]) -> Any:
        # Only our modules that are loaded already, and the public names: a file can import nothing else.
        kind = getattr(sys.modules[_PREFIX + module], name)
        ours = isinstance(kind, type) and kind.__module__ == _PREFIX + module
        if not ours or fields.keys() != {field.name for field in dataclasses.fields(kind)}:
            raise ValueError(f"unknown kind of record, {name[:20]!r}")
        record = object.__new__(kind)
        for field, value in fields.items():
            object.__setattr__(record, field, self.decode(value))
        return record
