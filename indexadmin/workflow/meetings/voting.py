"""Holding a meeting: attendance, conflicts of interest, votes and the close."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.store.tables.meetings import Conflict, Resolution
from indexadmin.workflow.connection import Connection, require_reason
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.meeting import VOTES, Item, Meeting, Outcome, tally, verdict
from indexadmin.workflow.meetings.editing import MeetingEditor, must_not_be_final
from indexadmin.workflow.meetings.tables import names
from indexadmin.workflow.proposals import Proposals


class Voting:
    def __init__(self, connection: Connection, known: Known, proposals: Proposals) -> None:
        self._connection, self._known, self._store = connection, known, known.store
        self._proposals, self._editor = proposals, MeetingEditor(connection, known)

    def attend(
        self,
        meeting: int,
        present: Iterable[str],
        guests: str | None = None,
        chair: str | None = None,
    ) -> Meeting:
        """Who is in the room now. Each decision keeps the attendance of its own moment."""
        users = {user.login: user for user in map(self._known.users.get, present)}
        what = f"Present: {names(self._known, users) or 'nobody'}"
        with self._editor.in_meeting(meeting, "Record attendance", what) as found:
            if gone := [user.name for user in users.values() if not user.active]:
                raise Refusal(f"{gone[0]} is deactivated, so can attend only as a guest.")
            guests = found.terms.guests if guests is None else guests.strip()
            if chair:
                user = self._known.users.get(chair)
                if user.login not in users or "member" not in user.roles:
                    raise Refusal(f"{user.name} cannot chair: that needs a member who is present.")
                chair = user.login
            chair = found.terms.chair if chair is None else chair or None
            return self._editor.amend(found, present=tuple(users), guests=guests, chair=chair)

    def declare_conflict(self, item: int, member: str, nature: str) -> Item:
        """The member no longer votes on the item or its proposals, or counts in their quorum."""
        with self._editor.on_item(item, "Declare conflict", nature) as (_, found):
            user, nature = self._known.users.get(member), require_reason(nature, "A conflict")
            must_not_be_final(found)
            if "member" not in user.roles:
                raise Refusal(f"{user.name} is not a committee member.")
            if any(each.login == user.login and not each.withdrawn for each in found.conflicts):
                raise Refusal(f"{user.name} has already declared a conflict in '{found.title}'.")
            number, entry = self._store.next_id(Conflict), self._connection.entry
            entry.add(Conflict(number, item, found.terms.proposals, user.login, nature, ""))
            entry.summary += f": a conflict of {user.name}"
        return self._known.meetings.item(item)

    def withdraw_conflict(self, item: int, member: str, reason: str) -> Item:
        """The minutes show both the declaration and why it was withdrawn."""
        with self._editor.on_item(item, "Withdraw conflict", reason, ("member",)) as (_, found):
            user = self._known.users.get(member)
            reason = require_reason(reason, "Withdrawing a conflict")
            must_not_be_final(found)
            declared = [c for c in found.conflicts if c.login == user.login and not c.withdrawn]
            if not declared:
                raise Refusal(f"{user.name} has no conflict in '{found.title}'.")
            self._connection.entry.add(*(replace(each, withdrawn=reason) for each in declared))
            self._connection.entry.summary += f": the conflict of {user.name}"
        return self._known.meetings.item(item)

    def decide(
        self,
        item: int,
        votes: Mapping[str, str],
        reason: str,
        *,
        remarks: Mapping[str, str] | None = None,
        seen: str = "",
    ) -> Item:
        """Records a vote, and approves or rejects the item's proposals by it, all or none.

        `votes` and `remarks` are by user name. `seen` is the item's fingerprint, or its start.
        """
        with self._taking_up(item, "Vote", reason) as (meeting, found):
            reason = require_reason(reason, "A decision")
            if found.changes or not found.fingerprint.startswith(seen):
                raise Refusal(
                    f"'{found.title}' has changed since it was shown. "
                    + f"{found.changes} Refresh the agenda, and look at it again.".strip()
                )
            self._must_be_quorate(found)
            ballots = self._ballots(found, votes)
            if not (outcome := verdict(ballots.values())):
                raise Refusal(
                    f"With {tally(ballots.values())} there is no majority. Vote again, or defer."
                )
            self._resolve(meeting, found, outcome, reason, ballots, self._remarks(found, remarks))
            self._connection.entry.summary += f": {outcome}, {tally(ballots.values())}"
            if numbers := found.terms.proposals:
                apply = self._proposals.approve if outcome == "approved" else self._proposals.reject
                apply(*numbers, reason=reason)
        return self._known.meetings.item(item)

    def note(self, item: int, text: str = "") -> Item:
        """Minutes an item that needs no vote. The methodology review needs its conclusion."""
        with self._taking_up(item, "Note item", text) as (meeting, found):
            if found.proposals:
                raise Refusal(f"'{found.title}' needs a vote, or to be deferred.")
            if found.terms.kind == "methodology":
                require_reason(text, "The conclusion of a methodology review")
            self._must_be_quorate(found)
            self._resolve(meeting, found, "noted", text.strip())
        return self._known.meetings.item(item)

    def defer(self, item: int, reason: str) -> Item:
        """Leaves an item for the next meeting. This needs no quorum."""
        with self._taking_up(item, "Defer item", reason) as (meeting, found):
            self._resolve(meeting, found, "deferred", require_reason(reason, "Deferring an item"))
        return self._known.meetings.item(item)

    def close(self, meeting: int, reason: str = "") -> Meeting:
        """Makes the minutes final. Items still open are deferred, which needs a reason."""
        with self._editor.in_meeting(
            meeting, "Close meeting", "Closed", reason, ("member",)
        ) as found:
            self._must_be_in_progress(found)
            for item in found.items:
                if item.status == "open":
                    left = words.count(len(found.open_items), "open item")
                    self._resolve(
                        found, item, "deferred", require_reason(reason, f"Deferring {left}")
                    )
                elif not item.resolution:
                    self._resolve(found, item, "lapsed", "")
            return self._editor.amend(found, status="closed")

    @contextmanager
    def _taking_up(self, item: int, action: str, reason: str) -> Iterator[tuple[Meeting, Item]]:
        with self._editor.on_item(item, action, reason, ("member",)) as (meeting, found):
            self._must_be_in_progress(meeting)
            must_not_be_final(found)
            yield meeting, found

    def _must_be_in_progress(self, meeting: Meeting) -> None:
        if meeting.terms.day > self._known.today:
            raise Refusal(
                f"The meeting is not until {words.day(meeting.terms.day)}. "
                "If it is being held today, change its date."
            )
        if (login := self._connection.entry.user) not in meeting.terms.present:
            name = self._known.users.name_of(login)
            raise Refusal(f"{name} is not recorded as present. Take the attendance first.")

    def _must_be_quorate(self, item: Item) -> None:
        if not item.is_quorate:
            quorum = quorum_in_words(self._known, item)
            raise Refusal(f"{quorum} Record who else is present, or defer the item.")
        if bar := item.barred.get(login := self._connection.entry.user):
            raise Refusal(
                f"{self._known.users.name_of(login)} takes no part in this item ({bar.lower()}). "
                "Another member who is present must sign in to record it."
            )

    def _ballots(self, item: Item, votes: Mapping[str, str]) -> dict[str, str]:
        given = {self._voter(item, login): vote for login, vote in votes.items()}
        if len(given) < len(votes):
            raise Refusal("A member has only one vote.")
        if strange := [vote for vote in given.values() if vote not in VOTES]:
            raise Refusal(f"A vote is {words.listing(VOTES, 'or')}, not '{strange[0]}'.")
        if silent := [login for login in item.voters if login not in given]:
            raise Refusal(f"No vote is recorded for {names(self._known, silent)}.")
        return {login: given[login] for login in item.voters}

    def _remarks(self, item: Item, remarks: Mapping[str, str] | None) -> dict[str, str]:
        said = (remarks or {}).items()
        return {self._voter(item, login): text.strip() for login, text in said if text.strip()}

    def _voter(self, item: Item, login: str) -> str:
        user = self._known.users.get(login)
        if user.login not in item.voters:
            why = item.barred.get(user.login, "Not a committee member who is present")
            raise Refusal(f"{user.name} has no vote on '{item.title}': {why.lower()}.")
        return user.login

    def _resolve(
        self,
        meeting: Meeting,
        item: Item,
        outcome: Outcome,
        reason: str,
        votes: dict[str, str] | None = None,
        remarks: dict[str, str] | None = None,
    ) -> None:
        entry = self._connection.entry
        entry.add(
            Resolution(
                item=item.id,
                meeting=meeting.id,
                outcome=outcome,
                reason=reason,
                proposals=item.terms.proposals,
                present=meeting.terms.present,
                quorum=item.quorum,
                votes=votes or {},
                remarks=remarks or {},
                barred=dict(item.barred) if votes else {},
                by=entry.user,
                at=entry.at,
            )
        )


def quorum_in_words(known: Known, item: Item) -> str:
    """Whether an item has its quorum, in words."""
    voting = words.count(len(item.voters), "member")
    apart = [f"{names(known, [login])} ({why.lower()})" for login, why in item.barred.items()]
    return (
        f"{'Quorate' if item.is_quorate else 'No quorum'}: {voting} may vote, "
        f"and the quorum is {item.quorum}."
    ) + (f" Not counted: {words.listing(apart)}." if apart else "")
