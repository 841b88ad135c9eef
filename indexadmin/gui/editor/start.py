"""Choosing what a new index starts from: a design of the gallery, a rulebook or a series."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QBoxLayout, QRadioButton

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.gui.editor.window import edit
from indexadmin.gui.page import Page
from indexadmin.gui.widgets.basics import column, label, literal, row
from indexadmin.gui.widgets.forms import FormDialog
from indexadmin.gui.widgets.model_form.inputs import Picker
from indexadmin.workflow.rulebooks import RuleDraft, gallery
from indexadmin.workflow.rulebooks.vocabulary import Vocabulary, lacking


class StartDialog(FormDialog):
    def __init__(self, page: Page, vocabulary: Vocabulary, based_on: str | None) -> None:
        intro = "Choose where to start. You can change every rule afterwards."
        super().__init__(page, "New index", "Continue", intro, width=1000)
        self._page, self._vocabulary = page, vocabulary
        ours = column(label("A design", "strong"), spacing=9)
        self.designs: dict[str, QRadioButton] = {}
        for name, document in gallery.designs().items():
            about, absent = document["objective"], lacking(document, vocabulary)
            about += f" Not loaded yet: {words.listing(absent)}." if absent else ""
            self.designs[name] = self._way(ours, document["name"], about)
        self.rulebook = Picker(vocabulary["rulebook"])
        self.underlying = Picker(vocabulary["series"])
        for picker, name in ((self.rulebook, "Rulebook"), (self.underlying, "Underlying")):
            picker.setAccessibleName(name)
            picker.line.setPlaceholderText("Type any part of a name")
            picker.set(based_on or "")
        others = column(label("Something else", "strong"), spacing=9)
        self.copy = self._way(
            others,
            "Copy a rulebook",
            "Start from the rules that one of your indices, or a shipped one, has today.",
            self.rulebook,
        )
        self.derive = self._way(
            others,
            "Derive it from an index or series",
            "A formula on levels: a currency version, a hedge, leverage, risk control or a fee.",
            self.underlying,
        )
        self.blank = self._way(
            others, "Start from scratch", "Every security of the universe, weighted by float cap."
        )
        both = row(spacing=32)
        for side, stretch in ((ours, 3), (others, 2)):
            side.addStretch(1)
            both.addLayout(side, stretch)
        self.body.addLayout(both)
        self.resize(1000, 570)
        (self.copy if based_on else next(iter(self.designs.values()))).setChecked(True)

    def submit(self) -> None:
        rulebooks, vocabulary = self._page.workspace.rulebooks, self._vocabulary
        start: Callable[[], RuleDraft] = rulebooks.draft_new
        if design := next((name for name, way in self.designs.items() if way.isChecked()), None):
            start = partial(rulebooks.draft_design, design)
        elif self.copy.isChecked():
            if self.rulebook.value not in vocabulary["rulebook"]:
                raise Refusal("Choose a rulebook from the list.")
            start = partial(rulebooks.draft_new, self.rulebook.value)
        elif self.derive.isChecked():
            if self.underlying.value not in vocabulary["series"] | vocabulary["rulebook"]:
                raise Refusal("Choose an index or series from the list. Import a series first.")
            start = partial(rulebooks.draft_derived, self.underlying.value)
        self.accept()
        edit(self._page, start)

    def _way(self, side: QBoxLayout, name: str, about: str, *pickers: Picker) -> QRadioButton:
        way = QRadioButton(literal(name))
        beneath = column(label(about, "caption", True), *pickers, spacing=6)
        beneath.setContentsMargins(23, 0, 0, 2)
        side.addLayout(column(way, beneath, spacing=0))
        for picker in pickers:
            picker.setEnabled(False)
            way.toggled.connect(picker.setEnabled)
        return way
