import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.core.derived.made_up import levels, walk

START, COUNT = "2024-01-22", 45
seeds = st.integers(0, 10_000)
ON_P = {"underlying": "P"}
CALM = ON_P | {"target": 1, "max_leverage": 1, "rate": "R", "lag": 0, "seed_days": 1}


@pytest.mark.parametrize(
    "formula",
    [
        ON_P | {"method": "leveraged", "factor": 1, "rate": "R"},
        ON_P | {"method": "futures_leveraged", "factor": 1, "rebalance": "third friday"},
        ON_P | {"method": "decrement", "fee": 0, "form": "fixed_index_points"},
        ON_P | {"method": "increment", "fee": 0, "form": "cash_accrual"},
        ON_P | {"method": "capped_return", "cap": 100},
        CALM | {"method": "risk_control", "rebalance": "every friday"},
        {"method": "weighted_return", "components": {"P": 1}, "rebalance": "last business day"},
    ],
    ids=lambda formula: formula["method"],
)
@settings(max_examples=5)
@given(seed=seeds)
def test_a_neutral_setting_gives_back_the_underlying(formula, seed):
    parent = np.array(walk(COUNT, seed))
    got = levels(formula, {"P": parent, "R": walk(COUNT, first=5)}, START, "2024-01-23")
    assert got == approx(100 * parent[1:] / parent[1], rel=1e-12)


def in_euros(method, parent, spot, **keys):
    formula = ON_P | {"method": method, "underlying_currency": "USD", "forward_spread": "1M"}
    series = {"P": parent, "1M": [0] * COUNT}
    return levels(formula | keys, series, START, fx={"USDEUR": spot}, currency="EUR")


@pytest.mark.parametrize(
    ("method", "keys"),
    [
        ("hedged", {"reference_lag": 0}),
        ("daily_hedged", {}),
        ("ttm_hedged", {"next_day_rate": False}),
    ],
)
@settings(max_examples=5)
@given(seed=seeds)
def test_no_hedge_is_the_currency_version_and_a_full_one_cancels_the_currency(method, keys, seed):
    parent, spot = np.array(walk(COUNT, seed)), np.array(walk(COUNT, seed + 1, first=1))
    unhedged = in_euros(method, parent, spot, hedge_ratio=0, **keys)
    assert unhedged == approx(100 * parent * spot / (parent[0] * spot[0]), rel=1e-12)
    assert in_euros(method, [100] * COUNT, spot, **keys) == approx([100] * COUNT, rel=1e-12)
