"""Proposing a review, and what its approver sees."""

from collections.abc import Callable

import pandas as pd

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress, silent
from indexadmin.core.review import screen_tables, tables
from indexadmin.core.review.outcome import Outcome
from indexadmin.core.review.why import Why
from indexadmin.publishing.issue import ReviewRecord
from indexadmin.store import frames
from indexadmin.store.tables.reviews import ReviewFigures
from indexadmin.workflow.known.reviews import PARTS, Review
from indexadmin.workflow.publications import review_record
from indexadmin.workflow.review_calculation import ReviewCalculation
from indexadmin.workflow.reviews.drafting import Drafting
from indexadmin.workflow.reviews.family import Families

TABLES: dict[str, Callable[[Outcome], pd.DataFrame]] = {
    "constituents": tables.constituents,
    "changes": tables.changes,
    "positions": tables.positions,
    "funnel": lambda outcome: screen_tables.funnel(outcome.screening),
    "near-misses": lambda outcome: screen_tables.near_misses(outcome.screening),
    "sectors": lambda outcome: tables.breakdown(outcome, "sector"),
    "countries": lambda outcome: tables.breakdown(outcome, "country"),
}


class Reviews(Drafting):
    @property
    def family(self) -> Families:
        return Families(self._workspace)

    def record(self, review: int) -> ReviewRecord:
        """What is published: the stored result once proposed, until then the draft's."""
        return review_record.of_review(self._known, review)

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
        attempt = self.attempt(review)
        if attempt.stages is None:
            raise Refusal(str(attempt.stop))
        return attempt.stages.why(security)

    def short_notice(self, review: Review) -> str | None:
        """A warning if announcing it today would give less notice than the rulebook asks."""
        if review.status in ("announced", "effective", "withdrawn"):
            return None
        workspace, effective = self._workspace, review.draft.effective
        if workspace.today > effective:
            return f"The effective date, {words.day(effective)}, has passed."
        rules = workspace.rulebooks.get(review.draft.index_id).on(effective)
        calendar = workspace.market.calendar(rules.calendar)
        return rules.maintenance.short_notice(workspace.today, effective, calendar)

    def propose(self, *reviews: int, note: str = "", progress: Progress = silent) -> list[int]:
        """Stores each result as it stands and asks for approval. Returns the proposals' numbers.

        The other side of a migration is proposed with it.
        """
        with self._workspace.act("analyst", "Propose", reason=note) as entry:
            bound = {each.id: each for review in reviews for each in self.together(review)}
            found = [each for each in bound.values() if each.id in reviews or each.is_open]
            entry.summary = entry.summary or words.listing((each.title for each in found), most=3)
            # All are worked before any is stored, which would have the register read again.
            results = []
            for done, review in enumerate(found):
                progress(done / len(found) / 2, f"Working out {review.index_name}")
                results.append(self._ready(review))
            proposals = []
            for done, (review, worked) in enumerate(zip(found, results, strict=True)):
                progress((1 + done / len(found)) / 2, f"Proposing {review.index_name}")
                proposals.append(self._propose(review, worked, note))
        return proposals

    def _ready(self, review: Review) -> ReviewCalculation:
        if not review.is_open:
            raise Refusal(f"{review.title} is already {review.status}.")
        attempt = self.attempt(review.id)
        obstacles = attempt.calculation.obstacles if attempt.calculation else [str(attempt.stop)]
        if obstacles:
            raise Refusal(f"{review.title} cannot be proposed. {' '.join(obstacles)}")
        return attempt.finished()

    def _propose(self, review: Review, worked: ReviewCalculation, note: str) -> int:
        draft = review.draft
        parts = review_record.parts_of(worked)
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
        result = review_record.result_of(proposal, worked)
        for part, row_type in PARTS.items():
            result.layouts[part] = frames.put(entry, row_type, parts[part], proposal=proposal)
        if worked.outcome.figures:
            figures = tables.figures(worked.outcome)
            result.layouts["figures"] = frames.put(entry, ReviewFigures, figures, proposal=proposal)
        entry.add(result)
        return proposal
