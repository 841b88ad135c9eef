"""Filtering the shared table by a column, and copying or exporting what it shows."""

import csv
import io
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCompleter, QLineEdit, QWidget

from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress
from indexadmin.core.sheet import Sheet
from indexadmin.gui.runner import Runner
from indexadmin.gui.widgets import choosers
from indexadmin.gui.widgets.basics import label
from indexadmin.gui.widgets.forms import FormDialog, choice
from indexadmin.publishing import cells
from indexadmin.publishing.files import safe_name, write_whole

if TYPE_CHECKING:
    from indexadmin.gui.widgets.table import Table

_FORMULA_STARTS = ("=", "+", "-", "@")


class FilterDialog(FormDialog):
    def __init__(self, table: "Table", key: str | None) -> None:
        super().__init__(table, "Filter by column", "Apply")
        self._table = table
        self._columns = {each.key: each for each in table.model.columns}
        headings = {key: each.heading for key, each in self._columns.items()}
        self.column = self.add("Column", choice(headings, key))
        self.condition = self.add("Condition", QLineEdit(clearButtonEnabled=True))
        self._hint = label(role="caption", wrap=True)
        self.form.addRow("", self._hint)
        self.column.currentIndexChanged.connect(self._column_chosen)
        self._column_chosen()
        self.condition.setFocus()

    def submit(self) -> None:
        self._table.filter(self.column.currentData(), self.condition.text())
        self.accept()

    def _column_chosen(self) -> None:
        column = self._columns[self.column.currentData()]
        self.condition.setText(self._table.model.filters.get(column.key, ""))
        completer = QCompleter(column.examples(), self)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        self.condition.setCompleter(completer)
        if column.numeric:
            self._hint.setText("In the units shown, such as > 5, <= 1.5bn or 2..4.")
        elif column.dated:
            self._hint.setText("Such as >= 2025-03-21 or 2025-01-01..2025-06-30.")
        else:
            self._hint.setText("Part of the text. Start with = for all of it, or != to leave out.")


def as_pasted(sheet: Sheet) -> str:
    """Tab-separated text for a spreadsheet: numbers in full, and text that cannot be a formula."""

    def cell(value: cells.Value) -> object:
        if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
            return f"'{value}"
        return value

    text = io.StringIO()
    writer = csv.writer(text, csv.excel_tab, lineterminator="\n")
    writer.writerow(cell(each.heading) for each in sheet.columns)
    columns = (map(cell, cells.values(sheet, each)) for each in sheet.columns)
    writer.writerows(zip(*columns, strict=True))
    return text.getvalue()


def export_sheet(parent: QWidget, title: str, sheet: Callable[[], Sheet], banner: str = "") -> None:
    kinds = "Excel workbook (*.xlsx);;CSV (*.csv)"
    path = choosers.save_file(parent, "Export table", f"{safe_name(title)}.xlsx", kinds)
    if path is None:
        return

    def write(progress: Progress) -> Path:
        from indexadmin.publishing.formats import render_sheets

        suffix = path.suffix.lower()
        if suffix not in (".xlsx", ".csv"):
            raise Refusal(f"End the name '{path.name}' with .xlsx or .csv.")
        content = render_sheets([sheet()], "csv" if suffix == ".csv" else "xlsx", banner=banner)
        progress(0.9, f"Writing {path.name}")
        write_whole(path, content)
        return path

    Runner.of(parent).run("Export table", write, notice=f"Exported {path}.")
