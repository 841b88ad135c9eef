"""Carrying on from a saved state gives the levels of a calculation from the base date."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from indexadmin.core.derived import Derived
from indexadmin.core.derived.calculate import calculate
from indexadmin.core.derived.state import DerivedState
from tests.core.derived.made_up import amendment, rulebook, sources, walk

START, BASE, COUNT = "2023-09-01", "2023-10-16", 150
DAYS = pd.bdate_range(START, periods=COUNT).date
ON_U = {"underlying": "U"}
IN_YEN = ON_U | {"underlying_currency": "USD", "spot": "S"}
HEDGE = IN_YEN | {"forward_spread": "F"}
RISK = ON_U | {"target": 0.1, "seed_days": 10, "window_short": 5, "window_long": 12}
LEVERED = RISK | {"max_leverage": 1.5, "rate": "R"}
BANDS = {"gauge": "V", "gauge_days": 9, "bands": [{"at_least": 100, "target": 0.2}]}
MIX = {"components": {"U": 0.7, "V": 0.5}, "cash": -0.2, "rate": "R"}
FEES = ["standard", "from_base_date", "synthetic_dividend", "fixed_index_points"]

FORMULAS = [
    ("leveraged", ON_U | {"factor": 2, "rate": "R"}),
    ("inverse", ON_U | {"rate": "R", "accrual": "three_month_roll", "shorter_rate": "F"}),
    ("excess_return", ON_U | {"rate": "R"}),
    ("futures_leveraged", ON_U | {"factor": 3, "rate": "R", "rebalance": "every friday"}),
    ("futures_leveraged", ON_U | {"factor": -1, "rebalance": "never"}),
    *(("decrement", ON_U | {"fee": 0.05, "form": form}) for form in FEES),
    ("decrement", ON_U | {"fee": 0.05, "form": "subtracted_from_return", "repo": "REPO"}),
    ("increment", ON_U | {"fee": 0.05, "form": "cash_accrual"}),
    ("currency", IN_YEN | {"days": "calendar", "next_day_rate": True}),
    ("quanto", IN_YEN | {"lag": 1}),
    ("hedged", HEDGE | {"reference_lag": 3}),
    ("dynamic_hedged", HEDGE | {"threshold": 0.015}),
    ("dynamic_hedged", HEDGE | {"threshold": 0.01, "consecutive_resets": False}),
    ("ttm_hedged", HEDGE),
    ("daily_hedged", HEDGE),
    ("hedged_excess_return", HEDGE),
    (
        "multi_currency_hedged",
        IN_YEN | {"exposures": [{"currency": "EUR", "spot": "V", "forward_spread": "F"}]},
    ),
    ("risk_control", LEVERED | BANDS | {"return_days": 3}),
    ("risk_control", LEVERED | {"rebalance": "never", "barrier": 0.05, "max_change": 0.03}),
    (
        "risk_control",
        LEVERED | {"volatility": "current_allocation", "decay_long": 0.6, "decay_short": 0.5},
    ),
    ("futures_risk_control", LEVERED | {"rebalance": "third friday"}),
    ("equity_with_futures", RISK | {"max_leverage": 1.5, "futures": "V"}),
    ("risk_control_2", RISK | {"bond": "B", "rate": "R", "minimum_variance": True}),
    ("weighted_return", MIX | {"rebalance": "never"}),
    ("weighted_return", MIX | {"rebalance": "third friday", "reference": "second friday"}),
    ("capped_return", ON_U | {"cap": 0.01}),
    ("capped_return", ON_U | {"cap": 0.01, "rebalance": "never"}),
    ("replica", ON_U),
    ("dividend_points", ON_U | {"reset": "third friday"}),
    ("franking_credit", ON_U | {"reinvest": "annual"}),
]


@cache
def market(seed):
    """The underlying lacks a month's last day and a third Friday, which are rebalancing days."""
    lacking = {"2023-11-30", "2024-01-19"}
    levels = zip(DAYS, walk(COUNT, seed), strict=True)
    series = {
        "U": [None if str(day) in lacking else level for day, level in levels],
        "V": walk(COUNT, seed + 1),
        "B": walk(COUNT, seed + 2, daily=0.003),
        "S": walk(COUNT, seed + 3),
        "R": walk(COUNT, seed + 4, first=5.0),
        "F": walk(COUNT, seed + 5, first=0.4),
        "REPO": {"2022-12-16": 0.5, "2023-12-15": 0.9},
        "U:closed_weight": [0.5 * (day % 11 == 0) for day in range(COUNT)],
        "U:currency:EUR": walk(COUNT, seed + 6, first=0.5),
        "U:weight:V": walk(COUNT, seed + 7, first=0.5),
        "U:dividend_points": walk(COUNT, seed + 8, first=0.02),
        "U:franked_points": walk(COUNT, seed + 9, first=0.01),
    }
    return sources(series, START)


def since(known, day):
    kept = {name: rows[rows["date"] >= pd.Timestamp(day)] for name, rows in known.imported.items()}
    return replace(known, imported=kept)


def test_every_method_is_tried():
    assert {method for method, _ in FORMULAS} == set(Derived.kinds)


@pytest.mark.parametrize(("method", "keys"), FORMULAS, ids=[method for method, _ in FORMULAS])
@settings(max_examples=2, derandomize=True, deadline=None)
@given(seed=st.integers(0, 3), step=st.integers(7, 13))
def test_levels_are_the_same_at_once_and_a_few_days_at_a_time(method, keys, seed, step):
    book, known = rulebook({"method": method, **keys}, BASE, currency="JPY"), market(seed)
    at_once, state = calculate(book, known).table.set_index("date")["level"], None
    around_a_missing_day = DAYS[62:66]
    for until in sorted({*DAYS[33::step], *around_a_missing_day, DAYS[-1]}):
        part = calculate(book, since(known, state.reads_from) if state else known, until, state)
        levels = part.table.set_index("date")["level"]
        np.testing.assert_allclose(levels, at_once[levels.index], rtol=1e-11)
        assert levels.index[0].date().isoformat() == (str(state.day) if state else BASE)
        if part.state:
            state = DerivedState.from_json(json.loads(json.dumps(part.state.to_json())))
    period = 100 if keys.get("form") == "cash_accrual" else 45
    assert (DAYS[-1] - state.day).days < period


def test_a_state_is_set_aside_once_an_amendment_applies():
    formula, known = {"method": "leveraged", "underlying": "U", "factor": 2}, market(0)
    state = calculate(rulebook(formula, BASE), known, DAYS[60]).state
    changes = [amendment(str(DAYS[80]), derived={"factor": 3})]
    amended = rulebook(formula, BASE, amendments=changes)
    assert state.holds(amended, DAYS[79]) and not state.holds(amended, DAYS[80])
    assert calculate(amended, known, None, state).table.equals(calculate(amended, known).table)
