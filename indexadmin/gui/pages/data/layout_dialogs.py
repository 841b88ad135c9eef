"""Dialogs for a layout that the importer does not know: a row filter and a constant column."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QWidget

from indexadmin.core.errors import Refusal
from indexadmin.gui.pages.data.grid import heading_of
from indexadmin.gui.widgets.forms import FormDialog, choice
from indexadmin.importing import KINDS, Table
from indexadmin.importing.options import EMPTY_CELL
from indexadmin.importing.row_filters import join_values, split_values

Added = Callable[[str, str, str], object]
"""Takes an option of `ReadOptions`, the header or column that it is about, and its value."""


class RowFilterDialog(FormDialog):
    def __init__(self, parent: QWidget, table: Table, added: Added) -> None:
        intro = "Rows that are not used are listed under Set aside."
        super().__init__(parent, "Filter rows", "Filter", intro)
        self._preview, self._added = table.preview, added
        ways = {"keep_rows": "Use only these rows", "drop_rows": "Set these rows aside"}
        self.header = self.add("Column", choice(table.preview.headers))
        self.way = self.add("Filter", choice(ways))
        self.values = self.add("Values", QListWidget(), "Those in the file’s first rows.")
        self.values.setFixedHeight(150)
        self.others = self.add("Other values", QLineEdit(), "With commas between them.")
        self.header.currentIndexChanged.connect(self._list_values)
        self._list_values()

    def submit(self) -> None:
        items = map(self.values.item, range(self.values.count()))
        ticked = [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]
        if not (values := [*ticked, *split_values(self.others.text())]):
            raise Refusal("Tick or type at least one value.")
        self.accept()
        self._added(self.way.currentData(), self.header.currentData(), join_values(values))

    def _list_values(self) -> None:
        self.values.clear()
        at = self.header.currentIndex()
        for text in sorted({row[at] or EMPTY_CELL for row in self._preview.cells}):
            QListWidgetItem(text, self.values).setCheckState(Qt.CheckState.Unchecked)


class ConstantDialog(FormDialog):
    def __init__(self, parent: QWidget, table: Table, added: Added) -> None:
        intro = "For something that holds in every row, such as the type or the currency."
        super().__init__(parent, "Add a missing column", "Add", intro)
        kind, self._added = KINDS[table.kind], added
        names = dict.fromkeys([*kind.template.split(","), *kind.by_name])
        lacking = [name for name in names if name in kind.by_name.keys() - table.preview.recognised]
        self.column = self.add("Column", choice({name: heading_of(name) for name in lacking}))
        self.value = self.add("Value", QLineEdit())

    def submit(self) -> None:
        if not (value := self.value.text().strip()):
            raise Refusal("Give the value.")
        self.accept()
        self._added("constants", self.column.currentData(), value)
