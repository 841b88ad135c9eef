"""The workspace's settings."""

from PySide6.QtWidgets import QLineEdit, QSpinBox, QWidget

from indexadmin.gui.dialogs.house_style import edit_house_style
from indexadmin.gui.dialogs.tolerances import edit_tolerances
from indexadmin.gui.runner import Runner
from indexadmin.gui.widgets.basics import button, row
from indexadmin.gui.widgets.forms import FormDialog
from indexadmin.workflow.known.settings import Values
from indexadmin.workflow.workspace import Workspace


def edit_settings(parent: QWidget, workspace: Workspace) -> None:
    """Opens the dialog over whichever page is shown."""
    Runner.of(parent).run(
        "Workspace settings",
        lambda _: workspace.settings.get(),
        lambda values: SettingsDialog(parent, workspace, values).open(),
        owner=parent,
    )


class SettingsDialog(FormDialog):
    def __init__(self, parent: QWidget, workspace: Workspace, values: Values) -> None:
        intro = "They apply to everyone. Only an administrator can change them."
        super().__init__(parent, "Workspace settings", "Save", intro, 620)
        self._workspace, self._shown = workspace, values
        self.organisation = self.add(
            "Organisation", QLineEdit(values.administrator), "Publications are issued in its name."
        )
        self.quorum = self.add(
            "Quorum",
            _count(values.quorum),
            "Members without a conflict who must be present to decide an item at a meeting.",
        )
        self.backups_kept = self.add("Automatic backups kept", _count(values.backups_kept))
        style = button("House style and wording…", lambda: edit_house_style(self, workspace))
        self.form.addRow("Documents", row(style, None))
        tolerances = button("Tolerances…", lambda: edit_tolerances(self, workspace))
        self.form.addRow("End of day", row(tolerances, None))
        self.ok.setEnabled(workspace.may("administrator"))

    def submit(self) -> None:
        given = {
            "administrator": self.organisation.text().strip(),
            "quorum": self.quorum.value(),
            "backups_kept": self.backups_kept.value(),
        }
        # Only what was edited, so that a colleague's change to another setting stands.
        edited = {name: new for name, new in given.items() if new != getattr(self._shown, name)}
        self.perform(lambda _: self._workspace.settings.change(**edited), notice="Saved.")


def _count(value: int) -> QSpinBox:
    box = QSpinBox(minimum=1, maximum=max(value, 9999))
    box.setValue(value)
    return box
