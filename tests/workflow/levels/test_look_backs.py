"""Whatever a calculation reads from long ago is fetched, however old it is."""

from datetime import date

import numpy as np
import pandas as pd
from pytest import approx

from indexadmin.core.calendars import WEEKDAYS
from tests.committee import AS_OF, TOP_3, UNIVERSE
from tests.workflow.levels.desk import START, action, march
from tests.workflow.levels.test_family import FLAT, weights

LONG_AGO = date(2015, 6, 1)
UNPRICED = UNIVERSE + "F,Fir,10,US,,10,1\n"


def suspended(eod):
    """F last closed at 8, nine years ago, and has split in two since."""
    eod.load("universe", UNPRICED, as_of=AS_OF)
    eod.load("prices", f"date,id,close\n{LONG_AGO},F,8\n")
    eod.approve(action(1, "F", "split", ratio=2).model_copy(update={"ex_date": date(2016, 1, 4)}))
    eod.committee.approve_review(eod.ann.reviews.get(1))
    eod.closes(FLAT)


def with_history(eod):
    """A was half its present price 900 weekdays ago, and B a quarter."""
    days = WEEKDAYS.days(date(2020, 1, 1), march(20))
    closes = pd.DataFrame([START] * len(days), pd.Index(days, name="date"), list("ABCDE"), float)
    closes.loc[days < np.datetime64("2021-01-01"), list("ABCDE")] /= [2, 4, 2, 2, 2]
    eod.load("prices", closes.to_csv())
    return {
        "fields": {"gain": "1 + price_return(900)"},
        "weighting": {"method": "score", "field": "gain"},
    }


def test_a_review_takes_a_last_close_of_any_age(eod):
    suspended(eod)
    eod.index("market")
    assert eod.ann.reviews.table(2).set_index("id").loc["F", "price"] == 4


def test_an_addition_takes_a_last_close_of_any_age(eod):
    suspended(eod)
    eod.load("universe", UNPRICED.replace("US,,10", "US,,20"), as_of=march(18))
    eod.approve(action(19, "F", "add", index="top-3"))
    eod.calculate()
    assert weights(eod, "top-3")["F"] == approx(80 / 930)


def test_a_review_and_a_start_read_the_history_that_the_rules_declare(eod):
    rules = with_history(eod)
    eod.index("reviewed", **rules)
    shared = {key: TOP_3[key] for key in ("currency", "base")}
    eod.committee.add_index("listed", {"name": "Listed", **shared, **rules})
    eod.load("members", "id\nA\nB\nC\nD\nE\n", as_of=march(15), members_of="listed")
    eod.max.levels.start("listed")
    eod.calculate()
    assert weights(eod, "reviewed")["B"] == weights(eod, "listed")["B"] == approx(4 / 12)


def test_an_addition_is_screened_and_weighted_on_the_declared_history(eod):
    rules = with_history(eod) | {"screens": [{"field": "gain", "min": 1.5}]}
    eod.index("child", parent="top-3", calculation={"additions": "commensurate"}, **rules)
    eod.approve(action(19, "D", "add", index="top-3"))
    eod.calculate()
    assert weights(eod, "child")["D"] == approx(2 / 10)


def test_a_phased_review_reads_the_closes_of_a_distant_reference_date(eod):
    eod.index(
        "phased", calculation={"rebalance_days": 2}, screens=[{"field": "float_cap", "min": 200}]
    )
    days = WEEKDAYS.days(march(18), date(2024, 7, 3))
    closes = pd.DataFrame([START] * len(days), pd.Index(days, name="date"), list("ABCDE"), float)
    closes.loc[days > np.datetime64("2024-03-20"), "A"] = 44
    eod.load("prices", closes.to_csv())
    eod.committee.now = eod.committee.now.replace(month=7, day=5)
    review = eod.ann.reviews.open("phased", date(2024, 6, 28), march(19), occasion="A test.")
    eod.ann.reviews.force_out(review.id, "B", "A test.")
    eod.committee.approve_review(review)
    for day in (date(2024, 6, 27), date(2024, 7, 1)):
        eod.levels.calculate(day)
    # At the reference closes B goes from 3/7 to half of that, and A has risen a tenth since.
    assert weights(eod, "phased")["B"] == approx(3 / (3 + 11 * 1.1))


def test_a_spun_off_company_is_removed_however_late_it_first_trades(eod):
    eod.index("removing", calculation={"spin_offs": "removed"})
    eod.approve(action(18, "A", "spin_off", other_id="K", ratio=1, price=4))
    eod.load("prices", "date,id,close\n2025-03-18,K,4\n")
    held = [eod.ann.membership.on("removing", date(2025, 3, day)) for day in (18, 19)]
    assert ["K" in each for each in held] == [True, False]


def test_a_phased_review_measures_a_special_dividend_against_the_close_before_it(eod):
    eod.index("phased", calculation={"rebalance_days": 2})
    eod.closes({18: START, 19: (50, *START[1:]), 20: (45, *START[1:]), 21: (45, *START[1:])})
    eod.approve(action(20, "A", "special_dividend", amount=5))
    eod.review("phased", 20, 18, out="B")
    eod.calculate(21)
    # A's reference close of 40 becomes 36, so the others are worth 660 of 960 with B, and half
    # of B's 300 is shared among them in the first step.
    assert eod.shares("phased", 21)["B"] == approx(10 * 660 / 960 / 2)
