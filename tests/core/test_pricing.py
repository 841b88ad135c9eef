from datetime import date, time

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from indexadmin.core import pricing
from indexadmin.core.errors import Refusal
from indexadmin.core.prices import Prices

DAY = date(2024, 3, 15)
NAN = np.nan
HOLDINGS = pd.DataFrame(
    {"id": ["A", "B", "C"], "price": [10, 20, 30], "fx": [1, 2, 1], "index_shares": [100, 10, 20]}
)
TRADES = pd.DataFrame(
    [
        ("2024-03-14", "15:45:00", "A", 99, 100),
        ("2024-03-15", "15:29:59", "A", 50, 100),
        ("2024-03-15", "15:30:00", "A", 10, 300),
        ("2024-03-15", "16:00:00", "A", 12, 100),
        ("2024-03-15", "15:40:00", "B", 21, 5),
        ("2024-03-15", "16:00:01", "C", 40, 5),
    ],
    columns=["date", "time", "id", "price", "volume"],
).astype({"date": "datetime64[s]"})


def opening(opens, holdings=HOLDINGS, **options):
    rows = {"date": pd.Timestamp(DAY), "id": ["A", "B", "C"], "open": opens, "close": [12, 22, 33]}
    return pricing.special_opening(holdings, Prices.from_long(pd.DataFrame(rows)), DAY, **options)


def test_a_stock_that_does_not_open_is_at_its_last_close():
    priced = opening([11, 19, NAN])
    assert priced.level(2) == approx((1100 + 380 + 600) / 2)
    assert priced.notes() == ["No opening price for C: the last close was used."]


def test_a_disrupted_exchange_gives_its_official_close():
    table = opening([11, NAN, NAN], disrupted={"A", "B"}).table()
    assert list(table["price"]) == [11, 22, 30]
    assert list(table["source"]) == ["opening price", "official close", "last close"]


@pytest.mark.parametrize(
    ("terms", "price"),
    [
        ({"amount": 28}, 28),
        ({"amount": 35}, 30),
        ({"other_id": "B", "ratio": 0.5}, 19),
        ({"other_id": "B", "ratio": 0.5, "amount": 12}, 31),
    ],
)
def test_a_halted_target_is_priced_on_the_terms_of_its_takeover(terms, price):
    takeovers = pd.DataFrame([{"id": "C", **terms}])
    assert list(opening([11, 19, NAN], takeovers=takeovers).prices) == approx([11, 19, price])


def test_a_child_that_has_not_traded_is_worth_its_parents_drop():
    actions = pd.DataFrame(
        {
            "ex_date": [pd.Timestamp(DAY)],
            "id": "A",
            "type": "spin_off",
            "other_id": "C",
            "ratio": 0.2,
        }
    )
    holdings = HOLDINGS.assign(price=[10, 20, 0])
    priced = opening([8, 20, NAN], holdings, actions=actions)
    assert list(priced.prices) == approx([8, 20, 10])
    assert priced.level(1) == approx(1000 + 400)
    assert list(opening([8, 20, 9], holdings, actions=actions).prices) == [8, 20, 9]
    assert not opening([8, 20, 9], actions=actions.assign(type="split")).notes()


def test_fair_value_multiplies_each_close():
    priced = pricing.fair_value(HOLDINGS, pd.DataFrame({"id": ["B", "A"], "factor": [0.95, 1.02]}))
    assert priced.level(2) == approx((1020 + 380 + 600) / 2)
    assert priced.notes() == ["No fair value for C: the last close was used."]


def test_vwap_and_twap_use_the_window_with_both_its_ends():
    window = (HOLDINGS, TRADES, DAY, time(15, 30), time(16))
    assert list(pricing.vwap(*window).prices) == approx([(3000 + 1200) / 400, 21, 30])
    assert list(pricing.twap(*window).prices) == approx([11, 21, 30])
    assert list(pricing.twap(HOLDINGS, TRADES, DAY).prices) == approx([24, 21, 40])


def test_an_indicative_level_ignores_other_securities():
    current = pd.DataFrame({"id": ["C", "Z"], "price": [33, 1]})
    assert pricing.indicative(HOLDINGS, current).level(2) == approx((1000 + 400 + 660) / 2)


def current(ids, prices):
    return pricing.indicative(HOLDINGS, pd.DataFrame({"id": ids, "price": prices}))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: opening([NAN] * 3), "No constituent has an opening price on 2024-03-15"),
        (lambda: pricing.special_opening(HOLDINGS, Prices.empty(), DAY), "opening price"),
        (
            lambda: opening(
                [1, 1, NAN], takeovers=pd.DataFrame([{"id": "C", "other_id": "Z", "ratio": 1}])
            ),
            "acquirer of C",
        ),
        (lambda: opening([1, 1, 1], takeovers=pd.DataFrame({"id": ["C", "C"]})), "takeover of C"),
        (lambda: current(["Z"], [1]), "No constituent has a 'price'"),
        (lambda: current(["A", "A"], [1, 2]), "more than one 'price' for A"),
        (lambda: current(["A"], [-1]), "'price' of A is -1"),
        (lambda: current(["A"], [1]).level(0), "divisor"),
        (lambda: opening([1, 1, 1], HOLDINGS.assign(fx=[1, NAN, 1])).level(1), "of B are missing"),
        (lambda: pricing.vwap(HOLDINGS, pd.DataFrame(), DAY), "no trades"),
        (lambda: pricing.vwap(HOLDINGS, TRADES, DAY, time(9), time(10)), "No constituent traded"),
        (lambda: pricing.twap(HOLDINGS, TRADES, DAY, time(10), time(9)), "after it ends"),
        (lambda: pricing.vwap(HOLDINGS, TRADES.assign(volume=NAN), DAY), "volume of A's trade"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(Refusal, match=message):
        attempt()
