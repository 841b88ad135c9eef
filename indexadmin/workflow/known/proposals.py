"""The proposals on record, each with its latest decision."""

from dataclasses import dataclass
from typing import Literal, cast

from indexadmin.core.errors import Refusal
from indexadmin.store.cache import Cache, cached
from indexadmin.store.store import Between
from indexadmin.store.tables.proposals import Decision, Proposed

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


class StoredProposals:
    def __init__(self, cache: Cache) -> None:
        self.cache, self._store = cache, cache.store

    def all(self, kind: str | None = None) -> list[Proposal]:
        return [each for each in self._by_id().values() if kind in (None, each.terms.kind)]

    def pending(self, kind: str | None = None) -> list[Proposal]:
        return list(self._pending(kind))

    def get(self, proposal: int) -> Proposal:
        if proposal not in (known := self._by_id()):
            raise Refusal(f"There is no proposal {proposal}.")
        return known[proposal]

    def marked_approvals(self) -> list[Proposal]:
        """Those approved with a passphrase that their proposer had set, each with that approval."""
        marked = self._store.select(Decision, passphrase_by_proposer=True)
        return [Proposal(self.get(each.proposal).terms, each) for each in marked]

    def about(self, kind: str, subjects: list[str]) -> list[Proposal]:
        """Every proposal of a kind that has one of these subjects."""
        rows = self._store.values(Proposed, ["id"], kind=kind, subject=subjects) if subjects else []
        return self._read({number for (number,) in rows})

    @cached()
    def decided_after(self, entry: int) -> list[Proposal]:
        """Those whose latest decision came after an audit entry."""
        later = self._store.values(Decision, ["proposal"], entry=Between(entry + 1))
        return self._read({number for (number,) in later})

    @cached()
    def _pending(self, kind: str | None) -> list[Proposal]:
        """Found without reading those that are decided, which pile up over the years."""
        store = self._store
        numbers = [n for (n,) in store.values(Proposed, ["id"], kind=kind or Between())]
        decided = store.values(Decision, ["proposal"], proposal=numbers if kind else Between())
        return self._read({*numbers} - {number for (number,) in decided})

    def _read(self, numbers: set[int]) -> list[Proposal]:
        if not (wanted := list(numbers)):
            return []
        latest = {each.proposal: each for each in self._store.select(Decision, proposal=wanted)}
        return [Proposal(e, latest.get(e.id)) for e in self._store.select(Proposed, id=wanted)]

    @cached()
    def _by_id(self) -> dict[int, Proposal]:
        latest = {each.proposal: each for each in self.cache.rows(Decision)}
        return {each.id: Proposal(each, latest.get(each.id)) for each in self.cache.rows(Proposed)}
