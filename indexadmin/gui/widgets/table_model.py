"""A sheet as Qt sees it. Sorting and filtering choose row positions; no data is moved."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt
from PySide6.QtGui import QFont

from indexadmin.core.arrays import Ints
from indexadmin.core.sheet import Column, Sheet
from indexadmin.gui.theme import GLYPHS, theme
from indexadmin.gui.widgets.basics import plain_tip
from indexadmin.gui.widgets.table_column import LazyText, TableColumn

Tones = Mapping[str, str] | Sequence[str | None] | NDArray[Any] | pd.Series | Callable[[int], Any]
"""A column's tones: by cell value, by row, or from a row's position. Empty means none."""

_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
# Plain integers, since `data` is called for every role of every cell painted.
_DISPLAY, _TIP, _ALIGN, _INK, _FONT = (
    Qt.ItemDataRole.DisplayRole.value,
    Qt.ItemDataRole.ToolTipRole.value,
    Qt.ItemDataRole.TextAlignmentRole.value,
    Qt.ItemDataRole.ForegroundRole.value,
    Qt.ItemDataRole.FontRole.value,
)
_WORTH_A_TIP = 16


class SheetModel(QAbstractTableModel):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.sheet = Sheet("", pd.DataFrame(), ())
        self.columns: list[TableColumn] = []
        self.rows: Ints = np.arange(0)
        """The sheet positions of the rows shown, in the order shown."""
        self.search = ""
        self.filters: dict[str, str] = {}
        self.sorting: tuple[str, bool] | None = None
        self.figures = QFont()
        """Digits of one width, so that they line up down a column."""
        self.figures.setFeature(QFont.Tag("tnum"), 1)
        self._tones: Mapping[str, Tones] = {}

    def load(self, sheet: Sheet, tones: Mapping[str, Tones], lazy: Mapping[str, LazyText]) -> None:
        self.beginResetModel()
        self.sheet, self._tones = sheet, tones
        before = {each.key: each.unit for each in self.columns}
        self.columns = [TableColumn(c, sheet.table[c.key], lazy.get(c.key)) for c in sheet.columns]
        kept = {each.key for each in self.columns if before.get(each.key) == each.unit}
        self.filters = {key: value for key, value in self.filters.items() if key in kept}
        self.rows = self._chosen()
        self.endResetModel()

    def rearrange(self) -> None:
        """Applies a change of `search`, `filters` or `sorting`."""
        rows = self._chosen()
        self.beginResetModel()
        self.rows = rows
        self.endResetModel()

    def shown(self, rows: Ints, sections: Sequence[int]) -> Callable[[], Sheet]:
        """A function, safe on another thread, that gives these rows and columns as a sheet."""
        title, columns = self.sheet.title, [self.columns[section] for section in sections]

        def sheet() -> Sheet:
            table = {
                c.key: [c.text(at) for at in rows.tolist()] if c.lazy else c.values.array[rows]
                for c in columns
            }
            headed = tuple(Column(c.key, c.heading) if c.lazy else c.column for c in columns)
            return Sheet(title, pd.DataFrame(table), headed)

        return sheet

    def display(self, position: int, column: TableColumn) -> str:
        text, tone = column.text(position).replace("\n", " "), self._tone(position, column)
        if not tone:
            return text
        return f"{text} {GLYPHS[tone]}" if column.numeric else f"{GLYPHS[tone]} {text}"

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def data(self, index: _Index, role: int = _DISPLAY) -> Any:
        if role not in (_DISPLAY, _ALIGN, _INK, _TIP, _FONT) or not index.isValid():
            return None
        position, column = int(self.rows[index.row()]), self.columns[index.column()]
        if role == _DISPLAY:
            return self.display(position, column)
        if role == _ALIGN:
            return _RIGHT if column.numeric else _LEFT
        if role == _FONT:
            return self.figures if column.figures else None
        if role == _INK:
            return theme.colour(tone) if (tone := self._tone(position, column)) else None
        return plain_tip(text) if len(text := column.text(position)) > _WORTH_A_TIP else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if role not in (_DISPLAY, _ALIGN) or orientation != Qt.Orientation.Horizontal:
            return None
        if not 0 <= section < len(self.columns):
            return None
        column = self.columns[section]
        if role == _ALIGN:
            return _RIGHT if column.numeric else _LEFT
        return column.heading

    def _tone(self, position: int, column: TableColumn) -> str:
        tones = self._tones.get(column.key)
        if tones is None:
            return ""
        if isinstance(tones, Mapping):
            tone = tones.get(column.values.iat[position])
        elif isinstance(tones, pd.Series):
            tone = tones.iat[position]
        else:
            tone = tones(position) if callable(tones) else tones[position]
        return tone if isinstance(tone, str) else ""

    def _chosen(self) -> Ints:
        by_key = {each.key: each for each in self.columns}
        keep = np.ones(len(self.sheet.table), bool)
        for key, condition in self.filters.items():
            keep &= by_key[key].matches(condition)
        searched = [each for each in self.columns if each.unit in ("text", "date")]
        for word in self.search.casefold().split():
            keep &= np.any([each.contains(word) for each in searched], axis=0)
        if self.sorting and self.sorting[0] in by_key:
            order = by_key[self.sorting[0]].order(self.sorting[1])
            return order[keep[order]]
        return np.flatnonzero(keep)
