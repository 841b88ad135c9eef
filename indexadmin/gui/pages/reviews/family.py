"""A family's reviews side by side."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Self

from PySide6.QtWidgets import QWidget

from indexadmin.core import words
from indexadmin.core.progress import Progress
from indexadmin.gui.page import Page
from indexadmin.gui.pages.reviews.deciding import Decisions, named
from indexadmin.gui.pages.reviews.exporting import FamilyExportDialog
from indexadmin.gui.pages.reviews.family_summary import FamilySummary
from indexadmin.gui.pages.reviews.shown import DOT
from indexadmin.gui.widgets.basics import button, column, label, panel, row, scrolled
from indexadmin.gui.widgets.cards import Card, Figure, KeyFigures, PageHeader
from indexadmin.gui.widgets.status import STATUS_TONES, Banner
from indexadmin.gui.widgets.table import Table
from indexadmin.publishing.document import DRAFT_NOTICE
from indexadmin.workflow.reviews import family
from indexadmin.workflow.reviews.family import Line
from indexadmin.workflow.reviews.permissions import Permissions
from indexadmin.workflow.reviews.tables import family_sheet
from indexadmin.workflow.workspace import Workspace

REVIEW_TONES = {status.capitalize(): tone for status, tone in STATUS_TONES.items()}


@dataclass(frozen=True)
class Pass:
    top: str
    name: str
    day: date
    lines: list[Line]
    standing: Permissions
    short_notice: str

    @classmethod
    def read(cls, workspace: Workspace, top: str, day: date, progress: Progress) -> Self:
        lines = workspace.reviews.family.inspect(top, day, progress)
        standing = Permissions.of(
            workspace.connection, workspace.known, [line.review for line in lines]
        )
        notices = (workspace.reviews.short_notice(line.review) for line in lines)
        name = workspace.rulebooks.get(top).name
        return cls(top, name, day, lines, standing, next(filter(None, notices), ""))


class FamilyView(QWidget):
    """The page puts `top` above it."""

    def __init__(
        self, page: Page, back: Callable[[], object], open_review: Callable[[int], object]
    ) -> None:
        super().__init__()
        self._page, self._open = page, open_review
        self._lines: dict[int, Line] = {}
        self.decisions, self.figures, self.error_banner = Decisions(page), KeyFigures(), Banner()
        self._export = button("Export…", self._ask_export, icon="export")
        summary = button("Summary…", self._summarise, tip="The family on one page, and its trades")
        self.header = PageHeader("", "", summary, self._export, self.decisions)
        self.top = panel(
            row(button("", back, "quiet", "back", "Back"), self.header, spacing=4, grow=self.header)
        )
        self.table = Table(
            "review family", key="review", hidden=["review", "effective", "obstacle"]
        )
        self.table.activated.connect(open_review)
        self.table.selected.connect(self._describe)
        self._said = label(wrap=True)
        drill = button("Open review", lambda: open_review(self.table.key))
        self._detail = Card(" ", scrolled(column(self._said, None)), buttons=[drill])
        self._detail.setFixedHeight(116)
        self.setLayout(
            column(
                self.figures,
                self.error_banner,
                self.table,
                self._detail,
                spacing=10,
                grow=self.table,
            )
        )
        self._detail.hide()

    def set(self, read: Pass) -> None:
        self._pass, lines = read, read.lines
        self._lines = {line.review.id: line for line in lines}
        ready = [line.review for line in lines if line.can_be_proposed]
        blocked = [line for line in lines if line.obstacle]
        facts = (
            f"{read.day:%B %Y}",
            words.count(len(lines), "review"),
            "double-click one to open it",
        )
        self.header.set(f"{read.name} family", DOT.join(facts))
        self.figures.set(
            Figure("Blocked", f"{len(blocked):,}"),
            Figure("Ready to propose", f"{len(ready):,}"),
            Figure("Waiting for approval", f"{len(read.standing.waiting):,}"),
            Figure("Approved", f"{sum(line.review.is_approved for line in lines):,}"),
        )
        left = (
            f"Blocked, so left as drafts: {named([line.review for line in blocked])}."
            if blocked
            else ""
        )
        self.decisions.set(read.standing, ready, f"{left} {read.short_notice}".strip())
        self._export.setEnabled(read.standing.may_export and bool(family.exportable(lines)))
        self._say_blocked(blocked, len(lines))
        sheet = family_sheet(sorted(lines, key=lambda line: not line.obstacle))
        table, stopped = sheet.table, sheet.table["obstacle"] != ""
        table["status"] = table["status"].str.capitalize().mask(stopped, "Blocked")
        self.table.export_banner = (
            "" if all(line.review.is_approved for line in lines) else DRAFT_NOTICE
        )
        self.table.set_sheet(sheet, {"status": REVIEW_TONES | {"Blocked": "bad"}})
        if blocked and self.table.key is None:
            self.table.select(blocked[0].review.id)
        self._describe()

    def _say_blocked(self, blocked: list[Line], total: int) -> None:
        if not blocked:
            self.error_banner.say("")
            return
        first = blocked[0].review
        others = (
            f", as {'is' if len(blocked) == 2 else 'are'} {words.count(len(blocked) - 1, 'other')}"
        )
        text = f"{first.index_name} is blocked{others if len(blocked) > 1 else ''}."
        rest = " The rest can go ahead." if len(blocked) < total else ""
        self.error_banner.say(text + rest, "warning", ("See why", partial(self._open, first.id)))

    def _describe(self) -> None:
        line = self._lines.get(self.table.key)
        self._detail.setVisible(line is not None)
        if line:
            overrides = (f"● {words.sentence(each.describe())}" for each in line.review.overrides)
            points = [f"✕ {line.obstacle}"] if line.obstacle else []
            points += [*(f"▲ {each}" for each in line.warnings), *overrides]
            self._detail.title.setText(line.review.title)
            self._said.setText("\n".join(points) or "No obstacles, warnings or overrides.")

    def _summarise(self) -> None:
        reviews = [line.review for line in self._pass.lines if line.constituents is not None]
        FamilySummary(self._page, f"{self._pass.name} family", reviews).open()

    def _ask_export(self) -> None:
        reviews = family.exportable(self._pass.lines)
        FamilyExportDialog(self._page, self._page.workspace, self._pass.top, reviews).open()
