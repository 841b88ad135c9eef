"""The form for a whole rulebook, a section at a time."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QButtonGroup, QFrame

from indexadmin.core.rulebook import Document
from indexadmin.core.rules import FOR_SECURITIES, Rules
from indexadmin.gui.widgets.basics import button, column, row, scrolled
from indexadmin.gui.widgets.model_form import ModelForm, Suggestions

_FIRST = "Index"
"""The section of every key that is not listed below."""
_SECTIONS = {
    "derived": "Formula",
    "schedule": "Schedule",
    "parent": "Eligibility",
    "screens": "Eligibility",
    "selection": "Selection",
    "weighting": "Weighting",
    "maintenance": "Maintenance",
    "calculation": "Calculation",
    "methodology": "Notes",
    "readings": "Notes",
    "assumed": "Notes",
}


class Sections(QFrame):
    def __init__(self, document: Document, suggestions: Suggestions) -> None:
        super().__init__()
        self.setProperty("role", "card")
        derived = "derived" in document
        without = (*FOR_SECURITIES, "maintenance", "calculation") if derived else ("derived",)
        self.form = ModelForm(
            Rules, document, without=without, needed=["derived"], suggestions=suggestions
        )
        names = [_FIRST, *(name for key, name in _SECTIONS.items() if key not in without)]
        self.buttons = {name: button(name, role="step") for name in dict.fromkeys(names)}
        self._group = QButtonGroup(self)
        for each in self.buttons.values():
            each.setCheckable(True)
            each.setStyleSheet("text-align: left; padding: 7px 10px;")
            each.setFixedWidth(122)
            self._group.addButton(each)
        content = column(self.form, None)
        content.setContentsMargins(6, 14, 14, 14)
        self._area = scrolled(content)
        self._area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        steps = column(*self.buttons.values(), None, spacing=2, margin=8)
        self.setLayout(row(steps, self._area, spacing=0, margin=1, grow=self._area))
        self._group.buttonToggled.connect(self._turned)
        self.buttons["Formula" if derived else _FIRST].setChecked(True)

    def set(self, document: Document) -> None:
        """Shows other rules, at the section in which they differ."""
        old, bar = self.form.document, self._area.verticalScrollBar()
        changed = [_section(key) for key in old | document if old.get(key) != document.get(key)]
        position = bar.value()
        self.form.set(document)
        self._show()
        if changed and not any(self.buttons[name].isChecked() for name in changed):
            self.buttons[changed[0]].setChecked(True)
        else:
            bar.setValue(position)

    def mark(self, before: Document) -> None:
        """Marks each section that has a fault, or else a change."""
        now, rows = self.form.document, self.form.table.rows
        marks = {_section(key): "•" for key in rows if before and now.get(key) != before.get(key)}
        for key, shown in rows.items():
            if any(map(shown.isAncestorOf, self.form.faulty)):
                marks[_section(key)] = "✕"
        for name, each in self.buttons.items():
            each.setText(f"{name}  {marks.get(name, '')}".strip())

    def show_fault(self) -> None:
        for key, shown in self.form.table.rows.items():
            if found := next(filter(shown.isAncestorOf, self.form.faulty), None):
                self.buttons[_section(key)].setChecked(True)
                self._area.ensureWidgetVisible(found)
                found.setFocus()
                return

    def _turned(self) -> None:
        if self.form.isAncestorOf(self.window().focusWidget() or self):
            self.setFocus()  # or hiding the field would hand the keyboard to any other
        self._show()
        self._area.verticalScrollBar().setValue(0)

    def _show(self) -> None:
        for key, shown in self.form.table.rows.items():
            shown.setVisible(self.buttons[_section(key)].isChecked())


def _section(key: str) -> str:
    return _SECTIONS.get(key, _FIRST)
