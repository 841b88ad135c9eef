"""The rulebooks of the workspace's indices, and consultations on changing them."""

from dataclasses import dataclass
from datetime import date

from indexadmin.store.row import Row


@dataclass(frozen=True)
class RulebookVersion(Row, table="rulebooks"):
    index_id: str
    toml: str
    """The whole rulebook, so that a later release of the shipped one changes nothing here."""
    proposal: int | None
    """The approved change that made this version; none for a shipped rulebook as adopted."""


@dataclass(frozen=True)
class Consultation(Row, table="consultations"):
    """Users' views sought on a proposed change of rules. A proposal's latest row is in force."""

    proposal: int
    opens: date
    closes: date
    """The last day for responses."""
    questions: tuple[str, ...]
    closed_early: str
    """Why it was closed before the day first given; empty if it was not."""

    def is_open(self, today: date) -> bool:
        return not self.closed_early and today <= self.closes


@dataclass(frozen=True)
class ConsultationResponse(Row, table="consultation_responses"):
    id: int
    proposal: int
    respondent: str
    received: date
    position: str
    comment: str
    confidential: bool
    reply: str


@dataclass(frozen=True)
class DraftVersion(Row, table="rule_drafts"):
    """A saved draft of rules. It has no effect on any index."""

    name: str
    toml: str
    """All the keys of a new index, or those that an amendment changes."""
    day: date
    based_on: str | None
    """The index that is amended or was copied."""
    amends: bool
    index_id: str
    """The id chosen for a new index; empty if it is to be made from the index's name."""
    proposal: int | None
    """The proposal that this version was sent as."""
    discarded: bool
