"""What approving a review checks, and what its approver sees."""

from datetime import date

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Sheet
from indexadmin.workflow import review_calculation
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.proposals import Proposal
from indexadmin.workflow.known.reviews import Review
from indexadmin.workflow.proposals import Proposer
from indexadmin.workflow.publications import review_record
from indexadmin.workflow.reviews import tables


class ReviewProposer(Proposer):
    kind, title = "review", "Review"
    decided_late = True

    def __init__(self, known: Known) -> None:
        self._known = known

    def fingerprint_now(self, proposal: Proposal) -> str:
        review, *bound = self._known.reviews.together(int(proposal.terms.subject))
        for other in bound:
            proposed = (
                other.proposal.terms.fingerprint if other.is_pinned and other.proposal else ""
            )
            if self._fingerprint(other) != proposed:
                raise Refusal(f"The other side of its migration, {other.title}, has changed.")
        return self._fingerprint(review)

    def details(self, known: Known, proposal: Proposal) -> list[Sheet]:
        return tables.for_approver(review_record.of_proposal(known, proposal))

    def on_approval(self, proposal: Proposal) -> None:
        review, *bound = self._known.reviews.together(int(proposal.terms.subject))
        if waiting := [each.title for each in bound if not each.is_approved]:
            raise Refusal(
                f"A migration binds {review.index_name} to the review of "
                f"{words.listing(waiting)}. Approve them together."
            )
        for parent in self._known.reviews.sources(review):
            if not parent.is_approved:
                raise Refusal(
                    f"{review.index_name} is drawn from the review of {parent.title}, which is "
                    "not approved. Approve that first, or both together."
                )

    def batch(self, proposal: Proposal) -> date:
        """Reviews of one day already read each other's drafts."""
        return self._known.reviews.drafts()[int(proposal.terms.subject)].effective

    def voidable(self) -> list[Proposal]:
        reviews = self._known.reviews
        found = self._known.proposals.about(self.kind, list(map(str, reviews.uncalculated())))
        return [e for e in found if e.status == "approved" and not reviews.is_settled(e)]

    def _fingerprint(self, review: Review) -> str:
        return review_calculation.on_latest_data(self._known, review.draft).finished().fingerprint
