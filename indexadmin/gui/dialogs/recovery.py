"""Restoring a workspace that cannot be opened."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QWidget

from indexadmin.core.errors import Refusal
from indexadmin.gui.widgets.forms import FormDialog, choice, passphrase_field, text_box
from indexadmin.gui.widgets.messages import tell
from indexadmin.workflow.backups import Damaged, listed, recover


def offer_recovery(
    parent: QWidget, path: Path, refusal: Refusal, reopen: Callable[[Path], object]
) -> None:
    """Says why a workspace did not open and, if a backup would help, offers one."""
    backups = listed(path).table.to_dict("records") if isinstance(refusal, Damaged) else []
    if usable := {
        each["file"]: f"{each['made_at']:%Y-%m-%d %H:%M} UTC, {each['occasion']}"
        for each in backups
        if each["occasion"] != "damaged"
    }:
        RecoveryDialog(parent, path, str(refusal), usable, reopen).open()
    else:
        tell(parent, "Open workspace", str(refusal))


class RecoveryDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        path: Path,
        fault: str,
        backups: dict[str, str],
        reopen: Callable[[Path], object],
    ) -> None:
        intro = f"{fault} Whatever is left of the file will be kept among the backups."
        super().__init__(parent, "Restore a backup", "Restore", intro, 560)
        self._path, self._reopen = path, reopen
        self.backup = self.add("Backup", choice(backups))
        self.login = self.add("Administrator", QLineEdit(placeholderText="User name"))
        self.passphrase = self.add("Passphrase", passphrase_field(), "As it was at that time.")
        self.reason = self.add("Reason", text_box(fault, 60))

    def submit(self) -> None:
        backup, reason = self.backup.currentData(), self.reason.toPlainText()
        login, passphrase = self.login.text(), self.passphrase.text()
        self.perform(
            lambda _: recover(self._path, backup, login, passphrase, reason),
            lambda _: self._reopen(self._path),
        )
