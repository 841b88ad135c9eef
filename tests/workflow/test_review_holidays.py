"""Rules that wait for their constituents' exchanges, and that read nothing after Selection Day."""

from datetime import date

import pandas as pd
import pytest

import indexadmin
from tests.committee import TOP_3, file

# Good Friday and Easter Monday close London; Tokyo is open on both.
SCHEDULE = {"months": [3], "effective": "last friday", "reference": "second friday"}
WAITING = SCHEDULE | {"constituent_holidays": True, "universe_as_of": "reference"}
GOOD_FRIDAY, TUESDAY = date(2024, 3, 29), date(2024, 4, 2)


def universe(in_london, shares=(4, 3, 2, 1)):
    exchanges = ["XLON" if each in in_london else "XTKS" for each in "ABCD"]
    table = {"id": list("ABCD"), "price": 10, "shares": shares, "exchange": exchanges}
    return pd.DataFrame(table).to_csv(index=False)


@pytest.fixture
def ann(committee):
    committee.add_index("waits", TOP_3 | {"name": "Waits", "schedule": WAITING})
    return committee.ann


@pytest.mark.parametrize(
    ("in_london", "current", "effective"),
    [("C", "", TUESDAY), ("D", "ABD", TUESDAY), ("D", "ABC", GOOD_FRIDAY)],
)
def test_a_review_waits_for_old_and_new_constituents_only(ann, in_london, current, effective):
    ann.data.load("universe", file(universe(in_london)), as_of=date(2024, 3, 8))
    if current:
        members = file("\n".join(["id", *current]))
        ann.data.load("members", members, as_of=date(2024, 3, 8), members_of="waits")
    draft = ann.reviews.open("waits").draft
    assert (draft.effective, draft.reference) == (effective, date(2024, 3, 8))
    assert ann.reviews.upcoming("waits")[0].effective.year == 2025
    assert "waits" not in [alert.key for alert in ann.alerts.all(thorough=False)]


def test_a_holiday_that_matters_only_later_is_warned_of(ann):
    ann.data.load("universe", file(universe("D")), as_of=date(2024, 3, 8))
    review = ann.reviews.open("waits").id
    ann.reviews.force_in(review, "D", "Wanted.")
    said = " ".join(ann.reviews.record(review).warnings)
    assert "holiday on XLON" in said and "Move the review to 2 April 2024" in said


def test_a_universe_dated_after_the_reference_date_is_not_read(ann):
    ann.data.load("universe", file(universe("")), as_of=date(2024, 3, 8))
    ann.data.load(
        "prices", file("date,id,close\n" + "".join(f"2024-03-08,{e},10\n" for e in "ABCD"))
    )
    ann.data.load("universe", file(universe("", (4, 3, 2, 9))), as_of=date(2024, 3, 20))
    table = ann.reviews.table(ann.reviews.open("waits").id)
    assert table["id"].tolist() == list("ABC")


def test_a_backtest_waits_as_well(tmp_path):
    days = pd.bdate_range("2024-03-01", "2024-04-05", name="date")
    closes = pd.DataFrame(10.0, days, list("ABCD"))
    closes.loc["2024-03-04":, "D"], closes.loc["2024-04-01":, "C"] = 25, 20
    closes.to_csv(tmp_path / "prices.csv")
    (tmp_path / "universe.csv").write_text(universe("D"))
    (tmp_path / "index.toml").write_text(
        'name = "Waits"\ncurrency = "USD"\nbase = { date = 2024-03-01, value = 90 }\n'
        'selection = { method = "top", count = 3 }\n[schedule]\nmonths = [3]\n'
        'effective = "last friday"\nreference = "second friday"\nconstituent_holidays = true\n'
    )
    # D replaces C, but not before C has doubled on Easter Monday.
    assert indexadmin.backtest(tmp_path / "index.toml", tmp_path)["price_return"].iloc[-1] == 110
