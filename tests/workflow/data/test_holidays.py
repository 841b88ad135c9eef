"""Provisional years: used at once, confirmed by staff, and replaced by a newer library."""

from dataclasses import replace
from datetime import UTC, date, datetime

import pytest

from indexadmin import Refusal
from indexadmin.core.calendars import Calendar
from indexadmin.store.tables.levels import Calculated
from indexadmin.workflow.adoption import store_calendars
from tests.committee import TOP_3, file

GUESS, ACTUAL, STORM = date(2025, 3, 21), date(2025, 3, 24), date(2025, 8, 4)
LATER = frozenset({2025, 2026})
OLD = Calendar("XTST", first=date(2020, 1, 1), last=date(2024, 12, 31))
ESTIMATED = replace(
    OLD.with_closures([GUESS], date(2026, 12, 31)), provisional=LATER, estimated=LATER
)
ANNOUNCED = OLD.with_closures([date(2024, 7, 1), ACTUAL], date(2027, 12, 31))


@pytest.fixture
def install(monkeypatch):
    def library(calendar):
        module = "indexadmin.workflow.known.calendars"
        monkeypatch.setattr(f"{module}.exchange_calendar", lambda name: calendar)
        monkeypatch.setattr(f"{module}.library_releases", lambda: str(calendar.last))

    return library


@pytest.fixture
def desk(committee, install):
    install(ESTIMATED)
    committee.add_index("other", TOP_3 | {"calendar": "XTST"})
    committee.now = datetime(2024, 12, 10, tzinfo=UTC)
    return committee.ann


def seen(desk):
    calendar = desk.at(desk.revision, afresh=True).market.calendar("XTST")
    return calendar.closures(2025), 2025 in calendar.provisional


def titles(desk):
    return [alert.title for alert in desk.alerts.all(thorough=False)]


def test_today_asks_for_next_years_estimates_until_they_are_confirmed(desk):
    assert "XTST holidays for 2025" in titles(desk)
    desk.data.confirm_holidays("XTST", 2025, "As the exchange announced.")
    assert seen(desk) == ([GUESS], False)
    assert "XTST holidays for 2025" not in titles(desk)
    with pytest.raises(Refusal, match="not provisional"):
        desk.data.confirm_holidays("XTST", 2025, "Again.")


def test_one_closure_leaves_the_year_provisional_and_a_full_list_replaces_it(desk):
    desk.data.add_holidays("XTST", [STORM], "A storm.")
    assert seen(desk) == ([GUESS, STORM], True)
    (load,) = desk.data.add_holidays("XTST", [ACTUAL], "Announced.", whole_year=True)
    assert seen(desk) == ([ACTUAL, STORM], False)
    desk.data.withdraw(load.id, "The wrong notice.")
    assert seen(desk) == ([GUESS, STORM], True)


def test_a_file_is_the_full_list_of_an_estimated_year(desk):
    desk.data.load("holidays", file(f"calendar,date\nXTST,{ACTUAL}\n"))
    assert seen(desk) == ([ACTUAL], False)


def test_a_newer_library_settles_provisional_years_and_no_others(desk, install):
    install(ANNOUNCED)
    assert seen(desk) == ([ACTUAL], False)
    calendar = desk.at(desk.revision, afresh=True).market.calendar("XTST")
    assert calendar.is_open(date(2024, 7, 1)) and calendar.last.year == 2027


def test_a_newer_library_changes_no_confirmed_year(desk, install):
    desk.data.confirm_holidays("XTST", 2025, "Checked.")
    install(ANNOUNCED)
    assert seen(desk) == ([GUESS], False)


def test_a_newer_library_changes_no_calculated_day_and_is_then_stored(desk, install):
    with desk.act("analyst", "Calculate") as entry:
        entry.add(Calculated("other", date(2025, 3, 20), GUESS))
    install(ANNOUNCED)
    with desk.act("analyst", "Calculate") as entry:
        store_calendars(entry, desk.known)
        entry.add(Calculated("other", GUESS, STORM))
    assert seen(desk) == ([GUESS, ACTUAL], False)


def test_a_calendar_that_ends_hides_no_other_indexs_review(committee, install):
    install(OLD)
    january = {"schedule": {"months": [1], "effective": "second friday"}}
    committee.add_index("ends", TOP_3 | january | {"name": "Ends", "calendar": "XTST"})
    committee.add_index("other", TOP_3 | january | {"name": "Other"})
    committee.now = datetime(2024, 12, 10, tzinfo=UTC)
    assert {"No review dates for Ends", "Due: Other"} <= set(titles(committee.ann))
