"""Proposing a review, and what its approver sees."""

from collections.abc import Callable

import pandas as pd

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress, silent
from indexadmin.core.review import tables
from indexadmin.core.review.outcome import Outcome
from indexadmin.core.review.overrides import Override
from indexadmin.core.review.why import Why, why
from indexadmin.core.sheet import Sheet
from indexadmin.publishing.issue import ReviewRecord
from indexadmin.store import frames
from indexadmin.store.tables.reviews import ReviewDraft, ReviewResult
from indexadmin.workflow.proposals import Proposal
from indexadmin.workflow.reviews.drafting import Drafting
from indexadmin.workflow.reviews.register import PARTS, Part
from indexadmin.workflow.reviews.review import Review
from indexadmin.workflow.reviews.working import Worked

TABLES: dict[str, Callable[[Outcome], pd.DataFrame]] = {
    "constituents": tables.constituents,
    "changes": tables.changes,
    "positions": tables.positions,
    "funnel": lambda outcome: tables.funnel(outcome.screening),
    "near-misses": lambda outcome: tables.near_misses(outcome.screening),
    "sectors": lambda outcome: tables.breakdown(outcome, "sector"),
    "countries": lambda outcome: tables.breakdown(outcome, "country"),
}


class Reviews(Drafting):
    def table(self, review: int, name: str = "constituents") -> pd.DataFrame:
        """One of `TABLES`, or an exhibit of the review's own rules, by its title."""
        outcome = self.worked(review).outcome
        if name in TABLES:
            return TABLES[name](outcome)
        if name not in outcome.exhibits:
            known = words.listing([*TABLES, *outcome.exhibits], most=20)
            raise Refusal(f"The review has no table '{name}'. It has {known}.")
        return outcome.exhibits[name]

    def why(self, review: int, security: str) -> Why:
        outcome = self.worked(review).outcome
        row = int(outcome.context.universe.rows([security])[0])
        if row < 0:
            return Why(f"Out: {security} is not in the review's universe.", {})
        return why(outcome, row)

    def propose(self, *reviews: int, note: str = "", progress: Progress = silent) -> list[int]:
        """Stores each result as it stands and asks for approval. Returns the proposals' numbers."""
        with self._workspace.act("analyst", "Propose", reason=note) as entry:
            found = [self.get(review) for review in reviews]
            entry.summary = entry.summary or words.listing((each.title for each in found), most=3)
            proposals = []
            for done, review in enumerate(found):
                progress(done / len(found), f"Proposing {review.index_name}")
                proposals.append(self._propose(review, note))
        return proposals

    def record(self, review: int) -> ReviewRecord:
        """What is published: the stored result once proposed, until then the draft's."""
        found = self.get(review)
        if found.is_pinned and found.proposal:
            return self.record_of(found.proposal)
        worked = self.work(found.draft)
        return self._record(found.draft, _result(0, worked), _parts(worked))

    def record_of(self, proposal: Proposal) -> ReviewRecord:
        """The result that a proposal holds, whatever became of the review afterwards."""
        then = self._workspace.at(proposal.terms.entry).reviews
        parts = {part: self.stored(proposal.id, part) for part in PARTS}
        draft = then.get(int(proposal.terms.subject)).draft
        return then._record(draft, self.result(proposal.id), parts)

    def fingerprint_now(self, proposal: Proposal) -> str:
        return self.work(self.get(int(proposal.terms.subject)).draft).fingerprint

    def details(self, proposal: Proposal) -> list[Sheet]:
        record = self.record_of(proposal)
        points = [("Override", text) for text in record.overrides]
        points += [("Warning", text) for text in record.warnings]
        changes = ["status", "id", "name", "sector", "current_weight", "weight", "reason"]
        return [
            Sheet.of("Changes", record.changes, changes),
            Sheet.of("Overrides and warnings", pd.DataFrame(points, columns=["kind", "text"])),
            Sheet.of(
                "Constituents", record.constituents, ["id", "name", "current_weight", "weight"]
            ),
            Sheet.of("Sectors", record.sectors),
        ]

    def on_approval(self, proposal: Proposal) -> None:
        review = self.get(int(proposal.terms.subject))
        rules = self._workspace.rulebooks.get(review.draft.index_id).on(review.draft.effective)
        for index in (*rules.parent, *rules.selection.reserves()):
            parent = self.find(index, review.draft.effective)
            if parent and not parent.is_approved:
                raise Refusal(
                    f"{review.index_name} is drawn from the review of {parent.title}, which is "
                    "not approved. Approve that first, or both together."
                )

    def _propose(self, review: Review, note: str) -> int:
        if review.status not in ("draft", "rejected"):
            raise Refusal(f"{review.title} is already {review.status}.")
        worked, draft = self.work(review.draft), review.draft
        if worked.obstacles:
            raise Refusal(f"{review.title} cannot be proposed. {' '.join(worked.obstacles)}")
        parts = _parts(worked)
        proposal = self._workspace.proposals.submit(
            "review",
            str(review.id),
            f"Review of {review.title}",
            worked.fingerprint,
            payload={"version": draft.version},
            note=note,
            indices=[draft.index_id],
            securities=parts["changes"]["id"],
        )
        entry = self._store.open_entry
        assert entry is not None
        result = _result(proposal, worked)
        for part, row_type in PARTS.items():
            result.layouts[part] = frames.put(entry, row_type, parts[part], proposal=proposal)
        entry.add(result)
        return proposal

    def _record(
        self, draft: ReviewDraft, result: ReviewResult, parts: dict[Part, pd.DataFrame]
    ) -> ReviewRecord:
        rules = self._workspace.rulebooks.get(draft.index_id).on(draft.effective)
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


def _result(proposal: int, worked: Worked) -> ReviewResult:
    priced_on, turnover = worked.snapshot.priced_on, worked.outcome.turnover
    return ReviewResult(proposal, priced_on, turnover, tuple(worked.warnings), {})


def _parts(worked: Worked) -> dict[Part, pd.DataFrame]:
    return {
        "constituents": tables.constituents(worked.outcome),
        "changes": tables.changes(worked.outcome),
        "sectors": tables.breakdown(worked.outcome, "sector"),
    }
