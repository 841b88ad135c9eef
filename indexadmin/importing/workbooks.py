"""The sheets of an xlsx, xls or ods workbook."""

import io
import re
import warnings
from datetime import datetime, time
from zipfile import ZipFile

from indexadmin.core.errors import Refusal
from indexadmin.importing import limits
from indexadmin.importing.cells import Cell, Percentage, Row

_TELLING_FORMAT = re.compile(rb'formatCode="(00+|[^"]*%[^"]*)"|<xf [^>]*numFmtId="(9|10)"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>]*(?<!/)>')


def sheets(
    name: str, content: bytes, archive: ZipFile | None, also: str | None
) -> dict[str, list[Row]]:
    """The visible sheets, and the one named `also` even if it is hidden."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    is_xlsx = archive is not None and "xl/workbook.xml" in archive.namelist()
    marked = archive is not None and is_xlsx and _inspect(name, archive)
    found = {}
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for about in book.sheets_metadata:
            if about.visible == SheetVisibleEnum.Visible or about.name == also:
                sheet = book.get_sheet_by_name(about.name)
                last_row, last_column = sheet.end or (0, 0)
                limits.check(name, last_row * last_column, limits.CELLS, "cells")
                rows = sheet.to_python(skip_empty_area=False)
                found[about.name] = [[_cell(value) for value in row] for row in rows]
    except CalamineError as error:
        raise Refusal(
            f"{name} cannot be opened as a workbook; "
            f"it may be damaged or have a password ({error})."
        ) from None
    if marked:
        _as_shown(name, content, found)
    return found


def _cell(value: object) -> Cell:
    if isinstance(value, str | float):
        return value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int):
        return float(value)
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return str(value)


def _inspect(name: str, archive: ZipFile) -> bool:
    """Refuses a sheet too sparse to hold, and tells whether any cell shows more than its value."""
    marked = False
    for part in archive.namelist():
        if part == "xl/styles.xml":
            marked |= bool(_TELLING_FORMAT.search(archive.read(part)))
        elif re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
            xml = archive.read(part)
            rows, widest = 0, (0, b"")
            for cell in _FILLED_CELL.finditer(xml):
                rows, widest = max(rows, int(cell[2])), max(widest, (len(cell[1]), cell[1]))
            columns = sum((letter - 64) * 26**at for at, letter in enumerate(widest[1][::-1]))
            limits.check(name, rows * columns, limits.CELLS, "cells")
            marked |= b't="e"' in xml
    return marked


def _as_shown(name: str, content: bytes, found: dict[str, list[Row]]) -> None:
    """Restores what the fast reader drops: padded codes, percentages and broken formulas."""
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            book = load_workbook(io.BytesIO(content), read_only=True)
        except (ValueError, TypeError, KeyError, SyntaxError) as error:
            raise Refusal(f"The cell formats of {name} cannot be read ({error}).") from None
        for sheet in book.worksheets:
            for row, cells in zip(found.get(sheet.title, ()), sheet.iter_rows(), strict=False):
                for at, (value, cell) in enumerate(zip(row, cells, strict=False)):
                    if isinstance(value, float):
                        row[at] = _formatted(value, cell.number_format or "")
                    elif not value and cell.data_type == "e":
                        row[at] = str(cell.value)


def _formatted(value: float, shown_as: str) -> Cell:
    if re.fullmatch("00+", shown_as) and value.is_integer():
        return f"{value:0{len(shown_as)}.0f}"
    return Percentage(value) if "%" in re.sub(r'"[^"]*"|\\.', "", shown_as) else value
