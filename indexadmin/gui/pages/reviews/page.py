"""The Reviews page."""

from indexadmin.gui.page import Page
from indexadmin.gui.widgets.cards import PageHeader
from indexadmin.gui.widgets.status import EmptyState


class ReviewsPage(Page):
    def build(self) -> None:
        self.lay_out(PageHeader("Reviews"), EmptyState("Nothing to show"))
