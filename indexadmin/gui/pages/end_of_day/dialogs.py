"""What the End of day page asks for."""

from collections.abc import Mapping
from datetime import date

from PySide6.QtWidgets import QLineEdit

from indexadmin.core import notation, words
from indexadmin.core.errors import Refusal
from indexadmin.core.keys import Shape
from indexadmin.gui.page import Page
from indexadmin.gui.widgets.forms import DateField, FormDialog, choice, text_box

_AUDITED = "Kept in the audit trail with your name and the time."


class CorrectDialog(FormDialog):
    """A close or, given the currency that it is quoted in, an exchange rate."""

    def __init__(self, page: Page, subject: str, day: date, detail: str, quote: str = "") -> None:
        what = f"rate of {subject}" if quote else f"close of {subject}"
        super().__init__(page, f"Correct the {what}", "Correct", detail, 520)
        self._gate, self._subject, self._quote = page.workspace.gate, subject, quote
        hint = (
            f"{quote} for one {subject}." if quote else "In the security’s currency, not in cents."
        )
        self.value = self.add("Rate" if quote else "Close", QLineEdit(), hint)
        self.day = self.add("Date", DateField(day))
        self.reason = self.add("Reason", text_box(height=64), _AUDITED)

    def submit(self) -> None:
        try:
            value = notation.read(self.value.text().strip(), Shape(float))
        except ValueError as error:
            raise Refusal(str(error)) from None
        gate, terms = self._gate, (self.day.day, value, self.reason.toPlainText())
        self.perform(
            lambda _: (
                gate.correct_rate(self._subject, self._quote, *terms)
                if self._quote
                else gate.correct_close(self._subject, *terms)
            ),
            notice="Corrected.",
        )


class ReleaseDialog(FormDialog):
    def __init__(self, page: Page, latest: date) -> None:
        intro = "Later days stay provisional. A day with an exception is held, as always."
        super().__init__(page, "Release up to a day", "Release", intro)
        self._levels = page.workspace.levels
        self.day = self.add("Up to the close of", DateField(latest))

    def submit(self) -> None:
        until = self.day.day
        self.perform(
            lambda progress: self._levels.calculate(until, progress),
            notice=lambda sheet: released(sheet.table["days"].tolist()),
        )


class RetractDialog(FormDialog):
    def __init__(self, page: Page, indices: Mapping[str, str], latest: date) -> None:
        intro = (
            "Retracts every level from a day on, with those of derived indices. A second person "
            "must approve it. To change a level instead, correct its input and restate."
        )
        super().__init__(page, "Retract days", "Propose", intro, 540)
        self._page = page
        self.index = self.add("Index", choice({"": "All indices", **indices}))
        self.day = self.add("First day to retract", DateField(latest))
        self.reason = self.add("Reason", text_box(height=64), "It is printed in the notice.")

    def submit(self) -> None:
        page, indices = self._page, list(filter(None, [self.index.currentData()]))
        since, reason = self.day.day, self.reason.toPlainText()
        self.perform(
            lambda _: page.workspace.gate.propose_retraction(*indices, since=since, reason=reason),
            lambda proposal: page.go("end_of_day", "restatement", proposal),
            "Proposed. A committee member can now approve it.",
        )


def released(days: list[int]) -> str:
    """From each index's number of new days."""
    count = sum(map(bool, days))
    return (
        f"Released {words.count(count, 'index', 'indices')}." if count else "Nothing was released."
    )
