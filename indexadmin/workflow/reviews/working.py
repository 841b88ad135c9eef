"""Gathering a review's inputs from the workspace, and running the rules on them."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import TYPE_CHECKING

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
from indexadmin.workflow.data.listings import FUND_QUANTITIES
from indexadmin.workflow.desk import fingerprint

if TYPE_CHECKING:
    from indexadmin.workflow.workspace import Workspace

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
class Worked:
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
class Attempt:
    """A review as far as it goes. With no universe to read, it has neither snapshot nor stages."""

    snapshot: Snapshot | None
    stages: Stages | None
    worked: Worked | None
    stop: Refusal | None

    @property
    def stop_stage(self) -> str | None:
        """The stage that it could not complete."""
        if self.stop is None:
            return None
        if self.stages is None or self.stages.screening is None:
            return "universe"
        return "screens" if self.stages.selection is None else "weights"

    def finished(self) -> Worked:
        if self.stop:
            raise self.stop.with_traceback(None)
        assert self.worked is not None
        return self.worked


def work(workspace: Workspace, draft: ReviewDraft, rulebook: Rulebook | None = None) -> Worked:
    """Under the index's own rulebook or, to see what a change would do, another."""
    return attempt(workspace, draft, rulebook).finished()


def attempt(workspace: Workspace, draft: ReviewDraft, rulebook: Rulebook | None = None) -> Attempt:
    rulebook = rulebook or workspace.rulebooks.get(draft.index_id)
    rules, seen, context = rulebook.on(draft.effective), None, None
    try:
        seen = snapshot_for(workspace, draft)
        context = _context(workspace, draft, rules, seen)
        members = _members(workspace, draft, rules)
        removed_on = {
            index: workspace.membership.removals(index, draft.effective)
            for index in (draft.index_id, *members)
        }
        context = replace(context, members=members, removed_on=removed_on)
        context, estimated = _with_current_weights(workspace, draft, rules, context)
    except Refusal as refusal:
        begun = Stages(rules, context, stop=refusal) if context else None
        return Attempt(seen, begun, None, refusal)
    ran = stages.run(rules, context)
    if ran.outcome is None:
        return Attempt(seen, ran, None, ran.stop)
    notes = _notes(workspace, draft, rules, seen, members)
    if estimated:
        notes.append("Current weights are estimated, by applying the rules to today's members.")
    worked = Worked(draft, rulebook.document_on(draft.effective), seen, ran.outcome, tuple(notes))
    return Attempt(seen, ran, worked, None)


def snapshot_for(workspace: Workspace, draft: ReviewDraft) -> Snapshot:
    def take() -> Snapshot:
        # With nothing as early as the reference date, the first universe after it stands in.
        first = min(workspace.market.universe_dates(draft.universe), default=draft.reference)
        day = min(max(draft.reference, first), draft.effective)
        as_of, table = workspace.market.universe(draft.universe, day)
        market = _market(workspace, draft)
        closes = market.prices.days
        priced_on = max(as_of, closes[-1].item()) if len(closes) else as_of
        later, listing = workspace.market.universe(draft.universe, draft.effective)
        edition = workspace.market.editions(draft.universe)[as_of]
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

    known = (workspace.market.version(), workspace.actions.version())
    return workspace.remembered(
        ("snapshot", draft.universe, draft.reference, draft.effective, known), take
    )


def _context(workspace: Workspace, draft: ReviewDraft, rules: Rules, seen: Snapshot) -> Context:
    rolls = workspace.membership.until(draft.index_id, draft.effective)
    proposals = [roll.proposal for roll in rolls if roll.proposal]
    return Context(
        seen.universe,
        rules.currency,
        effective=draft.effective,
        reference=draft.reference,
        reconstitution=draft.reconstitution,
        current=workspace.membership.on(draft.index_id, draft.effective) or frozenset(),
        previous=workspace.reviews.carried(proposals[-1]) if proposals else None,
        market=joined_up(_market(workspace, draft)),
        calendar=workspace.market.calendar(rules.calendar),
        overrides=tuple(Override(**each) for each in draft.overrides),
    )


def _with_current_weights(
    workspace: Workspace, draft: ReviewDraft, rules: Rules, context: Context
) -> tuple[Context, bool]:
    """Also whether they are only an estimate."""
    if not context.current:
        return context, False
    holdings = workspace.reviews.holdings(draft)
    weights = None if holdings is None else current.from_holdings(context, holdings)
    estimated = weights is None and context.previous is None
    if weights is None:
        weights = current.weights(rules, context)
    return replace(context, current_weights=weights), estimated and weights is not None


def _market(workspace: Workspace, draft: ReviewDraft) -> Market:
    return workspace.market.between(draft.reference - _HISTORY, draft.reference)


def _members(workspace: Workspace, draft: ReviewDraft, rules: Rules) -> dict[str, frozenset[str]]:
    """Other indices as they will be on the effective date, their own open reviews included."""
    members = {}
    siblings = rules.maintenance.siblings
    for index in dict.fromkeys((*rules.indices_read(), *siblings)):
        # Two indices that read each other, as in a migration, each see the other as it is today.
        mutual = index in siblings or draft.index_id in (
            index,
            *workspace.rulebooks.rests_on(index),
        )
        mutual = mutual and index not in rules.parent
        alongside = None if mutual else workspace.reviews.find(index, draft.effective)
        if alongside:
            try:
                members[index] = workspace.reviews.constituents_of(alongside)
            except WaitsForReview:
                raise
            except Refusal:
                raise WaitsForReview(alongside.id, alongside.index_name) from None
        elif (ids := workspace.membership.on(index, draft.effective)) is not None:
            members[index] = ids
        elif index in rules.parent:
            raise EmptyParent(
                index,
                f"{rules.name} is drawn from {workspace.rulebooks.get(index).name}, which has no "
                f"constituents on {words.day(draft.effective)}. Load its members, or review it.",
            )
    return members


def _notes(
    workspace: Workspace,
    draft: ReviewDraft,
    rules: Rules,
    seen: Snapshot,
    members: dict[str, frozenset[str]],
) -> list[str]:
    notes = workspace.market.universe_notes(draft.universe, seen.as_of)
    if seen.from_a_fund:
        notes.append(FUND_QUANTITIES)
    editions = workspace.market.universe_dates(draft.universe)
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
        for later in workspace.reviews.standing_from(draft.index_id, draft.effective + timedelta(1))
    ]
    for parent in rules.parent:
        if absent := sorted(members[parent] - seen.ids):
            name = workspace.rulebooks.get(parent).name
            notes.append(f"In {name} but missing from the universe: {words.listing(absent)}.")
    return notes
