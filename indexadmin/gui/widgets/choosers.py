"""Choosing files and folders, starting from the folder last used."""

from pathlib import Path
from typing import Literal

from PySide6.QtWidgets import QFileDialog, QWidget

from indexadmin.gui.settings import settings

Purpose = Literal["open", "open several", "save", "folder"]


def open_file(parent: QWidget, title: str, kinds: str = "") -> Path | None:
    """`kinds` is Qt's filter, such as `Workbook (*.xlsx);;CSV (*.csv)`."""
    return next(iter(_ask(parent, "open", title, kinds, "")), None)


def open_files(parent: QWidget, title: str, kinds: str = "") -> list[Path]:
    return _ask(parent, "open several", title, kinds, "")


def save_file(parent: QWidget, title: str, name: str, kinds: str = "") -> Path | None:
    """`name` is the suggested file name. One typed without a suffix gets the chosen kind's."""
    return next(iter(_ask(parent, "save", title, kinds, name)), None)


def folder(parent: QWidget, title: str) -> Path | None:
    return next(iter(_ask(parent, "folder", title, "", "")), None)


def _ask(parent: QWidget, purpose: Purpose, title: str, kinds: str, name: str) -> list[Path]:
    """The one blocking dialog, and so the one function that tests stand in for."""
    dialog = QFileDialog(parent, title, str(settings().value("folder", str(Path.home()))), kinds)
    modes = {
        "open": QFileDialog.FileMode.ExistingFile,
        "open several": QFileDialog.FileMode.ExistingFiles,
        "save": QFileDialog.FileMode.AnyFile,
        "folder": QFileDialog.FileMode.Directory,
    }
    dialog.setFileMode(modes[purpose])
    if purpose == "save":
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.selectFile(Path(name).stem)
        dialog.setDefaultSuffix(Path(name).suffix)
        dialog.filterSelected.connect(
            lambda kind: dialog.setDefaultSuffix(kind.rpartition("*.")[2].rstrip(")"))
        )
    chosen = [Path(each) for each in dialog.selectedFiles()] if dialog.exec() else []
    dialog.deleteLater()
    if chosen:
        settings().setValue("folder", str(chosen[0] if purpose == "folder" else chosen[0].parent))
    return chosen
