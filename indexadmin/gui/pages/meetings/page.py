"""The Meetings page."""

from indexadmin.gui.page import Page
from indexadmin.gui.widgets.cards import PageHeader
from indexadmin.gui.widgets.status import EmptyState


class MeetingsPage(Page):
    def build(self) -> None:
        self.lay_out(PageHeader("Meetings"), EmptyState("Nothing to show"))
