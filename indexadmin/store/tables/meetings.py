"""Committee meetings. The latest row of a meeting, item or declaration is the one in force."""

from dataclasses import dataclass
from datetime import date, datetime

from indexadmin.store.row import Json, Row


@dataclass(frozen=True)
class MeetingVersion(Row, table="meetings"):
    id: int
    title: str
    day: date
    status: str
    agenda: tuple[int, ...]
    """Its items, in order."""
    present: tuple[str, ...]
    guests: str
    by: str
    at: datetime
    chair: str | None = None


@dataclass(frozen=True)
class AgendaItem(Row, table="agenda_items"):
    id: int
    meeting: int
    kind: str
    title: str
    text: str
    proposals: tuple[int, ...]


@dataclass(frozen=True)
class Conflict(Row, table="conflicts"):
    """A declared conflict of interest. It follows the proposals wherever they are decided."""

    id: int
    item: int
    proposals: tuple[int, ...]
    login: str
    nature: str
    withdrawn: str
    """Why it no longer stands; empty while it does."""


@dataclass(frozen=True)
class Resolution(Row, table="resolutions"):
    """What became of an item. Decisions on its proposals are in the same audit entry."""

    item: int
    meeting: int
    outcome: str
    reason: str
    proposals: tuple[int, ...]
    present: tuple[str, ...]
    quorum: int
    votes: Json
    """By user: `for`, `against` or `abstain`."""
    remarks: Json
    """By user, the reason they gave for their vote."""
    barred: Json
    """By user, why a member who was present had no vote."""
    by: str
    at: datetime


@dataclass(frozen=True)
class ActionItem(Row, table="action_items"):
    """Something that a meeting asked one person to do."""

    id: int
    meeting: int
    item: int
    text: str
    owner: str
    due: date | None
    closed: str
    """What was done, or why it was dropped; empty while it is open."""
