"""All that the window shows of one meeting, read in one go off the interface thread."""

from dataclasses import dataclass
from typing import Self

from indexadmin.core import words
from indexadmin.gui.theme import Tone
from indexadmin.publishing.meeting import ItemRecord, MeetingRecord
from indexadmin.workflow.connection import STAFF
from indexadmin.workflow.meetings import Item, Meeting
from indexadmin.workflow.users import User
from indexadmin.workflow.workspace import Workspace

TONES: dict[str, Tone] = {
    "open": "info",
    "approved": "good",
    "noted": "good",
    "closed": "good",
    "rejected": "bad",
    "deferred": "warning",
    "lapsed": "muted",
    "cancelled": "muted",
}


@dataclass(frozen=True)
class Shown:
    meeting: Meeting
    record: MeetingRecord
    standings: dict[int, str]
    users: dict[str, User]
    unlisted: int
    """How many waiting proposals a refresh would add."""
    actions: dict[int, str]
    """The action items that are still open."""
    login: str
    may_export: bool
    is_member: bool

    @classmethod
    def read(cls, workspace: Workspace, meeting: int) -> Self:
        desk, user = workspace.meetings, workspace.user
        found = desk.get(meeting)
        return cls(
            found,
            desk.record(meeting),
            {item.id: desk.standing(item) for item in found.items},
            {each.login: each for each in workspace.users.all()},
            sum(map(len, desk.unlisted(meeting))),
            {each.id: each.text for each in desk.action_items() if not each.closed},
            user.login if user else "",
            workspace.may(*STAFF) and found.status != "cancelled",
            workspace.may("member"),
        )

    @property
    def may_edit(self) -> bool:
        return self.may_export and self.meeting.status == "open"

    @property
    def may_record(self) -> bool:
        return self.may_edit and self.is_member and self.login in self.meeting.terms.present

    @property
    def summary(self) -> str:
        present = self.meeting.terms.present
        who = f"{len(present)} present" if present else "attendance not taken"
        return f"{words.capitalised(self.meeting.name)}  ·  {who}"

    def about(self, item: Item) -> ItemRecord:
        return self.record.items[self.meeting.number(item) - 1]

    def advice(self, item: Item) -> tuple[str, Tone]:
        """What became of an item, or what stands between it and a decision."""
        if item.resolution or item.is_final:
            reason = item.resolution.reason if item.resolution else ""
            told = [words.sentence(text) for text in (reason, item.changes) if text]
            return " ".join(told), "warning" if item.changes else TONES[item.status]
        if item.changes:
            return f"{item.changes} Refresh the agenda.", "warning"
        if not self.may_edit or not self.meeting.terms.present:
            return "", "info"
        can_record = self.may_record and self.login in item.voters
        if item.is_quorate and not can_record:
            return f"{self.standings[item.id]} A voting member must sign in to record it.", "info"
        return self.standings[item.id], "info" if item.is_quorate else "warning"
