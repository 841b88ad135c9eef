"""Reading reviews: where each stands, and what it comes to."""

from datetime import date
from typing import Literal

import pandas as pd

from indexadmin.core.errors import Refusal
from indexadmin.store import frames
from indexadmin.store.row import Row
from indexadmin.store.tables.proposals import Decision, Proposed
from indexadmin.store.tables.publications import Publication
from indexadmin.store.tables.reviews import (
    ReviewChange,
    ReviewConstituent,
    ReviewDraft,
    ReviewResult,
    ReviewSector,
)
from indexadmin.store.tables.rulebooks import RulebookVersion
from indexadmin.workflow.proposals import Proposal, Proposer
from indexadmin.workflow.reviews import working
from indexadmin.workflow.reviews.review import Review, Status
from indexadmin.workflow.reviews.working import Snapshot, Worked

Part = Literal["constituents", "changes", "sectors"]
PARTS: dict[Part, type[Row]] = {
    "constituents": ReviewConstituent,
    "changes": ReviewChange,
    "sectors": ReviewSector,
}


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

    def worked(self, review: int) -> Worked:
        """A draft on the latest data; a proposed or approved review on what was known then."""
        found = self.get(review)
        if found.is_pinned and found.proposal:
            return self._workspace.at(found.proposal.terms.entry).reviews.work(found.draft)
        return self.work(found.draft)

    def work(self, draft: ReviewDraft) -> Worked:
        workspace = self._workspace
        known = (
            self._store.version(ReviewDraft, Decision, RulebookVersion),
            workspace.market.version(),
            workspace.actions.version(),
        )
        slot = ("worked", draft.review)
        return workspace.remembered((draft, known), lambda: working.work(workspace, draft), slot)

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

    def is_settled(self, proposal: Proposal) -> bool:
        return self.get(int(proposal.terms.subject)).status in ("announced", "effective")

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
        return "announced" if announced else "approved"

    def _drafts(self) -> dict[int, ReviewDraft]:
        return self._workspace.remembered(
            self._store.version(ReviewDraft),
            lambda: {draft.review: draft for draft in self._store.select(ReviewDraft)},
            slot=("drafts", self._store.upto),
        )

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
