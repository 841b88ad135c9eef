"""The list of reviews, with the family passes above it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Self

import pandas as pd
from PySide6.QtWidgets import QWidget

from indexadmin.core import words
from indexadmin.core.sheet import Column, Sheet
from indexadmin.gui.pages.reviews.family import REVIEW_TONES
from indexadmin.gui.pages.reviews.shown import DOT
from indexadmin.gui.widgets.basics import button, column
from indexadmin.gui.widgets.cards import Card, PageHeader
from indexadmin.gui.widgets.status import EmptyState
from indexadmin.gui.widgets.table import Table
from indexadmin.workflow.reviews import Review
from indexadmin.workflow.workspace import Workspace

_REVIEWS = (
    Column("id", "No.", "count"),
    Column("name", "Index"),
    Column("status", "Status"),
    Column("effective", "Effective", "date"),
    Column("reference", "Reference", "date"),
    Column("overrides", "Overrides", "count"),
    Column("by", "Last edited by"),
    Column("occasion", "Occasion"),
)
_PASSES = (Column("name", "Family"), Column("month", "Month"), Column("standing", "Reviews"))
_FIRST = {"proposed": 0, "rejected": 1, "draft": 1, "approved": 2, "announced": 3, "effective": 4}
"""What waits for someone comes before what is done."""


@dataclass(frozen=True)
class Listing:
    reviews: Sheet
    passes: Sheet
    summary: str
    may_open: bool

    @classmethod
    def read(cls, workspace: Workspace) -> Self:
        reviews = sorted(
            workspace.reviews.all(),
            key=lambda each: (_FIRST.get(each.status, 5), -each.draft.effective.toordinal()),
        )
        names = {user.login: user.name for user in workspace.users.all()}
        rows = [
            vars(each.draft)
            | {"id": each.id, "name": each.index_name, "status": each.status.capitalize()}
            | {"overrides": len(each.overrides) or None, "by": names.get(each.draft.by)}
            for each in reviews
        ]
        passes = [
            (
                top,
                day := own[0].draft.effective,
                workspace.rulebooks.get(top).name,
                f"{day:%B %Y}",
                _tally(own),
            )
            for top, own in reversed(workspace.reviews.family.passes())
        ]
        return cls(
            Sheet.of_rows("Reviews", rows, _REVIEWS),
            Sheet(
                "Families",
                pd.DataFrame(passes, columns=["top", "day", "name", "month", "standing"]),
                _PASSES,
            ),
            _tally(reviews) or "Who is in, who is out, at what weight, and why.",
            workspace.may("analyst"),
        )


class ListView(QWidget):
    """The page puts `top` above it."""

    def __init__(
        self,
        new: Callable[[], object],
        open_review: Callable[[int], object],
        open_family: Callable[[str, date], object],
    ) -> None:
        super().__init__()
        self._open_family = open_family
        self._new = button("New review…", new, "primary", "add")
        self._open = button("Open", lambda: open_review(self.table.key))
        self._open.setEnabled(False)
        self.top = PageHeader("Reviews", "", self._open, self._new)
        advice = "A review screens, selects and weights, then goes to a second person to approve."
        self.table = Table("reviews", empty=EmptyState("No reviews yet", advice, icon="reviews"))
        self.table.activated.connect(open_review)
        self.table.selected.connect(lambda key: self._open.setEnabled(key is not None))
        self.passes = Table("review passes", compact=True)
        self.passes.activated.connect(self._open_pass)
        self._families = Card(
            "Families",
            self.passes,
            buttons=[button("Open family", lambda: self._open_pass(self.passes.key or 0))],
        )
        self.setLayout(column(self._families, self.table, grow=self.table))
        self._families.hide()

    def set(self, read: Listing) -> None:
        self.top.set("Reviews", read.summary)
        self._new.setEnabled(read.may_open)
        self._new.setToolTip("" if read.may_open else "Only an analyst can open a review.")
        self.table.set_sheet(read.reviews, {"status": REVIEW_TONES})
        self.passes.set_sheet(read.passes)
        self._families.setFixedHeight(102 + 28 * min(len(read.passes.table), 3))
        self._families.setVisible(len(read.passes.table) > 0)

    def _open_pass(self, position: int) -> None:
        row = self.passes.model.sheet.table.iloc[position]
        self._open_family(row["top"], row["day"])


def _tally(reviews: list[Review]) -> str:
    counts = Counter(each.status for each in reviews)
    return DOT.join(
        words.count(count, "draft") if status == "draft" else f"{count:,} {status}"
        for status, count in counts.items()
    )
