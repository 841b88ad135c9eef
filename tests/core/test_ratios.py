from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from indexadmin.core.errors import Refusal
from indexadmin.core.ratios import month_end

DAY = date(2024, 5, 31)

# Market values: A 20 x 50 = 1,000; B 10 x 2 x 150 = 3,000.
HOLDINGS = pd.DataFrame(
    {
        "id": ["A", "B"],
        "price": [20, 10],
        "fx": [1, 2],
        "shares": [100, 200],
        "index_shares": [50, 150],
    }
)
FIGURES = {
    "eps": [2, 0.5],
    "average_shares": [90, 200],
    "eps_fy1": [2.5, 1],
    "eps_fy2": [3, 1.25],
    "shares_outstanding": [100, 160],
    "eps_ltm": [2.2, -0.1],
    "average_shares_ltm": [100, 200],
    "book_value": [1000, 800],
    "operating_cash_flow": [400, 200],
    "sales": [4000, 2000],
    "dividend_per_share": [0.4, 0.1],
    "indicated_dividend": [0.6, 0.2],
    "dilution_factor": [np.nan, 0.5],
}


def ratios(holdings=HOLDINGS, ids=("A", "B"), **figures):
    table = pd.DataFrame({"date": pd.Timestamp("2023-12-31"), "id": ids, **figures})
    return month_end(holdings, table, DAY)


def test_the_ten_index_ratios():
    found = ratios(**FIGURES).index
    assert dict(zip(found["ratio"], found["value"], strict=True)) == approx(
        {
            "pe_fy0": 4000 / (90 + 150),
            "pe_fy1": 4000 / (125 + 240),
            "pe_fy2": 4000 / (150 + 300),
            "pe_trailing": 4000 / (110 - 30),
            "price_to_book": 4000 / (500 + 1200),
            "price_to_cash_flow": 4000 / (200 + 300),
            "price_to_sales": 4000 / (2000 + 3000),
            "roe": 240 / 1700,
            "dividend_yield": (20 + 30) / 4000,
            "indicated_yield": (30 + 30) / 4000,
        }
    )
    assert list(found["coverage"]) == approx([1] * 10)


def test_the_five_constituent_ratios():
    found = ratios(**FIGURES).constituents.set_index("id").drop(columns="multiclass_factor")
    assert list(found.loc["A"]) == approx([0.25, 20 / 2.2, 2, 5, 0.5, 0.03])
    assert list(found.loc["B"]) == approx([0.75, -100, 2.5, 10, 1, 0.01])


def test_a_stock_without_a_figure_leaves_a_multiple_but_stays_in_a_yield():
    found = ratios(eps=[2, 1], book_value=[1000, np.nan], dividend_per_share=[0.4, np.nan])
    index = found.index.set_index("ratio")[["value", "coverage"]]
    assert list(index.loc["price_to_book"]) == approx([2, 0.25])
    assert list(index.loc["roe"]) == approx([0.2, 0.25])
    assert list(index.loc["dividend_yield"]) == approx([20 / 4000, 0.25])
    for absent in ("price_to_sales", "indicated_yield"):
        assert list(index.loc[absent]) == approx([np.nan, 0], nan_ok=True)


def test_share_classes_divide_their_companys_figures_whether_held_or_not():
    holdings = pd.DataFrame(
        {
            "id": ["X.A", "X.B", "X.C"],
            "company": "X",
            "price": [10, 4, 10],
            "fx": [1, 2, 1],
            "shares": [600, 300, 100],
            "index_shares": [600, 300, 0],
        }
    )
    found = ratios(holdings, ["X.A"], book_value=[5000], eps_fy1=[1], shares_outstanding=[1000])
    assert list(found.constituents["multiclass_factor"]) == approx([0.6, 0.3])
    assert list(found.constituents["price_to_book"]) == approx([2, 1.6])
    index = found.index.set_index("ratio")["value"]
    assert index["price_to_book"] == approx(8400 / 4500)
    assert index["pe_fy1"] == approx(8400 / 900)


def test_figures_released_after_the_month_end_are_not_used():
    found = ratios(sales=[4000, 2000], known_on=pd.to_datetime(["2024-05-31", "2024-06-03"]))
    assert found.index.set_index("ratio")["value"]["price_to_sales"] == approx(0.5)


def test_sheets_show_each_ratio_in_its_unit():
    index, constituents = ratios(**FIGURES).sheets()
    assert index.table["roe"][0] == approx(240 / 1700)
    assert [column.unit for column in constituents.columns[3:]] == ["number"] * 4 + ["percent"]


def test_a_constituent_without_a_rate_is_refused():
    with pytest.raises(Refusal, match="no market value for B"):
        ratios(HOLDINGS.assign(fx=[1, np.nan]), **FIGURES)
