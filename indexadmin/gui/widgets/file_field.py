"""A file that is chosen, or dropped on the field."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEvent, QMimeData, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from indexadmin.gui.widgets import choosers
from indexadmin.gui.widgets.basics import button, row


def dropped_files(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]


class DropTarget(QObject):
    """Hands the first file that is dropped on a widget to `receive`."""

    def __init__(self, widget: QWidget, receive: Callable[[Path], object]) -> None:
        super().__init__(widget)
        self._receive = receive
        widget.setAcceptDrops(True)
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not (isinstance(event, QDropEvent) and (files := dropped_files(event.mimeData()))):
            return False
        event.acceptProposedAction()
        if event.type() == QEvent.Type.Drop:
            # After the drop has ended, so that the program it came from is not kept waiting.
            QTimer.singleShot(0, self, lambda: self._receive(files[0]))
        return True


class FileField(QWidget):
    changed = Signal()

    def __init__(self, title: str, if_empty: str = "Drop a file here") -> None:
        super().__init__()
        self.path: Path | None = None
        self._title = title
        self._name = QLineEdit(readOnly=True, placeholderText=if_empty)
        self._name.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.choose = button("Choose…", self._choose)
        self.choose.setAccessibleName(f"Choose {title.lower()}")
        self._clear = button("", lambda: self.set(None), "quiet", "close", "Remove the file")
        self._clear.hide()
        self.setLayout(row(self._name, self._clear, self.choose, grow=self._name))
        DropTarget(self._name, self.set)

    def set(self, path: Path | None) -> None:
        self.path = path
        self._name.setText(path.name if path else "")
        self._clear.setVisible(path is not None)
        self.changed.emit()

    def _choose(self) -> None:
        if path := choosers.open_file(self, self._title):
            self.set(path)
