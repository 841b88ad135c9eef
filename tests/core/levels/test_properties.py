"""What must hold for any mixture of actions."""

import random
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from indexadmin.core.calendars import WEEKDAYS
from indexadmin.workflow.known.levels import saved_close_row, state_of
from tests.core.levels.made_up import (
    BASE,
    QUARTERLY,
    act,
    approved,
    backtest,
    day,
    fixed,
    market,
    rulebook,
    simulator,
)
from tests.core.levels.plain import plain_levels

DAYS = 14


@dataclass
class World:
    method: str
    securities: dict
    members: list
    closes: dict
    euro: list
    actions: list

    def table(self):
        rows = [(name, *terms) for name, terms in self.securities.items()]
        table = pd.DataFrame(rows, columns=["id", "currency", "shares", "iwf"])
        return table.assign(country=np.where(table["currency"] == "EUR", "DE", "US"))

    def market(self):
        rows = [
            act(each["day"], each["id"], each["type"]) | {k: each[k] for k in each.keys() - {"day"}}
            for each in self.actions
        ]
        return market(self.closes, rows, {"EUR": self.euro})

    def backtest(self, **keys):
        book = rulebook(self.method, schedule=QUARTERLY, **keys)
        return backtest(book, self.table(), self.members, self.market(), WEEKDAYS)


def make_world(seed, method):
    chance = random.Random(seed)
    names = list("ABCDEFG")
    securities = {
        name: (chance.choice(["USD", "EUR"]), chance.uniform(1e3, 1e4), chance.uniform(0.3, 1))
        for name in names
    }
    closes = {
        name: [
            chance.uniform(80, 120) if not at or chance.random() > 0.15 else None
            for at in range(DAYS)
        ]
        for name in names
    }
    terms = {
        "split": lambda: {"ratio": chance.choice([0.5, 1.5, 2])},
        "stock_dividend": lambda: {"ratio": 0.1},
        "special_dividend": lambda: {"amount": chance.uniform(1, 3)},
        "dividend": lambda: {"amount": chance.uniform(0.1, 2)},
        "rights": lambda: {"ratio": 0.25, "price": chance.choice([15.0, 900.0])},
        "shares": lambda: {"shares": chance.uniform(1e3, 1e4)},
        "iwf": lambda: {"iwf": chance.uniform(0.3, 1)},
    }
    drawn = {
        (chance.randrange(1, DAYS), chance.choice(names), chance.choice(list(terms)))
        for _ in range(25)
    }
    actions = [
        {"day": at, "id": name, "type": kind, **terms[kind]()} for at, name, kind in sorted(drawn)
    ]
    actions += [
        {"day": chance.randrange(1, DAYS), "id": "F", "type": "delete"},
        {"day": chance.randrange(1, DAYS), "id": "G", "type": "add"},
        {"day": 11, "id": "A", "type": "spin_off", "other_id": "KID", "ratio": 0.5, "price": 6.0},
    ]
    closes["A"][11] = 95.0
    closes["KID"] = [None] * 11 + [chance.uniform(5, 7) for _ in range(DAYS - 11)]
    euro = [chance.uniform(1, 1.2) for _ in range(DAYS)]
    return World(method, securities, names[:-1], closes, euro, actions)


worlds = st.builds(
    make_world, st.integers(0, 10**6), st.sampled_from(["float_cap", "equal", "price"])
)
options = st.fixed_dictionaries(
    {
        "rebalance_days": st.sampled_from([1, 3]),
        "share_updates": st.sampled_from(["at_once", "quarterly", "at_reviews"]),
        "spin_offs": st.sampled_from(["kept", "removed"]),
        "spin_off_proceeds": st.sampled_from(["index", "parent"]),
        "additions": st.sampled_from([None, "largest_awf", "average"]),
    }
)


@given(worlds)
def test_the_engine_agrees_with_a_plain_loop(world):
    found = world.backtest().levels[["price_return", "total_return", "net_return"]]
    assert found.to_numpy() == approx(np.array(plain_levels(world)), rel=1e-11)


@settings(max_examples=25)
@given(worlds, options)
def test_no_action_or_rebalance_moves_the_level_at_constant_prices(world, calculation):
    """With no trading after the base date, prices move only as the actions adjust them."""
    still = {name: closes[:1] + [None] * (DAYS - 1) for name, closes in world.closes.items()}
    still["Z"] = [50.0] * DAYS
    world = replace(world, closes=still, euro=[1.1] * DAYS, members=[*world.members, "Z"])
    world.securities["Z"] = ("USD", 1000.0, 1.0)
    history = world.backtest(calculation=calculation)
    assert len(history.events) > 5 and len(history.rebalances) == calculation["rebalance_days"]
    assert history.levels["price_return"].tolist() == approx([100] * DAYS, rel=1e-12)


@settings(max_examples=20)
@given(worlds, options)
def test_day_by_day_equals_all_at_once_to_the_last_bit(world, calculation):
    book, data, table = (
        rulebook(world.method, calculation=calculation),
        world.market(),
        world.table(),
    )
    table["index_shares"] = table["shares"] * table["iwf"]
    review = approved(fixed(day(9), table[table["id"] != "B"], day(4), frozenset()), "ABCDE")
    runner = simulator(book, table, data, [review])
    state = runner.launch("test", approved(fixed(BASE, table[:5])))
    whole, days = runner.run("test", state, day(DAYS - 1)), []
    for at in range(1, DAYS):
        step = runner.run("test", state_of(saved_close_row("test", state)), day(at))
        days, state = [*days, step.daily], step.state
    pd.testing.assert_frame_equal(pd.concat(days, ignore_index=True), whole.daily, check_exact=True)
    assert saved_close_row("test", state) == saved_close_row("test", whole.state)


@settings(max_examples=8)
@given(worlds, options)
def test_holdings_contributions_and_divisor_changes_explain_each_level(world, calculation):
    history = world.backtest(calculation=calculation)
    level, divisor = history.daily["price_return"], history.daily["divisor"]
    changes = pd.DataFrame(history.divisor_events()).groupby("date")["market_value_change"].sum()
    for at in range(1, DAYS):
        assert history.holdings(day(at))["market_value"].sum() / divisor[at] == approx(level[at])
        assert history.contributions(day(at))["points"].sum() == approx(level[at] - level[at - 1])
        change = changes.get(day(at), 0)
        assert divisor[at] == approx(divisor[at - 1] + change / level[at - 1])


@settings(max_examples=10)
@given(worlds, st.randoms())
def test_the_order_of_rows_changes_nothing(world, chance):
    shuffled = replace(
        world,
        actions=chance.sample(world.actions, len(world.actions)),
        closes=dict(reversed(world.closes.items())),
        securities=dict(reversed(world.securities.items())),
    )
    assert shuffled.backtest().levels.equals(world.backtest().levels)
