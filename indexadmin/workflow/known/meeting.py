"""A meeting and its items, as they stand."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, cast

from indexadmin.core import words
from indexadmin.store.tables.meetings import AgendaItem, Conflict, MeetingVersion, Resolution
from indexadmin.workflow.fingerprints import fingerprint
from indexadmin.workflow.known.proposals import Proposal

Vote = Literal["for", "against", "abstain"]
Outcome = Literal["open", "approved", "rejected", "deferred", "noted", "lapsed"]

VOTES: tuple[Vote, ...] = ("for", "against", "abstain")


def tally(votes: Iterable[str]) -> str:
    cast_votes = list(votes)
    ayes, noes, abstained = map(cast_votes.count, VOTES)
    return f"{ayes} for, {noes} against" + (f", {abstained} abstaining" if abstained else "")


def verdict(votes: Iterable[str]) -> Literal["approved", "rejected"] | None:
    """By a simple majority of the votes cast. A tie decides nothing."""
    cast_votes = list(votes)
    lead = cast_votes.count("for") - cast_votes.count("against")
    if lead == 0:
        return None
    return "approved" if lead > 0 else "rejected"


@dataclass(frozen=True)
class Item:
    terms: AgendaItem
    proposals: tuple[Proposal, ...]
    conflicts: tuple[Conflict, ...]
    """Declared here or wherever else its proposals came up, withdrawn ones included."""
    resolution: Resolution | None
    voters: tuple[str, ...]
    """The members now present who count towards the quorum."""
    barred: Mapping[str, str]
    """Why each other member present does not."""
    quorum: int

    @property
    def id(self) -> int:
        return self.terms.id

    @property
    def title(self) -> str:
        return self.terms.title

    @property
    def status(self) -> Outcome:
        if self.resolution:
            return cast(Outcome, self.resolution.outcome)
        return "lapsed" if self.proposals and not self.pending else "open"

    @property
    def pending(self) -> tuple[Proposal, ...]:
        return tuple(each for each in self.proposals if each.status == "pending")

    @property
    def is_final(self) -> bool:
        """A deferred or noted item can be taken up again until the meeting closes."""
        return self.status in ("approved", "rejected", "lapsed")

    @property
    def is_quorate(self) -> bool:
        return len(self.voters) >= self.quorum

    @property
    def fingerprint(self) -> str:
        """That of its proposal or, if it has several, a hash of all of theirs."""
        prints = [each.terms.fingerprint for each in self.proposals]
        return fingerprint(*prints) if len(prints) > 1 else "".join(prints)

    @property
    def outcome(self) -> str:
        votes = self.resolution.votes if self.resolution else {}
        return self.status.capitalize() + (f": {tally(votes.values())}" if votes else "")

    @property
    def changes(self) -> str:
        """What has happened to its proposals outside this item; empty if nothing."""
        ours = self.resolution.entry if self.resolution else None
        told = [
            words.sentence(
                f"'{each.terms.title}' is now {each.status}"
                + (f": {each.decision.reason}" if each.decision.reason else "")
            )
            for each in self.proposals
            if each.decision and each.decision.entry != ours
        ]
        return " ".join(told[:3]) + (f" And {len(told) - 3} more." if told[3:] else "")


@dataclass(frozen=True)
class Meeting:
    terms: MeetingVersion
    items: tuple[Item, ...]
    removed: tuple[Item, ...]
    """Taken off the agenda; refreshing does not bring them back."""

    @property
    def id(self) -> int:
        return self.terms.id

    @property
    def status(self) -> Literal["open", "closed", "cancelled"]:
        return cast(Literal["open", "closed", "cancelled"], self.terms.status)

    @property
    def name(self) -> str:
        return f"meeting {self.id} of {words.day(self.terms.day)}"

    @property
    def open_items(self) -> list[Item]:
        return [item for item in self.items if item.status == "open"]

    def number(self, item: Item) -> int:
        return self.terms.agenda.index(item.id) + 1
