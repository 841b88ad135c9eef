"""A derived index carries on from its saved state, and sets it aside when that is out of date."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from indexadmin.store.tables.levels import SavedDerivedState
from indexadmin.workflow.levels.derived import Derivations
from tests.workflow.levels.desk import EndOfDay

DAYS = pd.bdate_range("2024-03-18", "2024-06-14", name="date")
CLOSES = pd.DataFrame(
    np.exp(np.random.default_rng(3).normal(0, 0.01, (len(DAYS), 3)).cumsum(0)) * [40, 30, 15],
    DAYS,
    list("ABC"),
).round(2)
RISK = {"method": "risk_control", "target": 0.05, "max_leverage": 2, "seed_days": 3, "lag": 1}
DERIVED = {
    "risk": RISK | {"underlying": "top-3"},
    "holdings": RISK | {"underlying": "top-3", "volatility": "current_allocation"},
    "capped": {"method": "capped_return", "underlying": "risk", "cap": 0.004},
    "points": {"method": "dividend_points", "underlying": "top-3", "stock_dividends": True},
}


@pytest.fixture
def eod(tmp_path):
    desk = EndOfDay.at(tmp_path / "test.db")
    desk.load("prices", CLOSES.to_csv())
    for index, formula in DERIVED.items():
        desk.derive(index, base=25, **formula)
    yield desk
    desk.committee.close()


def at_once(eod, index):
    return Derivations(eod.ann.known).history(index, None).table["level"].tolist()


def test_a_run_reads_recent_days_and_gives_the_levels_of_the_whole_history(eod):
    for day in [*DAYS[[20, 45, 53, 54, 55]], None]:
        assert set(eod.levels.calculate(day and day.date()).table["outcome"]) == {"calculated"}
    for index in DERIVED:
        assert eod.published(index, "level") == approx(at_once(eod, index), rel=1e-11)
        assert eod.levels.reproduce(index, DAYS[-1].date()).same
        resumed = Derivations(eod.ann.known).history(index, None, resume=True)
        assert len(resumed.table) <= 11


def test_a_restated_underlying_replaces_the_state(eod):
    eod.levels.calculate(DAYS[50].date())
    before = eod.ann.store.latest(SavedDerivedState, index_id="risk").state
    eod.load("prices", f"date,id,close\n{DAYS[46]:%Y-%m-%d},A,48\n")
    eod.restate()
    assert eod.ann.store.latest(SavedDerivedState, index_id="risk").state != before
    eod.calculate()
    assert eod.published("risk", "level") == approx(at_once(eod, "risk"), rel=1e-11)


def test_a_currency_version_can_publish_all_three_returns(eod):
    eod.load("fx", pd.DataFrame({"base": "USD", "quote": "JPY", "rate": 150}, DAYS).to_csv())
    formula = {"method": "currency", "underlying": "top-3", "all_returns": True}
    base = {"date": DAYS[0].date(), "value": 100}
    eod.committee.add_index(
        "yen", {"name": "Yen", "currency": "JPY", "base": base, "derived": formula}
    )
    eod.levels.calculate(DAYS[9].date())
    eod.calculate()
    dollars = np.array(eod.published()[1:])
    for series in ("level", "price_return", "total_return", "net_return"):
        assert eod.published("yen", series) == approx(100 * dollars / dollars[0])
