from datetime import date

import numpy as np
import pandas as pd
import pytest

from indexadmin.core.errors import MissingData
from indexadmin.core.market import Market
from indexadmin.core.prices import Prices
from tests.core.reviewing import DAY, context, eligible, rules, sized

DAYS = np.arange(np.datetime64("2023-01-01"), np.datetime64("2024-08-01"))
IDS = np.array(["NEW", "OLD", "QUIET", "SPLIT"], object)


def traded(days=DAYS, **columns):
    """Every day each trades 100 shares at 10, except as its id says."""
    close, volume = np.full((len(days), 4), 10.0), np.full((len(days), 4), 100.0)
    close[days < np.datetime64("2024-04-10"), 0] = np.nan
    volume[np.isnan(close)] = np.nan
    volume[(days > np.datetime64("2024-01-21")) & (days <= np.datetime64("2024-02-21")), 2] = 1
    before = days < np.datetime64("2024-06-03")
    close[before, 3], volume[before, 3] = 20, 50
    volume[days > np.datetime64(DAY)] = 1e9
    split = {"ex_date": [pd.Timestamp("2024-06-03")], "id": "SPLIT", "type": "split", "ratio": 2.0}
    market = Market(Prices(days, IDS, close, volume=volume), actions=pd.DataFrame(split))
    table = sized(dict.fromkeys([*IDS, "UNPRICED"], 1000), **columns)
    return context(table, market=market, reference=DAY)


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        ("annual_volume", [36_500, 36_500, 33_431, 36_500]),
        ("annual_value_traded", [365_000, 365_000, 334_310, 365_000]),
        ("min_monthly_volume", [0, 2_900, 31, 2_900]),
        ("adtv_1m", [1000] * 4),
        ("float_turnover", [36.5, 36.5, 33.431, 36.5]),
        ("liquidity_ratio", [365, 365, 334.31, 365]),
    ],
)
def test_liquidity_is_annualised_adjusted_for_splits_and_blind_to_the_future(measure, expected):
    assert list(traded().numbers(measure)) == pytest.approx([*expected, np.nan], nan_ok=True)


def test_a_column_comes_before_the_history():
    found = traded(annual_volume=[5, None, None, None, 7]).numbers("annual_volume")
    assert list(found) == pytest.approx([5, 36_500, 33_431, 36_500, 7])


def test_six_months_of_volume_need_six_months_of_history():
    with pytest.raises(MissingData, match="min_monthly_volume"):
        traded(DAYS[-120:]).numbers("min_monthly_volume")


def test_trading_history_starts_with_the_first_price():
    seasoned = rules(screens=[{"method": "seasoning", "months": 12}])
    assert eligible(seasoned, traded()) == {"OLD", "QUIET", "SPLIT"}


def test_earnings_are_four_consecutive_quarters_as_known_on_the_day():
    ends = pd.date_range("2023-03-31", periods=6, freq="QE")
    whole = pd.DataFrame({"id": "A", "date": ends, "quarterly_earnings": [1, 2, 4, 8, 16, 32.0]})
    table = pd.concat([whole, whole.drop(2).assign(id="GAP")])
    table["known_on"] = table["date"] + pd.Timedelta(days=30)
    known = context(
        sized({"A": 1, "GAP": 1}), market=Market(fundamentals=table), reference=date(2024, 7, 15)
    )
    assert list(known.numbers("earnings_last_quarter")) == [16, 16]
    assert list(known.numbers("earnings_last_year")) == pytest.approx([30, np.nan], nan_ok=True)
