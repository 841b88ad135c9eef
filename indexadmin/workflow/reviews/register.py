"""Reading reviews."""

from __future__ import annotations

from typing import TYPE_CHECKING

from indexadmin.store.tables.reviews import ReviewDraft
from indexadmin.workflow import review_calculation
from indexadmin.workflow.desk import Desk
from indexadmin.workflow.review_calculation import PartialReview, ReviewCalculation, Snapshot
from indexadmin.workflow.reviews.history import Event, events

if TYPE_CHECKING:
    from indexadmin.workflow.workspace import Workspace


class Register(Desk):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.all = workspace.known.reviews.all
        self.get = workspace.known.reviews.get
        self.find = workspace.known.reviews.find
        self.approved = workspace.known.reviews.approved
        self.settled_from = workspace.known.reviews.settled_from
        self.together = workspace.known.reviews.together
        self.sources = workspace.known.reviews.sources
        self.universe_for = workspace.known.reviews.universe_for
        self.result = workspace.known.reviews.result
        self.stored = workspace.known.reviews.stored
        self.headcount = workspace.known.reviews.headcount
        self.carried = workspace.known.reviews.carried
        self.is_settled = workspace.known.reviews.is_settled

    def history(self, review: int) -> list[Event]:
        return events(self._workspace, self.get(review).id)

    def attempt(self, review: int) -> PartialReview:
        """A draft on the latest data; a proposed or approved review on what was known then."""
        return review_calculation.as_shown(self._known, review)

    def worked(self, review: int) -> ReviewCalculation:
        """Like `attempt`, but a review that stops is refused."""
        return self.attempt(review).finished()

    def work(self, draft: ReviewDraft) -> ReviewCalculation:
        """On the latest data, whether it is proposed or not."""
        return review_calculation.on_latest_data(self._known, draft).finished()

    def snapshot(self, draft: ReviewDraft) -> Snapshot:
        return review_calculation.snapshot_for(self._known, draft)
