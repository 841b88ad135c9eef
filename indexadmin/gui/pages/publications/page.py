"""The Publications page."""

from indexadmin.gui.page import Page
from indexadmin.gui.widgets.cards import PageHeader
from indexadmin.gui.widgets.status import EmptyState


class PublicationsPage(Page):
    def build(self) -> None:
        self.lay_out(PageHeader("Publications"), EmptyState("Nothing to show"))
