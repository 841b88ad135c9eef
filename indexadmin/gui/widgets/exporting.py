"""Asking for an export's formats and folder, and offering to open what it wrote."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEvent, QObject, QTimer, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QCheckBox, QFrame, QWidget

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress
from indexadmin.gui.widgets import choosers
from indexadmin.gui.widgets.basics import ElidedLabel, button, column, row
from indexadmin.gui.widgets.forms import FormDialog
from indexadmin.gui.widgets.messages import tell

DOCUMENTS = {"pdf": "PDF", "docx": "Word (.docx)", "html": "Web page (.html)", "txt": "Plain text"}
_OPENABLE = {".pdf", ".docx", ".html", ".txt", ".xlsx", ".csv"}
_OFFERED_MILLISECONDS = 20_000


class Ticks(QWidget):
    """Several options, of which at least one must be ticked."""

    def __init__(self, what: str, options: Mapping[str, str], ticked: int = 1) -> None:
        super().__init__()
        self._what = what
        self.boxes = {key: QCheckBox(text) for key, text in options.items()}
        for box in list(self.boxes.values())[:ticked]:
            box.setChecked(True)
        layout = column(*self.boxes.values(), spacing=7)
        layout.setContentsMargins(0, 7, 0, 0)
        self.setLayout(layout)

    def chosen(self) -> list[Any]:
        if not (keys := [key for key, box in self.boxes.items() if box.isChecked()]):
            raise Refusal(f"Choose at least one {self._what}.")
        return keys


class ExportDialog(FormDialog):
    """Add the fields, and call `export` from `submit`."""

    def __init__(self, parent: QWidget, title: str, intro: str) -> None:
        super().__init__(parent, title, "Choose folder and export…", intro, 520)

    def export(self, write: Callable[[Path, Progress], list[Path]]) -> None:
        if folder := choosers.folder(self, self.windowTitle()):
            self.perform(lambda progress: write(folder, progress), notice=written)


class DocumentDialog(ExportDialog):
    """Exports a document that needs no choice but its formats."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        intro: str,
        write: Callable[[Path, list[Any], Progress], list[Path]],
    ) -> None:
        super().__init__(parent, title, intro)
        self._write = write
        self.formats = self.add("Formats", Ticks("format", DOCUMENTS))

    def submit(self) -> None:
        formats = self.formats.chosen()
        self.export(lambda folder, progress: self._write(folder, formats, progress))


def written(paths: list[Path]) -> str:
    what = paths[0].name if len(paths) == 1 else words.count(len(paths), "file")
    return f"Exported {what} to {paths[0].parent}."


class OpenOffer(QFrame):
    """Floats above the window's notice after an export, for a while or until it is used."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.setProperty("role", "card")
        self._paths: list[Path] = []
        self.name = ElidedLabel(role="strong")
        self.name.setMaximumWidth(380)
        self.file = button("Open file", lambda: self._open(self._paths[0]))
        self.folder = button(
            "Open folder", lambda: self._open(self._paths[0].parent), icon="folder"
        )
        dismiss = button("", self.hide, "quiet", "close", "Dismiss")
        self.setLayout(row(self.name, self.file, self.folder, dismiss, margin=10))
        self._timer = QTimer(self, singleShot=True, interval=_OFFERED_MILLISECONDS)
        self._timer.timeout.connect(self.hide)
        window.installEventFilter(self)
        self.hide()

    def offer(self, paths: list[Path]) -> None:
        self._paths, more = paths, len(paths) - 1
        self.name.setText(paths[0].name + (f" and {more:,} more" if more else ""))
        self.file.setVisible(paths[0].suffix.lower() in _OPENABLE)
        self._timer.start()
        self.show()
        self._place()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _place(self) -> None:
        self.adjustSize()
        window = self.window()
        self.move((window.width() - self.width()) // 2, window.height() - self.height() - 88)
        self.raise_()

    def _open(self, path: Path) -> None:
        self.hide()
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(path.resolve())):
            tell(self.window(), "Open", f"No program on this computer could open {path}.")
