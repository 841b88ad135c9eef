"""What an index needs to be loaded for its next review and its levels, and what is loaded."""

from dataclasses import replace
from datetime import date

import pandas as pd

from indexadmin.core import words
from indexadmin.core.actions.adjusting import with_stable_ids
from indexadmin.core.derived.sources import Sources
from indexadmin.core.review import checklist
from indexadmin.core.review.context import Context
from indexadmin.core.schedule import ReviewDates
from indexadmin.core.sheet import Sheet
from indexadmin.core.universe import Universe
from indexadmin.workflow.known import Known
from indexadmin.workflow.levels.derived import Derivations
from indexadmin.workflow.reviews import dates


def needs(known: Known, index: str, effective: date | None = None) -> Sheet:
    """`status,file,needed,loaded,used_for`, by default for the next scheduled review."""
    rulebook = known.rulebooks.get(index)
    if (rules := rulebook.on(effective or known.today)).derived:
        items = checklist.for_derived(rules, _sources(known, index))
        return checklist.sheet(items, "What this index needs")
    name = known.reviews.universe_for(index) if known.market.universe_names() else ""
    when = _dates(known, index, name, effective)
    rules, universe = rulebook.on(when.effective), pd.DataFrame({"id": pd.Series(dtype=str)})
    if editions := known.market.universe_dates(name):
        universe = known.market.universe(name, max(when.effective, min(editions)))[1]
    calendar = known.market.calendar(rules.calendar)
    # Closes from before the rules' own period show whether any are loaded for the levels.
    start = min(rules.history_start(when.reference, calendar), *editions, when.reference)
    members = {each: known.membership.on(each, when.effective) for each in rules.indices_read()}
    context = Context(
        Universe(universe),
        rules.currency,
        when.effective,
        when.reference,
        members={each: ids for each, ids in members.items() if ids},
        market=with_stable_ids(known.market.between(start, None)),
        calendar=calendar,
    )
    names = known.rulebooks.names()
    title = f"What this index needs for the review of {words.day(when.effective)}"
    return checklist.sheet(checklist.for_securities(rules, context, names), title)


def _sources(known: Known, index: str) -> Sources:
    """The loaded series, and those of the indices that it reads that are calculated so far."""
    derivations = Derivations(known)
    ready = filter(known.levels.calculated_to, derivations.reads(index))
    return replace(
        derivations.imported, indices={each: derivations.offered(each) for each in ready}
    )


def _dates(known: Known, index: str, universe: str, effective: date | None) -> ReviewDates:
    """Those given, else of a review in hand, else of the next one; with no schedule, the latest."""
    unfinished = [each.draft for each in known.reviews.all(index) if each.status == "draft"]
    for draft in unfinished:
        if effective in (None, draft.effective):
            return ReviewDates(draft.effective, draft.reference)
    if effective:
        return dates.completed(known, index, universe, effective, None)[0]
    latest = max(known.market.universe_dates(universe), default=known.today)
    scheduled = (dates.upcoming if universe else dates.ahead)(known, index, universe)
    return scheduled[0] if scheduled else ReviewDates(latest, latest)
