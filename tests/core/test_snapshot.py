import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from indexadmin.core.actions.adjusting import adjuster_of
from indexadmin.core.snapshot import snapshot
from indexadmin.core.source import FileInputs
from tests.core.levels.made_up import BASE, act, day, market, universe


def seen(closes, actions, table=None, as_of=BASE):
    """As a review with day 2 for its reference date and day 5 for its effective date sees it."""
    table = universe(closes) if table is None else table
    found = snapshot(
        FileInputs({}, table, as_of, market(closes, actions)), "", day(2), day(5), listed=as_of
    ).universe
    return found.table().set_index("id")


def test_reference_prices_and_effective_shares_allow_for_actions_between():
    actions = [
        act(1, "A", "shares", shares=150),
        act(4, "A", "split", ratio=2),
        act(4, "B", "special_dividend", amount=5),
        act(5, "B", "iwf", iwf=0.5),
        act(6, "B", "split", ratio=10),
    ]
    found = seen({"A": [9, 10, None, 12], "B": [9, 9, 10, 20]}, actions)
    assert found[["price", "shares", "iwf"]].to_numpy() == approx(
        np.array([[5, 300, 1], [7.5, 100, 0.5]])
    )


def test_without_history_the_universes_own_price_and_market_cap_stand():
    table = universe("X", price=30.0, market_cap=5000.0)
    found = seen({"A": [1]}, [act(3, "X", "split", ratio=3)], table).loc["X"]
    assert found[["price", "shares", "market_cap"]].tolist() == approx([10, 300, 5000])


def test_a_market_cap_moves_with_the_price_and_implies_a_share_count():
    table = universe("A", market_cap=5000.0).drop(columns="shares")
    found = seen({"A": [10, 11, 12]}, [], table).loc["A"]
    assert found[["shares", "market_cap"]].tolist() == approx([500, 6000])


def test_a_later_universe_is_taken_back_through_splits():
    found = seen({"A": [10] * 3}, [act(7, "A", "split", ratio=2)], as_of=day(8))
    assert found.loc["A", ["price", "shares"]].tolist() == approx([10, 50])


def test_children_are_in_and_the_delisted_out():
    actions = [
        act(1, "A", "iwf", iwf=0.6),
        act(1, "A", "reclassification", value="45"),
        act(4, "A", "spin_off", other_id="K", ratio=0.5, price=8),
        act(3, "B", "merger", other_id="C", ratio=2),
        act(3, "C", "delete", index="some-index"),
        act(3, "C", "name_change", value="Combined"),
    ]
    found = seen({"A": [10, 10, 10, 20], "B": [10] * 4, "C": [10] * 4}, actions)
    assert found["price"].to_dict() == approx({"A": 8, "C": 10, "K": 4})
    assert found["shares"].to_dict() == approx({"A": 100, "C": 300, "K": 50})
    assert found.loc["K", ["iwf", "gics", "spun_off_from"]].tolist() == [0.6, "45", "A"]
    assert found.loc["C", "name"] == "Combined"


def test_two_securities_can_swap_tickers():
    actions = [act(1, "A", "ticker_change", value="B"), act(1, "B", "ticker_change", value="A")]
    found = seen({"A": [10, 51, 52], "B": [50, 11, 12]}, actions)
    assert found[["ticker", "price"]].to_numpy().tolist() == [["B", 12], ["A", 52]]


@given(st.sets(st.integers(0, 59), max_size=5), st.lists(st.integers(0, 59), max_size=8))
def test_the_last_close_is_found_however_old_and_in_whatever_order(traded, asked):
    adjuster = adjuster_of(market({"A": [at + 1 if at in traded else None for at in range(60)]}))
    for at in asked:
        (close,), _ = adjuster.last_closes(np.array(["A"], object), day(at))
        expected = max((each + 1 for each in traded if each <= at), default=np.nan)
        assert close == approx(expected, nan_ok=True)
