"""What the page has read of one review, and the words it is shown in."""

from dataclasses import dataclass
from typing import Self

from indexadmin.core import words
from indexadmin.core.review.stages import Stages
from indexadmin.workflow.review_calculation import PartialReview
from indexadmin.workflow.reviews import Review, ReviewCalculation
from indexadmin.workflow.reviews.history import UndoStep
from indexadmin.workflow.workspace import Workspace

STATUS_TONES = {"Add": "good", "Drop": "bad"}
DOT = "  ·  "


@dataclass(frozen=True, eq=False)
class Shown:
    review: Review
    attempt: PartialReview
    bound: list[Review]
    """The reviews that share a migration with it."""
    hindered: list[Review]
    """Those of them that cannot be proposed."""
    undo: UndoStep | None
    redo: UndoStep | None
    short_notice: str | None
    family: str | None
    """The index at the head of the pass that it belongs to."""
    may_edit: bool
    unapproved_sources: list[Review]
    """The reviews of its parents that must be approved before it can be."""

    @classmethod
    def read(cls, workspace: Workspace, number: int) -> Self:
        desk = workspace.reviews
        review, *bound = desk.together(number)
        attempt = desk.attempt(number)
        if attempt.calculation:
            # Worked out here, in the background, and kept for when the window asks.
            _ = attempt.calculation.warnings, attempt.calculation.obstacles
        others = ((each, desk.attempt(each.id).calculation) for each in bound if each.is_open)
        may_edit = review.is_editable and workspace.may("analyst")
        passes = (top for top, members in desk.family.passes() if review in members)
        return cls(
            review,
            attempt,
            bound,
            [each for each, worked in others if worked is None or worked.obstacles],
            *(desk.undo_and_redo(number) if may_edit else (None, None)),
            desk.short_notice(review),
            next(passes, None),
            may_edit,
            [each for each in workspace.known.reviews.sources(review) if not each.is_approved],
        )

    @property
    def stages(self) -> Stages | None:
        return self.attempt.stages

    @property
    def worked(self) -> ReviewCalculation | None:
        return self.attempt.calculation

    @property
    def obstacles(self) -> list[str]:
        if self.worked is None:
            return [str(self.attempt.stop)]
        names = words.listing(each.index_name for each in self.hindered)
        waits = [f"The other side of the migration, in {names}, is not ready."] if names else []
        return [*self.worked.obstacles, *waits]

    @property
    def warnings(self) -> list[str]:
        own = self.worked.warnings if self.worked else []
        waits = (
            f"It is drawn from the review of {each.title}, which must be approved first."
            for each in self.unapproved_sources
        )
        return [*filter(None, [self.short_notice]), *waits, *own]

    @property
    def voiding(self) -> str:
        """What to say before an edit that would undo a proposal or an approval."""
        if not self.review.is_pinned:
            return ""
        what = "approval" if self.review.is_approved else "proposal"
        text = f"This review is {self.review.status}. Any change cancels its {what}"
        if self.bound:
            text += f", and that of {words.listing(each.index_name for each in self.bound)}"
        again = (
            "proposed, approved and announced" if self.review.status == "announced" else "proposed"
        )
        return f"{text}. It must then be {again} again."

    def name_of(self, security: str) -> str:
        if self.stages is None or (row := self.stages.context.universe.rows([security])[0]) < 0:
            return security
        name = self.stages.context.universe.texts_or("name")[row]
        return f"{security}{DOT}{name}" if name else security


def turnover(value: float | None) -> str:
    return "–" if value is None else words.percent(value, 2)
