"""Calling a meeting, and keeping its agenda."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, timedelta
from typing import TYPE_CHECKING, Any

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.store.store import Entry
from indexadmin.store.tables.meetings import AgendaItem, MeetingVersion
from indexadmin.workflow.connection import STAFF, Role, require_reason
from indexadmin.workflow.desk import Desk
from indexadmin.workflow.known.meeting import Item, Meeting
from indexadmin.workflow.known.proposals import Proposal
from indexadmin.workflow.meetings import papers

if TYPE_CHECKING:
    from indexadmin.workflow.workspace import Workspace

_OTHER_KINDS = {
    "composition": "Composition",
    "methodology": "Methodology",
    "business": "Other business",
}
USUAL_TITLE = "Index committee"
STANDING = {
    "composition": "Composition against the market",
    "methodology": "Yearly methodology review",
    "business": "Any other business",
}
_METHODOLOGY_AHEAD = timedelta(days=31)


class Agenda(Desk):
    def __init__(self, workspace: "Workspace") -> None:
        super().__init__(workspace)
        self.all = workspace.known.meetings.all
        self.get = workspace.known.meetings.get
        self.item = workspace.known.meetings.item
        self.members = workspace.known.meetings.members
        self.conflicted = workspace.known.meetings.conflicted
        self.deciding = workspace.known.meetings.deciding
        self.methodology_due = workspace.known.meetings.methodology_due

    @property
    def kinds(self) -> dict[str, str]:
        """The title of each kind of item, in the order of an agenda."""
        return self._workspace.proposals.kinds | _OTHER_KINDS

    def call(self, day: date | None = None, title: str = USUAL_TITLE) -> Meeting:
        """A new meeting, whose agenda is all that is waiting."""
        with self._workspace.act(STAFF, "Call meeting") as entry:
            number, day = self._store.next_id(MeetingVersion), day or self._workspace.today
            title = _titled(title, "A meeting")
            entry.add(MeetingVersion(number, title, day, "open", (), (), "", entry.user, entry.at))
            entry.summary = entry.summary or f"{title}, {self.get(number).name}"
            return self.refresh(number)

    def reschedule(self, meeting: int, day: date, title: str | None = None) -> Meeting:
        with self._in_meeting(meeting, "Change meeting", f"Moved to {words.day(day)}") as found:
            if day != found.terms.day and any(item.resolution for item in found.items):
                raise Refusal("The meeting has begun, so its date cannot be changed.")
            title = found.terms.title if title is None else _titled(title, "A meeting")
            return self._amend(found, day=day, title=title)

    def cancel(self, meeting: int, reason: str) -> Meeting:
        with self._in_meeting(meeting, "Cancel meeting", "Cancelled", reason) as found:
            require_reason(reason, "Cancelling a meeting")
            if any(item.resolution for item in found.items):
                raise Refusal("The meeting has begun. Close it instead.")
            return self._amend(found, status="cancelled")

    def refresh(self, meeting: int) -> Meeting:
        """Adds what has come up, and drops proposals that no longer wait for a decision."""
        with self._in_meeting(meeting, "Refresh agenda", "Agenda brought up to date") as found:
            for item in (*found.items, *found.removed):
                if not item.is_final and 0 < len(item.pending) < len(item.proposals):
                    self._regroup(item, item.pending)
            lapsed = [i.id for i in found.items if i.status == "lapsed" and not i.conflicts]
            self._amend(found, agenda=tuple(n for n in found.terms.agenda if n not in lapsed))
            for group in self.unlisted(meeting):
                self._list(meeting, group[0].terms.kind, self._title(group), "", group)
            listed = {(i.terms.kind, i.title) for i in (*found.items, *found.removed)}
            for kind, title, text in self._standing(found):
                if (kind, title) not in listed:
                    self._list(meeting, kind, title, text)
            return self.get(meeting)

    def unlisted(self, meeting: int) -> list[list[Proposal]]:
        """Waiting proposals that the meeting has not seen, grouped as they were proposed."""
        found = self.get(meeting)
        listed = {n for item in (*found.items, *found.removed) for n in item.terms.proposals}
        groups: dict[tuple[int, str], list[Proposal]] = {}
        for each in self._workspace.proposals.pending():
            if each.id not in listed:
                groups.setdefault((each.terms.entry, each.terms.kind), []).append(each)
        return list(groups.values())

    def add(self, meeting: int, title: str, text: str = "") -> Item:
        """An item of other business."""
        with self._in_meeting(meeting, "Add to agenda", f"Added '{title.strip()}'"):
            return self._list(meeting, "business", _titled(title, "An item"), text.strip())

    def add_methodology_review(self, meeting: int) -> Item:
        """Brings the yearly review forward."""
        title = STANDING["methodology"]
        with self._in_meeting(meeting, "Add to agenda", f"Added '{title}'") as found:
            if any(item.terms.kind == "methodology" for item in found.items):
                raise Refusal("The methodology review is already on the agenda.")
            return self._list(meeting, "methodology", title)

    def move(self, item: int, number: int) -> Meeting:
        """Gives an item that number on the agenda, even if it had been removed."""
        terms = self.item(item).terms
        what = f"'{terms.title}' is now item {number}"
        with self._in_meeting(terms.meeting, "Reorder agenda", what) as found:
            agenda = [each for each in found.terms.agenda if each != item]
            if not 1 <= number <= len(agenda) + 1:
                raise Refusal(f"The item's number must be from 1 to {len(agenda) + 1}.")
            agenda.insert(number - 1, item)
            return self._amend(found, agenda=tuple(agenda))

    def remove(self, item: int) -> Meeting:
        """Its proposals stay pending."""
        with self._on_item(item, "Remove from agenda") as (meeting, found):
            if found.resolution:
                raise Refusal(f"'{found.title}' was {found.status}, so stays in the minutes.")
            return self._amend(meeting, agenda=tuple(n for n in meeting.terms.agenda if n != item))

    def split(self, item: int, *proposals: int) -> Item:
        """Makes some of an item's proposals the next item, to be decided by themselves."""
        with self._on_item(item, "Split item") as (meeting, found):
            self._must_not_be_final(found)
            if strays := set(proposals).difference(found.terms.proposals):
                raise Refusal(f"Proposal {min(strays)} is not part of '{found.title}'.")
            taken = [each for each in found.proposals if each.id in proposals]
            if not 0 < len(taken) < len(found.proposals):
                raise Refusal("Choose some of the item's proposals, but not all.")
            self._regroup(found, [each for each in found.proposals if each.id not in proposals])
            new = self._list(meeting.id, found.terms.kind, self._title(taken), "", taken)
            self.move(new.id, meeting.number(found) + 1)
            return self.item(new.id)

    def _standing(self, meeting: Meeting) -> Iterator[tuple[str, str, str]]:
        """The kind, title and text of each item that is not a proposal."""
        if papers.headline_indices(self._workspace, meeting.terms.day):
            yield "composition", STANDING["composition"], ""
        due = self.methodology_due()
        if due and meeting.terms.day >= due - _METHODOLOGY_AHEAD:
            yield "methodology", STANDING["methodology"], f"Due by {words.day(due)}."
        last_heard = {
            item.title: item
            for other in self.all()
            if other.status == "closed"
            for item in other.items
            if item.terms.kind == "business" and item.title != STANDING["business"]
        }
        for item in last_heard.values():
            if item.status == "deferred":
                yield "business", item.title, item.terms.text
        yield "business", STANDING["business"], ""

    def _list(
        self, meeting: int, kind: str, title: str, text: str = "", group: Iterable[Proposal] = ()
    ) -> Item:
        """A new item goes after the last of its own kind or of an earlier one."""
        found, number = self.get(meeting), self._store.next_id(AgendaItem)
        terms = AgendaItem(number, meeting, kind, title, text, tuple(each.id for each in group))
        before = [item for item in found.items if self._rank(item.terms) <= self._rank(terms)]
        agenda = list(found.terms.agenda)
        agenda.insert(found.number(before[-1]) if before else 0, number)
        self._writing.add(terms)
        self._amend(found, agenda=tuple(agenda))
        return self.item(number)

    def _rank(self, item: AgendaItem) -> tuple[int, bool]:
        return list(self.kinds).index(item.kind), item.title == STANDING["business"]

    def _title(self, group: Sequence[Proposal]) -> str:
        first = group[0].terms
        if len(group) == 1:
            return first.title
        many = words.count(len(group), self.kinds[first.kind].lower())
        return f"{many}: {first.title}, and {len(group) - 1:,} more"

    def _regroup(self, item: Item, group: Sequence[Proposal]) -> None:
        numbers = tuple(each.id for each in group)
        self._writing.add(replace(item.terms, title=self._title(group), proposals=numbers))

    def _amend(self, meeting: Meeting, **changes: Any) -> Meeting:
        entry = self._writing
        if (terms := replace(meeting.terms, **changes)) != meeting.terms:
            entry.add(replace(terms, by=entry.user, at=entry.at))
        return self.get(meeting.id)

    @property
    def _writing(self) -> Entry:
        entry = self._store.open_entry
        assert entry is not None
        return entry

    @contextmanager
    def _in_meeting(
        self,
        meeting: int,
        action: str,
        what: str,
        reason: str = "",
        roles: tuple[Role, ...] = STAFF,
    ) -> Iterator[Meeting]:
        """An action on an open meeting. One that changes nothing leaves no audit entry."""
        with self._workspace.act(roles, action, reason=reason.strip()) as entry:
            found, outer = self.get(meeting), entry.summary
            if found.status != "open":
                raise Refusal(f"Meeting {meeting} is {found.status}, and cannot be changed.")
            entry.summary = outer or f"Meeting {meeting}: {what}"
            yield found
            if not entry.written:
                entry.summary = outer

    @contextmanager
    def _on_item(
        self, item: int, action: str, reason: str = "", roles: tuple[Role, ...] = STAFF
    ) -> Iterator[tuple[Meeting, Item]]:
        terms = self.item(item).terms
        with self._in_meeting(terms.meeting, action, terms.title, reason, roles) as meeting:
            if item not in meeting.terms.agenda:
                raise Refusal(f"'{terms.title}' is not on the agenda.")
            found = self.item(item)
            self._writing.indices.update(n for each in found.proposals for n in each.terms.indices)
            yield meeting, found

    def _must_not_be_final(self, item: Item) -> None:
        if item.is_final:
            raise Refusal(f"'{item.title}' is already {item.status}. {item.changes}".strip())


def _titled(title: str, what: str) -> str:
    if not title.strip():
        raise Refusal(f"{what} needs a title.")
    return " ".join(title.split())
