"""What needs a look before calculating. Nothing here keeps anyone from going ahead."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.actions import Add
from indexadmin.core.actions.adjusting import adjuster_of
from indexadmin.core.arrays import as_date
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.backtest import regular_reviews
from indexadmin.core.levels.data_checks import Finding, check_prices, check_rates
from indexadmin.core.market import Market
from indexadmin.core.sheet import Column, Sheet
from indexadmin.store.tables.levels import Calculated
from indexadmin.store.tables.reviews import ReviewDraft
from indexadmin.workflow.levels import recent, restating, starting
from indexadmin.workflow.levels.family import Family
from indexadmin.workflow.levels.inputs import Inputs
from indexadmin.workflow.levels.run import latest_data
from indexadmin.workflow.levels.standing import Standing

if TYPE_CHECKING:
    from indexadmin.workflow.known import Known

_DAY = timedelta(1)
_COLUMNS = (
    Column("stops", "Stops", "flag"),
    Column("date", "Date", "date"),
    Column("check", "Check"),
    Column("id", "ID"),
    Column("detail", "Detail"),
    Column("indices", "Indices"),
)
_STOPPING = ("missing rate", "missing tax rate", "cannot follow", "calendar")
Found = Iterator[tuple[Finding, str]]
"""Each finding with an index that it concerns, or none."""


class _Due(NamedTuple):
    """An index of securities with days to calculate."""

    index_id: str
    after: date
    held: frozenset[str]
    """At any time in those days."""


def checks(workspace: Known, until: date | None) -> Sheet:
    latest = latest_data(workspace)
    until = min(until or latest, latest)
    family = Standing(Family.of(workspace), until)
    due = list(_due(family, until))
    concerned: dict[Finding, list[str]] = defaultdict(list)
    for found in (
        _market(family, due, until),
        _untaxed(family, due, until),
        _reviews(family, due, until),
        _undecided(family, due, until),
        _set_aside(family, due, until),
        _restatements(workspace),
    ):
        for finding, index in found:
            concerned[finding] += [index] if index else []
    rows = [
        (each.check in _STOPPING, each.date, each.check, each.id, each.detail, " ".join(indices))
        for each, indices in concerned.items()
    ]
    rows.sort(key=lambda row: (not row[0], *row[1:]))
    table = pd.DataFrame(rows, columns=[column.key for column in _COLUMNS])
    return Sheet("Checks", table.astype({"stops": "bool", "date": "datetime64[s]"}), _COLUMNS)


def _due(family: Family, until: date) -> Iterator[_Due]:
    for index, rulebook in family.workspace.rulebooks.adopted().items():
        after = family.workspace.levels.calculated_to(index)
        if after is None and starting.starts_itself(family, index):
            after = rulebook.on(date.min).base.date
        if after and after < until and not rulebook.on().derived:
            timeline = family.timeline(index, after)
            later = [roll.ids for roll in timeline.rolls if after <= roll.day <= until]
            yield _Due(index, after, frozenset(timeline.on(after) or ()).union(*later))


def _market(family: Standing, due: list[_Due], until: date) -> Found:
    """Each security is checked once, however many indices hold it."""
    inputs, groups = Inputs(family, ()), defaultdict(list)
    for each in due:
        groups[family.rulebook(each.index_id).on(until).calendar, each.after].append(each)
    for (calendar, after), group in groups.items():
        try:
            tape = inputs.tape(inputs.market(after, until), calendar, after, until)
        except Refusal as refusal:
            yield from ((Finding(until, calendar, "calendar", str(refusal)), e[0]) for e in group)
            continue
        currencies: dict[str, str] = {}
        for each in group:
            if each.held - currencies.keys():
                currencies |= _currencies(family, each, until)
            own = family.rulebook(each.index_id).on(until).currency
            for finding in check_rates(tape, map(currencies.__getitem__, each.held), own):
                yield finding, each.index_id
        ids = np.array(sorted(currencies), object)
        for finding in check_prices(tape, ids, np.array([currencies[e] for e in ids], object)):
            for each in group:
                if finding.id in each.held and _holds(family, each.index_id, finding):
                    yield finding, each.index_id


def _holds(family: Family, index: str, finding: Finding) -> bool:
    """On that day, or from the next open, for which the close is needed too."""
    timeline = family.timeline(index, finding.date)
    days = (
        finding.date,
        family.calendar(family.rulebook(index).on().calendar).shift(finding.date, 1),
    )
    return any(finding.id in (timeline.on(day) or ()) for day in days)


def _currencies(family: Standing, due: _Due, until: date) -> dict[str, str]:
    """Blank for the index's own."""
    _, listing = family.listing(due.index_id, until)
    known: dict[str, str] = {}
    if "currency" in listing:
        known |= zip(listing["id"], listing["currency"].fillna(""), strict=True)
    if due.index_id in family.runs:
        held = family.close(due.index_id).positions
        known = dict(zip(held.ids, held.currency, strict=True)) | known
    return {security: known.get(security, "") for security in due.held}


def _untaxed(family: Family, due: list[_Due], until: date) -> Found:
    """Each country's first dividend whose net amount cannot be worked out."""
    first = min((each.after for each in due), default=until)
    actions = adjuster_of(Market(actions=family.actions(first))).actions
    rates = cache(family.workspace.market.withholding)

    @cache
    def lacking(universe: str, after: date) -> list[tuple[Finding, str]]:
        listing = family.listing_of(universe, until)[1].reindex(columns=["id", "country"])
        countries, found = dict(listing.astype(object).fillna("").to_numpy()), []
        for row in actions.rows(("dividend",), after, until):
            security, day = actions.id(row), as_date(actions.ex_date[row])
            if security in countries and (country := countries[security]) not in rates(day):
                lack = f"there is none for {country}" if country else "it has no country"
                detail = f"The dividend of {security} needs a withholding rate, but {lack}."
                found.append((Finding(day, security, "missing tax rate", detail), country))
        return found

    for index, after, _ in due:
        named = set()
        for finding, country in lacking(family.universe_name(index, until), after):
            held = family.timeline(index, finding.date).on(finding.date) or ()
            if country not in named and finding.id in held:
                named.add(country)
                yield finding, index


def _reviews(family: Family, due: list[_Due], until: date) -> Found:
    """Those that should take effect in the days to be calculated, but are not approved."""
    if not due:
        return
    columns = ["review", "index_id", "effective", "withdrawn"]
    rows = family.workspace.store.values(ReviewDraft, columns)
    drafts: dict[str, set[date]] = defaultdict(set)
    for index, effective, withdrawn in {review: rest for review, *rest in rows}.values():
        drafts[index] |= set() if withdrawn else {date.fromisoformat(effective)}
    for index, after, _ in due:
        rulebook = family.rulebook(index)
        approved = {each.day for each in family.anchors.get(index, ()) if each.proposal}
        try:
            calendar = family.calendar(rulebook.on(until).calendar)
            scheduled = regular_reviews(rulebook, calendar, after - _DAY, until - _DAY)
        except Refusal:
            scheduled = []
        for day in {*drafts[index], *(dates.effective for dates in scheduled)} - approved:
            if after <= day < until:
                state = "is not approved" if day in drafts[index] else "has not been opened"
                detail = f"The review of {words.day(day)} {state}, so it will not take effect."
                yield Finding(day, "", "unapproved review", detail), index
        for day, problem in family.timeline(index, after).problems:
            if after < day <= until:
                yield Finding(day, "", "cannot follow", problem), index


def _undecided(family: Family, due: list[_Due], until: date) -> Found:
    for proposal in family.workspace.proposals.pending("rules"):
        terms = proposal.terms
        detail = f"'{terms.title}' is not approved, so the levels will not allow for it."
        effective = terms.payload.get("effective")
        if effective and (day := date.fromisoformat(effective)) <= until:
            yield Finding(day, "", "pending rules", detail), terms.subject
    pending = recent.pending_actions(family.workspace)
    for action in pending[pending["ex_date"] <= pd.Timestamp(until)].to_dict("records"):
        what = f"{action['type'].replace('_', ' ')} in proposal {action['proposal']}"
        detail = f"The {what} is not approved, so the levels will not allow for it."
        finding = Finding(action["ex_date"].date(), action["id"], "pending action", detail)
        for each in due:
            if action["id"] in each.held or action["index"] == each.index_id:
                yield finding, each.index_id


def _set_aside(family: Family, due: list[_Due], until: date) -> Found:
    """Inputs that the calculation will not use."""
    for action in family.moving(min((each.after for each in due), default=until)):
        if isinstance(action, Add) and not action.index and action.ex_date <= until:
            detail = "The addition names no index, so it joins none."
            yield Finding(action.ex_date, action.id, "addition", detail), ""
    after = {each.index_id: each.after for each in due}
    for load in family.workspace.data.loads("members"):
        if (day := load.last_date) and after.get(load.target, date.max) < day <= until:
            table = family.workspace.data.table(load.id)
            listed = set(table.loc[table["date"] == pd.Timestamp(day), "id"])
            if others := listed ^ (family.timeline(load.target, day).on(day) or set()):
                detail = (
                    f"{load.file_name} differs in {words.listing(sorted(others))}. "
                    "Only reviews and actions change an index that is calculated."
                )
                yield Finding(day, "", "member list", detail), load.target


def _restatements(workspace: Known) -> Found:
    found = restating.find(workspace, ())
    for index, causes in found.causes.items():
        detail = f"Published levels would change. {words.sentence(causes[0].what)}"
        yield Finding(causes[0].day, "", "restatement", detail), index
    for index, problem in found.problems.items():
        if run := workspace.store.latest(Calculated, index_id=index):
            yield Finding(run.date, "", "restatement", f"A late input fails. {problem}"), index
