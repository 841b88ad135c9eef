"""The one path by which anything is proposed, approved, rejected or made void."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, cast

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Sheet
from indexadmin.store.store import Between
from indexadmin.store.tables.proposals import Decision, Proposed
from indexadmin.workflow.desk import Desk, reasoned

Kind = Literal["review", "rules", "action", "restatement"]
Status = Literal["pending", "approved", "rejected", "withdrawn", "void"]


@dataclass(frozen=True)
class Proposal:
    terms: Proposed
    decision: Decision | None
    """The latest: an approval may be followed by its voiding."""

    @property
    def id(self) -> int:
        return self.terms.id

    @property
    def status(self) -> Status:
        return cast(Status, self.decision.outcome) if self.decision else "pending"


class Proposer(Desk):
    """A desk whose work needs a second person's approval."""

    def fingerprint_now(self, proposal: Proposal) -> str:
        """The fingerprint that the same thing would have if it were proposed at this moment."""
        raise NotImplementedError

    def details(self, proposal: Proposal) -> list[Sheet]:
        """What an approver should see."""
        raise NotImplementedError

    def on_approval(self, proposal: Proposal) -> None:
        """Runs in the approval's transaction; a refusal here undoes the approval."""

    def batch(self, proposal: Proposal) -> Hashable:
        """Proposals of one batch are approved together without being worked out again."""
        return proposal.terms.kind

    def is_settled(self, proposal: Proposal) -> bool:
        """Whether an approval has been acted on, so that later changes no longer void it."""
        return True


class Proposals(Desk):
    def all(self, kind: Kind | None = None) -> list[Proposal]:
        return [each for each in self._by_id().values() if kind in (None, each.terms.kind)]

    def pending(self, kind: Kind | None = None) -> list[Proposal]:
        """Found without reading those that are decided, which pile up over the years."""
        store = self._store

        def read() -> list[Proposal]:
            numbers = [n for (n,) in store.values(Proposed, ["id"], kind=kind or Between())]
            decided = store.values(Decision, ["proposal"], proposal=numbers if kind else Between())
            return self._read({*numbers} - {number for (number,) in decided})

        slot = "pending proposals", store.upto, kind
        return list(self._workspace.remembered(store.version(Proposed, Decision), read, slot))

    def get(self, proposal: int) -> Proposal:
        if proposal not in (known := self._by_id()):
            raise Refusal(f"There is no proposal {proposal}.")
        return known[proposal]

    def details(self, proposal: int) -> list[Sheet]:
        found = self.get(proposal)
        return self._proposer(found).details(found)

    @property
    def needs_meeting(self) -> bool:
        """A quorum above one would mean nothing if a member could still approve alone."""
        return self._workspace.settings.get().quorum > 1

    def deciders(self, decisions: Iterable[Decision]) -> str:
        """Who took these decisions and, where they recorded a vote, at which meeting."""
        names = []
        for login, entry in dict.fromkeys((each.by, each.entry) for each in decisions):
            name = self._workspace.users.name_of(login)
            meeting = self._workspace.meetings.deciding(entry)
            names.append(f"{name} for the committee, at {meeting.name}" if meeting else name)
        return words.listing(dict.fromkeys(names))

    def submit(
        self,
        kind: Kind,
        subject: str,
        title: str,
        fingerprint: str,
        *,
        payload: dict[str, Any] | None = None,
        note: str = "",
        indices: Iterable[str] = (),
        securities: Iterable[str] = (),
    ) -> int:
        """For desks: records a proposal and returns its number."""
        indices, securities = tuple(indices), tuple(securities)
        with self._workspace.act(
            "analyst", "Propose", title, reason=note, indices=indices, securities=securities
        ) as entry:
            number = self._store.next_id(Proposed)
            about = (kind, subject, title, indices, securities)
            entry.add(
                Proposed(number, *about, fingerprint, payload or {}, note, entry.user, entry.at)
            )
        return number

    def approve(
        self, *proposals: int, seen: Mapping[int, str] | None = None, reason: str = ""
    ) -> None:
        """All or none. `seen` holds the fingerprints (or their starts) that the approver saw."""
        found = [self.get(proposal) for proposal in proposals]
        user = self._workspace.user
        for proposal in found:
            if user and proposal.terms.by == user.login:
                raise Refusal(
                    f"Nobody approves their own proposal. '{proposal.terms.title}' needs "
                    "another committee member."
                )
        with self._workspace.act("member", "Approve", _titles(found), reason=reason) as entry:
            self._must_be_impartial(found, entry.user)
            if self.needs_meeting and not self._workspace.meetings.deciding(entry.number):
                raise Refusal(
                    f"The quorum is {self._workspace.settings.get().quorum}, so one member cannot "
                    "approve alone. Put it to a vote at a meeting."
                )
            for proposal in self._still_pending(proposals):
                shown = (seen or {}).get(proposal.id, "")
                if not proposal.terms.fingerprint.startswith(shown) or self._is_outdated(proposal):
                    raise Refusal(
                        f"'{proposal.terms.title}' has changed since it was proposed or shown. "
                        "It must be proposed again."
                    )
            self.record(found, "approved", reason)
            self._put_into_effect([self.get(proposal) for proposal in proposals])
            self.void_outdated(
                f"{_titles(found)} was approved", lambda each: each.id not in proposals
            )

    def reject(self, *proposals: int, reason: str) -> None:
        with self._workspace.act(
            "member", "Reject", reason=reasoned(reason, "A rejection")
        ) as entry:
            found = self._still_pending(proposals)
            self._must_be_impartial(found, entry.user)
            entry.summary = entry.summary or _titles(found)
            self.record(found, "rejected", reason)
            self.void_outdated(f"{_titles(found)} was rejected")

    def withdraw(self, *proposals: int, reason: str) -> None:
        reason = reasoned(reason, "Withdrawing a proposal")
        with self._workspace.act("analyst", "Withdraw proposal", reason=reason) as entry:
            found = self._still_pending(proposals)
            entry.summary = entry.summary or _titles(found)
            self.record(found, "withdrawn", reason)
            self.void_outdated(f"{_titles(found)} was withdrawn")

    def void_outdated(
        self, cause: str, among: Callable[[Proposal], bool] = lambda proposal: True
    ) -> list[Proposal]:
        """For desks, inside an action that changed inputs: voids what no longer matches them."""
        outdated = [
            proposal
            for proposal in sorted(self.pending() + self._approved_ahead(), key=lambda e: e.id)
            if among(proposal)
            and (proposal.status == "pending" or not self._proposer(proposal).is_settled(proposal))
            and self._is_outdated(proposal)
        ]
        self.record(outdated, "void", cause)
        # Others may have rested on those just made void.
        return outdated and outdated + self.void_outdated(cause, among)

    def record(self, proposals: Iterable[Proposal], outcome: Status, reason: str) -> None:
        """For desks, inside an action that has made its own checks."""
        entry = self._store.open_entry
        assert entry is not None
        for proposal in proposals:
            entry.add(Decision(proposal.id, outcome, reason, entry.user, entry.at))
            entry.indices.update(proposal.terms.indices)
            entry.securities.update(proposal.terms.securities)

    def _put_into_effect(self, approved: list[Proposal]) -> None:
        """Each was worked out without the others, so none may change what another comes to."""
        mixed = len({self._proposer(each).batch(each) for each in approved}) > 1
        # Reviews come last, since all else can change them and approval stores nothing of theirs.
        for proposal in sorted(approved, key=lambda each: each.terms.kind == "review"):
            if mixed and self._is_outdated(proposal):
                raise Refusal(
                    f"'{proposal.terms.title}' would be changed by the others. Approve them "
                    "first, and have it proposed again."
                )
            self._proposer(proposal).on_approval(proposal)

    def _still_pending(self, proposals: Iterable[int]) -> list[Proposal]:
        found = [self.get(proposal) for proposal in proposals]
        if not found:
            raise Refusal("There is nothing waiting for a decision.")
        for proposal in found:
            if decision := proposal.decision:
                why = f": {decision.reason}" if decision.reason else ""
                raise Refusal(f"'{proposal.terms.title}' is already {decision.outcome}{why}.")
        return found

    def _must_be_impartial(self, proposals: list[Proposal], login: str) -> None:
        if login in self._workspace.meetings.conflicted([each.id for each in proposals]):
            raise Refusal(
                f"{self._workspace.users.name_of(login)} has declared a conflict of interest, "
                "so another committee member must decide this."
            )

    def _is_outdated(self, proposal: Proposal) -> bool:
        try:
            return self._proposer(proposal).fingerprint_now(proposal) != proposal.terms.fingerprint
        except Refusal:
            return True

    def _proposer(self, proposal: Proposal) -> Proposer:
        workspace = self._workspace
        desks: dict[str, Proposer] = {
            "review": workspace.reviews,
            "rules": workspace.rulebooks,
            "action": workspace.actions,
            "restatement": workspace.levels,
        }
        return desks[proposal.terms.kind]

    def _approved_ahead(self) -> list[Proposal]:
        """Only an approved review can be unsettled, and only until its close is calculated."""
        if not (reviews := [str(each) for each in self._workspace.reviews.uncalculated()]):
            return []
        rows = self._store.values(Proposed, ["id"], kind="review", subject=reviews)
        return [each for each in self._read({n for (n,) in rows}) if each.status == "approved"]

    def _read(self, numbers: set[int]) -> list[Proposal]:
        if not (wanted := list(numbers)):
            return []
        latest = {each.proposal: each for each in self._store.select(Decision, proposal=wanted)}
        return [Proposal(e, latest.get(e.id)) for e in self._store.select(Proposed, id=wanted)]

    def _by_id(self) -> dict[int, Proposal]:
        def read() -> dict[int, Proposal]:
            latest = {each.proposal: each for each in self._store.select(Decision)}
            return {
                each.id: Proposal(each, latest.get(each.id))
                for each in self._store.select(Proposed)
            }

        version = self._store.version(Proposed, Decision)
        return self._workspace.remembered(version, read, slot=("proposals", self._store.upto))


def _titles(proposals: Iterable[Proposal]) -> str:
    return words.listing((proposal.terms.title for proposal in proposals), most=3)
