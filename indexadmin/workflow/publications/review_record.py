"""A review's result in the form that pro-formas and announcements are written from."""

import pandas as pd

from indexadmin.core import words
from indexadmin.core.review import tables
from indexadmin.core.review.overrides import Override
from indexadmin.publishing.issue import ReviewRecord
from indexadmin.store.tables.reviews import ReviewDraft, ReviewResult
from indexadmin.workflow import review_calculation
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.proposals import Proposal
from indexadmin.workflow.known.reviews import PARTS, Part
from indexadmin.workflow.review_calculation import ReviewCalculation


def of_review(known: Known, review: int) -> ReviewRecord:
    """What is published: the stored result once proposed, until then the draft's."""
    found = known.reviews.get(review)
    if found.is_pinned and found.proposal:
        return of_proposal(known, found.proposal)
    calculation = review_calculation.on_latest_data(known, found.draft).finished()
    return _record(known, found.draft, result_of(0, calculation), parts_of(calculation))


def of_proposal(known: Known, proposal: Proposal) -> ReviewRecord:
    """The result that a proposal holds, whatever became of the review afterwards."""
    then = known.at(proposal.terms.entry)
    parts = {part: known.reviews.stored(proposal.id, part) for part in PARTS}
    draft = then.reviews.drafts()[int(proposal.terms.subject)]
    return _record(then, draft, known.reviews.result(proposal.id), parts)


def result_of(proposal: int, calculation: ReviewCalculation) -> ReviewResult:
    priced_on, turnover = calculation.snapshot.priced_on, calculation.outcome.turnover
    return ReviewResult(proposal, priced_on, turnover, tuple(calculation.warnings), {})


def parts_of(calculation: ReviewCalculation) -> dict[Part, pd.DataFrame]:
    return {
        "constituents": tables.constituents(calculation.outcome),
        "changes": tables.changes(calculation.outcome),
        "sectors": tables.breakdown(calculation.outcome, "sector"),
    }


def _record(
    known: Known, draft: ReviewDraft, result: ReviewResult, parts: dict[Part, pd.DataFrame]
) -> ReviewRecord:
    rules = known.rulebooks.get(draft.index_id).on(draft.effective)
    overrides = [words.sentence(Override(**each).describe()) for each in draft.overrides]
    overrides += [words.sentence(f"The dates were moved: {draft.moved}")] if draft.moved else []
    return ReviewRecord(
        index_id=draft.index_id,
        index_code=rules.code or draft.index_id,
        index_name=rules.name,
        currency=rules.currency,
        effective=draft.effective,
        reference=draft.reference,
        priced_on=result.priced_on,
        turnover=result.turnover,
        constituents=parts["constituents"],
        changes=parts["changes"],
        sectors=parts["sectors"],
        overrides=overrides,
        warnings=result.warnings,
        reason=draft.occasion,
    )
