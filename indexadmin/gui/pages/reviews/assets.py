"""Entering the assets that track each index, from which trade sizes are worked out."""

from collections.abc import Mapping, Sequence

from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from indexadmin.core import notation
from indexadmin.core.errors import Refusal
from indexadmin.core.keys import Shape
from indexadmin.gui.page import Page
from indexadmin.gui.widgets.basics import label, scrolled
from indexadmin.gui.widgets.forms import FormDialog
from indexadmin.workflow.workspace import Workspace

_AMOUNT = Shape(float)


def edit_assets(page: Page, indices: Sequence[str], over: QWidget | None = None) -> None:
    workspace = page.workspace

    def read(_: object) -> tuple[dict[str, str], dict[str, float]]:
        rules = {index: workspace.rulebooks.get(index).on() for index in indices}
        names = {index: f"{each.name} ({each.currency})" for index, each in rules.items()}
        return names, workspace.briefings.assets()

    page.load(read, lambda found: AssetsDialog(over or page, workspace, *found).open(), "assets")


class AssetsDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        workspace: Workspace,
        names: Mapping[str, str],
        known: Mapping[str, float],
    ) -> None:
        intro = "The value of the funds that track each index, such as 2.5bn. It is not published."
        super().__init__(parent, "Assets tracking", "Save", intro, 620)
        self._briefings, self._names = workspace.briefings, names
        self.fields: dict[str, QLineEdit] = {}
        lines = QFormLayout()
        for index, name in names.items():
            text = notation.written(known[index], _AMOUNT) if index in known else ""
            self.fields[index] = QLineEdit(text, placeholderText="None")
            self.fields[index].setAccessibleName(name)
            lines.addRow(label(name), self.fields[index])
        area = scrolled(lines)
        area.setMinimumHeight(min(42 * len(names) + 24, 380))
        self.body.addWidget(area, 1)

    def submit(self) -> None:
        amounts = {}
        for index, field in self.fields.items():
            try:
                amounts[index] = notation.read(field.text().strip() or "0", _AMOUNT)
            except ValueError as error:
                raise Refusal(f"{self._names[index]}: {error}") from None
        self.perform(lambda _: self._briefings.set_assets(amounts), notice="Saved.")
