"""A review's results: its calculation, its tables and its explanations."""

from collections.abc import Callable

import pandas as pd

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.review import screen_tables, tables
from indexadmin.core.review.outcome import Outcome
from indexadmin.core.review.why import Why
from indexadmin.core.snapshot import Snapshot
from indexadmin.publishing.issue import ReviewRecord
from indexadmin.store.tables.reviews import ReviewDraft
from indexadmin.workflow import review_calculation
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.reviews import Review
from indexadmin.workflow.publications import review_record
from indexadmin.workflow.review_calculation import PartialReview, ReviewCalculation
from indexadmin.workflow.reviews.history import Event, events

TABLES: dict[str, Callable[[Outcome], pd.DataFrame]] = {
    "constituents": tables.constituents,
    "changes": tables.changes,
    "positions": tables.positions,
    "funnel": lambda outcome: screen_tables.funnel(outcome.screening),
    "near-misses": lambda outcome: screen_tables.near_misses(outcome.screening),
    "sectors": lambda outcome: tables.breakdown(outcome, "sector"),
    "countries": lambda outcome: tables.breakdown(outcome, "country"),
}


class Results:
    def __init__(self, known: Known) -> None:
        self._known = known

    def history(self, review: int) -> list[Event]:
        return events(self._known, self._known.reviews.get(review).id)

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

    def record(self, review: int) -> ReviewRecord:
        """What is published: the stored result once proposed, until then the draft's."""
        return review_record.of_review(self._known, review)

    def table(self, review: int, name: str = "constituents") -> pd.DataFrame:
        """One of `TABLES`, or an exhibit of the review's own rules, by its title."""
        outcome = self.worked(review).outcome
        if name in TABLES:
            return TABLES[name](outcome)
        if name not in outcome.exhibits:
            listed = words.listing([*TABLES, *outcome.exhibits], most=20)
            raise Refusal(f"The review has no table '{name}'. It has {listed}.")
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
        known, effective = self._known, review.draft.effective
        if known.today > effective:
            return f"The effective date, {words.day(effective)}, has passed."
        rules = known.rulebooks.get(review.draft.index_id).on(effective)
        calendar = known.market.calendar(rules.calendar)
        return rules.maintenance.short_notice(known.today, effective, calendar)
