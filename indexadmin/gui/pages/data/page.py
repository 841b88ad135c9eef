"""The Data page."""

from indexadmin.gui.page import Page
from indexadmin.gui.widgets.cards import PageHeader
from indexadmin.gui.widgets.status import EmptyState


class DataPage(Page):
    def build(self) -> None:
        self.lay_out(PageHeader("Data"), EmptyState("Nothing to show"))
