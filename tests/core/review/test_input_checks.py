"""A review says when the history or accounts behind its scores are incomplete."""

import numpy as np
import pandas as pd
import pytest

from tests.core.factors.made_up import closes_of, market_of, reviewed

IDS = list("ABCD")
TABLE = {"id": IDS, "price": 20.0, "shares": [1, 2, 3, 4.0], "country": "US"}
CLOSES = closes_of(np.random.default_rng(0).normal(0, 0.01, (1400, 4)), IDS)
EX_DATES = pd.date_range("2019-05-15", "2024-08-31", freq="3MS")


def dividends(first="2000", last="2030"):
    days = EX_DATES[(first <= EX_DATES) & (last >= EX_DATES)]
    return [{"ex_date": day, "id": "A", "type": "dividend", "amount": 0.1} for day in days]


def warned(factor, closes=CLOSES, actions=None, columns=None, **market):
    market = market_of(closes, dividends() if actions is None else actions, **market)
    tilt = {"method": "fixed_tilt", "strengths": {factor: 1}}
    return " ".join(reviewed(tilt, TABLE | (columns or {}), market=market).warnings)


@pytest.mark.parametrize("factor", ["momentum", "low_volatility", "dividend_yield"])
def test_a_complete_history_to_the_cut_off_gives_no_warning(factor):
    assert warned(factor, CLOSES[:"2024-08-30"]) == ""


@pytest.mark.parametrize(
    ("closes", "said"),
    [
        (CLOSES[:"2024-06-28"], "closes end on 28 June 2024, but are needed to 30 August 2024"),
        (CLOSES["2022-03-01":], "closes start on 1 March 2022, but are needed from 24 August 2019"),
        (CLOSES.drop(CLOSES["2023-02":"2023-03"].index), "between 31 January 2023 and 3 April"),
        (CLOSES.assign(C=CLOSES["C"][:"2024-03-01"]), "end early: C (1 March 2024)"),
        (CLOSES.drop(columns="D"), "no closes for D"),
    ],
)
def test_closes_that_do_not_cover_the_period(closes, said):
    found = warned("low_volatility", closes)
    assert said in found and "This affects the weekly volatility." in found


@pytest.mark.parametrize(
    ("actions", "said"),
    [
        ([], "No dividends are loaded from 4 September 2023 to 30 August 2024"),
        (dividends(first="2024-02"), "run only from 1 March 2024 to 1 June 2024"),
        (dividends(last="2024-01"), "run only from 1 June 2019 to 1 December 2023"),
    ],
)
def test_dividends_that_do_not_cover_the_period(actions, said):
    assert said in warned("momentum", actions=actions)


def test_a_jump_is_reported_until_its_action_is_entered():
    closes = CLOSES.copy()
    closes.loc["2024-04-30", "B"] = closes.loc["2024-05-01", "B"]
    closes.loc[:"2024-04-30", "B"] *= 2
    assert "no corporate action to explain it: B (-50% on 1 May 2024)" in warned("momentum", closes)
    split = {"ex_date": "2024-05-01", "id": "B", "type": "split", "ratio": 2}
    assert warned("momentum", closes, [*dividends(), split]) == ""


def test_accounts_that_are_years_old():
    ends = pd.to_datetime(["2023-12-31", "2023-12-31", "2022-12-31", "2019-12-31"])
    figures = dict.fromkeys(["net_income", "sales", "operating_cash_flow"], 5.0)
    accounts = pd.DataFrame({"date": ends, "id": IDS, **figures})
    found = warned("value", fundamentals=accounts)
    assert found.count("more than two years old for D (31 December 2019).") == 1


@pytest.mark.parametrize("column", ["momentum", "momentum_z"])
def test_data_that_the_universe_makes_unnecessary_is_not_checked(column):
    stale = CLOSES[:"2024-02-29"]
    assert warned("momentum", stale, columns={column: [1, 2, 3, 4]}) == ""
    assert "closes end on" in warned("momentum", stale, columns={column: [1, 2, 3, None]})
