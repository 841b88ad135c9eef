"""One more day for a family of indices, in a young workspace and in an old one.

Holding twenty years of reviews would take hours, so the past is written straight into the store:
every action, level, review, decision and entry in the register of loads, but constituents for
the last year only, and closes for the last half year. The weeks since the latest review are
calculated in the usual way.
"""

import json
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import tomli_w

from indexadmin import Workspace
from indexadmin.core.actions.rows import in_full
from indexadmin.core.calendars import WEEKDAYS
from indexadmin.core.prices import Prices
from indexadmin.core.progress import silent
from indexadmin.store import frames, prices
from indexadmin.store.tables.actions import ActionTerms, ApprovedActions
from indexadmin.store.tables.data import Load
from indexadmin.store.tables.levels import Level
from indexadmin.store.tables.proposals import Decision, Proposed
from indexadmin.store.tables.reviews import ReviewConstituent, ReviewDraft, ReviewResult
from indexadmin.store.tables.rulebooks import RulebookVersion
from indexadmin.workflow.data.plan import MAIN_UNIVERSE
from tests.benchmarks.measuring import Result, duration, scaled, timed
from tests.committee import PASSPHRASE, USERS, file

REVIEWED, CALCULATED_TO = date(2024, 6, 21), date(2024, 7, 22)
DAYS = WEEKDAYS.days(CALCULATED_TO + timedelta(1), CALCULATED_TO + timedelta(28)).tolist()
"""Those left to calculate: a whole round from one saved close to the next."""
_NOW = datetime(2024, 9, 2, 12, tzinfo=UTC)
_QUARTER, _NOTICE = timedelta(91), timedelta(7)
_PARENTS = {"market": (0, 6 / 7), "large": (0, 1 / 7), "middle": (1 / 7, 3 / 7)}
"""Each as a part of the universe, largest first."""
_FORMULAS = (
    {"method": "leveraged", "factor": 2},
    {"method": "inverse", "factor": 1},
    {"method": "risk_control", "target": 0.1, "max_leverage": 1.5, "rate": "CASH"},
)
_LAYOUT = {
    **dict.fromkeys(("id", "currency", "country", "company", "exchange"), "str"),
    **dict.fromkeys(("index_shares", "price", "shares", "iwf", "awf", "weight"), "float64"),
}


def one_more_day(scale, folder):
    """The mean of a week's days, on one of which a parent replaces a constituent."""
    indices, seconds = scaled(300, scale, 8), {}
    for years in (1, scaled(20, min(scale, 1), 2)):
        path = folder / f"{years}.db"
        build(path, indices, years, scaled(3500, min(scale, 1), 140))
        seconds[years] = [calculate(path, day) for day in DAYS[: scaled(5, min(scale, 1))]]
    young, old = map(np.mean, seconds.values())
    size, slowest = f"{indices} indices, {years} years", max(seconds[years])
    beside = f"slowest day {duration(slowest)}; {old / young:.2f} times that with one year"
    target, met = "under 3 s, and no slower with age", bool(old < 3 and old < 1.1 * young)
    yield Result("One more day", size, float(old), beside, target, met)


def calculate(path, day):
    """The seconds that a freshly opened workspace takes to publish that day."""
    with Workspace.open(path, clock=lambda: _NOW) as workspace:
        workspace.sign_in("ann", PASSPHRASE)
        seconds, report = timed(lambda: workspace.levels.calculate(day).table)
    assert (report["days"] == 1).all(), set(report["note"])
    return seconds


def build(path, indices, years, securities=3500):
    """A tenth of the indices are derived. The others are three parents and their children."""
    random, first = np.random.default_rng(5), REVIEWED - 4 * years * _QUARTER
    universe = _universe(random, securities)
    members, rulebooks = _family(universe, indices, first)
    days = WEEKDAYS.days(first, DAYS[-1])
    with Workspace.create(path, "Example", USERS, clock=lambda: _NOW) as workspace:
        load = workspace.data.load
        load("universe", file(universe.to_csv(index=False)), as_of=REVIEWED - _NOTICE)
        load("withholding", file("country,rate\nUS,0.3\n"))
        load("series", file("date,name,value\n" + "".join(f"{day},CASH,2\n" for day in days)))
        with workspace.act("analyst", "Load", "A made-up past") as entry:
            entry.add(*(RulebookVersion(k, tomli_w.dumps(v), None) for k, v in rulebooks.items()))
            _closes(entry, random, universe, days)
            _actions(entry, random, universe, members, days)
            _levels(entry, random, members, days[days < np.datetime64(REVIEWED)])
            for age in reversed(range(4 * years + 1)):
                add_reviews(entry, members, REVIEWED - age * _QUARTER, age < 4)
        workspace.levels.calculate(CALCULATED_TO)


def _universe(random, count):
    price = random.uniform(20, 400, count).round(2)
    table = {
        "id": [f"S{number:05}" for number in random.permutation(count)],
        "country": "US",
        "price": price,
        "shares": (3e12 / np.arange(1, count + 1) / price).round(),
        "iwf": 1.0,
        "draw": random.permutation(count) / count,
    }
    return pd.DataFrame(table)


def _family(universe, count, first):
    """A child holds the part of its parent whose `draw` is in a range."""
    common = {"currency": "USD", "calendar": "weekdays", "base": {"date": REVIEWED, "value": 1000}}
    members, rulebooks, derived = {}, {}, max(count // 10, 1)
    for index, (low, high) in _PARENTS.items():
        members[index] = universe.iloc[round(low * len(universe)) : round(high * len(universe))]
        rulebooks[index] = {"name": index, **common}
    for number, part in enumerate(np.geomspace(0.04, 0.5, count - derived - len(_PARENTS))):
        index, parent = f"child-{number}", list(_PARENTS)[number % len(_PARENTS)]
        part = max(float(part), 10 / len(members[parent]))
        low = number * 0.618 % 1 * (1 - part)
        members[index] = members[parent][members[parent]["draw"].between(low, low + part)]
        screens = [{"field": "draw", "min": low, "max": low + part}]
        rulebooks[index] = {"name": index, "parent": parent, "screens": screens, **common}
    base = {"date": first + _QUARTER + _QUARTER, "value": 1000}
    for number, underlying in enumerate(list(members)[:derived]):
        formula = _FORMULAS[number % len(_FORMULAS)] | {"underlying": underlying}
        rulebooks[f"derived-{number}"] = {"name": "Derived", "base": base, "derived": formula}
    return members, rulebooks


def _closes(entry, random, universe, days):
    """A file a day."""
    universe, priced = universe.sort_values("id"), len(days) - 130
    ids, closes = universe["id"].to_numpy(object), universe["price"].to_numpy()
    for at, day in enumerate(days.tolist()):
        number = entry.store.next_id(Load, "rowid")
        about = (day, day, f"{day}.csv", "", "", len(ids), {}, {}, (), "ann", _NOW)
        entry.add(Load(number, "prices", "", "", False, *about))
        if at >= priced:
            closes = (closes * np.exp(random.normal(0, 0.015, len(ids)))).round(2)
            prices.put(entry, number, Prices(days[at : at + 1], ids, closes[None, :]), silent)


def _actions(entry, random, universe, members, days):
    """Each quarter a dividend for every security, and new share counts for one in four.

    Since the latest review, a parent has also replaced a constituent each week.
    """
    tables = []
    for kind, every, terms in (
        ("dividend", 65, {"amount": universe["price"].to_numpy() / 200}),
        ("shares", 260, {"shares": universe["shares"].to_numpy()}),
    ):
        at = np.arange(0, len(days), every)[:, None] + random.integers(0, every, len(universe))
        _, who = np.nonzero(at < len(days))
        drift = random.normal(1, 0.01, len(who))
        rows = {"ex_date": days[at[at < len(days)]], "id": universe["id"].to_numpy()[who]}
        rows |= {name: values[who] * drift for name, values in terms.items()}
        tables.append(pd.DataFrame(rows).assign(type=kind))
    weekly = days[days > np.datetime64(REVIEWED)][3::5]
    for kind, ids in (("delete", members["large"]["id"]), ("add", universe["id"])):
        rows = {"ex_date": weekly, "id": ids.to_numpy()[-len(weekly) :]}
        tables.append(pd.DataFrame(rows).assign(type=kind, index="large"))
    table = in_full(pd.concat(tables).sort_values("ex_date", ignore_index=True))
    proposal = table["ex_date"].rank(method="dense").astype(int)
    table = table.assign(action=table.index + 1, proposal=proposal)
    frames.put(entry, ActionTerms, table, change="new")
    for number in range(1, proposal.max() + 1):
        _approve(entry, number, "action", "", {"change": "new"})
        entry.add(ApprovedActions(number))


def _levels(entry, random, members, days):
    """Random walks that end at the base value."""
    names = ["index_id", "date", "level", "total_return", "net_return"]
    for index in members:
        levels = 1000 * np.exp(random.normal(0, 0.01, len(days)).cumsum())[::-1]
        rows = zip(days.astype(str).tolist(), levels.tolist(), strict=True)
        entry.add_values(Level, names, ((index, day, *[level] * 3) for day, level in rows))


def add_reviews(entry, members, effective, with_constituents=True):
    """An approved review of each index, whose index shares are its members' float-adjusted ones."""
    extra = json.dumps({"country": "US", "currency": "USD"})
    columns = ["proposal", "id", "price", "shares", "iwf", "index_shares", "extra"]
    dates, rest = (effective, effective - _NOTICE), (True, "", "", (), False, "ann", _NOW)
    for number, (index, held) in enumerate(members.items(), entry.store.next_id(Proposed)):
        entry.add(ReviewDraft(number, 1, index, MAIN_UNIVERSE, *dates, *rest))
        entry.add(ReviewResult(number, dates[1], None, (), {"constituents": _LAYOUT}))
        _approve(entry, number, "review", str(number), {"version": 1})
        if with_constituents:
            held = held[["id", "price", "shares", "iwf"]].assign(held=held["shares"] * held["iwf"])
            lines = held.to_numpy().tolist()
            entry.add_values(ReviewConstituent, columns, ((number, *e, extra) for e in lines))


def _approve(entry, number, kind, subject, payload):
    entry.add(Proposed(number, kind, subject, "Made up", (), (), "", payload, "", "ann", _NOW))
    entry.add(Decision(number, "approved", "", "max", _NOW))
