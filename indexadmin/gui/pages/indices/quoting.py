"""An index's level at prices other than the close."""

from datetime import date, time
from pathlib import Path

from PySide6.QtCore import QTime
from PySide6.QtWidgets import QTimeEdit

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Sheet
from indexadmin.gui.page import Page
from indexadmin.gui.pages.indices.tab import NOTHING
from indexadmin.gui.widgets import choosers
from indexadmin.gui.widgets.basics import ElidedLabel, button, label, panel, row
from indexadmin.gui.widgets.forms import DateField, FormDialog, choice
from indexadmin.gui.widgets.status import Banner, EmptyState
from indexadmin.gui.widgets.table import Table
from indexadmin.workflow.levels.overview import Member
from indexadmin.workflow.levels.quoting import Quotation, read_figures

_BASES = {
    "indicative": "Indicative level",
    "soq": "Special opening quotation (SOQ)",
    "fair_value": "Fair value",
    "vwap": "Volume-weighted average (VWAP)",
    "twap": "Time-weighted average (TWAP)",
}
_FILES = {
    "indicative": "Current prices, in the columns id and price",
    "soq": "Optional: takeover terms of halted stocks. Opens come from loaded prices.",
    "fair_value": "Fair-value factors, in the columns id and factor",
}


class QuotationDialog(FormDialog):
    def __init__(self, page: Page, member: Member, next_open: date) -> None:
        intro = "The level at prices other than the close. It is not stored or published."
        super().__init__(page, f"Other prices of {member.name}", "Calculate", intro, 760)
        self._page, self._member, self._next_open = page, member, next_open
        self._file: Path | None = None
        self.cancel.setText("Close")
        self.basis = self.add("Prices", choice(_BASES))
        self.day = self.add("Day", DateField(next_open))
        self.hours = QTimeEdit(QTime(0, 0)), QTimeEdit(QTime(23, 59, 59))
        for field, name in zip(self.hours, ("From", "To"), strict=True):
            field.setDisplayFormat("HH:mm:ss")
            field.setAccessibleName(name)
            field.timeChanged.connect(self._forget)
        hours = row(self.hours[0], label("to"), self.hours[1], None)
        self._hours = self.add("Loaded trades", panel(hours))
        self._name = ElidedLabel(role="muted")
        chooser = row(button("Choose file…", self._choose), self._name, grow=self._name)
        self._chooser = self.add("File", panel(chooser))
        self.answer = Banner()
        empty = EmptyState("", "Each constituent's price and its source will be listed here.")
        self.table = Table("index quotation", empty=empty)
        self.table.setMinimumHeight(200)
        self.body.addWidget(self.answer)
        self.body.addWidget(self.table, 1)
        self.basis.currentIndexChanged.connect(self._adapt)
        self.day.dateChanged.connect(self._forget)
        self._adapt()
        self.resize(760, 640)

    def submit(self) -> None:
        basis, day, file = self.basis.currentData(), self.day.day, self._file
        if file is None and basis in ("indicative", "fair_value"):
            raise Refusal(f"Choose a file. {_FILES[basis]}.")
        start, end = (time.fromisoformat(each.text()) for each in self.hours)
        levels, index = self._page.workspace.levels, self._member.id
        self._forget()
        self._page.runner.run(
            "Pricing the index",
            lambda _: levels.of(index).quotation(
                basis, day, read_figures(file) if file else None, (start, end)
            ),
            self._show,
            refused=self.refuse,
            owner=self,
        )

    def _adapt(self) -> None:
        basis, self._file = self.basis.currentData(), None
        self.form.setRowVisible(self._chooser, basis in _FILES)
        self.form.setRowVisible(self._hours, basis not in _FILES)
        self._name.setText(_FILES.get(basis, ""))
        close = self._member.last if basis == "fair_value" else None
        self.day.set(close or self._next_open)
        self._forget()

    def _choose(self) -> None:
        if file := choosers.open_file(self, self.basis.currentText()):
            self._file = file
            self._name.setText(file.name)
            self._forget()

    def _forget(self) -> None:
        self.answer.say("")
        self.error.say("")
        self.table.set_sheet(NOTHING)

    def _show(self, quoted: Quotation) -> None:
        level = f"{quoted.level:,.{self._member.places}f}"
        said = f"{self.basis.currentText()} for {words.day(quoted.day)}: {level}"
        self.answer.say("\n".join([said, *quoted.notes]), "warning" if quoted.notes else "good")
        self.table.set_sheet(Sheet.of(self.basis.currentText(), quoted.prices))
