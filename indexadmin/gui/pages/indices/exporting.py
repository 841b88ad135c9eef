"""Exporting what end of day publishes."""

from datetime import date

from indexadmin.gui.page import Page
from indexadmin.gui.pages.indices.tab import CloseField
from indexadmin.gui.widgets.exporting import DOCUMENTS, ExportDialog, Ticks
from indexadmin.gui.widgets.forms import DateField, choice
from indexadmin.workflow.known.proposals import Proposal
from indexadmin.workflow.levels.factsheets import comparable
from indexadmin.workflow.levels.overview import SERIES, Member
from indexadmin.workflow.reviews import Review

_SHEETS = {"xlsx": "Workbook (.xlsx)", "csv": "CSV"}
_TABLES = _SHEETS | {"sdc": "Tab-separated provider layout"}
_DAILY = {
    "levels": "Levels",
    "close": "Constituents at the close",
    "open": "Constituents at the next open",
    "events": "Corporate actions ahead",
}


class _Exporting(ExportDialog):
    def __init__(self, page: Page, title: str, intro: str) -> None:
        super().__init__(page, title, intro)
        self.files = page.workspace.levels.files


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
        self.benchmark = self.add("Benchmark", choice({"": "None"}))

        def offer(names: dict[str, str]) -> None:
            for key, name in names.items():
                self.benchmark.addItem(name, key)
            self.benchmark.setCurrentIndex(max(self.benchmark.findData(member.under), 0))

        known = page.workspace.known
        page.runner.run(
            "Benchmarks",
            lambda _: comparable(known, member.id),
            offer,
            owner=self,
            key="benchmarks",
        )

    def submit(self) -> None:
        chosen = self.day.day, self.series.currentData(), self.benchmark.currentData()
        self.export(lambda folder, _: [self.files.factsheet(self._index, folder, *chosen)])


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
        self.formats = self.add(
            "Formats",
            Ticks("format", {key: DOCUMENTS[key] for key in ("pdf", "html", "txt")} | _SHEETS),
        )

    def submit(self) -> None:
        formats = self.formats.chosen()
        self.export(lambda folder, _: self.files.notice(self._proposal, folder, formats))
