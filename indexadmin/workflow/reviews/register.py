"""Reading reviews: where each stands, and what it comes to."""

from __future__ import annotations

from datetime import date
from functools import cache
from typing import TYPE_CHECKING, Literal

import pandas as pd

from indexadmin.core.errors import Refusal
from indexadmin.store import frames
from indexadmin.store.row import Row
from indexadmin.store.store import Between
from indexadmin.store.tables.proposals import Decision, Proposed
from indexadmin.store.tables.publications import Publication
from indexadmin.store.tables.reviews import (
    ReviewChange,
    ReviewConstituent,
    ReviewDraft,
    ReviewFigures,
    ReviewResult,
    ReviewSector,
)
from indexadmin.store.tables.rulebooks import RulebookVersion
from indexadmin.workflow.proposals import Proposal, Proposer
from indexadmin.workflow.reviews import migrations, working
from indexadmin.workflow.reviews.history import Event, events
from indexadmin.workflow.reviews.review import Review, Status
from indexadmin.workflow.reviews.working import Attempt, Snapshot, Worked

if TYPE_CHECKING:
    from indexadmin.workflow.workspace import Workspace

Part = Literal["constituents", "changes", "sectors"]
PARTS: dict[Part, type[Row]] = {
    "constituents": ReviewConstituent,
    "changes": ReviewChange,
    "sectors": ReviewSector,
}


class _Latest:
    state: tuple[int, dict[int, ReviewDraft]] = (0, {})
    """The last row read, and the drafts up to it. It is replaced whole, for other threads' sake."""


class Register(Proposer):
    def all(self, index: str | None = None) -> list[Review]:
        """In the order they were opened."""
        drafts = self._drafts().values()
        return [self._review(draft) for draft in drafts if index in (None, draft.index_id)]

    def get(self, review: int) -> Review:
        if review not in (drafts := self._drafts()):
            raise Refusal(f"There is no review {review}.")
        return self._review(drafts[review])

    def find(self, index: str, effective: date) -> Review | None:
        """The index's review with that effective date, unless it was withdrawn."""
        for draft in self._drafts().values():
            if (draft.index_id, draft.effective, draft.withdrawn) == (index, effective, False):
                return self._review(draft)
        return None

    def approved(self, index: str) -> list[Review]:
        found = [review for review in self.all(index) if review.is_approved]
        return sorted(found, key=lambda review: review.draft.effective)

    def standing_from(self, index: str, day: date) -> list[Review]:
        """Its reviews effective from a day on, which no change of their inputs can now void."""
        drafts = (e for e in self._drafts().values() if e.index_id == index and e.effective >= day)
        found = (each for each in map(self._review, drafts) if each.is_approved)
        return [each for each in found if each.proposal and self.is_settled(each.proposal)]

    def together(self, review: int) -> list[Review]:
        """The review, then those bound to it by migrations. They are decided as one."""
        return migrations.together(self._workspace, self.get(review))

    def sources(self, review: Review) -> list[Review]:
        """The reviews, on the same day, of the indices that this one draws on."""
        draft = review.draft
        rules = self._workspace.rulebooks.get(draft.index_id).on(draft.effective)
        drawn = (*rules.parent, *rules.selection.reserves())
        return [found for index in drawn if (found := self.find(index, draft.effective))]

    def history(self, review: int) -> list[Event]:
        return events(self._workspace, self.get(review).id)

    def attempt(self, review: int) -> Attempt:
        """A draft on the latest data; a proposed or approved review on what was known then."""
        found = self.get(review)
        return self._as_proposed(found.draft).reviews._attempt(found.draft)

    def worked(self, review: int) -> Worked:
        """Like `attempt`, but a review that stops is refused."""
        return self.attempt(review).finished()

    def work(self, draft: ReviewDraft) -> Worked:
        """On the latest data, whether it is proposed or not."""
        return self._attempt(draft).finished()

    def holdings(self, draft: ReviewDraft) -> pd.Series | None:
        """The index shares going into a review, if the index is calculated.

        Once it is proposed they stay as they were known then, so that running end of day cannot
        move a result that rests on current weights, and void its approval.
        """
        levels = self._as_proposed(draft).levels
        if levels.calculated_to(draft.index_id) is None:
            return None
        return levels.holdings_before(draft.index_id, draft.effective, draft.reference)

    def snapshot(self, draft: ReviewDraft) -> Snapshot:
        return working.snapshot_for(self._workspace, draft)

    def constituents_of(self, review: Review) -> frozenset[str]:
        if review.is_approved and review.proposal and self.is_settled(review.proposal):
            return frozenset(self.stored(review.proposal.id, "constituents")["id"])
        return self.work(review.draft).outcome.constituents

    def result(self, proposal: int) -> ReviewResult:
        if found := self._store.latest(ReviewResult, proposal=proposal):
            return found
        raise Refusal(f"Proposal {proposal} is not a review's.")

    def stored(self, proposal: int, part: Part) -> pd.DataFrame:
        """A table exactly as it was proposed. Callers share the frame, so must not change it."""

        def read() -> pd.DataFrame:
            layout = self.result(proposal).layouts[part]
            return frames.get(self._store, PARTS[part], layout, proposal=proposal)

        return self._workspace.remembered(("stored", proposal, part), read)

    def headcount(self, proposal: int) -> int:
        return len(self._store.values(ReviewConstituent, ["id"], proposal=proposal))

    def carried(self, proposal: int) -> pd.DataFrame:
        """What the next review starts from, by id: weights, AWFs and the rules' own figures."""

        def read() -> pd.DataFrame:
            layouts = self.result(proposal).layouts
            if "figures" in layouts:
                return frames.get(self._store, ReviewFigures, layouts["figures"], proposal=proposal)
            layout = {key: layouts["constituents"][key] for key in ("id", "weight", "awf")}
            return frames.get(self._store, ReviewConstituent, layout, proposal=proposal)

        return self._workspace.remembered(("carried", proposal), lambda: read().set_index("id"))

    def is_settled(self, proposal: Proposal) -> bool:
        """Once its close is calculated, the next open's holdings go out with it in them."""
        review = self.get(int(proposal.terms.subject))
        calculated = self._workspace.levels.calculated_to(review.draft.index_id) or date.min
        return review.status in ("announced", "effective") or calculated >= review.draft.effective

    def uncalculated(self) -> list[int]:
        """The reviews of which any version takes effect after its index's last calculated close."""
        calculated_to = cache(lambda index: str(self._workspace.levels.calculated_to(index) or ""))
        rows = self._store.values(ReviewDraft, ["review", "index_id", "effective"])
        return sorted({review for review, index, day in rows if day > calculated_to(index)})

    def batch(self, proposal: Proposal) -> date:
        """Reviews of one day already read each other's drafts."""
        return self.get(int(proposal.terms.subject)).draft.effective

    def _attempt(self, draft: ReviewDraft) -> Attempt:
        workspace = self._workspace
        known = (
            self._store.version(ReviewDraft, Decision, RulebookVersion),
            workspace.market.version(),
            workspace.actions.version(),
            len(self._announced()),
            self._as_proposed(draft).levels.calculated_to(draft.index_id),
        )
        slot = ("worked", draft.review)
        return workspace.remembered((draft, known), lambda: working.attempt(workspace, draft), slot)

    def _as_proposed(self, draft: ReviewDraft) -> Workspace:
        """The workspace as it stood when this draft was proposed, while that proposal stands."""
        proposal = self._proposals().get(draft.review)
        stands = proposal and proposal.status in ("pending", "approved") and not draft.withdrawn
        if proposal and stands and proposal.terms.payload["version"] == draft.version:
            return self._workspace.at(proposal.terms.entry)
        return self._workspace

    def _review(self, draft: ReviewDraft) -> Review:
        proposal = self._proposals().get(draft.review)
        name = self._workspace.rulebooks.get(draft.index_id).on(draft.effective).name
        return Review(draft, name, self._status(draft, proposal), proposal)

    def _status(self, draft: ReviewDraft, proposal: Proposal | None) -> Status:
        if draft.withdrawn:
            return "withdrawn"
        if proposal is None or proposal.terms.payload["version"] != draft.version:
            return "draft"
        if proposal.status != "approved":
            undecided: dict[str, Status] = {"pending": "proposed", "rejected": "rejected"}
            return undecided.get(proposal.status, "draft")
        announced = proposal.id in self._announced()
        calculated = self._workspace.levels.calculated_to(draft.index_id) or date.min
        if calculated > draft.effective or (announced and self._workspace.today > draft.effective):
            return "effective"
        start = calculated == draft.effective and self._workspace.levels.started(draft.index_id)
        if start and start.proposal == proposal.id:
            return "effective"
        return "announced" if announced else "approved"

    def _drafts(self) -> dict[int, ReviewDraft]:
        """Each review's latest version. Only rows added since the last call are read."""
        kept = self._workspace.remembered((), _Latest, slot=("drafts", self._store.upto))
        (last,), (seen, drafts) = self._store.version(ReviewDraft), kept.state
        if last != seen:
            drafts = drafts if last > seen else {}
            added = self._store.select(ReviewDraft, rowid=Between(seen + 1 if drafts else 0, last))
            drafts = drafts | {draft.review: draft for draft in added}
            kept.state = last, drafts
        return drafts

    def _proposals(self) -> dict[int, Proposal]:
        return self._workspace.remembered(
            self._store.version(Proposed, Decision),
            lambda: {
                int(each.terms.subject): each for each in self._workspace.proposals.all("review")
            },
            slot=("review proposals", self._store.upto),
        )

    def _announced(self) -> set[int]:
        def read() -> set[int]:
            issued = self._store.select(Publication, kind="announcement", draft=False)
            return {proposal for publication in issued for proposal in publication.proposals}

        version = self._store.version(Publication)
        return self._workspace.remembered(version, read, slot=("announced", self._store.upto))
