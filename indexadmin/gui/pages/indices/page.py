"""The Indices page."""

from indexadmin.gui.page import Page
from indexadmin.gui.widgets.cards import PageHeader
from indexadmin.gui.widgets.status import EmptyState


class IndicesPage(Page):
    def build(self) -> None:
        self.lay_out(PageHeader("Indices"), EmptyState("Nothing to show"))
