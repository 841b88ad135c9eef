import statistics
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from indexadmin.core.errors import MissingData, Refusal
from indexadmin.core.factors.history import cut_off
from indexadmin.core.factors.market_inputs import betas
from indexadmin.core.fx import ExchangeRates
from indexadmin.core.market import Market
from tests.core.factors.made_up import closes_of, context_of, market_of, weekdays

TWO = {"id": ["A", "B"], "price": 10.0, "shares": 100.0, "icb": "50101010"}


def flat(start="2023-01-02", ids="AB"):
    return pd.DataFrame(10.0, weekdays(start), list(ids))


def action(ex_date, kind, **terms):
    return {"ex_date": ex_date, "id": "A", "type": kind, **terms}


def rates(base, values):
    table = {"date": values.index, "base": base, "quote": "USD", "rate": values.to_numpy()}
    return ExchangeRates(pd.DataFrame(table))


def test_the_cut_off_is_the_previous_month_end_but_never_after_the_reference_date():
    assert cut_off(context_of(TWO)) == date(2024, 8, 30)
    march = context_of(TWO, effective=date(2024, 3, 15), reference=date(2024, 2, 28))
    assert cut_off(march) == date(2024, 2, 28)


def test_momentum_is_the_total_return_to_the_monday_after_last_months_third_friday():
    closes = flat()
    closes.loc[:"2023-09-19", "A"] = 1  # before the window
    closes.loc["2024-01-10":, "A"] = 5
    closes.loc["2024-08-19":, "A"] = 6
    closes.loc["2024-08-20":, "A"] = 99  # after it
    closes.loc[:"2023-09-20", "B"] = np.nan
    actions = [action("2024-01-10", "dividend", amount=0.5), action("2024-01-10", "split", ratio=2)]
    momentum = context_of(TWO, market=market_of(closes, actions)).numbers("momentum")
    assert momentum[0] == approx(2 * (1 + 0.5 / 5) * 6 / 10 - 1)
    assert np.isnan(momentum[1]), "a full history is required"


@pytest.mark.parametrize(
    ("kind", "terms", "ex_price"),
    [
        ("stock_dividend", {"ratio": 0.25}, 8),
        ("rights", {"ratio": 0.5, "price": 4}, 8),
        ("special_dividend", {"amount": 3}, 7),
        ("spin_off", {"ratio": 2, "price": 1.5, "other_id": "C"}, 7),
    ],
)
def test_an_action_is_not_a_return(kind, terms, ex_price):
    closes = flat()
    closes.loc["2024-03-01":, "A"] = ex_price
    closes.loc["2024-03-01":"2024-03-05", "A"] = np.nan
    market = market_of(closes, [action("2024-03-01", kind, **terms)])
    assert context_of(TWO, market=market).numbers("momentum") == approx([0, 0])


def test_volatility_is_of_wednesday_returns_and_needs_52_of_them():
    returns = np.random.default_rng(0).normal(0, 0.01, (1500, 3))
    closes = closes_of(returns, "ABC")
    closes.loc["2022-06-15", "A"] = np.nan  # a holiday: Tuesday stands in
    closes.loc[:"2023-08-29", "B"] = np.nan
    closes.loc[:"2023-08-30", "C"] = np.nan
    weekly = closes["A"].ffill()[pd.date_range("2019-09-04", "2024-08-28", freq="7D")].tolist()
    expected = statistics.pstdev(weekly[at + 1] / weekly[at] - 1 for at in range(len(weekly) - 1))
    context = context_of({"id": list("ABC")}, market=market_of(closes))
    assert context.numbers("volatility")[0] == approx(expected)
    assert np.isnan(context.numbers("volatility")).tolist() == [False, False, True]


def test_yield_is_a_years_regular_dividends_per_current_share():
    closes = flat()
    closes.loc["2024-02-01":, "A"] = 5
    actions = [
        action("2023-08-30", "dividend", amount=9),
        action("2023-11-01", "dividend", amount=0.4),
        action("2024-02-01", "split", ratio=2),
        action("2024-05-01", "dividend", amount=0.1, currency="GBP"),
        action("2024-06-03", "special_dividend", amount=1),
        action("2024-09-02", "dividend", amount=2),
    ]
    market = market_of(closes, actions, fx=rates("GBP", closes["B"] * 0.125))
    assert context_of(TWO, market=market).numbers("trailing_yield") == approx([0.325 / 5, 0])


def test_size_is_the_companys_full_cap_at_the_cut_offs_prices_and_rates():
    closes = flat(ids="ABC")
    closes.loc[:"2024-08-30", "A"] = 16  # 8 after the split
    pound = pd.Series(np.where(closes.index < "2024-09-01", 1.2, 1.5), closes.index)
    market = market_of(closes, [action("2024-09-02", "split", ratio=2)], fx=rates("GBP", pound))
    table = TWO | {"id": list("ABC"), "company": list("XXY"), "iwf": 0.5}
    context = context_of(table | {"currency": ["USD", "USD", "GBP"]}, market=market)
    assert context.numbers("full_market_cap") == approx([1800, 1800, 1200])


def test_a_suspended_china_a_share_follows_its_industry():
    closes = flat(ids="ABCD")
    closes.loc["2024-07-01":, ["A", "B", "C", "D"]] = [np.nan, 12, 15, 50]
    table = {
        "id": list("ABCD"),
        "price": [10, 12, 15, 50],
        "shares": [100, 300, 100, 100],
        "icb": ["5010", "5020", "5010", "1010"],
        "dividend_yield": 0.051,
    }
    context = context_of(table, "CNY", market=market_of(closes))
    assert context.numbers("suspended").tolist() == [1, 0, 0, 0]
    assert context.numbers("full_market_cap")[0] == approx(1000 * (3600 + 1500) / 4000)
    assert context.numbers("trailing_yield") == approx([0.04, 0.051, 0.051, 0.051])
    assert context_of(table, market=market_of(closes)).numbers("full_market_cap")[0] == 1000


def test_beta_is_against_the_underlying_in_the_index_currency():
    rng = np.random.default_rng(0)
    dollars = closes_of(rng.normal(0, 0.01, (700, 2)) + rng.normal(0, 0.01, (700, 1)), "AB")
    pound = closes_of(rng.normal(0, 0.01, (700, 1)), ["GBP"], 2)["GBP"]
    market = market_of(dollars.assign(B=dollars["B"] / pound), fx=rates("GBP", pound))
    table = TWO | {"currency": ["USD", "GBP"]}
    window = dollars["2022-08-30":"2024-08-30"]
    returns = window.assign(index=window @ [0.75, 0.25]).pct_change()
    expected = returns.cov()["index"] / returns["index"].var()
    weights = np.array([0.75, 0.25])
    assert betas(context_of(table, market=market), weights) == approx(expected[:2].tolist())
    with pytest.raises(Refusal, match="GBP to USD"):
        betas(context_of(table, market=market_of(dollars)), weights)


ACCOUNTS = pd.DataFrame(
    {
        "date": pd.to_datetime(["2021-12-31", "2022-12-31", "2023-12-31", "2024-06-30"]),
        "known_on": pd.to_datetime(["2022-03-01", "2023-03-01", "2024-03-01", "2024-09-02"]),
        "id": "A",
        "net_income": [1, 40, 90, 999],
        "sales": [1, 400, 700, 999],
        "operating_cash_flow": [1, 900, 120, 999],
        "total_assets": [1, 800, 1000, 999],
        "current_assets": [1, 300, 400, 999],
        "cash": [1, 50, 80, 999],
        "short_term_investments": [1, 10, 20, 999],
        "long_term_investments": [1, 30, 50, 999],
        "current_liabilities": [1, 200, 220, 999],
        "total_liabilities": [1, 500, 560, 999],
        "short_term_debt": [1, 40, 60, 999],
        "long_term_debt": [1, 200, 240, 999],
        "preferred_stock": [1, 0, 10, 999],
    }
)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("cash_flow_yield", 120 / 1000),
        ("earnings_yield", 90 / 1000),
        ("sales_yield", 700 / 1000),
        ("roa", 90 / 900),
        ("asset_turnover_change", 0.7 - 0.5),
        # Working capital 80 to 140, other operating assets 370 to 450, financial -200 to -240.
        ("accruals", (60 + 80 - 40) / 900),
        ("cash_flow_to_debt", 120 / 300),
    ],
)
def test_ratios_use_the_accounts_known_at_the_cut_off(name, expected):
    values = context_of(TWO, market=Market(fundamentals=ACCOUNTS)).numbers(name)
    assert values == approx([expected, np.nan], nan_ok=True)


def test_a_back_history_uses_what_was_announced_six_months_before():
    context = context_of(TWO, market=Market(fundamentals=ACCOUNTS), back_history=True)
    assert context.numbers("earnings_yield")[0] == approx(40 / 1000)
    assert context.numbers("cash_flow_to_debt")[0] == 1, "cash flow is above debt"


def test_a_company_without_debt_has_the_best_leverage():
    accounts = ACCOUNTS.assign(short_term_debt=0, long_term_debt=0, operating_cash_flow=-5)
    context = context_of(TWO, market=Market(fundamentals=accounts))
    assert context.numbers("cash_flow_to_debt")[0] == 1


def test_a_supplied_value_wins_and_blanks_are_computed():
    context = context_of(TWO | {"momentum": [0.3, None]}, market=market_of(flat()))
    assert context.numbers("momentum").tolist() == [0.3, 0]


def test_no_dividends_at_all_is_missing_data_rather_than_no_yield():
    with pytest.raises(MissingData, match="trailing_yield"):
        context_of(TWO, market=market_of(flat())).numbers("trailing_yield")


def test_blanks_under_another_methodologys_column_are_computed():
    market = market_of(
        flat(), [action("2024-05-01", "dividend", amount=0.4)], fundamentals=ACCOUNTS
    )
    given = {"dividend_yield": [None, 0.01], "earnings_to_price": [None, 0.02]}
    context = context_of(TWO | given, market=market)
    assert context.numbers("trailing_yield") == approx([0.04, 0.01])
    assert context.numbers("earnings_yield") == approx([0.09, 0.02])


def test_dividends_from_before_the_year_are_no_data_either():
    market = market_of(flat(), [action("2023-05-01", "dividend", amount=0.4)])
    with pytest.raises(MissingData, match="trailing_yield"):
        context_of(TWO, market=market).numbers("trailing_yield")


def test_a_companys_lines_share_its_accounts_in_their_own_currencies():
    market = Market(fundamentals=ACCOUNTS, fx=rates("GBP", flat()["A"] * 0.2))
    context = context_of(TWO | {"company": "X", "currency": ["USD", "GBP"]}, market=market)
    assert context.numbers("earnings_yield") == approx([90 / 3000] * 2)
    assert context.numbers("roa") == approx([0.1, 0.1])


def test_accounts_in_another_currency_are_converted_at_the_cut_off():
    accounts = ACCOUNTS.assign(currency="GBP")
    pound = flat()["A"].where(lambda rate: rate.index > "2024-08-30", 1.5)
    market = Market(fundamentals=accounts, fx=rates("GBP", pound))
    assert context_of(TWO, market=market).numbers("earnings_yield")[0] == approx(0.135)
    with pytest.raises(
        Refusal, match=r"accounts of A are in GBP.*no exchange rate from GBP to USD"
    ):
        context_of(TWO, market=Market(fundamentals=accounts)).numbers("earnings_yield")
