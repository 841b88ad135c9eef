"""A narrow list whose items are sentences, which a table would cut short."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt
from PySide6.QtWidgets import (
    QListWidget,
    QListWidgetItem,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

_PADDING = QSize(28, 14)


class _WholeText(QStyledItemDelegate):
    """Qt's own measure leaves out the padding, so the last line could be cut off."""

    def __init__(self, view: QListWidget) -> None:
        super().__init__(view)
        self._view = view

    def sizeHint(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> QSize:
        room = QRect(0, 0, self._view.viewport().width() - _PADDING.width(), 0)
        text = self._view.fontMetrics().boundingRect(room, Qt.TextFlag.TextWordWrap, index.data())
        return QSize(room.width(), text.height() + _PADDING.height())


class WrappedList(QListWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setWordWrap(True)
        self.setAlternatingRowColors(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setItemDelegate(_WholeText(self))
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)

    @property
    def number(self) -> int | None:
        """That of the current item."""
        item = self.currentItem()
        return item.data(Qt.ItemDataRole.UserRole) if item else None

    @property
    def numbers(self) -> set[int]:
        """Those of the selected items."""
        return {item.data(Qt.ItemDataRole.UserRole) for item in self.selectedItems()}

    def add(self, number: int, text: str) -> None:
        QListWidgetItem(text, self).setData(Qt.ItemDataRole.UserRole, number)
