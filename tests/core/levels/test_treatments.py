"""Each action by hand. Two securities of 100 shares at 10 make 2,000 and a divisor of 20."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from indexadmin.core.calendars import WEEKDAYS
from indexadmin.core.errors import Refusal
from indexadmin.core.market import withholding_rates
from tests.core.levels.made_up import (
    act,
    backtest,
    day,
    held,
    levels,
    market,
    rulebook,
    run,
    universe,
)

FLAT = {"A": [10] * 4, "B": [10] * 4}
PAIR = universe("AB")
SPIN_OFF = act(1, "A", "spin_off", other_id="K", ratio=0.5)


def test_a_capital_repayment_comes_off_the_price_and_the_divisor():
    history = run({"A": [10, 8], "B": [10, 10]}, [act(1, "A", "capital_repayment", amount=2)])
    assert levels(history, "divisor") == approx([20, 18])
    assert levels(history, "total_return") == approx([100, 100])
    (change,) = history.divisor_events()
    assert (change.cause, change.id) == ("capital_repayment", "A")
    assert change.market_value_change == approx(-200)


@pytest.mark.parametrize("kind", ["special_dividend", "dividend"])
def test_a_dividend_at_the_price_is_refused(kind):
    with pytest.raises(Refusal, match="dividend of A on 2024-03-05 is 10 a share"):
        run(FLAT, [act(1, "A", kind, amount=10)])


def test_a_dividend_is_per_share_after_a_consolidation_of_the_same_day():
    actions = [act(1, "A", "dividend", amount=12), act(1, "A", "split", ratio=0.1)]
    history = run({"A": [10, 100], "B": [10, 10]}, actions)
    assert history.daily["dividend_points"].tolist() == approx([0, 12 * 10 / 20])


def test_a_withholding_rate_is_needed_only_once_the_index_is_paid():
    dividend = [act(1, "B", "dividend", amount=1)]
    assert levels(run(FLAT, dividend, members=["A"], withholding={}), "net_return") == [100] * 4
    with pytest.raises(Refusal, match=r"B on 2024-03-05 needs a withholding rate.*none for US"):
        run(FLAT, dividend, withholding={})


def test_a_correction_uses_the_shares_divisor_and_rate_of_the_original_ex_date():
    actions = [
        act(1, "A", "dividend", amount=1),
        act(2, "A", "delete"),
        act(3, "A", "dividend_correction", amount=-0.2, reference_date=pd.Timestamp(day(1))),
    ]
    table = universe("AB", currency=["EUR", "USD"])
    history = run(FLAT, actions, table=table, rates={"EUR": [1, 2, 3, 4]})
    assert history.daily["dividend_points"].tolist() == approx([0, 10, 0, -2])
    assert history.daily["net_dividend_points"].tolist() == approx([0, 7, 0, -1.4])
    assert history.dividend_points(np.array([1.5, 0, 1])) == approx([0, 15, 0, -2])


def test_a_foreign_limit_holds_when_the_iwf_rises():
    table = universe("AB", iwf=0.4, foreign_limit=[0.5, np.nan])
    history = run(FLAT, [act(1, each, "iwf", iwf=0.8) for each in "AB"], table=table)
    assert held(history, 1) == approx({"A": 50, "B": 80})


def test_bankruptcy_falls_on_the_level_of_the_day_before():
    history = run(FLAT, [act(2, "A", "bankruptcy")])
    assert levels(history) == approx([100, 50, 50, 50])
    assert len(set(levels(history, "divisor"))) == 1


@pytest.mark.parametrize(
    ("terms", "members", "shares"),
    [
        ({"amount": 12}, "AB", 100),
        ({"ratio": 0.5}, "AB", 150),
        ({"ratio": 0.25, "amount": 6}, "AB", 125),
        ({"ratio": 0.5}, "B", 150),
    ],
)
def test_an_acquirer_has_more_shares_as_far_as_it_pays_in_stock(terms, members, shares):
    history = run(FLAT, [act(1, "A", "merger", other_id="B", **terms)], members=list(members))
    assert held(history, 1) == approx({"B": shares})
    assert levels(history) == approx([100] * 4)


def test_the_acquirers_new_stock_waits_for_a_review_if_other_changes_of_shares_do():
    book = rulebook(calculation={"share_updates": "at_reviews"})
    history = run(FLAT, [act(1, "A", "merger", other_id="B", ratio=0.5)], book)
    assert held(history, 1) == approx({"B": 100})
    assert levels(history) == approx([100] * 4)


def test_each_dividend_is_taxed_at_the_rate_of_its_ex_date():
    dates = pd.to_datetime([None, day(2)])
    rates = pd.DataFrame({"date": dates, "country": "US", "rate": [0.5, 0]})
    paid = [act(at, "A", "dividend", amount=2) for at in (1, 2)]
    data = replace(market(FLAT, paid), withholding=withholding_rates(rates))
    history = backtest(rulebook(), PAIR, None, data, WEEKDAYS)
    assert levels(history, "net_return") == approx([100, 105, 115.5, 115.5])
    with pytest.raises(Refusal, match="there is none for US"):
        data = replace(data, withholding=withholding_rates(rates[1:]))
        backtest(rulebook(), PAIR, None, data, WEEKDAYS)


def test_a_child_stays_at_its_theoretical_price_until_it_trades():
    closes = {"A": [10, 8, 9, 9], "B": [10] * 4, "K": [None, None, None, 5]}
    history = run(closes, [SPIN_OFF], table=PAIR)
    assert [held(history, at, "price")["K"] for at in (1, 2, 3)] == approx([4, 4, 5])
    assert held(history, 0, "price", "next_open")["K"] == 0
    assert levels(history) == approx([100, 100, 105, 107.5])
    assert history.flags["flag"].tolist() == ["theoretical price"] * 2


def test_the_theoretical_price_comes_from_the_parents_open_where_there_is_one():
    data = market({"A": [10, 8], "B": [10, 10]}, [SPIN_OFF])
    data = replace(data, prices=replace(data.prices, open=np.array([[10, 10], [7, 10.0]])))
    assert held(backtest(rulebook(), PAIR, None, data, WEEKDAYS), 1, "price")["K"] == approx(6)


@pytest.mark.parametrize(("proceeds", "parent"), [("index", 100), ("parent", 125)])
def test_a_child_can_leave_at_its_first_close(proceeds, parent):
    book = rulebook(calculation={"spin_offs": "removed", "spin_off_proceeds": proceeds})
    closes = {"A": [10, 8, 8, 8], "B": [10] * 4, "K": [None, None, 4, 9]}
    history = run(closes, [SPIN_OFF], book, PAIR)
    assert "K" in held(history, 2)
    assert held(history, 3) == approx({"A": parent, "B": 100})
    assert levels(history) == approx([100] * 4)


def test_shares_of_another_constituent_can_be_spun_off():
    history = run({"A": [10, 5], "B": [10, 10]}, [SPIN_OFF | {"other_id": "B"}])
    assert held(history, 1) == approx({"A": 100, "B": 150})
    assert levels(history) == approx([100, 100])


def test_a_price_weighted_index_needs_the_childs_price():
    with pytest.raises(Refusal, match="needs the price of K"):
        run(FLAT, [SPIN_OFF], rulebook("price"))


def test_prices_and_actions_under_a_new_ticker_continue_the_history():
    closes = {"A": [10, None, None], "B": [10] * 3, "NEW": [77, 12, 6]}
    actions = [act(1, "A", "ticker_change", value="NEW"), act(2, "NEW", "split", ratio=2)]
    history = run(closes, actions, table=PAIR)
    assert levels(history) == approx([100, 110, 110])
    assert held(history, 2) == approx({"A": 200, "B": 100})


def test_a_new_country_changes_the_tax():
    actions = [
        act(1, "A", "reclassification", field="country", value="DE"),
        act(2, "A", "dividend", amount=2),
    ]
    assert run(FLAT, actions).daily["net_dividend_points"][2] == approx(7.5)


def test_index_shares_can_ignore_share_changes_but_take_up_rights():
    actions = [act(1, "A", "shares", shares=300), act(2, "B", "rights", ratio=1, price=5)]
    history = run(FLAT, actions, rulebook(calculation={"share_updates": "at_reviews"}))
    assert held(history, 3) == approx({"A": 100, "B": 200})


def test_small_changes_and_those_in_the_freeze_wait_for_the_quarter():
    calculation = {
        "share_updates": "quarterly",
        "share_threshold": 0.05,
        "share_freeze": "tuesday before second friday",
    }
    actions = [
        act(1, "A", "shares", shares=104),
        act(1, "B", "shares", shares=105),
        act(2, "C", "iwf", iwf=0.5),
        act(3, "A", "split", ratio=2),
    ]
    history = run({each: [10] * 11 for each in "ABC"}, actions, rulebook(calculation=calculation))
    assert held(history, 9) == approx({"A": 200, "B": 105, "C": 100})
    assert held(history, 10) == approx({"A": 208, "B": 105, "C": 50})


def test_an_ex_date_and_a_close_on_an_index_holiday_count_on_the_next_day():
    data = market({"A": [10, 6, None], "B": [10] * 3}, [act(1, "A", "split", ratio=2)])
    history = backtest(rulebook(), PAIR, None, data, WEEKDAYS.with_closures([date(2024, 3, 5)]))
    assert levels(history) == approx([100, 110])


def test_an_action_for_another_index_is_not_applied():
    actions = [act(1, "A", "delete", index="other"), act(2, "B", "delete", index="test")]
    assert list(held(run(FLAT, actions), 3)) == ["A"]
