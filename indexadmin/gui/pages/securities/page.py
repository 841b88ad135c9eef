"""The Securities page."""

from indexadmin.gui.page import Page
from indexadmin.gui.widgets.cards import PageHeader
from indexadmin.gui.widgets.status import EmptyState


class SecuritiesPage(Page):
    def build(self) -> None:
        self.lay_out(PageHeader("Securities"), EmptyState("Nothing to show"))
