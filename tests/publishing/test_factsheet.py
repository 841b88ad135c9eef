import math
import statistics
from dataclasses import replace
from datetime import date
from itertools import pairwise

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexadmin.core import performance
from indexadmin.core.errors import Refusal
from indexadmin.publishing import factsheet
from tests.publishing.made_up import APPROVED, pages, record

LEVELS = pd.Series(
    {
        "2027-04-30": 100,
        "2029-04-30": 121,
        "2029-12-31": 110,
        "2030-03-29": 125,
        "2030-04-30": 133.1,
    }
)


def test_returns_by_period():
    table = performance.by_period(LEVELS).set_index("period")
    assert table["return"]["1 month"] == pytest.approx(133.1 / 125 - 1)
    assert table["return"]["Year to date"] == pytest.approx(0.21)
    assert table["return"]["1 year"] == pytest.approx(0.10)
    assert table["return"]["3 years"] == pytest.approx(0.10)
    assert table["drawdown"]["3 years"] == pytest.approx(110 / 121 - 1)
    assert table["annualised"]["Since start"]
    assert math.isnan(table["return"]["5 years"])


def test_a_month_runs_from_month_end_to_month_end():
    levels = pd.Series({"2030-01-28": 90, "2030-01-31": 100, "2030-02-28": 105})
    table = performance.by_period(levels).set_index("period")
    assert table["return"]["1 month"] == pytest.approx(0.05)
    assert table["return"]["Since start"] == pytest.approx(105 / 90 - 1)


@given(st.lists(st.floats(1, 1000), min_size=21, max_size=40))
def test_risk_agrees_with_plain_loops(closes):
    daily = [after / before - 1 for before, after in pairwise(closes)]
    falls = [after / before - 1 for at, before in enumerate(closes) for after in closes[at:]]
    levels = pd.Series(closes)
    assert performance.volatility(levels) == pytest.approx(statistics.stdev(daily) * 252**0.5)
    assert performance.maximum_drawdown(levels) == pytest.approx(min(falls))


def test_an_index_that_fell_to_zero_lost_everything():
    levels = pd.Series({"2027-01-04": 100, "2028-01-04": 0, "2030-01-04": 0})
    last = performance.by_period(levels).iloc[-1]
    assert (last["return"], last["drawdown"]) == (-1, -1)


def test_a_factsheet_is_one_page_however_much_it_says():
    holdings = record([f"N{n}" for n in range(50)]).constituents
    profile = factsheet.Profile(
        "Example", "EX", "USD", LEVELS, holdings, description="Rule. " * 600
    )
    (page,) = pages(factsheet.render(profile, APPROVED))
    for expected in ("30 April 2030", "3 years p.a.", "Alder ALDER 75.00%", "Largest 10 79.50%"):
        assert expected in page
    assert factsheet.file_name(profile, APPROVED) == "20300430_EX_factsheet.pdf"


def test_a_new_derived_index_has_no_returns_or_constituents():
    (page,) = pages(factsheet.render(factsheet.Profile("2x", "EX", "USD", LEVELS[:1]), APPROVED))
    assert "only one level" in page
    assert "onstituents" not in page


def test_an_index_with_no_levels_is_refused():
    with pytest.raises(Refusal, match="no levels"):
        factsheet.render(factsheet.Profile("New", "EX", "USD", LEVELS[:0]), APPROVED)


def test_calendar_years_are_whole_ones():
    closes = {"2027-06-30": 90, "2027-12-31": 100, "2028-12-29": 110, "2029-12-31": 99}
    assert performance.by_year(pd.Series(closes)).to_dict() == pytest.approx(
        {2028: 0.1, 2029: -0.1}
    )
    assert list(performance.by_year(pd.Series(closes | {"2030-12-30": 1})).index) == [2028, 2029]


def test_back_tested_history_is_marked_and_a_benchmark_stands_beside_the_series():
    profile = factsheet.Profile(
        "Example",
        "EX",
        "USD",
        LEVELS,
        basis="Price return",
        other_series={"Total return": LEVELS * [1, 1, 1, 1, 1.1]},
        benchmark=pd.Series(50.0, LEVELS.index, name="Market"),
        launched=date(2029, 12, 31),
    )
    (page,) = pages(factsheet.render(profile, APPROVED))
    assert "launched on 31 December 2029" in page and "Back-tested" in page
    assert "Total return 17.13%" in page and "Market 0.00%" in page
    live = replace(profile, launched=date(2027, 4, 30))
    assert "ack-tested" not in pages(factsheet.render(live, APPROVED))[0]
    with pytest.raises(Refusal, match="Market has no level for 30 April 2030"):
        factsheet.render(replace(profile, benchmark=profile.benchmark[:3]), APPROVED)
