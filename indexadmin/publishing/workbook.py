"""Sheets as an Excel workbook, ready to filter and to print."""

import io
import math
import re
from collections.abc import Sequence
from copy import copy
from datetime import datetime
from typing import cast, get_args
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import PLACES, Column, Sheet, Unit
from indexadmin.publishing import cells, palette
from indexadmin.publishing.delimited import looks_like_formula

MOST_ROWS = 1_048_574
"""Excel's limit, less a banner and a header."""

_WIDEST, _TALLEST = 72, 409
_PORTRAIT_WIDTH = 100
_PRINTED_WIDTH = 230
_EPOCH = datetime(1980, 1, 1)
_FONT = "Calibri"
_FORMATS: dict[Unit, str] = {
    "text": "@",
    "flag": "General",
    "date": "yyyy-mm-dd",
    "time": 'yyyy-mm-dd hh:mm "UTC"',
}
_LEFT = Alignment(horizontal="left", vertical="top", wrap_text=True, indent=1)
# The indent lines figures up under a heading that must stay clear of its filter button.
_RIGHT = Alignment(horizontal="right", vertical="top", indent=2)


def render(sheets: Sequence[Sheet], banner: str) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    for unit in get_args(Unit):
        book.add_named_style(_style(unit))
    for sheet in sheets:
        if len(sheet.table) > MOST_ROWS:
            raise Refusal(
                f"'{sheet.title}' has {len(sheet.table):,} rows, more than a workbook can hold. "
                "Export it as CSV."
            )
        _fill(book.create_sheet(_tab_name(sheet.title, book.sheetnames)), sheet, banner)
    return _saved(book)


def _style(unit: Unit) -> NamedStyle:
    return NamedStyle(
        f"Index {unit}",
        font=Font(name=_FONT, size=10),
        border=Border(bottom=Side("thin", color=palette.RULE[1:])),
        alignment=_RIGHT if unit in PLACES else _LEFT,
        number_format=_number_format(unit),
    )


def _number_format(unit: Unit, places: int | None = None) -> str:
    if unit in _FORMATS:
        return _FORMATS[unit]
    decimals = ("." + "0" * (PLACES[unit] if places is None else places)).rstrip(".")
    return f"0{decimals}%" if unit in cells.FRACTIONS else f"#,##0{decimals}"


def _tab_name(title: str, taken: Sequence[str]) -> str:
    stem = cells.one_line(re.sub(r"[\\/*?:\[\]']", " ", title)) or "Sheet"
    # Excel keeps "History" for itself, and ignores case.
    used = {"history", *(name.lower() for name in taken)}
    names = [stem[:31], *(f"{stem[:26]} {number}" for number in range(2, len(used) + 2))]
    return next(name for name in names if name.lower() not in used)


def _fill(tab: Worksheet, sheet: Sheet, banner: str) -> None:
    header = 2 if banner else 1
    widths = [
        _write_column(tab, header, position, sheet, column)
        for position, column in enumerate(sheet.columns, 1)
    ]
    last = get_column_letter(max(len(widths), 1))
    if banner:
        _write(_styled(tab, 1, 1, "text"), cells.one_line(banner), "text")
        tab["A1"].font = Font(name=_FONT, size=12, bold=True, color=palette.ALERT[1:])
        tab["A1"].alignment = Alignment(vertical="center", indent=1, horizontal="left")
        tab["A1"].border = Border()
        tab.row_dimensions[1].height = 24
    tab.row_dimensions[header].height = 22
    tab.freeze_panes = f"{'B' if sum(widths) > 2 * _PORTRAIT_WIDTH else 'A'}{header + 1}"
    tab.auto_filter.ref = f"A{header}:{last}{header + len(sheet.table)}"
    tab.sheet_view.showGridLines = False
    tab.print_title_rows = f"1:{header}"
    _set_up_printing(tab, sum(widths))


def _write_column(tab: Worksheet, header: int, position: int, sheet: Sheet, column: Column) -> int:
    """Returns the width that it gave the column."""
    heading = _styled(tab, header, position, "text")
    _write(heading, cells.one_line(column.heading), "text")
    heading.font = Font(name=_FONT, size=10, bold=True, color="FFFFFF")
    heading.fill = PatternFill("solid", fgColor=palette.NAVY[1:])
    side, indent = ("right", 2) if cells.is_numeric(column) else ("left", 1)
    heading.alignment = Alignment(horizontal=side, vertical="center", indent=indent)
    longest = cells.width(column.heading) + (0 if cells.is_numeric(column) else 2)
    # Finding a style by its name takes longer than all else, so the column's is found once.
    pattern = Cell(tab, header, position)
    pattern.style = f"Index {column.unit}"
    pattern.number_format = _number_format(column.unit, column.places)
    for row, given in enumerate(sheet.table[column.key].tolist(), header + 1):
        if isinstance(given, cells.Figure):
            cell, unit = _styled(tab, row, position, given.unit), given.unit
            cell.alignment, value = _LEFT, cells.plain(given.value, unit)
        else:
            cell, unit = cast(Cell, tab.cell(row, position)), column.unit
            cell._style = copy(pattern._style)  # type: ignore[attr-defined]
            value = cells.plain(given, unit)
        _write(cell, value, unit)
        text = cells.shown(value, unit, column.places)
        longest = max(longest, needed := cells.width(text))
        if needed > _WIDEST - 4 or "\n" in text:
            _make_room(tab, row, text)
    width = min(longest + 4, _WIDEST)
    tab.column_dimensions[get_column_letter(position)].width = width
    return width


def _make_room(tab: Worksheet, row: int, text: str) -> None:
    """Spreadsheet programs do not reliably fit a row to wrapped text when they open a file."""
    lines = sum(math.ceil(cells.width(line) / (_WIDEST - 4)) or 1 for line in text.split("\n"))
    height = max(13.5 * lines, tab.row_dimensions[row].height or 0)
    tab.row_dimensions[row].height = min(height, _TALLEST)


def _styled(tab: Worksheet, row: int, position: int, unit: Unit) -> Cell:
    cell = cast(Cell, tab.cell(row, position))
    cell.style = f"Index {unit}"
    return cell


def _write(cell: Cell, value: cells.Value, unit: Unit) -> None:
    cell.value = cells.shown(value, unit) if isinstance(value, bool) else value
    if isinstance(value, str):
        cell.data_type = "s"
        if looks_like_formula(value):
            cell.quotePrefix = True


def _set_up_printing(tab: Worksheet, width: int) -> None:
    tab.page_setup.orientation = "landscape" if width > _PORTRAIT_WIDTH else "portrait"
    tab.page_setup.paperSize = int(tab.PAPERSIZE_A4)
    tab.page_setup.fitToWidth = math.ceil(width / _PRINTED_WIDTH)
    tab.page_setup.fitToHeight = 0
    if width > _PRINTED_WIDTH:
        tab.print_title_cols = "A:A"
    tab.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    tab.page_margins.left = tab.page_margins.right = 0.4
    tab.page_margins.top, tab.page_margins.bottom, tab.page_margins.footer = 0.5, 0.7, 0.3
    if tab.oddFooter is not None:
        tab.oddFooter.left.text = "&F: &A"
        tab.oddFooter.right.text = "Page &P of &N"


def _saved(book: Workbook) -> bytes:
    """`Workbook.save` stamps the time on the file and each of its parts; this does not."""
    book.properties.creator = "indexadmin"
    book.properties.created = book.properties.modified = _EPOCH
    stamped, fixed = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, ZipFile(stamped, "w")).save()
    with ZipFile(stamped) as source, ZipFile(fixed, "w") as target:
        for name in source.namelist():
            part = ZipInfo(name)
            part.create_system = 0
            target.writestr(part, source.read(name), ZIP_DEFLATED)
    return fixed.getvalue()
