"""Excel workbooks, through openpyxl."""

from __future__ import annotations

import io
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from ..._base.errors import InputError, MissingExtraError, import_extra
from .. import limits
from ..options import shown, some
from ..tables.grid import Grid, grid_from_rows

ZIP_SIGNATURE = b"PK\x03\x04"

_SHEET = "sheet= (--sheet)"
_LAST_ROW = 1_048_576
_PROLOGUE_BYTES = 1 << 16


def sheet_grid(content: bytes, sheet: str | int | None, notices: list[str], prefer: str = "edges") -> Grid:
    try:
        _check_archive(content)
        openpyxl = import_extra("openpyxl", "excel", "Reading an Excel workbook")
        with warnings.catch_warnings():
            # They concern styles and extensions, which hold no data.
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            try:
                return _chosen_grid(book.worksheets, sheet, prefer, notices)
            finally:
                book.close()
    except (InputError, MissingExtraError, MemoryError):
        raise
    except Exception as error:
        # zipfile, the XML parser and openpyxl raise a dozen unrelated types on a damaged file.
        raise InputError(
            f"The workbook or archive is damaged ({shown(error)}). Save it again, or as CSV."
        ) from error


def _check_archive(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                "This is a zip archive and no .xlsx workbook. Unpack it, or save it as .xlsx or CSV."
            )
        limits.check_bytes(sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            with archive.open(member) as part:
                if b"<!DOCTYPE" in part.read(_PROLOGUE_BYTES).replace(b"\0", b""):
                    raise InputError("The workbook declares XML entities, which are refused. Save it again.")


def _chosen_grid(sheets: list[Any], choice: str | int | None, prefer: str, notices: list[str]) -> Grid:
    titles = [sheet.title for sheet in sheets]
    if choice is not None:
        numbers = [str(number + 1) for number in range(len(sheets))]
        for names in (titles if isinstance(choice, str) else [], numbers):
            if str(choice) in names:
                return grid_from_rows(_rows(sheets[names.index(str(choice))]))
        raise InputError(f"There is no sheet {shown(choice)}. For {_SHEET}, give one of {some(titles, 12)}.")
    for sheet in sorted(
        sheets, key=lambda sheet: (sheet.title.lower() != prefer, sheet.sheet_state != "visible")
    ):
        grid = grid_from_rows(_rows(sheet))
        # A cover sheet has only a column of text.
        if len(grid) and (len(sheets) == 1 or prefer == "nodes" or grid.filled_beyond(1) is not None):
            if len(sheets) > 1:
                notices.append(
                    f"Read the sheet {shown(sheet.title)} of {some(titles)}. For another, pass {_SHEET}."
                )
            return grid
    raise InputError("No sheet of the workbook holds a table. Give an edge list or a matrix.")


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    # The declared size is often wrong, and would pad every row to it.
    sheet.reset_dimensions()
    rows, cells = [], 0
    for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if line > _LAST_ROW:
            raise InputError(f"The sheet has more than Excel's {_LAST_ROW:,} rows. Save it again, or as CSV.")
        cells += len(row)
        limits.check_cells(cells)
        texts = [_text(cell) for cell in row]
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            rows.append((line, texts))
    width = max((len(texts) for _, texts in rows), default=0)
    limits.check_cells(width * len(rows))
    for line, texts in rows:
        yield line, texts + [""] * (width - len(texts))


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return "" if cell is None else unicodedata.normalize("NFC", str(cell))
