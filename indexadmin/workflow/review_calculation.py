"""Gathering a review's inputs from the workspace, and running the rules on them."""

import hashlib
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import pandas as pd

from indexadmin.core import words
from indexadmin.core.actions.adjusting import joined_up
from indexadmin.core.errors import Refusal
from indexadmin.core.market import Market
from indexadmin.core.review import current, stages
from indexadmin.core.review.context import Context
from indexadmin.core.review.outcome import Outcome
from indexadmin.core.review.overrides import Override
from indexadmin.core.review.stages import Stages
from indexadmin.core.rulebook import Document, Rulebook
from indexadmin.core.rules import Rules
from indexadmin.core.snapshot import Universes, snapshot
from indexadmin.core.universe import Universe
from indexadmin.store.tables.reviews import ReviewDraft
from indexadmin.workflow.fingerprints import fingerprint
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.editions import FUND_QUANTITIES
from indexadmin.workflow.known.reviews import Review

_HISTORY = timedelta(days=6 * 366)
"""Enough prices for the longest look-back of any measure."""


class WaitsForReview(Refusal):
    """A review that reads another index, whose own review stops."""

    def __init__(self, review: int, index_name: str) -> None:
        super().__init__(f"It waits for the review of {index_name}, which stops.")
        self.review = review


class EmptyParent(Refusal):
    """A review of a child whose parent has no constituents."""

    def __init__(self, parent: str, message: str) -> None:
        super().__init__(message)
        self.parent = parent


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The universe as a review sees it. Reviews on the same dates share one."""

    universe: Universe
    as_of: date
    priced_on: date
    from_a_fund: bool
    """Whether its shares are a fund's quantities, so that only their proportions mean anything."""

    @cached_property
    def ids(self) -> frozenset[str]:
        return frozenset(self.universe.ids)

    @cached_property
    def digest(self) -> str:
        table = self.universe.table().sort_index(axis=1)
        return hashlib.sha256(
            table.to_csv(float_format="%.12g", lineterminator="\n").encode()
        ).hexdigest()


@dataclass(frozen=True, eq=False)
class ReviewCalculation:
    """A review's outcome, with what it was worked from."""

    draft: ReviewDraft
    document: Document
    snapshot: Snapshot
    outcome: Outcome
    notes: tuple[str, ...]

    @property
    def warnings(self) -> list[str]:
        return [*self.notes, *self.outcome.warnings]

    @property
    def obstacles(self) -> list[str]:
        """What keeps the review from being proposed."""
        ids = self.outcome.context.universe.ids
        unpriced = ids[self.outcome.held & ~(self.outcome.index_shares > 0)]
        missing = [f"There is no price for {words.listing(unpriced)}."] if len(unpriced) else []
        return [*self.outcome.breaches, *missing]

    @cached_property
    def fingerprint(self) -> str:
        """Of the inputs, the rules, the overrides and the result."""
        draft, context, held = self.draft, self.outcome.context, self.outcome.held
        ids = context.universe.ids
        return fingerprint(
            [
                draft.index_id,
                draft.effective,
                draft.reference,
                draft.reconstitution,
                draft.occasion,
            ],
            [
                self.snapshot.digest,
                sorted(context.current),
                ids[self.outcome.screening.pool].tolist(),
            ],
            self.document,
            draft.overrides,
            ids[held].tolist(),
            # Rounded, so that another machine's last bits do not void an approval.
            [f"{weight:.10f}" for weight in self.outcome.weights[held].tolist()],
            [f"{rate:.10g}" for rate in context.fx[held].tolist()],
        )


@dataclass(frozen=True, eq=False)
class PartialReview:
    """A review as far as it goes. With no universe to read, it has neither snapshot nor stages."""

    snapshot: Snapshot | None
    stages: Stages | None
    calculation: ReviewCalculation | None
    stop: Refusal | None

    @property
    def stop_stage(self) -> str | None:
        """The stage that it could not complete."""
        if self.stop is None:
            return None
        if self.stages is None or self.stages.screening is None:
            return "universe"
        return "screens" if self.stages.selection is None else "weights"

    def finished(self) -> ReviewCalculation:
        if self.stop:
            raise self.stop.with_traceback(None)
        assert self.calculation is not None
        return self.calculation


def as_shown(known: Known, review: int) -> PartialReview:
    """A draft on the latest data; a proposed or approved review on what was known then."""
    draft = known.reviews.get(review).draft
    return on_latest_data(_as_proposed(known, draft), draft)


def on_latest_data(known: Known, draft: ReviewDraft) -> PartialReview:
    """A stored draft under its own rulebook, whether it is proposed or not. It is cached."""
    return known.cache.get(("review", draft.review), (draft,), lambda: _run(known, draft), keep=1)


def calculate(
    known: Known, draft: ReviewDraft, rulebook: Rulebook | None = None
) -> ReviewCalculation:
    """Any draft, under the index's own rulebook or, to see what a change would do, another."""
    return _run(known, draft, rulebook).finished()


def constituents_of(known: Known, review: Review) -> frozenset[str]:
    if review.is_approved and review.proposal and known.reviews.is_settled(review.proposal):
        return frozenset(known.reviews.stored(review.proposal.id, "constituents")["id"])
    return on_latest_data(known, review.draft).finished().outcome.constituents


def holdings(known: Known, draft: ReviewDraft) -> pd.Series | None:
    """The index shares going into a review, if the index is calculated.

    Once it is proposed they stay as they were known then, so that running end of day cannot
    move a result that rests on current weights, and void its approval.
    """
    then = _as_proposed(known, draft)
    if then.levels.calculated_to(draft.index_id) is None:
        return None
    from indexadmin.workflow.levels import projecting

    return projecting.holdings_before(then, draft.index_id, draft.effective, draft.reference)


def _as_proposed(known: Known, draft: ReviewDraft) -> Known:
    entry = known.reviews.proposed_at(draft)
    return known if entry is None else known.at(entry)


def _run(known: Known, draft: ReviewDraft, rulebook: Rulebook | None = None) -> PartialReview:
    rulebook = rulebook or known.rulebooks.get(draft.index_id)
    rules, seen, context = rulebook.on(draft.effective), None, None
    try:
        seen = snapshot_for(known, draft)
        context = _context(known, draft, rules, seen)
        members = _members(known, draft, rules)
        removed_on = {
            index: known.membership.removals(index, draft.effective)
            for index in (draft.index_id, *members)
        }
        context = replace(context, members=members, removed_on=removed_on)
        context, estimated = _with_current_weights(known, draft, rules, context)
    except Refusal as refusal:
        begun = Stages(rules, context, stop=refusal) if context else None
        return PartialReview(seen, begun, None, refusal)
    ran = stages.run(rules, context)
    if ran.outcome is None:
        return PartialReview(seen, ran, None, ran.stop)
    notes = _notes(known, draft, rules, seen, members)
    if estimated:
        notes.append("Current weights are estimated, by applying the rules to today's members.")
    calculation = ReviewCalculation(
        draft, rulebook.document_on(draft.effective), seen, ran.outcome, tuple(notes)
    )
    return PartialReview(seen, ran, calculation, None)


def snapshot_for(known: Known, draft: ReviewDraft) -> Snapshot:
    dates = draft.universe, draft.reference, draft.effective
    return known.cache.get("review snapshot", dates, lambda: _snapshot(known, draft))


def _snapshot(known: Known, draft: ReviewDraft) -> Snapshot:
    # With nothing as early as the reference date, the first universe after it stands in.
    first = min(known.market.universe_dates(draft.universe), default=draft.reference)
    day = min(max(draft.reference, first), draft.effective)
    as_of, table = known.market.universe(draft.universe, day)
    market = _market(known, draft)
    closes = market.prices.days
    priced_on = max(as_of, closes[-1].item()) if len(closes) else as_of
    later, listing = known.market.universe(draft.universe, draft.effective)
    edition = known.market.editions(draft.universe)[as_of]
    fund = FUND_QUANTITIES in edition.listing.notes and not any(
        {"shares", "market_cap"} & each.layout.keys() for each in edition.supplements
    )
    # A later edition's shares and IWFs count, if there are closes to take its prices back to.
    if later > as_of and len(closes) and closes[-1].item() >= as_of:
        editions = [table.assign(date=as_of), listing.assign(date=later)]
        universes = Universes(pd.concat(editions), as_of, market)
        seen = universes.seen(draft.reference, draft.effective)
        return Snapshot(seen, later, priced_on, fund)
    universe = snapshot(Universe(table), as_of, market, draft.reference, draft.effective)
    return Snapshot(universe, as_of, priced_on, fund)


def _context(known: Known, draft: ReviewDraft, rules: Rules, seen: Snapshot) -> Context:
    rolls = known.membership.until(draft.index_id, draft.effective)
    proposals = [roll.proposal for roll in rolls if roll.proposal]
    return Context(
        seen.universe,
        rules.currency,
        effective=draft.effective,
        reference=draft.reference,
        reconstitution=draft.reconstitution,
        current=known.membership.on(draft.index_id, draft.effective) or frozenset(),
        previous=known.reviews.carried(proposals[-1]) if proposals else None,
        market=joined_up(_market(known, draft)),
        calendar=known.market.calendar(rules.calendar),
        overrides=tuple(Override(**each) for each in draft.overrides),
    )


def _with_current_weights(
    known: Known, draft: ReviewDraft, rules: Rules, context: Context
) -> tuple[Context, bool]:
    """Also whether they are only an estimate."""
    if not context.current:
        return context, False
    held = holdings(known, draft)
    weights = None if held is None else current.from_holdings(context, held)
    estimated = weights is None and context.previous is None
    if weights is None:
        weights = current.weights(rules, context)
    return replace(context, current_weights=weights), estimated and weights is not None


def _market(known: Known, draft: ReviewDraft) -> Market:
    return known.market.between(draft.reference - _HISTORY, draft.reference)


def _members(known: Known, draft: ReviewDraft, rules: Rules) -> dict[str, frozenset[str]]:
    """Other indices as they will be on the effective date, their own open reviews included."""
    members = {}
    siblings = rules.maintenance.siblings
    for index in dict.fromkeys((*rules.indices_read(), *siblings)):
        # Two indices that read each other, as in a migration, each see the other as it is today.
        mutual = index in siblings or draft.index_id in (
            index,
            *known.rulebooks.rests_on(index),
        )
        mutual = mutual and index not in rules.parent
        alongside = None if mutual else known.reviews.find(index, draft.effective)
        if alongside:
            try:
                members[index] = constituents_of(known, alongside)
            except WaitsForReview:
                raise
            except Refusal:
                raise WaitsForReview(alongside.id, alongside.index_name) from None
        elif (ids := known.membership.on(index, draft.effective)) is not None:
            members[index] = ids
        elif index in rules.parent:
            raise EmptyParent(
                index,
                f"{rules.name} is drawn from {known.rulebooks.get(index).name}, which has no "
                f"constituents on {words.day(draft.effective)}. Load its members, or review it.",
            )
    return members


def _notes(
    known: Known,
    draft: ReviewDraft,
    rules: Rules,
    seen: Snapshot,
    members: dict[str, frozenset[str]],
) -> list[str]:
    notes = known.market.universe_notes(draft.universe, seen.as_of)
    if seen.from_a_fund:
        notes.append(FUND_QUANTITIES)
    editions = known.market.universe_dates(draft.universe)
    if unused := [day for day in editions if seen.as_of < day <= draft.effective]:
        notes.append(
            f"The universe of {words.day(unused[-1])} is not used, since there are no closes of "
            "the reference date to go with it. Load them, or move the reference date."
        )
    if seen.priced_on != draft.reference:
        notes.append(
            f"Prices are those of {words.day(seen.priced_on)}, not of the reference date, "
            f"{words.day(draft.reference)}."
        )
    notes += [
        f"The review of {later.title} can no longer allow for this one. From that close, its "
        "own result applies."
        for later in known.reviews.settled_from(draft.index_id, draft.effective + timedelta(1))
    ]
    for parent in rules.parent:
        if absent := sorted(members[parent] - seen.ids):
            name = known.rulebooks.get(parent).name
            notes.append(f"In {name} but missing from the universe: {words.listing(absent)}.")
    return notes
