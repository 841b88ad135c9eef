"""What needs the committee between reviews."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from indexadmin.core.errors import Refusal
from indexadmin.core.maintenance.checks import Trigger
from indexadmin.core.maintenance.size_ranges import SizeCheck, size_check
from indexadmin.core.schedule import ReviewDates
from indexadmin.store import levels
from indexadmin.store.tables.levels import FailedCapCheck, Level
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.reviews import Review
from indexadmin.workflow.levels import reissuing, restating
from indexadmin.workflow.levels.derived import Derivations
from indexadmin.workflow.levels.family import Family
from indexadmin.workflow.levels.late import Cause
from indexadmin.workflow.levels.projecting import Projection, priced_on
from indexadmin.workflow.levels.stretch import company_weights


@dataclass(frozen=True)
class Breach:
    """A cap check that failed and has not been dealt with."""

    index: str
    trigger: Trigger
    review: Review | None
    """The review with the effective date that it raises, if there is one."""
    pro_forma: bool = False
    """Whether it is an approved review's weights that failed, so that its dates must move."""


class Watch:
    def __init__(self, known: Known) -> None:
        self._known, self._store = known, known.store

    def breaches(self) -> list[Breach]:
        """For each index, the latest failure that no approved review has answered."""
        family, found = Family.of(self._known), []
        for index, rulebook in self._known.rulebooks.adopted().items():
            bases = {check.weights for check in rulebook.on().maintenance.cap_checks}
            for basis, search in (("closing", self._closing), ("pro_forma", self._pro_forma)):
                for trigger in list(search(family, index))[-1:] if basis in bases else ():
                    review = self._known.reviews.find(index, trigger.dates.effective)
                    found.append(Breach(index, trigger, review, basis == "pro_forma"))
        return sorted(found, key=lambda breach: (breach.trigger.dates.effective, breach.index))

    def size_checks(self, day: date | None = None) -> dict[str, SizeCheck]:
        """By index, its size minimum beside its percentile of the parent, or else the universe."""
        family, found = Family.of(self._known), {}
        day = priced_on(self._known, day or date.max)
        for index, rulebook in self._known.rulebooks.adopted().items():
            rules = rulebook.on(day)
            if rules.maintenance.size_percentile and self._known.market.universe_names():
                context = family.with_history(family.context(index, day, frozenset(), day))
                ids = [e for p in rules.parent for e in family.timeline(p, day).on(day) or ()]
                market = context.universe.mask(ids) if ids else np.ones(len(context.universe), bool)
                if check := size_check(rules, context, market):
                    found[index] = check
        return found

    def at_zero(self) -> dict[str, date]:
        """Derived indices that wait to be discontinued or restarted, with the day they fell."""
        found = {}
        for index, rulebook in self._known.rulebooks.adopted().items():
            last = self._known.levels.calculated_to(index) if rulebook.on().derived else None
            if last and self._store.values(Level, ["level"], index_id=index, date=last)[-1] == (0,):
                history = Derivations(self._known).history(index, last)
                if history.awaits_committee and history.zero_on:
                    found[index] = history.zero_on
        return found

    def late_inputs(self) -> dict[str, list[Cause]]:
        """By index, inputs that may change published levels. `levels.restatement` tells if so."""
        return restating.late_inputs(self._known)

    def _closing(self, family: Family, index: str) -> Iterator[Trigger]:
        if (last := self._known.levels.calculated_to(index)) is None:
            return
        reviews = [each.day for each in family.anchors.get(index, ()) if each.proposal]
        since = max((day + timedelta(1) for day in reviews if day <= last), default=None)
        table = levels.standing(self._store, FailedCapCheck, index, since)
        for when, reason, effective in table[["date", "reason", "effective"]].to_numpy():
            dates = ReviewDates(date.fromisoformat(effective), when.date(), reconstitution=False)
            if not any(dates.reference <= day <= dates.effective for day in reviews):
                yield Trigger(dates.reference, reason, dates)

    def _pro_forma(self, family: Family, index: str) -> Iterator[Trigger]:
        last = self._known.levels.calculated_to(index) or self._known.today
        for review in family.anchors.get(index, ()):
            if review.proposal is None or review.day < last:
                continue
            rules = family.rulebook(index).on(review.day)
            calendar = family.calendar(rules.calendar)
            days = calendar.days(review.reference, priced_on(self._known, review.day))[1:]
            checks = [each for each in rules.maintenance.cap_checks if each.weights == "pro_forma"]
            for day in sorted(
                {day for each in checks for day in days[each.falls_on(days, calendar)]}
            ):
                try:
                    held = reissuing.holdings(
                        Projection(family, [index], day.item()), index, review
                    )
                except Refusal:  # End of day names a missing rate.
                    continue
                weights = company_weights(held, dict(zip(held["id"], held["company"], strict=True)))
                figures, names = weights.to_numpy()[None, :], weights.index.to_numpy(object)
                for each in rules.maintenance.triggers(
                    np.array([day]), figures, calendar, names, "pro_forma"
                ):
                    yield Trigger(each.day, each.reason, ReviewDates(review.day, each.day, False))
