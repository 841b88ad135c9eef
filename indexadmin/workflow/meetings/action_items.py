"""Action items: what a meeting asks someone to do. Each is on every agenda until it is done."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Column, Sheet
from indexadmin.store.tables.meetings import ActionItem
from indexadmin.workflow.connection import STAFF, Connection, require_reason
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.meeting import Meeting
from indexadmin.workflow.meetings.editing import MeetingEditor

_COLUMNS = (
    Column("id", "No.", "count"),
    Column("text", "Action"),
    Column("owner", "Owner"),
    Column("due", "Due", "date"),
    Column("status", "Status"),
)


def on_record(known: Known) -> list[ActionItem]:
    return list({each.id: each for each in known.store.select(ActionItem)}.values())


def brought_forward(known: Known, meeting: Meeting) -> list[ActionItem]:
    """Those of earlier meetings that were still open when the last of those meetings closed."""
    closed = (e for e in known.meetings.all() if e.status == "closed" and e.id < meeting.id)
    since = max((each.terms.entry for each in closed), default=0)
    earlier = (each for each in on_record(known) if each.meeting < meeting.id)
    return [e for e in earlier if not e.closed or e.entry > since]


def sheet(known: Known, actions: Iterable[ActionItem]) -> Sheet:
    rows = [
        (
            e.id,
            e.text,
            known.users.name_of(e.owner),
            e.due,
            f"Done: {e.closed}" if e.closed else "Open",
        )
        for e in actions
    ]
    return Sheet.of_rows("Action items", rows, _COLUMNS)


def in_words(known: Known, action: ActionItem) -> str:
    due = f", by {words.day(action.due)}" if action.due else ""
    return words.sentence(f"Action for {known.users.name_of(action.owner)}{due}: {action.text}")


class ActionItems:
    def __init__(self, connection: Connection, known: Known) -> None:
        self._connection, self._known = connection, known

    def assign(self, item: int, text: str, owner: str, due: date | None = None) -> int:
        """Records an action that arises from an agenda item, and returns its number."""
        editor = MeetingEditor(self._connection, self._known)
        with editor.on_item(item, "Record action item") as (meeting, _):
            user, number = self._known.users.get(owner), self._known.store.next_id(ActionItem)
            if not (text := " ".join(text.split())):
                raise Refusal("Say what is to be done.")
            if not user.active:
                raise Refusal(f"{user.name} is deactivated, so cannot own an action item.")
            if due and due < meeting.terms.day:
                raise Refusal("An action item cannot be due before its meeting.")
            self._connection.entry.add(
                ActionItem(number, meeting.id, item, text, user.login, due, "")
            )
        return number

    def complete(self, action: int, outcome: str) -> None:
        """`outcome` says what was done, or why it was dropped."""
        outcome = require_reason(outcome, "Closing an action item")
        with self._connection.act(STAFF, "Close action item", reason=outcome) as entry:
            if (found := self._known.store.latest(ActionItem, id=action)) is None:
                raise Refusal(f"There is no action item {action}.")
            if found.closed:
                raise Refusal(f"Action item {action} is already closed: {found.closed}")
            entry.add(replace(found, closed=outcome))
            entry.summary = found.text
