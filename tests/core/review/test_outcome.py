from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexadmin.core.errors import Refusal
from indexadmin.core.fx import ExchangeRates
from indexadmin.core.market import Market
from indexadmin.core.review import screen_tables, tables
from indexadmin.core.review.context import Context
from indexadmin.core.review.outcome import review
from indexadmin.core.review.why import why
from indexadmin.core.rules import Rules
from indexadmin.core.universe import Universe

SIZE = {"field": "float_cap", "min": 2e9, "min_current": 1.6e9}
HALF = {"caps": [{"method": "single", "limit": 0.5}]}


def rules(**keys):
    return Rules(name="T", currency="USD", base={"date": date(2024, 1, 2), "value": 1}, **keys)


def context(caps, current=(), **columns):
    table = pd.DataFrame(
        {"id": list(caps), "price": 10.0, "shares": np.divide(list(caps.values()), 10)}
    )
    return Context(Universe(table.assign(**columns)), "USD", current=frozenset(current))


def test_the_why_panel_gives_value_threshold_and_whose_it_is():
    outcome = review(rules(screens=[SIZE]), context({"A": 1.52e9, "B": 1.7e9, "C": 1.7e9}, "AB"))
    assert why(outcome, 0).verdict == (
        "Out: float-adjusted cap US$1.52bn is below US$1.60bn, "
        "the minimum for current constituents."
    )
    assert outcome.constituents == {"B"}


def test_funnel_and_near_misses():
    screening = review(rules(screens=[SIZE]), context({"A": 1.9e9, "B": 1e9, "C": 9e9})).screening
    assert screen_tables.funnel(screening)["remaining"].tolist() == [3, 1]
    near = screen_tables.near_misses(screening)
    assert (near["id"].tolist(), near["margin"].tolist()) == (["A"], [pytest.approx(-0.05)])


def test_awf_is_capped_over_uncapped_weight():
    outcome = review(rules(weighting=HALF), context({"A": 800, "B": 150, "C": 50}))
    assert outcome.weights == pytest.approx([0.5, 0.375, 0.125])
    assert outcome.awf == pytest.approx([0.625, 2.5, 2.5])
    assert outcome.index_shares == pytest.approx([50, 37.5, 12.5])


def test_without_a_cap_index_shares_are_exactly_the_float_shares():
    outcome = review(rules(), context({"A": 701, "B": 193, "C": 57}))
    assert outcome.awf.tolist() == [1, 1, 1]


def test_turnover_counts_a_constituent_that_has_left_the_universe():
    before = replace(context({"A": 1, "B": 1}, "AZ"), current_weights=np.array([0.7, 0.0]))
    outcome = review(rules(), before)
    assert outcome.turnover == pytest.approx(0.5)
    assert tables.changes(outcome)["id"].tolist() == ["B", "Z"]


def test_prices_are_converted_and_a_missing_rate_is_never_one():
    mixed = context({"A": 100, "B": 100}, currency=["USD", "EUR"])
    with pytest.raises(Refusal, match="EUR to USD"):
        review(rules(), mixed)
    quote = {"date": pd.to_datetime(["2024-01-02"]), "base": "USD", "quote": "EUR", "rate": 0.25}
    market = Market(fx=ExchangeRates(pd.DataFrame(quote)))
    assert review(rules(), replace(mixed, market=market)).weights == pytest.approx([0.2, 0.8])


def test_a_selected_security_with_no_price_is_named():
    with pytest.raises(Refusal, match="B cannot be weighted"):
        review(rules(), context({"A": 1, "B": 1}, price=[1, np.nan]))


@given(st.lists(st.integers(1, 5), min_size=4, max_size=12), st.randoms())
def test_row_order_never_changes_a_result(sizes, random):
    rows = [(f"S{number:02}", size) for number, size in enumerate(sizes)]
    top = rules(selection={"method": "top", "count": 3}, weighting=HALF)
    first = review(top, context(dict(rows)))
    assert first.constituents == {name for name, _ in sorted(rows, key=lambda r: (-r[1], r[0]))[:3]}
    random.shuffle(rows)
    assert review(top, context(dict(rows))).weights.tolist() == first.weights.tolist()
