"""The Today page."""

from indexadmin.gui.page import Page
from indexadmin.gui.widgets.cards import PageHeader
from indexadmin.gui.widgets.status import EmptyState


class TodayPage(Page):
    def build(self) -> None:
        self.lay_out(PageHeader("Today"), EmptyState("Nothing to show"))
