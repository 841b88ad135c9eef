"""Proposing a review, and what its approver sees."""

from collections.abc import Callable

import pandas as pd

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress, silent
from indexadmin.core.review import screen_tables, tables
from indexadmin.core.review.outcome import Outcome
from indexadmin.core.review.overrides import Override
from indexadmin.core.review.why import Why
from indexadmin.core.sheet import Sheet
from indexadmin.publishing.issue import ReviewRecord
from indexadmin.store import frames
from indexadmin.store.tables.reviews import ReviewDraft, ReviewFigures, ReviewResult
from indexadmin.workflow.proposals import Proposal
from indexadmin.workflow.reviews.drafting import Drafting
from indexadmin.workflow.reviews.family import Families
from indexadmin.workflow.reviews.register import PARTS, Part
from indexadmin.workflow.reviews.review import Review
from indexadmin.workflow.reviews.working import Worked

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
        review, *bound = self.together(int(proposal.terms.subject))
        for other in bound:
            proposed = (
                other.proposal.terms.fingerprint if other.is_pinned and other.proposal else ""
            )
            if self.work(other.draft).fingerprint != proposed:
                raise Refusal(f"The other side of its migration, {other.title}, has changed.")
        return self.work(review.draft).fingerprint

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
        review, *bound = self.together(int(proposal.terms.subject))
        if waiting := [each.title for each in bound if not each.is_approved]:
            raise Refusal(
                f"A migration binds {review.index_name} to the review of "
                f"{words.listing(waiting)}. Approve them together."
            )
        for parent in self.sources(review):
            if not parent.is_approved:
                raise Refusal(
                    f"{review.index_name} is drawn from the review of {parent.title}, which is "
                    "not approved. Approve that first, or both together."
                )

    def _ready(self, review: Review) -> Worked:
        if not review.is_open:
            raise Refusal(f"{review.title} is already {review.status}.")
        attempt = self.attempt(review.id)
        obstacles = attempt.worked.obstacles if attempt.worked else [str(attempt.stop)]
        if obstacles:
            raise Refusal(f"{review.title} cannot be proposed. {' '.join(obstacles)}")
        return attempt.finished()

    def _propose(self, review: Review, worked: Worked, note: str) -> int:
        draft = review.draft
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
        if worked.outcome.figures:
            figures = tables.figures(worked.outcome)
            result.layouts["figures"] = frames.put(entry, ReviewFigures, figures, proposal=proposal)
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
