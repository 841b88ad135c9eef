"""Formulas that read their parent's holdings, and children weighted by scores."""

from datetime import date
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from indexadmin.core.calendars import WEEKDAYS
from tests.committee import AS_OF, UNIVERSE, file
from tests.workflow.levels.desk import START, action, march

GROWTH = ("eps_growth", "book_growth", "roe", "debt_to_equity")
VALUE = (
    "earnings_to_price",
    "cash_flow_to_price",
    "sales_to_price",
    "dividend_yield",
    "book_to_price",
)


def with_columns(**columns):
    table = pd.read_csv(StringIO(UNIVERSE))
    return table.assign(**columns).to_csv(index=False)


def test_a_multi_currency_hedge_sells_each_currency_by_its_weight(eod):
    eod.ann.data.load(
        "universe",
        file(with_columns(currency=["EUR", *["USD"] * 4])),
        as_of=AS_OF,
        universe="World",
    )
    days = WEEKDAYS.days(AS_OF, date(2024, 4, 30)).tolist()
    rates = "".join(f"{day},EUR,USD,{1 if day.month == 3 else 0.9}\n" for day in days)
    eod.load("fx", "date,base,quote,rate\n" + rates)
    eod.load("series", "date,name,value\n" + "".join(f"{day},SPREAD,0\n" for day in days))
    eod.load(
        "prices",
        pd.DataFrame([START] * len(days), days, list("ABCDE")).rename_axis("date").to_csv(),
    )
    base = {"date": march(15), "value": 100}
    common = {"currency": "USD", "calendar": "weekdays", "base": base}
    eod.committee.add_index("world", {"name": "World", **common})
    review = eod.ann.reviews.open("world", march(15), AS_OF, occasion="A test.", universe="World")
    eod.committee.approve_review(review)
    exposures = [{"currency": "EUR", "forward_spread": "SPREAD"}]
    formula = {"method": "multi_currency_hedged", "underlying": "world", "exposures": exposures}
    common["base"] = {"date": march(29), "value": 100}
    eod.committee.add_index("hedged", {"name": "Hedged", **common, "derived": formula})
    for day in (date(2024, 4, 3), days[-1]):
        eod.levels.calculate(day)
    assert eod.published("world")[-1] == approx(96)  # A is 40% of it.
    assert eod.published("hedged", "level") == approx([100] * 23)
    assert eod.levels.reproduce("hedged", date(2024, 4, 4)).same


@pytest.mark.parametrize(
    ("weighting", "additions", "joins"),
    [
        ({"method": "style", "style": "growth"}, "commensurate", ""),
        ({"method": "style", "style": "value"}, "commensurate", "D"),
        ({"method": "fixed_tilt", "strengths": {"size": 1}}, "none", ""),
    ],
)
def test_a_scored_child_follows_its_parent(eod, weighting, additions, joins):
    """A is growth, C value and B between. D is new, so takes the scores of its sector: C's."""
    growth, value = [3, 2, 1, 4, 0], [1, 2, 3, 0, 4]
    scores = dict.fromkeys(GROWTH, growth) | dict.fromkeys(VALUE, value)
    eod.load("universe", with_columns(**scores, icb="10101010"), as_of=AS_OF)
    eod.committee.approve_review(eod.ann.reviews.get(1))
    eod.index("child", parent="top-3", weighting=weighting, calculation={"additions": additions})
    eod.closes(dict.fromkeys((18, 19), START))
    eod.approve(action(19, "B", "delete", index="top-3"), action(19, "D", "add", index="top-3"))
    eod.calculate()
    before, after = (eod.shares("child", day) for day in (18, 19))
    assert "B" in before and set(after) == set(before) - {"B"} | set(joins)
    assert eod.published("child") == approx([100] * 3)
    assert eod.members("child", 19) == "".join(sorted(after))


def test_current_allocation_volatility_is_that_of_what_is_held_now(eod):
    days = WEEKDAYS.days(march(18), march(29))
    swinging = 15 * 1.2 ** (np.arange(1, len(days) + 1) % 2)
    steady = 1.01 ** np.arange(1, len(days) + 1)
    closes = pd.DataFrame({"date": days, "A": 40 * steady, "B": 30 * steady, "C": swinging})
    eod.load("prices", closes.to_csv(index=False))
    eod.load("series", "date,name,value\n" + "".join(f"{day},CASH,0\n" for day in days))
    eod.approve(action(27, "C", "delete", index="top-3"))
    terms = {
        "volatility": "current_allocation",
        "max_leverage": 2,
        "seed_days": 3,
        "lag": 1,
        "rate": "CASH",
    }
    eod.derive("calm", 25, method="risk_control", underlying="top-3", target=0.1, **terms)
    for day in (26, 29):
        eod.calculate(day)
    leverage, calm = eod.published("calm", "leverage"), 0.1 / (np.log(1.01) * 252**0.5)
    assert leverage[0] < calm / 2 and leverage[-1] == approx(calm)
    assert eod.levels.reproduce("calm", march(26)).same
