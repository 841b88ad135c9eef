"""The Audit page."""

from indexadmin.gui.page import Page
from indexadmin.gui.widgets.cards import PageHeader
from indexadmin.gui.widgets.status import EmptyState


class AuditPage(Page):
    def build(self) -> None:
        self.lay_out(PageHeader("Audit"), EmptyState("Nothing to show"))
