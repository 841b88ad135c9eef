"""The first step: the review on one page, its trades against volume, and what else was tried."""

from collections.abc import Sequence
from dataclasses import dataclass

from indexadmin.core.sheet import Sheet
from indexadmin.gui.page import Page
from indexadmin.gui.pages.reviews.assets import edit_assets
from indexadmin.gui.pages.reviews.shown import Shown
from indexadmin.gui.pages.reviews.step import Step
from indexadmin.gui.pages.reviews.what_if import WhatIf
from indexadmin.gui.widgets.basics import button, column
from indexadmin.gui.widgets.opening_page import OpeningPage
from indexadmin.gui.widgets.status import Action
from indexadmin.publishing.reading import Reading
from indexadmin.workflow.alternatives import Comparison
from indexadmin.workflow.workspace import Workspace

_NO_ASSETS = ("No assets are recorded", "Enter the assets that track the index, at the top right.")


@dataclass(frozen=True)
class Read:
    reading: Reading
    liquidity: Sheet
    comparison: Comparison
    may_try: bool


class SummaryStep(Step):
    title = "Summary"

    def __init__(self, page: Page, actions: Sequence[Action]) -> None:
        super().__init__(actions)
        self.page, self.what_if = self.later(OpeningPage()), self.later(WhatIf(page))
        self.page.picked.connect(self.pick)
        self.what_if.differences.selected.connect(self.pick)
        self._index = ""
        self.assets = button("Assets tracking…", lambda: edit_assets(page, [self._index]), "link")
        self.tabs.setCornerWidget(self.assets)
        self.setLayout(column(self.tabs))

    def read(self, workspace: Workspace, shown: Shown) -> Read:
        number = shown.review.id
        return Read(
            workspace.briefings.opening_page(number),
            workspace.briefings.liquidity(number),
            workspace.alternatives.compare(number),
            workspace.may("analyst", "member"),
        )

    def fill(self, shown: Shown, read: Read) -> None:
        self._index = shown.review.draft.index_id
        self.assets.setEnabled(read.may_try)
        self.view("Opening page", lambda: self.page).set(read.reading.page)
        for sheet in (*read.reading.sheets, *read.reading.unprinted):
            if sheet.title == "Changes":
                self.table(sheet, counted=True)
        self.table(read.liquidity, empty=_NO_ASSETS)
        tried = len(read.comparison.alternatives)
        self.view("What if", lambda: self.what_if, tried or None)
        self.what_if.set(shown, read.comparison, read.may_try)
