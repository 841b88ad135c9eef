from datetime import date

import pytest

from indexadmin.core.arrays import as_days
from indexadmin.core.calendars import closed_on, exchange_calendar
from indexadmin.core.errors import Refusal


def test_a_year_beyond_the_announced_ones_is_estimated_and_provisional():
    shanghai = exchange_calendar("XSHG")
    assert not shanghai.is_open(date(2040, 10, 1))  # National Day
    assert shanghai.is_open(date(2040, 11, 1))
    assert 2040 in shanghai.estimated and 2040 in shanghai.provisional
    assert 2025 not in shanghai.provisional


def test_an_estimated_year_has_no_saturday_sessions():
    assert not exchange_calendar("XBOM").is_open(date(2030, 6, 8))


def test_moving_festivals_are_added_to_a_year_that_lacks_them():
    jakarta = exchange_calendar("XIDX")
    assert not jakarta.is_open(date(2035, 3, 23))  # Good Friday
    assert sum(day.year == 2035 for day in jakarta.holidays) >= 10
    assert 2035 in jakarta.provisional and 2035 not in jakarta.estimated


def test_election_days_are_closures_but_not_estimates():
    johannesburg = exchange_calendar("XJSE")
    assert not johannesburg.is_open(date(2021, 11, 1))
    assert 2021 not in johannesburg.provisional


def test_several_markets_are_closed_only_when_all_are():
    either = exchange_calendar("XNYS or XLON")
    assert either.is_open(date(2024, 7, 4)) and either.is_open(date(2024, 8, 26))
    assert not either.is_open(date(2024, 5, 27)) and not either.is_open(date(2024, 12, 25))


@pytest.mark.parametrize(
    ("mic", "closed"),
    [
        ("XNGS", [True, False]),
        ("XSHE", [False, True]),
        ("XNSE", [False, True]),
        ("XNAI", [False] * 2),
    ],
)
def test_any_exchange_can_be_asked_for_its_holidays(mic, closed):
    days = as_days([date(2024, 7, 4), date(2024, 10, 2)])
    assert closed_on(exchange_calendar, mic, days).tolist() == closed


def test_an_index_needs_a_calendar_that_is_known():
    with pytest.raises(Refusal, match="Unknown calendar 'XNAI'"):
        exchange_calendar("XNYS or XNAI")
