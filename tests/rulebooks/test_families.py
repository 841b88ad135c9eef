"""Every S&P U.S., Asia 50 and Aerospace rulebook, reviewed on a generated market."""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from indexadmin.core.calendars import WEEKDAYS
from indexadmin.core.fx import ExchangeRates
from indexadmin.core.market import Market
from indexadmin.core.review.context import Context
from indexadmin.core.review.outcome import review
from indexadmin.core.review.why import why
from indexadmin.core.universe import Universe
from indexadmin.workflow.catalogue import shipped
from tests.core.reviewing import DAY

SLACK = 1e-9
SECTORS = {
    "energy": "10",
    "materials": "15",
    "industrials": "20",
    "consumer-discretionary": "25",
    "consumer-staples": "30",
    "health-care": "35",
    "financials": "40",
    "technology": "45",
    "communication-services": "50",
    "utilities": "55",
    "real-estate": "60",
}
INDICES = [
    index
    for index, rulebook in shipped().items()
    if re.match(r"S&P (U\.S\.|Asia 50)|.*Aerospace", rulebook.document.get("methodology", ""))
    and "derived" not in rulebook.document
]


@cache
def securities():
    random, count = np.random.default_rng(5), 4000
    company = np.arange(count) - (np.arange(count) % 40 == 39)
    codes = [f"{code}101010" for code in SECTORS.values()] + ["20301010", "40101015"]
    odds = np.array([0.5, 1, 1, 1, 1, 1, 1, 1.5, 1, 0.5, 1, 0.3, 0.7])
    asian = company % 10 == 0
    shares = np.round(random.lognormal(np.log(6e7), 1.9, count))
    return pd.DataFrame(
        {
            "id": [f"S{at:04}" for at in range(count)],
            "company": [f"C{at:04}" for at in company],
            "country": np.where(asian, "HK", "US"),
            "exchange": np.where(asian, "XHKG", "XNYS"),
            "currency": "USD",
            "security_type": "common",
            "gics": random.choice(codes, count, p=odds / odds.sum())[company],
            "price": 50.0,
            "shares": shares,
            "iwf": random.uniform(0.5, 1, count).round(2),
            "files_domestic_reports": True,
            "annual_value_traded": shares * random.uniform(30, 200, count),
            "annual_volume": shares,
            "min_monthly_volume": 1e6,
            "earnings_last_quarter": random.normal(2, 1, count),
            "earnings_last_year": 1.0,
            "listed_on": "2010-01-04",
            "adtv_1m": shares / 5,
            "rbics": random.choice(["4010101510", "4010101010", "99"], count, p=[0.03, 0.01, 0.96]),
            "theme_score": random.integers(1, 101, count),
            "roe": random.normal(size=count),
            "operating_margin": random.normal(size=count),
        }
    )


@cache
def setting():
    rates = {"date": DAY, "base": "USD", "quote": ["JPY", "KRW", "EUR"], "rate": [150, 1400, 0.9]}
    return Universe(securities()), Market(fx=ExchangeRates(pd.DataFrame(rates)))


@cache
def reviewed(index):
    rules, (universe, market) = shipped()[index].on(), setting()
    needed = () if rules.maintenance.siblings else rules.indices_read()
    members = {other: reviewed(other).constituents for other in needed}
    return review(
        rules, Context(universe, rules.currency, DAY, DAY, members=members, market=market)
    )


def held(index):
    return securities().assign(weight=reviewed(index).weights).query("weight > 0")


def large(weights, threshold):
    return weights[weights > threshold + SLACK].sum()


def capped_sector(weights):
    """Each relaxation adds 2.5, 0.5 and 5 points to the three limits."""
    steps = sum(len(weights) <= most for most in (14, 11, 10, 8, 7, 6, 5, 4))
    assert weights[0] <= 0.225 + 0.025 * steps + SLACK
    return large(weights, 0.045 + 0.005 * steps), 0.45 + 0.05 * steps


# By id: the most for the largest company, for the second, and a further figure with its limit.
LIMITS = {
    "select-sector-20-": (0.19, 0.19, None),
    "select-sector-25-20-": (0.23, 0.19, lambda w: (large(w, 0.048), 0.50)),
    "select-sector-15-60-|.*consumer-select": (0.14, 0.14, lambda w: (w[:5].sum(), 0.55)),
    "select-sector-15-40-": (0.14, 0.14, lambda w: (w[:5].sum(), 0.35)),
    "select-sector-": (0.24, 0.24, lambda w: (large(w, 0.048), 0.50)),
    "sp-500-35-20-": (0.33, 0.19, None),
    "sp-[46]00-capped-": (0.425, 0.425, capped_sector),
    "sp-900-banks": (0.07, 0.07, lambda w: (w[5], 0.04)),
    "sp-500-3-capped": (0.03, 0.03, None),
    "sp-500-top-10-25": (0.25, 0.25, None),
    "factset": (0.05, 0.05, None),
}


@pytest.mark.parametrize("index", INDICES)
def test_a_shipped_rulebook_keeps_its_limits(index):
    shipped()[index].validate()
    outcome, lines = reviewed(index), held(index)
    weights = np.sort(lines.groupby("company")["weight"].sum())[::-1]
    assert outcome.breaches == []
    assert weights.sum() == pytest.approx(1, abs=1e-12)
    if limits := next((row for name, row in LIMITS.items() if re.match(name, index)), None):
        first, second, further = limits
        figure, most = further(weights) if further else (0, 0)
        assert weights[0] <= first + SLACK and weights[1] <= second + SLACK
        assert figure <= most + SLACK
    elif "equal-weight" in index:
        assert weights == pytest.approx(1 / len(weights))
    else:
        caps = lines["shares"] * lines["iwf"]
        assert list(lines["weight"]) == pytest.approx(list(caps / caps.sum()))
    titles = [screen.title for screen in outcome.rules.screens]
    assert len(set(titles)) == len(titles)
    sentences = [line for lines in outcome.rules.in_words().values() for line in lines]
    assert not any("{" in line for line in [outcome.rules.name, *sentences])
    assert why(outcome, int(outcome.weights.argmax())).verdict.startswith("In at")


@pytest.mark.parametrize(
    ("index", "companies"),
    [
        ("sp-500", 500),
        ("sp-400", 400),
        ("sp-600", 600),
        ("sp-1500", 1500),
        ("sp-900", 900),
        ("sp-1000", 1000),
        ("sp-100", 100),
        ("sp-500-top-50", 50),
        ("sp-500-top-10", 10),
        ("sp-500-consumer-select-15-60", 50),
        ("sp-asia-50", 50),
        ("sp-asia-50-krw", 50),
    ],
)
def test_company_counts(index, companies):
    assert held(index)["company"].nunique() == companies


@pytest.mark.parametrize(("slug", "code"), SECTORS.items())
def test_a_sector_and_its_complement_make_up_the_500(slug, code):
    parent = held("sp-500")
    inside = set(parent["id"][parent["gics"].str.startswith(code)])
    for family in ("sp-500", "select-sector", "select-sector-25-20", "sp-500-equal-weight"):
        assert reviewed(f"{family}-{slug}").constituents == inside
    assert reviewed(f"sp-500-ex-{slug}").constituents == set(parent["id"]) - inside
    plus = reviewed(f"select-sector-15-40-{slug}").constituents
    assert len(plus) >= 25 and inside <= plus <= inside | reviewed("sp-400").constituents


def test_completion_is_the_rest_of_the_market():
    market = held("sp-total-market")
    rest = market[~market["company"].isin(held("sp-500")["company"])]
    assert reviewed("sp-completion").constituents == set(rest["id"])


def test_aerospace_holds_defense_at_half():
    lines = held("factset-global-aerospace")
    assert lines["weight"][lines["rbics"] == "4010101510"].sum() == pytest.approx(0.5)
    assert lines["company"].is_unique


@pytest.mark.parametrize(
    ("index", "year", "expected"),
    [
        ("factset-global-aerospace", 2025, ["02-28 02-14", "08-22 08-08"]),
        ("sp-total-market", 2024, ["03-15 02-09", "06-21 05-17", "09-20 08-16", "12-20 11-15"]),
        ("sp-asia-50", 2020, ["03-20 02-28", "06-19 05-29", "09-18 08-21", "12-18 11-30"]),
        ("sp-500-top-10", 2025, ["06-20 05-30"]),
    ],
)
def test_review_dates(index, year, expected):
    reviews = shipped()[index].reviews(year, lambda name: WEEKDAYS)
    assert [f"{each.effective:%m-%d} {each.reference:%m-%d}" for each in reviews] == expected


def test_the_manual_lists_every_index():
    manual = (Path(__file__).parents[2] / "docs" / "indices.md").read_text("utf-8")
    listed = re.findall(r"`([\w-]+)`", manual)
    listed += [name.replace("SECTOR", slug) for name in listed for slug in SECTORS]
    assert set(INDICES) <= set(listed)
