"""The sheets of an `.xlsx` workbook as CSV, so that one reader of tables serves both."""

import csv
import io
import zipfile
from collections.abc import Iterable
from typing import Any

from pmsrel import limits
from pmsrel.errors import LimitError, ModelError, Source, Span


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_sheets(data: bytes, file: str, span: Span | None, wanted: str | None) -> dict[str, Source]:
    """By title, the sheet that is `wanted`, or else all that are not hidden. Rows keep their numbers."""
    import openpyxl  # It takes a tenth of a second, which few models need to spend.

    try:
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > limits.UNPACKED_BYTES:
            cause = f"`{file}` unpacks to more than the limit of {limits.UNPACKED_BYTES:,} bytes"
            raise LimitError(cause, span, "save the sheet that the model needs as CSV")
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only) for data_only in (True, False)
        )
        shown = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
        titles = shown if wanted is None else [title for title in values.sheetnames if title.lower() == wanted.lower()]
        sheets = {title: Source(f"{file}[{title}]", _as_csv(values[title], formulas[title])) for title in titles}
    except LimitError:
        raise
    except Exception:  # A damaged workbook raises whatever the ZIP and XML readers under openpyxl do.
        raise ModelError(f"`{file}` is not a workbook that can be read", span, "save it as .xlsx or as CSV") from None
    if not sheets:
        raise ModelError(f"`{file}` has no sheet `{wanted}`", span, f"choose from: {', '.join(values.sheetnames)}")
    return sheets


def _as_csv(values: Any, formulas: Any) -> str:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # Some programs record a wrong size, which would cut rows off.
    pairs = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    rows = [_without_blank_end(map(_shown, cells, written)) for cells, written in pairs]
    width, text = max(map(len, rows), default=0), io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(row and row + [""] * (width - len(row)) for row in rows)
    return text.getvalue()


def _without_blank_end(cells: Iterable[str]) -> list[str]:
    row = list(cells)
    while row and not row[-1]:
        row.pop()
    return row


def _shown(cell: Any, written: object) -> str:
    """A cell's value in full. A formula that was never calculated stays a formula, lest it pass for a blank."""
    if cell.value is None:
        return "" if written is None or cell.data_type in ("s", "str") else str(written)
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return " ".join(str(cell.value).split())
    is_percentage = "%" in cell.number_format.replace('"%', "").replace("\\%", "").replace(' %"', "")
    return f"{cell.value * 100:.15g}%" if is_percentage else f"{cell.value:.15g}"
