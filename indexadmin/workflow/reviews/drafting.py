"""Opening a review and editing its draft."""

from dataclasses import asdict, replace
from datetime import date
from typing import Any

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.review.overrides import Override
from indexadmin.core.schedule import ReviewDates
from indexadmin.store.tables.reviews import ReviewDraft
from indexadmin.workflow.desk import reasoned
from indexadmin.workflow.reviews.register import Register
from indexadmin.workflow.reviews.review import Review


class Drafting(Register):
    def universe_for(self, index: str) -> str:
        """The universe last loaded or reviewed with the index, or else with one it rests on."""
        workspace = self._workspace
        names = workspace.market.universe_names()
        if not names:
            raise Refusal("No universe is loaded yet. Load one first.")
        for each in (index, *workspace.rulebooks.rests_on(index)):
            used = [
                load.universe for load in workspace.data.loads("members") if load.target == each
            ]
            used += [review.draft.universe for review in self.all(each)]
            if used := [name for name in used if name in names]:
                return used[-1]
        return names[-1]

    def upcoming(self, index: str, universe: str | None = None) -> list[ReviewDates]:
        """The scheduled reviews not yet opened, for about a year from the latest universe."""
        workspace = self._workspace
        loaded = workspace.market.universe_dates(universe or self.universe_for(index))
        since = max(loaded, default=workspace.today)
        rulebook, found = workspace.rulebooks.get(index), []
        for year in (since.year, since.year + 1):
            try:
                found += rulebook.reviews(year, workspace.market.calendar)
            except Refusal:
                if not found:
                    raise
        last = max((review.draft.effective for review in self.approved(index)), default=date.min)
        return [
            dates
            for dates in found
            if dates.effective >= since and dates.effective > last
            if not self.find(index, dates.effective)
        ]

    def open(
        self,
        index: str,
        effective: date | None = None,
        reference: date | None = None,
        *,
        universe: str | None = None,
        occasion: str = "",
        reconstitution: bool | None = None,
    ) -> Review:
        """Starts a draft. Dates not given come from the schedule; off it, say the `occasion`."""
        workspace = self._workspace
        with workspace.act("analyst", "Open review", reason=occasion, indices=[index]) as entry:
            rules = workspace.rulebooks.get(index).on(effective)
            if rules.derived:
                raise Refusal(f"{rules.name} is calculated from other indices, and has no reviews.")
            workspace.rulebooks.adopt(index)
            universe = universe or self.universe_for(index)
            dates, scheduled = self._dates(index, universe, effective, reference)
            if not scheduled and rules.schedule:
                reasoned(occasion, "A review on dates that are not in the schedule")
            draft = ReviewDraft(
                review=self._store.next_id(ReviewDraft, "review"),
                version=1,
                index_id=index,
                universe=universe,
                effective=dates.effective,
                reference=dates.reference,
                reconstitution=dates.reconstitution if reconstitution is None else reconstitution,
                occasion=occasion.strip(),
                moved="",
                overrides=(),
                withdrawn=False,
                by=entry.user,
                at=entry.at,
            )
            self._check_dates(draft)
            entry.add(draft)
            entry.summary = entry.summary or f"{rules.name}, {words.day(draft.effective)}"
            self._void_dependents(draft, f"A review of {rules.name} was opened")
        return self.get(draft.review)

    def force_in(self, review: int, security: str, reason: str) -> Review:
        return self.override(review, Override("force_in", reason, security))

    def force_out(self, review: int, security: str, reason: str) -> Review:
        return self.override(review, Override("force_out", reason, security))

    def replace_value(
        self, review: int, security: str, column: str, value: float | str, reason: str
    ) -> Review:
        return self.override(review, Override("value", reason, security, column, value))

    def waive(self, review: int, column: str, reason: str) -> Review:
        """Lets the review go on without the rules that need a column nobody supplies."""
        return self.override(review, Override("waive", reason, column=column))

    def override(self, review: int, *overrides: Override) -> Review:
        """Each takes the place of any earlier override of the same security and column."""
        securities = [each.security for each in overrides if each.security]
        with self._workspace.act("analyst", "Override", securities=securities):
            draft = self.get(review).draft
            kept = {(each["security"], each["column"]): each for each in draft.overrides}
            checked = [self._checked(draft, each) for each in overrides]
            kept |= {(each.security, each.column): asdict(each) for each in checked}
            what = "; ".join(each.describe() for each in checked)
            return self._edit(review, what, checked[0].reason, overrides=tuple(kept.values()))

    def remove_override(self, review: int, security: str = "", column: str = "") -> Review:
        with self._workspace.act("analyst", "Remove override", securities=filter(None, [security])):
            old = self.get(review).draft.overrides
            kept = tuple(
                each for each in old if (each["security"], each["column"]) != (security, column)
            )
            subject = " ".join(filter(None, (security, column)))
            if kept == old:
                raise Refusal(f"The review has no override of {subject}.")
            return self._edit(review, f"The override of {subject} is removed", "", overrides=kept)

    def move_dates(self, review: int, effective: date, reference: date, reason: str) -> Review:
        reason = reasoned(reason, "Moving a date")
        with self._workspace.act("analyst", "Move dates"):
            what = f"Now effective {effective}, on data of {reference}"
            return self._edit(
                review, what, reason, effective=effective, reference=reference, moved=reason
            )

    def restore(self, review: int, version: int) -> Review:
        """Undo and redo: a new version of the draft that is the same as an earlier one."""
        with self._workspace.act("analyst", "Restore draft"):
            old = self._store.latest(ReviewDraft, review=review, version=version)
            if old is None:
                raise Refusal(f"Review {review} has no version {version}.")
            same = {
                name: getattr(old, name)
                for name in ("effective", "reference", "moved", "overrides")
            }
            return self._edit(review, f"Back to version {version}", "", **same)

    def withdraw(self, review: int, reason: str) -> Review:
        reason = reasoned(reason, "Withdrawing a review")
        with self._workspace.act("analyst", "Withdraw review"):
            return self._edit(review, "Withdrawn", reason, withdrawn=True)

    def _edit(self, review: int, what: str, reason: str, **changes: Any) -> Review:
        entry, old = self._store.open_entry, self.get(review)
        assert entry is not None
        if not old.is_editable:
            raise Refusal(f"{old.title} is {old.status} and cannot be changed. Open a new review.")
        version = old.draft.version + 1
        draft = replace(old.draft, version=version, by=entry.user, at=entry.at, **changes)
        if not draft.withdrawn:
            self._check_dates(draft)
        entry.add(draft)
        entry.summary, entry.reason = (
            entry.summary or f"{old.title}: {what}",
            entry.reason or reason,
        )
        entry.indices.add(draft.index_id)
        if old.is_pinned and old.proposal:
            self._workspace.proposals.record([old.proposal], "void", what)
        self._void_dependents(draft, f"The review of {old.index_name} was changed")
        return self.get(review)

    def _void_dependents(self, draft: ReviewDraft, cause: str) -> None:
        rests_on = self._workspace.rulebooks.rests_on
        self._workspace.proposals.void_outdated(
            cause,
            lambda proposal: (
                proposal.terms.kind == "review"
                and any(
                    draft.index_id in (index, *rests_on(index)) for index in proposal.terms.indices
                )
            ),
        )

    def _dates(
        self, index: str, universe: str, effective: date | None, reference: date | None
    ) -> tuple[ReviewDates, bool]:
        """The review's dates, and whether they are the schedule's."""
        workspace, rulebook = self._workspace, self._workspace.rulebooks.get(index)
        if effective is None:
            scheduled = next(iter(self.upcoming(index, universe)), None)
            if scheduled is None:
                raise Refusal(f"{rulebook.name} has no scheduled review ahead. Give the dates.")
        else:
            year = rulebook.reviews(effective.year, workspace.market.calendar)
            scheduled = next((dates for dates in year if dates.effective == effective), None)
            if scheduled is None:
                loaded = [
                    day for day in workspace.market.universe_dates(universe) if day <= effective
                ]
                return ReviewDates(effective, reference or max(loaded, default=effective)), False
        dates = replace(scheduled, reference=reference or scheduled.reference)
        return dates, dates == scheduled

    def _check_dates(self, draft: ReviewDraft) -> None:
        rules = self._workspace.rulebooks.get(draft.index_id).on(draft.effective)
        if draft.reference > draft.effective:
            raise Refusal("The reference date cannot be after the effective date.")
        if not self._workspace.market.calendar(rules.calendar).is_open(draft.effective):
            raise Refusal(
                f"{words.day(draft.effective)} is not a business day of {rules.calendar}."
            )
        if (other := self.find(draft.index_id, draft.effective)) and other.id != draft.review:
            raise Refusal(f"{other.title} already has a review, number {other.id}.")
        self._workspace.market.universe(draft.universe, draft.effective)

    def _checked(self, draft: ReviewDraft, override: Override) -> Override:
        override = replace(override, reason=reasoned(override.reason, "An override"))
        if override.kind == "waive":
            return override
        return override.checked(self.snapshot(draft).universe)
