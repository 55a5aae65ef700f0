"""What the tests of reading share."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import numpy as np
from blockevidence._io import read


def parse(content, **options):
    return read(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def saved(save, *arguments, **options):
    """The bytes that `save` writes to its first argument."""
    save(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def tarred(content):
    member = tarfile.TarInfo("net/links.csv")
    member.size = len(content)
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w") as archive:
        archive.addfile(member, io.BytesIO(content))
    return file.getvalue()


WRAPPERS = {
    "gzip": lambda content: gzip.compress(content, mtime=0),
    "bz2": bz2.compress,
    "xz": lambda content: lzma.compress(content, preset=0),
    "zip": lambda content: zipped({"links.csv": content}),
    "tar.gz": lambda content: gzip.compress(tarred(content), mtime=0),
}


def entries(data):
    """Each entry by the names of its ends; a missing value is None, and a category its text."""
    columns = data.column_nodes if data.is_table else data.nodes
    return {
        (data.nodes[row], columns[column]): (
            None if np.isnan(value) else data.levels[int(value)] if data.levels else value
        )
        for row, column, value in zip(
            data.rows.tolist(), data.columns.tolist(), data.values.tolist(), strict=True
        )
    }


def content(data):
    """All that a model's result depends on."""
    return tuple(data.nodes), data.column_nodes, data.directed, data.levels, entries(data)


def said(data):
    return " ".join(data.notices)


def check_contract(data):
    height, width = data.shape
    assert (data.rows.dtype, data.columns.dtype, data.values.dtype) == (np.int32, np.int32, np.float64)
    assert len(data.rows) == len(data.columns) == len(data.values)
    assert ((data.rows >= 0) & (data.rows < height) & (data.columns >= 0) & (data.columns < width)).all()
    assert (np.diff(data.rows.astype(np.int64) * width + data.columns) > 0).all()
    assert (data.values != 0).all()
    assert (data.directed is None) == data.is_table
    if data.directed is False:
        assert (data.rows <= data.columns).all()
    if height < 10_000:
        assert len(set(data.nodes)) == height
    assert "\n" not in data.describe()
