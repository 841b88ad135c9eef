"""A review's result on its way into the index."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import starmap
from typing import Any, NamedTuple, Self

import numpy as np

from indexadmin.core import words
from indexadmin.core.actions.adjusting import Adjuster, adjuster_of
from indexadmin.core.actions.table import REMOVALS, REPRICING, SPLITS, ActionTable
from indexadmin.core.arrays import Ints, Mask
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.policy import Policy
from indexadmin.core.levels.positions import Json, Positions
from indexadmin.core.market import Market
from indexadmin.core.review.context import Context
from indexadmin.core.review.outcome import Outcome, weigh
from indexadmin.core.review.screening import Screening
from indexadmin.core.rules import Rules
from indexadmin.core.selection import Selected

_FOLLOWED = (*REMOVALS, *REPRICING, "shares", "iwf", "add")


class Terms(NamedTuple):
    """As much of an action as tells whether it has changed, and how to take it back."""

    ex_date: str
    id: str
    type: str
    figure: float = 0.0
    price: float = 0.0
    other: str = ""
    """The currency of a subscription price, or the company spun off."""


@dataclass(frozen=True, eq=False)
class Rebalance:
    effective: date
    """It applies after this day's close."""
    positions: Positions
    """The new index shares, with the reference prices from which they were fixed."""
    reference: date | None = None
    reflected: frozenset[Terms] | None = None
    """The actions between the two dates that the index shares allow for; if None, all of them."""
    cause: str = "rebalance"

    @classmethod
    def of(cls, outcome: Outcome, final: bool = False) -> Self:
        """Unless it is `final`, actions entered or cancelled from now on will still adjust it."""
        context = outcome.context
        if context.effective is None:
            raise Refusal("A review with no effective date cannot be applied to an index.")
        positions = Positions.of(context.universe, outcome.index_shares, outcome.held)
        if len(unpriced := positions.ids[~(positions.index_shares > 0)]):
            raise Refusal(
                f"There is no price for {words.listing(unpriced)} on or before "
                f"{context.reference or context.effective}."
            )
        if final:
            return cls(context.effective, positions, context.reference)
        known = known_actions(context.market, context.reference, context.effective)
        return cls(context.effective, positions, context.reference, known)

    def to_json(self) -> Json:
        return {
            "effective": self.effective.isoformat(),
            "positions": self.positions.to_json(),
            "reference": self.reference and self.reference.isoformat(),
            "reflected": None if self.reflected is None else sorted(map(list, self.reflected)),
            "cause": self.cause,
        }

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> Self:
        return cls(
            date.fromisoformat(saved["effective"]),
            Positions.from_json(saved["positions"]),
            saved["reference"] and date.fromisoformat(saved["reference"]),
            None if saved["reflected"] is None else frozenset(starmap(Terms, saved["reflected"])),
            saved["cause"],
        )

    def late(self, actions: ActionTable, until: date) -> Ints:
        """The actions up to a day that the index shares do not yet allow for."""
        if self.reflected is None:
            return actions.rows(_FOLLOWED, self.effective, until)
        rows = actions.rows(_FOLLOWED, self.reference or self.effective, until)
        return rows.compress([_terms(actions, row) not in self.reflected for row in rows])

    def followed(
        self, index: str, rules: Rules, market: Market, until: date | None = None
    ) -> Positions:
        """The positions, adjusted for actions that were entered or cancelled since the review."""
        adjuster, until = adjuster_of(market), until or self.effective
        late = self.late(adjuster.actions, until)
        withdrawn = self.reflected and self.reflected - known_actions(market, self.reference, until)
        if not (len(late) or withdrawn):
            return self.positions
        follower = _Follower(self.positions, Policy(rules), adjuster)
        for terms in sorted(withdrawn or (), reverse=True):
            follower.undo(terms)
        # A count that the review allowed for may come after a late split, so counts go in again.
        counts = adjuster.actions.rows(("shares", "iwf"), self.reference or self.effective, until)
        touched = {*adjuster.actions.ids(late), *(terms.id for terms in withdrawn or ())}
        counts = counts.compress([each in touched for each in adjuster.actions.ids(counts)])
        for row in np.union1d(late, counts):
            if adjuster.actions.texts("index")[row] in ("", index):
                follower.apply(row, late, until)
        return follower.positions.only(follower.positions.index_shares > 0)


def known_actions(market: Market, reference: date | None, effective: date) -> frozenset[Terms]:
    """What a review made now allows for, as `Rebalance.reflected` keeps it."""
    actions = adjuster_of(market).actions
    rows = actions.rows(_FOLLOWED, reference or effective, effective)
    return frozenset(_terms(actions, row) for row in rows)


def reweighed(rules: Rules, context: Context, members: Mask) -> Outcome:
    """A review of given members, with no screens and no selection."""
    context.must_have_rates(members)
    return weigh(rules, Screening(context, members, (), members), Selected(members), members)


def _terms(actions: ActionTable, row: int) -> Terms:
    kind = actions.type(row)
    column = kind if kind in ("shares", "iwf") else "ratio"
    figure = float(np.nan_to_num(actions.numbers(column)[row]))
    terms = Terms(str(actions.ex_date[row]), actions.id(row), kind, figure)
    if kind not in ("rights", "spin_off"):
        return terms
    other = actions.texts("currency" if kind == "rights" else "other_id")[row]
    return terms._replace(price=float(np.nan_to_num(actions.numbers("price")[row])), other=other)


class _Follower:
    """Carries positions that are not yet in the index through actions."""

    def __init__(self, positions: Positions, policy: Policy, adjuster: Adjuster) -> None:
        copies = {name: values.copy() for name, values in positions.arrays().items()}
        self.positions, self.policy, self.adjuster = replace(positions, **copies), policy, adjuster

    def undo(self, terms: Terms) -> None:
        for at in np.flatnonzero(self.positions.ids == terms.id).tolist():
            if terms.type in SPLITS:
                factor = terms.figure + (terms.type != "split")
                self._issue(at, terms.type, 1 / factor, factor)
            elif terms.type == "rights":
                self._undo_rights(at, terms)
            elif terms.type == "spin_off":
                self._undo_spin_off(at, terms)

    def _undo_rights(self, at: int, terms: Terms) -> None:
        """The review's price is ex rights, if they were worth taking up."""
        own = self.positions.currency[at] or self.policy.rules.currency
        eve = date.fromisoformat(terms.ex_date) - timedelta(1)
        paid = terms.price * self.adjuster.fx.rate(terms.other or own, own, eve)
        if paid < (after := self.positions.price[at]):
            before = after * (1 + terms.figure) - terms.figure * paid
            self._issue(at, "rights", 1 / (1 + terms.figure), before / after)

    def _undo_spin_off(self, at: int, terms: Terms) -> None:
        """The child leaves. Unless it is cap or price weighted, the parent keeps its weight."""
        positions, child = self.positions, self.positions.ids == terms.other
        after = positions.price[at]
        positions.price[at] += terms.figure * next(iter(positions.price[child]), terms.price)
        positions.index_shares[child] = 0
        if self.policy.treatment == "weight_kept":
            positions.index_shares[at] *= after / positions.price[at]

    def apply(self, row: int, late: Ints, until: date) -> None:
        positions, actions = self.positions, self.adjuster.actions
        kind = actions.type(row)
        for at in np.flatnonzero(positions.ids == actions.id(row)).tolist():
            if kind in REMOVALS:
                positions.index_shares[at] = 0
            elif kind == "iwf":
                self._count(at, positions.shares[at], actions.numbers("iwf")[row])
            elif kind == "shares":
                # Issues that follow, and that the review allowed for, are not applied again.
                issues = np.setdiff1d(actions.rows((*SPLITS, "rights"), None, until), late)
                issues = issues[
                    (issues > row) & (actions.security[issues] == actions.security[row])
                ]
                taken = [self.adjuster.factor(each, positions.currency[at]) != 1 for each in issues]
                issued = actions.new_per_old[issues][np.array(taken, bool)].prod()
                self._count(at, actions.numbers("shares")[row] * issued, positions.iwf[at])
            elif kind != "add":
                self._reprice(at, row, kind)

    def _reprice(self, at: int, row: int, kind: str) -> None:
        positions, actions = self.positions, self.adjuster.actions
        before = positions.price[at]
        factor = self.adjuster.factor(row, positions.currency[at], before)
        if kind in SPLITS or (kind == "rights" and factor < 1):
            self._issue(at, kind, actions.new_per_old[row], factor)
            return
        positions.price[at] *= factor
        if kind == "spin_off" and not self.policy.price_weighted:
            child, ratio = actions.texts("other_id")[row], actions.numbers("ratio")[row]
            if child in positions.ids:
                positions.index_shares[positions.ids == child] += positions.index_shares[at] * ratio
                return
            to = int(np.searchsorted(positions.ids, child))
            grown = positions.only(np.insert(np.arange(len(positions.ids)), to, at))
            grown.ids[to], grown.company[to] = child, ""
            grown.price[to] = before * (1 - factor) / ratio
            grown.index_shares[to] *= ratio
            grown.shares[to] *= ratio
            self.positions = grown

    def _issue(self, at: int, kind: str, new_per_old: float, price_factor: float) -> None:
        positions = self.positions
        positions.index_shares[at] *= self.policy.index_shares_factor(
            kind, new_per_old, price_factor
        )
        positions.shares[at] *= new_per_old
        positions.price[at] *= price_factor

    def _count(self, at: int, shares: float, iwf: float) -> None:
        positions = self.positions
        before = positions.shares[at] * min(positions.iwf[at], positions.foreign_limit[at])
        positions.shares[at], positions.iwf[at] = shares, iwf
        if before > 0 and self.policy.cap_weighted:
            positions.index_shares[at] *= shares * min(iwf, positions.foreign_limit[at]) / before
