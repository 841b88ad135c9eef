"""The Meetings page: the list of meetings, or one of them."""

from PySide6.QtWidgets import QStackedWidget

from indexadmin.core import words
from indexadmin.core.sheet import Sheet
from indexadmin.gui.page import Page, Target
from indexadmin.gui.pages.meetings.dialogs import MeetingDialog
from indexadmin.gui.pages.meetings.meeting import MeetingView
from indexadmin.gui.pages.meetings.shown import TONES, Shown
from indexadmin.gui.widgets.basics import button, column
from indexadmin.gui.widgets.cards import PageHeader
from indexadmin.gui.widgets.status import EmptyState
from indexadmin.gui.widgets.table import Table
from indexadmin.workflow.connection import STAFF

_STATUS_TONES = {status.capitalize(): tone for status, tone in TONES.items()}


class MeetingsPage(Page):
    """Reveals `Target("meeting", number)` and `Target("new")`."""

    help_page = "meetings"

    def build(self) -> None:
        self._meeting: int | None = None
        self._new = button("New meeting…", self._ask_new, "primary", "add")
        self._open = button("Open", lambda: self.open_meeting(self.table.key))
        self._header = PageHeader("Meetings", "", self._open, self._new)
        advice = "A new meeting’s agenda is drawn up from everything that is waiting."
        self.table = Table("meetings", empty=EmptyState("No meetings yet", advice, icon="meetings"))
        self.table.activated.connect(self.open_meeting)
        self.table.selected.connect(lambda key: self._open.setEnabled(key is not None))
        self._open.setEnabled(False)
        self.view = MeetingView(self, lambda: self.open_meeting(None))
        self.view.top.hide()
        self._stack = QStackedWidget()
        self._stack.addWidget(self.table)
        self._stack.addWidget(self.view)
        self.lay_out(column(self._header, self.view.top), self._stack)

    def refresh(self) -> None:
        if (meeting := self._meeting) is None:
            self.load(lambda _: self._read_list(), self._show_list)
        else:
            self.load(lambda _: Shown.read(self.workspace, meeting), self._show_meeting)

    def reveal(self, target: Target) -> None:
        if target.kind == "new":
            self._ask_new()
        elif target.kind == "meeting":
            self.open_meeting(int(target.key))

    def open_meeting(self, meeting: int | None) -> None:
        self._meeting = meeting
        self.refresh()

    def _ask_new(self) -> None:
        MeetingDialog(self, self.workspace, done=lambda new: self.open_meeting(new.id)).open()

    def _read_list(self) -> tuple[Sheet, str, bool]:
        workspace = self.workspace
        waiting = words.count(len(workspace.proposals.pending()), "proposal")
        facts = [f"{waiting} waiting", f"quorum of {workspace.settings.get().quorum}"]
        if due := workspace.meetings.methodology_due():
            facts.append(f"methodology review due by {words.day(due)}")
        return workspace.meetings.table(), "  ·  ".join(facts), workspace.may(*STAFF)

    def _show_list(self, read: tuple[Sheet, str, bool]) -> None:
        sheet, facts, may_call = read
        self.table.set_sheet(sheet, {"status": _STATUS_TONES})
        self._header.set("Meetings", facts)
        self._new.setEnabled(may_call)
        self._turn(to_meeting=False)

    def _show_meeting(self, shown: Shown) -> None:
        self.view.set(shown)
        self._turn(to_meeting=True)

    def _turn(self, to_meeting: bool) -> None:
        self._header.setHidden(to_meeting)
        self.view.top.setVisible(to_meeting)
        self._stack.setCurrentIndex(to_meeting)
