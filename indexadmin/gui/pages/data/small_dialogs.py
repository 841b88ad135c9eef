"""Naming a column, and closing a calendar without a file."""

from collections.abc import Callable, Sequence
from datetime import date

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from indexadmin.core.errors import Refusal
from indexadmin.gui.widgets.forms import FormDialog, choice, text_box
from indexadmin.workflow.workspace import Workspace


class NameDialog(FormDialog):
    def __init__(
        self, parent: QWidget, header: str, name: str, named: Callable[[str, str], object]
    ) -> None:
        super().__init__(parent, "Name the column", intro=f"The file calls it '{header}'.")
        self._header, self._named = header, named
        self.name = self.add("Name", QLineEdit(name), "Rules refer to it by this name.")
        self.name.selectAll()

    def submit(self) -> None:
        if not (name := self.name.text().strip()):
            raise Refusal("Give a name.")
        self.accept()
        self._named(self._header, name)


class HolidaysDialog(FormDialog):
    def __init__(self, parent: QWidget, workspace: Workspace, calendars: Sequence[str]) -> None:
        intro = "For a closure at short notice, or the full list of a year’s holidays."
        super().__init__(parent, "Add holidays", "Add", intro, 520)
        self._workspace = workspace
        self.calendar = self.add("Calendar", choice(calendars), "An exchange’s MIC, such as XNYS.")
        self.calendar.setEditable(True)
        self.days = self.add("Closed on", text_box(), "One date per line, such as 2027-01-04.")
        self.whole_year = QCheckBox("These are all the holidays of their year")
        self.form.addRow("", self.whole_year)
        self.reason = self.add("Reason", QLineEdit(), "Kept in the audit trail.")

    def submit(self) -> None:
        days = _days(self.days.toPlainText())
        calendar, reason = self.calendar.currentText().strip(), self.reason.text()
        whole_year, data = self.whole_year.isChecked(), self._workspace.data
        self.perform(
            lambda _: data.add_holidays(calendar, days, reason, whole_year=whole_year),
            notice=f"Added the holidays to {calendar}.",
        )


class ConfirmHolidaysDialog(FormDialog):
    def __init__(
        self, parent: QWidget, workspace: Workspace, calendar: str, year: int, days: Sequence[date]
    ) -> None:
        intro = "Check these estimates against the exchange’s notice."
        super().__init__(parent, f"{year} holidays of {calendar}", "Confirm", intro, 520)
        self._workspace, self._calendar, self._year = workspace, calendar, year
        self.days = self.add("Closed on", text_box(), "One date per line, weekends left out.")
        self.days.setPlainText("\n".join(map(str, days)))
        self.days.setFixedHeight(280)
        self.reason = self.add("Reason", QLineEdit(), "Such as the notice that you checked.")

    def submit(self) -> None:
        days, reason = _days(self.days.toPlainText()), self.reason.text()
        if strays := [day for day in days if day.year != self._year]:
            raise Refusal(f"{strays[0]} is not in {self._year}.")
        data = self._workspace.data
        self.perform(
            lambda _: data.add_holidays(self._calendar, days, reason, whole_year=True),
            notice=f"Confirmed the {self._year} holidays of {self._calendar}.",
        )


def _days(text: str) -> list[date]:
    return [_day(each) for each in text.replace(",", " ").split()]


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise Refusal(f"'{text}' is not a date written as YYYY-MM-DD.") from None
