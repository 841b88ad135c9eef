"""The Corporate actions page."""

from indexadmin.gui.page import Page
from indexadmin.gui.widgets.cards import PageHeader
from indexadmin.gui.widgets.status import EmptyState


class ActionsPage(Page):
    def build(self) -> None:
        self.lay_out(PageHeader("Corporate actions"), EmptyState("Nothing to show"))
