"""Reproducing a past review or level, and packing evidence."""

import pandas as pd
from PySide6.QtWidgets import QWidget

from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Column, Sheet
from indexadmin.gui.page import Page, Target
from indexadmin.gui.widgets import choosers
from indexadmin.gui.widgets.basics import button, column
from indexadmin.gui.widgets.forms import DateField, FormDialog, choice
from indexadmin.gui.widgets.status import STATUS_TONES, Banner, EmptyState
from indexadmin.gui.widgets.table import Table
from indexadmin.workflow.record import Reproduction
from indexadmin.workflow.workspace import Workspace

_COLUMNS = (
    Column("id", "Review", "count"),
    Column("index", "Index"),
    Column("effective", "Effective", "date"),
    Column("status", "Status"),
    Column("by", "Proposed by"),
    Column("at", "Proposed", "time"),
    Column("entry", "Entry", "count"),
)


class ReproductionView(QWidget):
    """The verdict and, if there are any, the differences: of a review or of a level."""

    def __init__(self) -> None:
        super().__init__()
        self.verdict, self.differences = Banner(), Table("differences", key="")
        self.setLayout(column(self.verdict, self.differences, grow=self.differences))
        self.hide()

    def set(self, again: Reproduction | None) -> None:
        self.setVisible(again is not None)
        if again:
            self.verdict.say(f"{again.verdict} {again.basis}", "good" if again.same else "bad")
            self.differences.set_sheet(again.differences)
            self.differences.setVisible(not again.same)


class LevelDialog(FormDialog):
    def __init__(self, page: Page, indices: pd.DataFrame, result: ReproductionView) -> None:
        """`indices` has each calculated index's `index,name,date`."""
        super().__init__(page, "Reproduce a level", "Reproduce")
        self._page, self._result = page, result
        names = dict(zip(indices["index"], indices["name"], strict=True))
        self.index = self.add("Index", choice(names))
        self.day = self.add("Day", DateField(max(indices["date"].dt.date, default=None)))
        if indices.empty:
            self.refuse(Refusal("No level has been published yet."))
            self.ok.setEnabled(False)

    def submit(self) -> None:
        index, day = self.index.currentData(), self.day.day
        self._page.runner.run(
            "Reproduce",
            lambda _: self._page.workspace.levels.reproduce(index, day),
            self._show,
            refused=self.refuse,
            owner=self,
        )

    def _show(self, again: Reproduction) -> None:
        self._result.set(again)
        self.accept()


class ReviewsTab(QWidget):
    REVEALS = ("reproduce", "evidence")

    def __init__(self, page: Page) -> None:
        super().__init__()
        self._page, self._record = page, page.workspace.record
        advice = "Once a review is proposed, it can be recalculated from the data known then."
        self.table = Table(
            "reviews on record", empty=EmptyState("No review is on record", advice, icon="reviews")
        )
        self._buttons = (
            button("Reproduce", self.reproduce, icon="refresh"),
            button("Evidence pack…", self.pack, icon="export"),
        )
        for each in self._buttons:
            self.table.tools.addWidget(each)
        self.table.tools.addWidget(button("Reproduce a level…", self.reproduce_level))
        self.result = ReproductionView()
        self.setLayout(column(self.table, self.result, grow=self.table))
        self.table.selected.connect(self._selected)
        self.table.activated.connect(self.reproduce)
        self._selected()

    def refresh(self) -> None:
        self._page.load(lambda _: _on_record(self._page.workspace), self._show, "reviews")

    def reveal(self, target: Target) -> None:
        self.table.select(target.key)
        (self.reproduce if target.kind == "reproduce" else self.pack)()

    def reproduce(self) -> None:
        if (review := self.table.key) is not None:
            self._page.runner.run(
                "Reproduce", lambda _: self._record.reproduce(review), self.result.set, owner=self
            )

    def reproduce_level(self) -> None:
        self._page.load(
            lambda _: _calculated(self._page.workspace),
            lambda indices: LevelDialog(self._page, indices, self.result).open(),
            "calculated indices",
        )

    def pack(self) -> None:
        review = self.table.key
        if review is not None and (folder := choosers.folder(self, "Save the evidence pack in")):
            self._page.change(
                "Evidence pack",
                lambda progress: self._record.evidence_pack(review, folder, progress),
                notice=lambda path: f"Wrote {path.name}.",
            )

    def _show(self, sheet: Sheet) -> None:
        self.table.set_sheet(sheet, {"status": STATUS_TONES})
        if self.table.key is None:
            self.table.select(*sheet.table["id"][:1])

    def _selected(self) -> None:
        self.result.set(None)
        for each in self._buttons:
            each.setEnabled(self.table.key is not None)


def _calculated(workspace: Workspace) -> pd.DataFrame:
    return workspace.levels.status().table.dropna(subset="date")


def _on_record(workspace: Workspace) -> Sheet:
    names = {user.login: user.name for user in workspace.users.all()}
    rows = [
        (r.id, r.index_name, r.draft.effective, r.status, names.get(p.by, p.by), p.at, p.entry)
        for r in reversed(workspace.reviews.all())
        if (p := r.proposal and r.proposal.terms)
    ]
    return Sheet.of_rows("Reviews", rows, _COLUMNS)
