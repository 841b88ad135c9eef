import pandas as pd
import pytest
from pytest import approx

from indexadmin.core.calendars import WEEKDAYS
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.rounding import rounded
from indexadmin.core.rulebook import Rulebook
from indexadmin.core.simulation.backtest import backtest_family
from indexadmin.core.source import FileInputs
from tests.core.levels.made_up import (
    BASE,
    QUARTERLY,
    act,
    backtest,
    day,
    held,
    inputs,
    levels,
    market,
    rulebook,
    run,
    universe,
)

FLAT = {each: [10] * 12 for each in "ABC"}
EQUAL = rulebook("equal", schedule=QUARTERLY)
EUROPEAN = universe("AB", currency=["EUR", "USD"])


def dated(number, ids, **columns):
    return universe(ids, **columns).assign(date=pd.Timestamp(day(number)))


def test_price_weighting_needs_only_ids_and_ignores_other_prices():
    closes = {"A": [10, 12, None], "B": [30, 30, None], "X": [1, 2, 3]}
    history = run(closes, book=rulebook("price"), table=pd.DataFrame({"id": ["A", "B"]}))
    assert levels(history) == approx([100, 105])


def test_weights_have_drifted_from_the_reference_date_when_they_apply():
    closes = {"A": [10] * 4 + [20] * 3 + [30] * 5, "B": [10] * 12}
    history = run(closes, book=EQUAL)
    assert held(history, 9, "weight") == approx({"A": 0.75, "B": 0.25})
    assert held(history, 9, "weight", "next_open") == approx({"A": 0.6, "B": 0.4})
    assert history.rebalances["turnover"].tolist() == approx([0.15])


def test_a_review_on_a_holiday_moves_to_the_day_before():
    history = backtest(EQUAL, universe("ABC"), None, market(FLAT), WEEKDAYS.with_closures([day(9)]))
    assert history.rebalances["effective"].dt.date.tolist() == [day(8)]


@pytest.mark.parametrize(("first", "weight"), [(-2, 2 / 3), (0, 1 / 2)])
def test_a_reference_date_before_the_base_date_uses_its_closes_if_there_are_any(first, weight):
    book = rulebook("equal", schedule=QUARTERLY | {"reference": "first friday"})
    closes = {"A": [5] * -first + [10] * 12, "B": [10] * (12 - first)}
    assert held(run(closes, book=book, first=first), 10, "weight")["A"] == approx(weight)


def test_a_review_sees_the_universe_of_its_effective_date_and_none_later():
    table = pd.concat([dated(0, "AB"), dated(7, "BC", shares=[100, 300]), dated(10, "A")])
    history = run(FLAT, book=rulebook(schedule=QUARTERLY), table=table)
    assert held(history, 9) == approx({"A": 100, "B": 100})
    assert held(history, 11) == approx({"B": 100, "C": 300})


def test_scores_are_those_known_on_the_reference_date():
    book = rulebook(schedule=QUARTERLY, weighting={"method": "score", "field": "yield"})
    scores = {0: [1, 1], 3: [1, 3], 7: [9, 1]}
    table = pd.concat([dated(at, "AB", **{"yield": each}) for at, each in scores.items()])
    assert held(run(FLAT, book=book, table=table), 10, "weight") == approx({"A": 0.25, "B": 0.75})


def test_a_universe_that_starts_too_late_is_refused():
    with pytest.raises(Refusal, match="no universe on or before 2024-03-04"):
        run(FLAT, table=dated(1, "AB"))


def test_a_security_joins_at_the_first_review_after_it_lists_and_a_deleted_one_stays_out():
    data = market(FLAT | {"C": [None] * 2 + [10] * 10}, [act(2, "A", "delete")])
    (found,) = backtest_family(inputs(EQUAL, universe("ABC"), data), "test")
    history = found.history
    assert [list(held(history, at)) for at in (0, 9, 10)] == [["A", "B"], ["B"], ["B", "C"]]
    assert "Left out on 2024-03-04, with no close by 2024-03-04: C." in found.warnings


@pytest.mark.parametrize(
    ("method", "ids"), [("float_cap", "ABK"), ("equal", "ABK"), ("price", "AB")]
)
def test_a_spin_off_while_a_review_waits(method, ids):
    closes = {"A": [10] * 6 + [8] * 6, "B": [10] * 12, "K": [None] * 6 + [4] * 6}
    actions = [act(6, "A", "spin_off", other_id="K", ratio=0.5, price=4)]
    history = run(closes, actions, rulebook(method, schedule=QUARTERLY), universe("AB"))
    weights = {"float_cap": [0.4, 0.5, 0.1], "equal": [1 / 3] * 3, "price": [4 / 9, 5 / 9]}[method]
    assert held(history, 10, "weight") == approx(dict(zip(ids, weights, strict=True)))


def test_an_amendment_governs_a_review_that_takes_effect_on_its_day():
    amendment = {"effective": day(9), "weighting": {"method": "equal"}}
    book = rulebook(schedule=QUARTERLY, amendments=[amendment])
    history = run(FLAT, book=book, table=universe("AB", shares=[300, 100]))
    assert [held(history, at, "weight")["A"] for at in (9, 10)] == approx([0.75, 0.5])


@pytest.mark.parametrize(("months", "kept"), [([6], "A"), ([3], "B")])
def test_membership_changes_only_in_reconstitution_months(months, kept):
    book = rulebook(
        schedule=QUARTERLY | {"reconstitution_months": months},
        selection={"method": "top", "count": 1},
    )
    history = run({"A": [10] * 12, "B": [5] + [20] * 11}, book=book)
    assert list(held(history, 10)) == [kept]


def test_unknown_and_unpriced_members_are_refused():
    with pytest.raises(Refusal, match="does not list these members: X"):
        run(FLAT, members=["A", "X"])
    with pytest.raises(Refusal, match="no price for B on or before 2024-03-04"):
        run({"A": [10, 10], "B": [None, 10]}, book=EQUAL, members=["A", "B"])


def test_a_rate_is_carried_for_five_days_and_no_longer():
    history = run(FLAT, table=EUROPEAN, rates={"EUR": [1] * 7})
    assert history.flags["date"].dt.date.tolist() == [day(at) for at in range(7, 12)]
    assert set(history.flags["id"]) == {"EUR"}
    with pytest.raises(Refusal, match="EUR to USD on 2024-03-19"):
        run(FLAT, table=EUROPEAN, rates={"EUR": [1] * 6})
    assert len(run(FLAT, [act(3, "A", "delete")], table=EUROPEAN, rates={"EUR": [1]}).levels) == 12


def test_the_domestic_return_leaves_out_exchange_rates():
    history = run({"A": [10, 12], "B": [10, 10]}, table=EUROPEAN, rates={"EUR": [1, 1.25]})
    assert levels(history) == approx([100, 125])
    assert history.daily["domestic_return"].tolist() == approx([100, 110])


def test_levels_are_rounded_only_as_they_are_published():
    book = rulebook(decimals=2, calculation={"divisor_decimals": 3})
    history = run({"A": [3.33333, 4, 5]}, book=book)
    assert levels(history, "divisor") == [3.333] * 3
    assert levels(history) == [100, 120.01, 150.02]
    assert history.state.level == approx(500 / 3.333)
    assert (rounded(2.675, 2), rounded(0.5, 0)) == (2.68, 1)


def test_a_failed_cap_check_caps_again_after_the_next_close():
    book = rulebook(caps=[0.4], maintenance={"cap_checks": [{"limit": 0.45}]})
    history = run(FLAT | {"A": [10] * 2 + [30] * 10}, book=book)
    assert history.rebalances[["effective", "cause"]].to_numpy().tolist() == [
        [pd.Timestamp(day(3)), "cap_check"]
    ]
    assert [held(history, at, "weight")["A"] for at in (3, 4)] == approx([0.6, 0.4])


def test_a_pro_forma_that_breaks_a_limit_is_capped_on_later_closes():
    check = {"limit": 0.45, "weights": "pro_forma", "on": "wednesday before third friday"}
    book = rulebook(caps=[0.4], schedule=QUARTERLY, maintenance={"cap_checks": [check]})
    history = run(FLAT | {"A": [10] * 6 + [30] * 6}, book=book)
    assert held(history, 10, "weight")["A"] == approx(0.4)


def warnings(closes, actions=(), book=EQUAL):
    source = inputs(book, universe(closes), market(closes, actions))
    return " ".join(backtest_family(source, "test")[-1].warnings)


def test_a_backtest_gives_the_warnings_of_reviews_and_data_checks():
    moving = {"A": [10, 11, 12, 11], "B": [10, 10.1, 10, 10.1]}
    assert warnings(moving) == ""
    assert "A on 2024-03-06: From 11 to 5.5" in warnings(moving | {"A": [10, 11, 5.5, 5.6]})
    twice = [act(at, "A", "dividend", amount=0.3) for at in (1, 2)]
    assert "Is it the same action?" in warnings(moving, twice)
    assert "A guess." in warnings(moving, book=rulebook(assumed=["A guess."]))


def test_a_backtest_refuses_weights_that_a_review_would_refuse():
    few = rulebook(
        selection={"method": "supplemented", "minimum": 4, "reserve": "other"}, parent="all"
    )
    books = {"test": few, "all": Rulebook("all", EQUAL.document)}
    books["other"] = Rulebook("other", rulebook(selection={"method": "top", "count": 1}).document)
    with pytest.raises(Refusal, match="below its minimum of 4"):
        backtest_family(FileInputs(books, universe("ABC"), BASE, market(FLAT)), "test")
