"""A family's reviews on one page, with their trades summed, as the committee's pack gives them."""

from collections.abc import Sequence
from functools import partial

from indexadmin.gui.page import Page
from indexadmin.gui.pages.reviews.assets import edit_assets
from indexadmin.gui.widgets.basics import button, column, label, row
from indexadmin.gui.widgets.messages import Dialog
from indexadmin.gui.widgets.papers import Papers
from indexadmin.publishing.meeting import Paper
from indexadmin.workflow.reviews import Review


class FamilySummary(Dialog):
    def __init__(self, page: Page, title: str, reviews: Sequence[Review]) -> None:
        super().__init__(page, title)
        read = partial(page.workspace.briefings.family_page, *(each.id for each in reviews))
        self._paper, self._draft = Paper(title, read), not all(e.is_approved for e in reviews)
        self.papers = Papers(page.runner, large=False)
        self.papers.chooser.hide()
        indices = [each.draft.index_id for each in reviews]
        assets = button("Assets tracking…", lambda: edit_assets(page, indices, self))
        buttons = row(assets, None, button("Close", self.accept))
        self.setLayout(
            column(label(title, "title"), self.papers, buttons, margin=18, grow=self.papers)
        )
        self.resize(1120, 640)
        page.runner.changed.connect(self._read)
        self._read()

    def _read(self) -> None:
        self.papers.set(0, [self._paper], self._draft)
