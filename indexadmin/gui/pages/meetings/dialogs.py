"""What a meeting asks for: its date, who is there, conflicts, votes and minutes."""

from collections.abc import Callable
from datetime import timedelta

from PySide6.QtWidgets import QCheckBox, QLineEdit, QRadioButton, QWidget

from indexadmin.gui.pages.meetings.shown import TONES, Shown
from indexadmin.gui.widgets.basics import button, column, literal, panel, row, scrolled
from indexadmin.gui.widgets.forms import DateField, FormDialog, choice, text_box
from indexadmin.gui.widgets.status import Badge
from indexadmin.workflow.known.meeting import tally, verdict
from indexadmin.workflow.meetings import VOTES, Item, Meeting
from indexadmin.workflow.meetings.agenda import USUAL_TITLE
from indexadmin.workflow.workspace import Workspace

_UNSCROLLED = 8


class MeetingDialog(FormDialog):
    """Calls a meeting, or changes the date and title of one."""

    def __init__(
        self,
        parent: QWidget,
        workspace: Workspace,
        meeting: Meeting | None = None,
        done: Callable[[Meeting], object] | None = None,
    ) -> None:
        if meeting:
            super().__init__(parent, "Date and title", "Save")
        else:
            intro = "Its agenda starts with everything that is waiting for the committee."
            super().__init__(parent, "New meeting", "Call meeting", intro)
        self._desk, self._meeting, self._done = workspace.meetings, meeting, done
        self.title = self.add("Title", QLineEdit(meeting.terms.title if meeting else USUAL_TITLE))
        self.day = self.add("Date", DateField(meeting.terms.day if meeting else workspace.today))

    def submit(self) -> None:
        day, title = self.day.day, self.title.text()
        if meeting := self._meeting:
            self.perform(lambda _: self._desk.reschedule(meeting.id, day, title))
        else:
            self.perform(lambda _: self._desk.call(day, title), self._done)


class BusinessDialog(FormDialog):
    def __init__(
        self, parent: QWidget, workspace: Workspace, meeting: int, done: Callable[[Item], object]
    ) -> None:
        super().__init__(parent, "Other business", "Add to agenda")
        self._desk, self._meeting, self._done = workspace.meetings, meeting, done
        self.title = self.add("Title", QLineEdit())
        self.text = self.add("Background", text_box(), "Printed in the pack and the minutes.")

    def submit(self) -> None:
        title, text = self.title.text(), self.text.toPlainText()
        self.perform(lambda _: self._desk.add(self._meeting, title, text), self._done)


class SplitDialog(FormDialog):
    def __init__(self, parent: QWidget, workspace: Workspace, item: Item) -> None:
        intro = "The proposals you tick become the next item, and are decided separately."
        super().__init__(parent, "Split item", "Split", intro, 620)
        self._desk, self._item = workspace.meetings, item
        self.boxes = {each.id: QCheckBox(literal(each.terms.title)) for each in item.proposals}
        self.body.addWidget(_listed(list(self.boxes.values())))

    def submit(self) -> None:
        ticked = [proposal for proposal, box in self.boxes.items() if box.isChecked()]
        self.perform(lambda _: self._desk.split(self._item.id, *ticked))


class AttendanceDialog(FormDialog):
    def __init__(self, parent: QWidget, workspace: Workspace, shown: Shown) -> None:
        intro = "Tick who is present now. Come back when someone arrives or leaves."
        super().__init__(parent, "Attendance", "Record", intro)
        self._desk, self._meeting = workspace.meetings, shown.meeting
        self.boxes: dict[str, QCheckBox] = {}
        for user in sorted(shown.users.values(), key=lambda user: "member" not in user.roles):
            if user.active:
                name = user.name if "member" in user.roles else f"{user.name} (no vote)"
                self.boxes[user.login] = QCheckBox(literal(name))
                self.boxes[user.login].setChecked(user.login in shown.meeting.terms.present)
        self.body.insertWidget(0, _listed(list(self.boxes.values())))
        members = {
            n: user.name
            for n, user in shown.users.items()
            if "member" in user.roles and user.active
        }
        self.chair = self.add(
            "Chair", choice({"": "Not recorded"} | members, shown.meeting.terms.chair)
        )
        self.guests = self.add("Guests", QLineEdit(shown.meeting.terms.guests))

    def submit(self) -> None:
        present = [login for login, box in self.boxes.items() if box.isChecked()]
        guests, chair = self.guests.text(), self.chair.currentData()
        self.perform(lambda _: self._desk.attend(self._meeting.id, present, guests, chair))


class ConflictDialog(FormDialog):
    """Declares a conflict or, for a member who has one, withdraws it."""

    def __init__(self, parent: QWidget, workspace: Workspace, shown: Shown, item: Item) -> None:
        intro = f"{item.title}\nA member with a conflict has no vote, and is not in the quorum."
        super().__init__(parent, "Conflict of interest", "Declare", intro, 560)
        self._desk, self._item = workspace.meetings, item
        self._standing = {each.login for each in item.conflicts if not each.withdrawn}
        members = {
            login: user.name + (" (has a conflict)" if login in self._standing else "")
            for login, user in shown.users.items()
            if user.active and "member" in user.roles
        }
        self.member = self.add("Member", choice(members, shown.login))
        self.reason = self.add("Reason", text_box(), "Printed in the minutes.")
        self.member.currentIndexChanged.connect(self._name_button)
        self._name_button()

    def submit(self) -> None:
        member, reason = self.member.currentData() or "", self.reason.toPlainText()
        desk = self._desk
        record = desk.withdraw_conflict if member in self._standing else desk.declare_conflict
        self.perform(lambda _: record(self._item.id, member, reason))

    def _name_button(self) -> None:
        text = "Withdraw conflict" if self.member.currentData() in self._standing else "Declare"
        self.ok.setText(text)
        self.ok.setAccessibleName(text)


class Ballot(QWidget):
    """One member's vote. None is chosen beforehand, so that each must be heard."""

    def __init__(self, name: str, changed: Callable[[], object]) -> None:
        super().__init__()
        self.choices = {vote: QRadioButton(vote.capitalize()) for vote in VOTES}
        for vote, each in self.choices.items():
            each.setAccessibleName(f"{name}: {vote}")
            each.toggled.connect(lambda: changed())
        self.remark = QLineEdit(placeholderText="Reason, if any")
        self.remark.setAccessibleName(f"{name}: reason")
        self.setLayout(row(*self.choices.values(), self.remark, spacing=14, grow=self.remark))

    @property
    def vote(self) -> str:
        return next((vote for vote, each in self.choices.items() if each.isChecked()), "")


class VoteDialog(FormDialog):
    def __init__(self, parent: QWidget, workspace: Workspace, shown: Shown, item: Item) -> None:
        intro = f"{item.title}\n{shown.standings[item.id]}"
        super().__init__(
            parent, "Vote", "Record decision", intro, 44 * parent.fontMetrics().height()
        )
        self._desk, self._item = workspace.meetings, item
        self.ballots: dict[str, Ballot] = {}
        for login in item.voters:
            name = shown.users[login].name
            self.ballots[login] = self.add(name, Ballot(name, self._count))
        self.reason = self.add("Reasons", text_box(), "The committee’s reason, for the minutes.")
        self.tally = Badge("No votes yet")
        self.body.addLayout(row(button("All in favour", self._unanimous), None, self.tally))

    def submit(self) -> None:
        item, votes, reason = self._item, self._votes(), self.reason.toPlainText()
        remarks = {login: each.remark.text() for login, each in self.ballots.items()}
        self.perform(
            lambda _: self._desk.decide(
                item.id, votes, reason, remarks=remarks, seen=item.fingerprint
            ),
            notice=lambda decided: f"{decided.outcome}.",
        )

    def _votes(self) -> dict[str, str]:
        return {login: each.vote for login, each in self.ballots.items() if each.vote}

    def _unanimous(self) -> None:
        for each in self.ballots.values():
            each.choices["for"].setChecked(True)
        self.reason.setFocus()

    def _count(self) -> None:
        votes = list(self._votes().values())
        if len(votes) < len(self.ballots):
            self.tally.set(f"So far {tally(votes)}")
        elif outcome := verdict(votes):
            self.tally.set(f"Will be {outcome}: {tally(votes)}", TONES[outcome])
        else:
            self.tally.set(f"No majority: {tally(votes)}", "warning")


class NoteDialog(FormDialog):
    def __init__(self, parent: QWidget, workspace: Workspace, item: Item) -> None:
        super().__init__(parent, "Note", "Record", item.title, 560)
        self._desk, self._item = workspace.meetings, item
        earlier = item.resolution.reason if item.resolution and item.status == "noted" else ""
        self.text = self.add("Minute", text_box(earlier, 140), "What was said or concluded.")

    def submit(self) -> None:
        text = self.text.toPlainText()
        self.perform(lambda _: self._desk.note(self._item.id, text))


class ActionDialog(FormDialog):
    def __init__(self, parent: QWidget, workspace: Workspace, shown: Shown, item: Item) -> None:
        intro = f"{item.title}\nIt goes in the minutes, and on every agenda until it is done."
        super().__init__(parent, "Action item", "Record", intro, 560)
        self._desk, self._item = workspace.meetings, item
        self.text = self.add("Action", text_box())
        owners = {login: user.name for login, user in shown.users.items() if user.active}
        self.owner = self.add("Owner", choice(owners))
        self.due = self.add("Due", DateField(shown.meeting.terms.day + timedelta(30)))

    def submit(self) -> None:
        text, owner, due = self.text.toPlainText(), self.owner.currentData(), self.due.day
        self.perform(lambda _: self._desk.assign(self._item.id, text, owner, due))


class CompleteDialog(FormDialog):
    def __init__(self, parent: QWidget, workspace: Workspace, shown: Shown) -> None:
        super().__init__(parent, "Close an action item", "Mark done", width=560)
        self._desk = workspace.meetings
        self.action = self.add(
            "Action", choice({str(n): text for n, text in shown.actions.items()})
        )
        self.outcome = self.add("Outcome", text_box(), "What was done, or why it was dropped.")

    def submit(self) -> None:
        number, outcome = int(self.action.currentData()), self.outcome.toPlainText()
        self.perform(lambda _: self._desk.complete(number, outcome))


def _listed(boxes: list[QCheckBox]) -> QWidget:
    layout = column(*boxes, spacing=8)
    if len(boxes) <= _UNSCROLLED:
        return panel(layout)
    area = scrolled(layout)
    area.setMinimumHeight(260)
    return area
