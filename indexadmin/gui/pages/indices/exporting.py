"""Exporting what end of day publishes."""

from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QCheckBox, QWidget

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress
from indexadmin.gui.page import Page
from indexadmin.gui.pages.indices.tab import CloseField
from indexadmin.gui.widgets import choosers
from indexadmin.gui.widgets.basics import column
from indexadmin.gui.widgets.forms import DateField, FormDialog, choice
from indexadmin.workflow.known.proposals import Proposal
from indexadmin.workflow.levels.overview import SERIES, Member
from indexadmin.workflow.reviews import Review

_SHEETS = {"xlsx": "Workbook (.xlsx)", "csv": "CSV"}
_TABLES = _SHEETS | {"sdc": "Tab-separated provider layout"}
_DOCUMENTS = {"pdf": "PDF", "html": "Web page (.html)", "txt": "Plain text"}
_DAILY = {
    "levels": "Levels",
    "close": "Constituents at the close",
    "open": "Constituents at the next open",
    "events": "Corporate actions ahead",
}


class Ticks(QWidget):
    """Several options, of which at least one must be ticked."""

    def __init__(self, what: str, options: Mapping[str, str], ticked: int = 1) -> None:
        super().__init__()
        self._what = what
        self.boxes = {key: QCheckBox(text) for key, text in options.items()}
        for box in list(self.boxes.values())[:ticked]:
            box.setChecked(True)
        layout = column(*self.boxes.values(), spacing=7)
        layout.setContentsMargins(0, 7, 0, 0)
        self.setLayout(layout)

    def chosen(self) -> list[Any]:
        if not (keys := [key for key, box in self.boxes.items() if box.isChecked()]):
            raise Refusal(f"Choose at least one {self._what}.")
        return keys


class _Exporting(FormDialog):
    def __init__(self, page: Page, title: str, intro: str) -> None:
        super().__init__(page, title, "Choose folder and export…", intro, 520)
        self.files = page.workspace.levels.files

    def export(self, write: Callable[[Path, Progress], list[Path]]) -> None:
        def written(paths: list[Path]) -> str:
            what = paths[0].name if len(paths) == 1 else words.count(len(paths), "file")
            return f"Exported {what} to {paths[0].parent}."

        if folder := choosers.folder(self, self.windowTitle()):
            self.perform(lambda progress: write(folder, progress), notice=written)


class DailyDialog(_Exporting):
    def __init__(self, page: Page, member: Member | None, latest: date) -> None:
        super().__init__(page, "Export daily files", "A derived index has a file of levels only.")
        one = {member.id: member.name} if member and member.last else {}
        self.indices = self.add("Indices", choice({"": "All with a level on the day"} | one))
        self.day = self.add("Close of", DateField(latest))
        self.kinds = self.add("Files", Ticks("file", _DAILY, len(_DAILY)))
        self.formats = self.add("Formats", Ticks("format", _TABLES))

    def submit(self) -> None:
        indices = [index] if (index := self.indices.currentData()) else []
        day, kinds, formats = self.day.day, self.kinds.chosen(), self.formats.chosen()
        self.export(
            lambda folder, progress: self.files.daily(
                *indices, folder=folder, day=day, kinds=kinds, formats=formats, progress=progress
            )
        )


class FactsheetDialog(_Exporting):
    def __init__(self, page: Page, member: Member) -> None:
        super().__init__(page, "Export factsheet", f"A one-page PDF of {member.name}.")
        self._index = member.id
        self.day = self.add("As of", CloseField(member))
        returns = {key: name for key, name in SERIES.items() if key != "domestic_return"}
        self.series = self.add("Series", choice(returns))
        self.form.setRowVisible(self.series, not member.is_derived)

    def submit(self) -> None:
        day, series = self.day.day, self.series.currentData()
        self.export(lambda folder, _: [self.files.factsheet(self._index, folder, day, series)])


class FundamentalsDialog(_Exporting):
    def __init__(self, page: Page, member: Member, day: date | None) -> None:
        intro = f"The ratios of {member.name} and of its constituents."
        super().__init__(page, "Export fundamentals", intro)
        self._index = member.id
        self.day = self.add("As of", CloseField(member))
        self.day.set(day or self.day.day)
        self.format = self.add("Format", choice(_SHEETS))

    def submit(self) -> None:
        day, format = self.day.day, self.format.currentData()
        self.export(lambda folder, _: self.files.fundamentals(self._index, folder, day, format))


class ReissueDialog(_Exporting):
    def __init__(self, page: Page, approved: list[Review]) -> None:
        intro = "At the latest closes up to its effective date, following approved actions."
        super().__init__(page, "Reissue pro-forma", intro)
        self.review = self.add("Review", choice({str(each.id): each.title for each in approved}))
        self.formats = self.add("Formats", Ticks("format", _TABLES))

    def submit(self) -> None:
        review, formats = int(self.review.currentData()), self.formats.chosen()
        self.export(lambda folder, _: self.files.proforma(review, folder, formats))


class NoticeDialog(_Exporting):
    def __init__(self, page: Page, proposal: Proposal) -> None:
        approved = proposal.status == "approved"
        draft = "" if approved else " Not approved, so every file is marked DRAFT."
        super().__init__(page, "Export notice", f"{proposal.terms.title}.{draft}")
        self._proposal = proposal.id
        self.formats = self.add("Formats", Ticks("format", _DOCUMENTS | _SHEETS))

    def submit(self) -> None:
        formats = self.formats.chosen()
        self.export(lambda folder, _: self.files.notice(self._proposal, folder, formats))
