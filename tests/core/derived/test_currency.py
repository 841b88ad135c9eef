import pandas as pd
import pytest
from pytest import approx

from indexadmin.core.derived.sources import IndexOutputs
from indexadmin.core.errors import Refusal
from tests.core.derived.made_up import days, history, levels

IN_YEN = {"method": "currency", "underlying": "P", "underlying_currency": "USD"}
P, FX = {"P": [100, 110, 99]}, {"USDJPY": [100, 120, 90]}


def test_a_currency_version_by_either_quote():
    expected = approx([100, 132, 89.1])
    assert levels(IN_YEN, P, fx=FX, currency="JPY") == expected
    fixing = IN_YEN | {"spot": "S", "quote": "indirect"}
    assert levels(fixing, P | {"S": [1 / 100, 1 / 120, 1 / 90]}, currency="JPY") == expected


@pytest.mark.parametrize(("lag", "monday"), [(0, 0.9 + 0.1 * 0.25), (1, 0.9 + 0.01 * 0.25)])
def test_quanto(lag, monday):
    quanto = IN_YEN | {"method": "quanto", "lag": lag}
    got = levels(quanto, P, base="2024-01-05", fx=FX, currency="JPY")
    assert got == approx([100, 100 * monday])


def american(**closes):
    dates = pd.to_datetime([f"2024-01-{day[1:]}" for day in closes])
    table = pd.DataFrame({"date": dates, "price_return": list(closes.values())})
    return {"P": IndexOutputs(table, "USD", "XNYS")}


def test_ttm_converts_the_last_close_before_each_japanese_day():
    # Tokyo is shut on the 8th, New York on the 15th.
    closes = american(d04=100, d05=105, d08=110, d09=120, d10=120, d11=130, d12=140)
    ttm = {"method": "currency", "underlying": "P", "spot": "TTM"}
    ttm |= {"days": "calendar", "next_day_rate": True}
    rates = {"TTM": [100, None, 110, 100, 100, 100, 100, 50, 100]}
    result = history(ttm, rates, "2024-01-05", indices=closes, currency="JPY", calendar="XTKS")
    assert days(result) == ["01-05", "01-09", "01-10", "01-11", "01-12", "01-15", "01-16"]
    assert result.table["level"].tolist() == approx([100, 121, 120, 120, 130, 140, 70])
    assert result.notes == ()


def test_the_global_calendar_runs_through_a_holiday_and_reports_a_gap():
    formula, fx = IN_YEN | {"days": "calendar"}, {"USDJPY": [100, 110, 100, 120, 100]}
    closes = american(d10=100, d12=105)
    result = history(formula, {}, "2024-01-10", fx=fx, indices=closes, currency="JPY")
    assert result.table["level"].tolist() == approx([100, 110, 105, 126])
    assert [(gap.series, str(*gap.days)) for gap in result.gaps] == [("P", "2024-01-11")]


@pytest.mark.parametrize("keys", [{}, {"spot": "S"}])
def test_an_exchange_rate_is_carried_for_five_business_days_only(keys):
    def run(count):
        series = {"P": [100] * count, "S": [100]}
        return history(IN_YEN | keys, series, fx={"USDJPY": [100]}, currency="JPY")

    assert len(run(6).gaps[0].days) == 5
    with pytest.raises(Refusal, match="2024-01-12 or in the 5 business days before"):
        run(7)


def test_no_currency_is_guessed():
    with pytest.raises(Refusal, match="its own 'currency'"):
        levels(IN_YEN, P, fx=FX)
    with pytest.raises(Refusal, match="underlying_currency"):
        levels({"method": "currency", "underlying": "P"}, P, fx=FX, currency="JPY")
    with pytest.raises(Refusal, match="'P' is in USD, not JPY"):
        levels(
            {"method": "replica", "underlying": "P"}, {}, indices=american(d04=1), currency="JPY"
        )


def test_all_three_returns_can_be_converted():
    formula = {"method": "currency", "underlying": "P", "underlying_currency": "USD", "spot": "S"}
    series = {"P": [10, 11], "P:total_return": [50, 60], "P:net_return": [20, 23], "S": [1, 2]}
    table = history(formula | {"all_returns": True}, series, currency="JPY").table
    assert table.iloc[-1][["level", "total_return", "net_return"]].tolist() == approx(
        [220, 240, 230]
    )
