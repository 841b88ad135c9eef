"""A backtest, a workspace calculated at once and one calculated day by day all agree."""

import random
import shutil
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from indexadmin import Workspace
from indexadmin.core.actions import from_row, to_table
from indexadmin.core.calendars import WEEKDAYS
from indexadmin.core.fx import ExchangeRates
from indexadmin.core.market import Market
from indexadmin.core.prices import Prices
from indexadmin.core.rulebook import Rulebook
from indexadmin.core.simulation.backtest import backtest_family
from indexadmin.core.source import FileInputs
from tests.committee import PASSPHRASE, Committee, file

BASE, REFERENCE, EFFECTIVE = date(2024, 3, 4), date(2024, 3, 8), date(2024, 3, 15)
DAYS = WEEKDAYS.days(BASE, date(2024, 3, 21)).tolist()
IDS = list("ABCDEFGHIJ")
RETURNS = ["price_return", "total_return", "net_return"]


@dataclass
class World:
    universe: pd.DataFrame
    closes: pd.DataFrame
    rates: pd.DataFrame
    actions: list
    rulebooks: dict


def made_up(seed):
    chance, walks = random.Random(seed), np.random.default_rng(seed)
    universe = pd.DataFrame(
        {
            "id": IDS,
            "company": [*IDS[:-1], "A"],
            "gics": ["45", "40"] * 4 + ["40", "45"],
            "country": "US",
            "currency": [chance.choice(["USD", "EUR"]) for _ in IDS],
            "shares": np.round(1e6 * 0.7 ** np.arange(len(IDS))),
            "iwf": 0.8,
        }
    )
    steps = walks.normal(0, 0.02, (len(DAYS), len(IDS) + 1)).cumsum(axis=0)
    closes = pd.DataFrame((100 * np.exp(steps)).round(2), pd.DatetimeIndex(DAYS), [*IDS, "KID"])
    closes["KID"] = (closes["KID"] / 10).round(2)
    closes.loc[closes.index[chance.randrange(1, 12)], chance.choice(IDS)] = np.nan
    euro = (1.1 * np.exp(walks.normal(0, 0.005, len(DAYS)))).round(4)
    rates = pd.DataFrame({"date": closes.index, "base": "EUR", "quote": "USD", "rate": euro})

    def action(security, kind, day=None, **terms):
        day = day or chance.choice(DAYS[1:])
        return from_row({"ex_date": day, "id": security, "type": kind, **terms})

    actions = [action(each, "dividend", amount=0.5) for each in chance.sample(IDS, 3)]
    actions += [
        action(each, "iwf", iwf=chance.choice([0.78, 0.6])) for each in chance.sample(IDS, 2)
    ]
    actions += [action(chance.choice(IDS), "special_dividend", amount=3)]
    grown = chance.randrange(len(IDS))
    actions += [action(IDS[grown], "shares", shares=universe["shares"][grown] * 1.03)]
    actions += [split := action(chance.choice(IDS), "split", ratio=2)]
    closes.loc[pd.Timestamp(split.ex_date) :, split.id] /= 2
    actions += [spin_off := action("B", "spin_off", other_id="KID", ratio=1, price=10)]
    closes.loc[: pd.Timestamp(spin_off.ex_date) - pd.Timedelta(days=1), "KID"] = np.nan
    leaving = action("E", "delete", index="top", price=chance.choice([None, 90.0]))
    later = chance.choice([day for day in DAYS if day >= leaving.ex_date][:3])
    possible = [
        [leaving, action("H", "add", later, index="top", other_id="E")],
        [action("D", "reclassification", value="45")],
        [action("F", "merger", other_id="C", ratio=1)],
    ]
    actions += [each for group in chance.sample(possible, chance.randint(1, 3)) for each in group]

    def rules(**keys):
        calculation = {
            "share_updates": chance.choice(["at_once", "quarterly"]),
            "review_shares": chance.choice(["latest", "in_force"]),
            "iwf_threshold": 0.05,
            "spin_offs": chance.choice(["kept", "removed", "screened"]),
            "index_shares_at": chance.choice(["reference", "effective"]),
        }
        return {
            "name": "Made up",
            "currency": "USD",
            "base": {"date": BASE, "value": 100},
            "schedule": {"months": [3], "effective": "third friday", "reference": "second friday"},
            "maintenance": {"changes_at_review": chance.choice(["after", "included"])},
            "calculation": calculation | keys.pop("calculation", {}),
            **keys,
        }

    capped = {"method": "float_cap", "caps": [{"method": "single", "limit": 0.5}]}
    additions = chance.choice(["awf_one", "largest_awf", "commensurate", "none"])
    rulebooks = {
        "top": rules(selection={"method": "top", "count": 6}),
        "middle": rules(parent="top", weighting=chance.choice([{"method": "equal"}, capped])),
        "sector": rules(
            parent="middle",
            screens=[{"method": "one_of", "field": "gics", "values": ["45"]}],
            weighting={"method": chance.choice(["equal", "float_cap", "price"])},
            calculation={"additions": additions},
        ),
    }
    return World(universe, closes, rates, actions, rulebooks)


def backtests(world):
    closes = world.closes
    prices = Prices(
        np.array(DAYS, "datetime64[D]"), closes.columns.to_numpy(object), closes.to_numpy()
    )
    market = Market(prices, ExchangeRates(world.rates), to_table(world.actions), {"US": 0.3})
    rulebooks = {index: Rulebook(index, document) for index, document in world.rulebooks.items()}
    return backtest_family(FileInputs(rulebooks, world.universe, BASE, market), "sector")


def approved(world, path):
    """A workspace with the same data, and each review approved as the rules give it."""
    committee = Committee(path)
    committee.now = datetime(2024, 3, 22, 12, tzinfo=UTC)
    load = committee.ann.data.load
    load("universe", file(world.universe.to_csv(index=False)), as_of=BASE)
    load("prices", file(world.closes.rename_axis("date").to_csv()))
    load("fx", file(world.rates.to_csv(index=False)))
    load("withholding", file("country,rate\nUS,0.3\n"))
    for index, document in world.rulebooks.items():
        committee.add_index(index, document | {"name": index})
    committee.max.proposals.approve(committee.ann.actions.propose(world.actions))
    for effective, reference in ((BASE, BASE), (EFFECTIVE, REFERENCE)):
        for index in world.rulebooks:
            review = committee.ann.reviews.open(index, effective, reference, occasion="A test.")
            committee.approve_review(review)
    committee.close()


def calculated(path, days):
    workspace = Workspace.open(path)
    workspace.sign_in("ann", PASSPHRASE)
    for day in days:
        assert set(workspace.levels.calculate(day).table["outcome"]) == {"calculated"}
    return workspace


def agree(seed):
    world = made_up(seed)
    with TemporaryDirectory() as folder:
        approved(world, first := Path(folder, "at-once.db"))
        second = shutil.copy(first, Path(folder, "daily.db"))
        with calculated(first, DAYS[-1:]) as at_once, calculated(second, DAYS) as daily:
            for backtest in backtests(world):
                whole, stepped = (each.levels.of(backtest.index) for each in (at_once, daily))
                pd.testing.assert_frame_equal(whole.levels(), stepped.levels(), check_exact=True)
                expected = backtest.history.levels[RETURNS].to_numpy()
                assert whole.levels()[RETURNS].to_numpy() == approx(expected, rel=1e-11)
                for day in DAYS[3::3]:
                    held = backtest.history.holdings(day).set_index("id")["weight"].to_dict()
                    assert held.keys() == daily.membership.on(backtest.index, day)
                    for published in (whole, stepped):
                        stored = published.holdings(day).set_index("id")["weight"].to_dict()
                        assert stored == approx(held, rel=1e-11)


@settings(max_examples=6, deadline=None)
@given(st.integers(0, 10**6))
def test_a_family_comes_out_the_same_by_every_route(seed):
    agree(seed)
