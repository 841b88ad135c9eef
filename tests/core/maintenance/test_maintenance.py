from datetime import date

import numpy as np
import pytest
from pydantic import ValidationError

from indexadmin.core.calendars import Calendar
from indexadmin.core.maintenance.checks import CapCheck
from indexadmin.core.maintenance.size_ranges import size_check
from indexadmin.core.market import Market
from indexadmin.core.prices import Prices
from indexadmin.core.schedule import ReviewDates
from indexadmin.workflow.catalogue import shipped
from tests.core.reviewing import DAY, context, sized

CALENDAR = Calendar("test", frozenset({date(2024, 3, 29), date(2024, 6, 19)}))
DAYS = CALENDAR.days(date(2024, 3, 1), date(2024, 6, 30))


def raised(index, heavy, days=DAYS, day=None, **options):
    """The reviews raised when every close has these heaviest weights."""
    row = [*heavy, *[(1 - sum(heavy)) / 40] * 40]
    maintenance = shipped()[index].on(day).maintenance
    return maintenance.triggers(days, np.tile(row, (len(days), 1)), CALENDAR, **options)


def dates(triggers):
    return [(str(each.dates.reference), str(each.dates.effective)) for each in triggers]


@pytest.mark.parametrize("heavy", [[0.241], [0.2, 0.2, 0.101]])
def test_select_sector_is_checked_at_quarter_ends(heavy):
    found = raised("select-sector-energy", heavy)
    assert dates(found) == [("2024-03-27", "2024-03-28"), ("2024-06-27", "2024-06-28")]
    assert not found[0].dates.reconstitution


def test_weights_at_a_limit_raise_nothing():
    assert raised("select-sector-energy", [0.24, 0.2, 0.06, 0.048]) == []
    assert raised("select-sector-25-20-energy", [0.25, 0.2, 0.2]) == []


def test_the_quarter_end_check_was_once_a_day_earlier():
    found = raised("select-sector-energy", [0.3], day=date(2020, 6, 30))
    assert dates(found)[1] == ("2024-06-26", "2024-06-27")


def test_15_40_is_checked_in_june_and_december():
    (found,) = raised("select-sector-15-40-energy", [0.081] * 5)
    assert found.reason == (
        "The close of 27 June 2024 left the 5 heaviest together at 40.50%, above 40%."
    )


def test_35_20_is_checked_in_the_months_between_reviews():
    found = raised(
        "sp-500-35-20-energy", [0.21, 0.3], names=np.array(["B", "A", *"x" * 40], object)
    )
    assert dates(found) == [("2024-04-12", "2024-04-19"), ("2024-05-10", "2024-05-17")]
    assert "B at 21.00%, above 20%" in found[0].reason


def test_a_daily_check_rests_on_the_day_that_its_review_takes_effect():
    week = CALENDAR.days(date(2024, 6, 18), date(2024, 6, 24))
    found = raised("select-sector-25-20-energy", [0.26], week)
    assert dates(found) == [("2024-06-18", "2024-06-20"), ("2024-06-21", "2024-06-24")]


def test_announced_weights_are_checked_before_they_apply():
    found = raised("select-sector-25-20-energy", [0.26], basis="pro_forma")
    assert [each.dates for each in found] == [
        ReviewDates(date(2024, 3, 15), date(2024, 3, 13), False),
        ReviewDates(date(2024, 6, 21), date(2024, 6, 18), False),
    ]


def test_a_total_needs_to_say_whose():
    with pytest.raises(ValidationError, match="'total' goes with"):
        CapCheck(total=0.5)


def test_notice_is_counted_in_business_days():
    maintenance = shipped()["sp-500"].on().maintenance
    assert maintenance.short_notice(date(2024, 6, 17), DAY, CALENDAR) is None
    assert "2 business days" in maintenance.short_notice(date(2024, 6, 18), DAY, CALENDAR)


def test_size_minimums_are_compared_with_the_markets_percentiles():
    # Running totals are 80%, 88%, 94%, 99% and 100% of 250bn.
    caps = {"A1": 100e9, "A2": 100e9, "B": 20e9, "C": 15e9, "D": 12.5e9, "E": 2.5e9, "OUT": 9e12}
    market = context(sized(caps, company=["A", "A", "B", "C", "D", "E", "OUT"]))
    inside = market.universe.ids != "OUT"
    checks = [size_check(shipped()[f"sp-{n}"].on(), market, inside) for n in (500, 400, 600)]
    assert [check.implied for check in checks] == [20e9, 15e9, 12.5e9]
    assert checks[0].describe() == (
        "On the latest caps, 85% of the market is reached at US$20.00bn, 11.1% above the minimum "
        "of US$18.00bn: consider new ranges."
    )
    assert size_check(shipped()["sp-100"].on(), market, inside) is None


def test_the_size_check_averages_three_months_of_prices():
    days = np.array(["2024-03-21", "2024-03-22", "2024-06-21"], "datetime64[D]")
    prices = Prices(days, np.array(["A"], object), np.array([[9.0], [0.8], [1.0]]))
    market = context(sized({"A": 21e9}), market=Market(prices), reference=DAY)
    check = size_check(shipped()["sp-500"].on(), market, np.array([True]))
    assert check.implied == pytest.approx(18.9e9)
    assert check.averaged and not check.needs_update
