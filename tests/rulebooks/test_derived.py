"""Every shipped derived rulebook runs on generated data."""

import re
from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest

from indexadmin.core.calendars import exchange_calendar
from indexadmin.core.derived import Derived
from indexadmin.core.derived.calculate import calculate
from indexadmin.core.derived.order import series_read
from indexadmin.core.derived.sources import Allocations, IndexOutputs, index_of
from indexadmin.shipped import RESOURCES
from indexadmin.workflow.catalogue import shipped
from tests.core.derived.made_up import sources, walk

DERIVED = [index for index, rulebook in shipped().items() if "derived" in rulebook.document]
START, END = "2023-12-01", date(2024, 10, 31)
WEEKDAYS = len(pd.bdate_range(START, END))
STEADY = {"SOFR": 5.3, "TBILL": 5.2, "USD_2M": 5.3, "USD_3M": 5.4, "TRF_ASK": 0.4, "VIX": 22}
STEADY |= {"USDEUR_1M": -0.001, "EURJPY_1M": -0.5, "USDJPY_TTM_1M": -0.6}
STEADY |= {"GLOBAL:currency:USD": 0.7, "GLOBAL:currency:JPY": 0.3}
STEADY |= {"AUSTRALIA:dividend_points": 0.02, "AUSTRALIA:franked_points": 0.015}
WANDERING = ("FUTURES", "BONDS", "GLOBAL", "AUSTRALIA", "USDJPY_TTM")


@cache
def imported():
    series = {name: [value] * WEEKDAYS for name, value in STEADY.items()}
    series |= {name: walk(WEEKDAYS, seed, 0.005) for seed, name in enumerate(WANDERING)}
    fx = {"USDEUR": walk(WEEKDAYS, 7, 0.004, 0.9), "USDJPY": walk(WEEKDAYS, 8, 0.005, 150)}
    return sources(series, START, fx)


def generated_index(index, start):
    days = exchange_calendar("XNYS").days(start, END)
    price = np.array(walk(len(days), sum(index.encode())))
    table = pd.DataFrame({"date": days, "price_return": price, "dividend_points": 0.01})
    table["domestic_return"] = price
    table["total_return"] = table["net_return"] = price * 1.0001 ** np.arange(len(days))
    returns = np.random.default_rng(0).normal(0, 0.01, (len(days), 4))
    held = Allocations(days, np.full(returns.shape, 0.25), returns)
    return IndexOutputs(table, "USD", "XNYS", lambda: held)


@cache
def run(index):
    rulebook, known = shipped()[index], imported()
    start = min(rulebook.on().base.date, date.fromisoformat(START))
    for other in set(map(index_of, series_read(rulebook))) - known.imported.keys():
        outputs = run(other)[0].outputs if other in DERIVED else generated_index(other, start)
        known = known.with_index(other, outputs)
    return calculate(rulebook, known), known


@pytest.mark.parametrize("index", DERIVED)
def test_it_runs_to_the_last_day_and_describes_itself(index):
    rulebook, (history, _) = shipped()[index], run(index)
    rulebook.validate()
    assert history.table["date"].iloc[0].date() == rulebook.on().base.date
    assert history.table["date"].iloc[-1].date() == END
    assert history.table["level"].nunique() > 20
    assert (history.zero_on, history.gaps) == (None, ())
    formula = rulebook.on().derived
    assert formula.dated_by()[0] in formula.describe()


@pytest.mark.parametrize("index", [index for index in DERIVED if "cumulative" not in index])
def test_later_days_do_not_change_earlier_levels(index):
    history, known = run(index)
    shorter = calculate(shipped()[index], known, until=date(2024, 9, 18)).table["level"]
    assert shorter.tolist() == history.table["level"][: len(shorter)].tolist()


def test_the_indices_they_read_are_shipped():
    read = {index_of(name) for index in DERIVED for name in series_read(shipped()[index])}
    assert read - imported().imported.keys() - set(shipped()) == set()


def test_every_method_has_an_example_and_its_keys_are_in_the_manual():
    assert {shipped()[index].on().derived.method for index in DERIVED} == set(Derived.kinds)
    manual = (RESOURCES.parent / "docs" / "derived-indices.md").read_text("utf-8")
    keys = {key for kind in Derived.kinds.values() for key in kind.model_fields}
    assert (keys | set(Derived.kinds)) - set(re.findall(r"`(\w+)", manual)) == set()


def test_the_spliced_index_changes_parent_after_18_december_2015():
    history, known = run("sp-1500-tmi-spliced")
    parents = (known.indices[index].table for index in ("sp-1500", "sp-total-market"))
    spliced, before, after = (
        table.set_index("date").iloc[:, 0].pct_change() for table in (history.table, *parents)
    )
    assert spliced["2015-12-18"] == pytest.approx(before["2015-12-18"])
    assert spliced["2015-12-21"] == pytest.approx(after["2015-12-21"])
