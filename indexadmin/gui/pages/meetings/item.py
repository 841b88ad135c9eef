"""One item with its papers and what can be done about it: on the page and on the projector."""

from PySide6.QtWidgets import QWidget

from indexadmin.gui.page import Page
from indexadmin.gui.pages.meetings.dialogs import (
    ActionDialog,
    CompleteDialog,
    ConflictDialog,
    NoteDialog,
    VoteDialog,
)
from indexadmin.gui.pages.meetings.shown import TONES, Shown
from indexadmin.gui.widgets.basics import button, column, label, row
from indexadmin.gui.widgets.forms import ReasonDialog
from indexadmin.gui.widgets.papers import Papers
from indexadmin.gui.widgets.status import Badge, Banner
from indexadmin.publishing.meeting import Paper
from indexadmin.publishing.reading import Reading
from indexadmin.workflow.meetings import Item


class ItemPanel(QWidget):
    _shown: Shown
    _item: Item

    def __init__(self, page: Page, large: bool = False) -> None:
        super().__init__()
        self._workspace = page.workspace
        self.title = label(role="display" if large else "heading", wrap=True)
        self.badge, self.advice = Badge(), Banner()
        self.text = label(wrap=True)
        self.papers = Papers(page.runner, large)
        self.conflict = button("Conflict…", self._conflict, tip="Declare a conflict of interest")
        self.defer = button("Defer…", self._defer, tip="Leave it for the next meeting")
        self.note = button("Note…", self._note, tip="Minute it without a vote")
        self.vote = button("Vote…", self._vote, "primary" if large else "")
        self.action = button("Action…", self._assign, tip="Record an action item and its owner")
        self.done = button("Mark done…", self._complete, tip="Close an action item")
        self.buttons = row(
            None, self.done, self.action, self.conflict, self.defer, self.note, self.vote
        )
        heading = row(self.title, self.badge, grow=self.title)
        parts = heading, self.advice, self.text, self.papers, self.buttons
        self.setLayout(column(*parts, spacing=10, grow=self.papers))

    def set(self, shown: Shown, item: Item) -> None:
        self._shown, self._item, about = shown, item, shown.about(item)
        self.title.setText(about.heading)
        self.badge.set(item.outcome, TONES[item.status])
        self.advice.say(*shown.advice(item))
        self.text.setText("\n".join(filter(None, [about.text, *about.conflicts, *about.actions])))
        self.text.setVisible(bool(self.text.text()))
        papers = list(about.papers)
        if len(about.votes.table):
            papers.append(Paper("The vote", lambda: Reading("", [about.votes, about.proposals])))
        draft = any(each.status != "approved" for each in item.proposals)
        self.papers.set(item.id, papers, draft)
        self.papers.chooser.setVisible([each.title for each in papers] not in ([], [item.title]))
        self._offer(shown, item)

    def _offer(self, shown: Shown, item: Item) -> None:
        self.action.setVisible(shown.may_edit)
        self.action.setEnabled(shown.may_edit)
        self.done.setVisible(
            shown.may_edit and item.terms.kind == "actions" and bool(shown.actions)
        )
        undecided = shown.may_edit and not item.is_final
        may_decide = shown.may_record and item.is_quorate and shown.login in item.voters
        for each, allowed in (
            (self.conflict, True),
            (self.defer, shown.may_record),
            (self.note, may_decide),
            (self.vote, may_decide and not item.changes),
        ):
            each.setVisible(undecided and not (each is self.note and item.proposals))
            each.setEnabled(allowed and not each.isHidden())

    def _assign(self) -> None:
        ActionDialog(self, self._workspace, self._shown, self._item).open()

    def _complete(self) -> None:
        CompleteDialog(self, self._workspace, self._shown).open()

    def _conflict(self) -> None:
        ConflictDialog(self, self._workspace, self._shown, self._item).open()

    def _defer(self) -> None:
        desk, item = self._workspace.meetings, self._item
        ReasonDialog(
            self, "Defer", lambda reason: desk.defer(item.id, reason), ok="Defer", intro=item.title
        ).open()

    def _note(self) -> None:
        NoteDialog(self, self._workspace, self._item).open()

    def _vote(self) -> None:
        VoteDialog(self, self._workspace, self._shown, self._item).open()
