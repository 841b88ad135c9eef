"""What every change to an open meeting has in common: its checks and its audit entry."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from indexadmin.core.errors import Refusal
from indexadmin.workflow.connection import STAFF, Connection, Role
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.meeting import Item, Meeting


class MeetingEditor:
    def __init__(self, connection: Connection, known: Known) -> None:
        self._connection, self._known = connection, known

    def amend(self, meeting: Meeting, **changes: Any) -> Meeting:
        entry = self._connection.entry
        if (terms := replace(meeting.terms, **changes)) != meeting.terms:
            entry.add(replace(terms, by=entry.user, at=entry.at))
        return self._known.meetings.get(meeting.id)

    @contextmanager
    def in_meeting(
        self,
        meeting: int,
        action: str,
        what: str,
        reason: str = "",
        roles: tuple[Role, ...] = STAFF,
    ) -> Iterator[Meeting]:
        """An action on an open meeting. One that changes nothing leaves no audit entry."""
        with self._connection.act(roles, action, reason=reason.strip()) as entry:
            found, outer = self._known.meetings.get(meeting), entry.summary
            if found.status != "open":
                raise Refusal(f"Meeting {meeting} is {found.status}, and cannot be changed.")
            entry.summary = outer or f"Meeting {meeting}: {what}"
            yield found
            if not entry.written:
                entry.summary = outer

    @contextmanager
    def on_item(
        self, item: int, action: str, reason: str = "", roles: tuple[Role, ...] = STAFF
    ) -> Iterator[tuple[Meeting, Item]]:
        terms = self._known.meetings.item(item).terms
        with self.in_meeting(terms.meeting, action, terms.title, reason, roles) as meeting:
            if item not in meeting.terms.agenda:
                raise Refusal(f"'{terms.title}' is not on the agenda.")
            found = self._known.meetings.item(item)
            self._connection.entry.indices.update(
                n for each in found.proposals for n in each.terms.indices
            )
            yield meeting, found


def must_not_be_final(item: Item) -> None:
    if item.is_final:
        raise Refusal(f"'{item.title}' is already {item.status}. {item.changes}".strip())
