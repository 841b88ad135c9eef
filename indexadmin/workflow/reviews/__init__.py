"""Reviews in a workspace: drafts, overrides, and the way to approval."""

from functools import partial

from indexadmin.workflow.connection import Connection
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.reviews import Review, Status
from indexadmin.workflow.proposals import Proposals
from indexadmin.workflow.publications import Publications
from indexadmin.workflow.review_calculation import ReviewCalculation
from indexadmin.workflow.reviews import checklist, dates
from indexadmin.workflow.reviews.approval import ReviewProposer
from indexadmin.workflow.reviews.drafting import Drafting
from indexadmin.workflow.reviews.family import Families
from indexadmin.workflow.reviews.proposing import Proposing
from indexadmin.workflow.reviews.results import Results
from indexadmin.workflow.reviews.withdrawal import WithdrawalProposer

__all__ = ["Review", "ReviewCalculation", "Reviews", "Status"]


class Reviews:
    """`workspace.reviews`."""

    def __init__(
        self, connection: Connection, known: Known, proposals: Proposals, publications: Publications
    ) -> None:
        self.all = known.reviews.all
        self.get = known.reviews.get
        self.find = known.reviews.find
        self.approved = known.reviews.approved
        self.together = known.reviews.together
        self.sources = known.reviews.sources
        self.universe_for = known.reviews.universe_for
        self.result = known.reviews.result
        self.stored = known.reviews.stored
        self.headcount = known.reviews.headcount
        self.carried = known.reviews.carried
        self.is_settled = known.reviews.is_settled
        self.upcoming = partial(dates.upcoming, known)
        self.needs = partial(checklist.needs, known)

        results = Results(known)
        self.attempt = results.attempt
        self.worked = results.worked
        self.work = results.work
        self.snapshot = results.snapshot
        self.table = results.table
        self.why = results.why
        self.record = results.record
        self.history = results.history
        self.short_notice = results.short_notice

        drafting = Drafting(connection, known, proposals)
        self.open = drafting.open
        self.force_in = drafting.force_in
        self.force_out = drafting.force_out
        self.replace_value = drafting.replace_value
        self.waive = drafting.waive
        self.override = drafting.override
        self.preview = drafting.preview
        self.replace_company = drafting.replace_company
        self.replacement = drafting.replacement
        self.remove_override = drafting.remove_override
        self.move_dates = drafting.move_dates
        self.restore = drafting.restore
        self.undo_and_redo = drafting.undo_and_redo
        self.withdraw = drafting.withdraw

        self.propose = Proposing(connection, known, proposals).propose
        self.family = Families(connection, known, proposals, publications)
        proposals.register(ReviewProposer(known))

        withdrawals = WithdrawalProposer(connection, known, proposals)
        self.propose_withdrawal = withdrawals.propose_withdrawal
        proposals.register(withdrawals)
