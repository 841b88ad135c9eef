"""Choosing what a new index starts from."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QRadioButton

from indexadmin.core.errors import Refusal
from indexadmin.gui.editor.window import edit
from indexadmin.gui.page import Page
from indexadmin.gui.widgets.basics import column, label
from indexadmin.gui.widgets.forms import FormDialog
from indexadmin.gui.widgets.model_form import Suggestions
from indexadmin.gui.widgets.model_form.inputs import Picker
from indexadmin.workflow.rulebooks import RuleDraft


class StartDialog(FormDialog):
    def __init__(self, page: Page, vocabulary: Suggestions, based_on: str | None) -> None:
        intro = "Nothing is stored until you send the rules for approval."
        super().__init__(page, "New index", "Continue", intro, width=600)
        self._page, self._vocabulary = page, vocabulary
        self.rulebook, self.underlying = (
            Picker(vocabulary["rulebook"]),
            Picker(vocabulary["series"]),
        )
        for picker, name in ((self.rulebook, "Rulebook"), (self.underlying, "Underlying")):
            picker.setAccessibleName(name)
            picker.line.setPlaceholderText("Type any part of a name")
            picker.set(based_on or "")
        self.copy = self._way(
            "Copy a rulebook",
            "Start from the rules that a shipped index, or one of yours, has today.",
            self.rulebook,
        )
        self.derive = self._way(
            "Derive it from an index or series",
            "A formula on levels: a currency version, a hedge, leverage, risk control or a fee.",
            self.underlying,
        )
        self.blank = self._way(
            "Start from nothing", "Every security of the universe, weighted by float cap."
        )
        self.body.addStretch(1)
        self.copy.setChecked(True)

    def submit(self) -> None:
        rulebooks = self._page.workspace.rulebooks
        start: Callable[[], RuleDraft] = rulebooks.draft_new
        if self.copy.isChecked():
            if self.rulebook.value not in self._vocabulary["rulebook"]:
                raise Refusal("Choose a rulebook from the list.")
            start = partial(rulebooks.draft_new, self.rulebook.value)
        elif self.derive.isChecked():
            if self.underlying.value not in {
                **self._vocabulary["series"],
                **self._vocabulary["rulebook"],
            }:
                raise Refusal("Choose an index or series from the list. Import a series first.")
            start = partial(rulebooks.draft_derived, self.underlying.value)
        self.accept()
        edit(self._page, start)

    def _way(self, name: str, about: str, *pickers: Picker) -> QRadioButton:
        way = QRadioButton(name)
        beneath = column(label(about, "caption", True), *pickers, spacing=6)
        beneath.setContentsMargins(23, 0, 0, 4)
        self.body.addLayout(column(way, beneath, spacing=2))
        for picker in pickers:
            picker.setEnabled(False)
            way.toggled.connect(picker.setEnabled)
        return way
