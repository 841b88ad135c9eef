"""A narrow list whose items are sentences, which a table would cut short."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem


class WrappedList(QListWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setWordWrap(True)
        self.setAlternatingRowColors(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSpacing(3)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setStyleSheet("QListView::item { padding: 6px 0; }")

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
