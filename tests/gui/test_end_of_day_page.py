"""`top-3` is worth 850 on 15 March, over a divisor of 8.5: 10 index shares each of A, B and C."""

import pytest
from pytest import approx

from indexadmin.core.simulation.tolerances import RECOMMENDED
from tests.committee import USERS
from tests.gui.driving import (
    cells,
    click,
    click_row,
    command,
    dialog,
    fill,
    give_reason,
    settle,
    sign_in,
    visit,
)
from tests.workflow.levels.desk import WEEK, EndOfDay, action, march


@pytest.fixture
def eod(tidy, committee):
    made = EndOfDay(committee)
    made.calculate()
    return made


@pytest.fixture
def workspace(eod):
    return eod.ann


def from_more(page, text):
    next(each for each in page.more.actions() if each.text() == text).trigger()
    settle(page)
    return dialog(page.window())


def test_a_clean_day_is_shown_beside_its_parent_and_released_by_an_analyst(window, eod):
    eod.derive("twice", method="leveraged", underlying="top-3", factor=2)
    eod.calculate()
    eod.closes({18: WEEK[18]})
    sign_in(window, USERS[1])
    command(window, "Calculate to date")
    page = window.view.page
    assert page.verdict.text == "No exceptions. 2 indices have days ready to release."
    assert cells(page.levels, "change") == ["4.71%", "9.41%"]
    assert cells(page.levels, "parent_change") == ["", "4.71%"]
    click(page, "Release")
    assert eod.published() == [100]
    dialog(window).reject()
    sign_in(window, USERS[0])
    click(page, "Release")
    assert page.verdict.text == "Every day is released." and not page.release.isEnabled()
    assert eod.published() == approx([100, 890 / 8.5])


def test_each_exception_is_corrected_explained_or_confirmed_from_its_row(window, eod):
    eod.closes({18: (4400, 15, 21, 10, 5)})
    today = visit(window, "today")
    click_row(today.table, cells(today.table, "title").index("Choose the end-of-day tolerances"))
    click(today, "Choose tolerances…")
    click(dialog(window), "Save")
    assert eod.ann.settings.get().tolerances == RECOMMENDED
    page = window.view.page
    found = page.exceptions
    assert cells(found.table, "id") == ["A", "B", "C"] and not page.release.isEnabled()

    click(found, "Correct the close…")
    fill(dialog(window).value, "41")
    dialog(window).reason.setPlainText("It was in cents.")
    click(dialog(window), "Correct")
    assert cells(found.table, "effect_bp") == ["-1,764.71", "705.88"]

    click(found, "Enter an action…")
    assert dialog(window).ex_date.day == march(18) and "B" in dialog(window).security.text()
    dialog(window).reject()
    eod.ann.actions.propose([action(18, "B", "split", ratio=2)])
    click_row(found.table, 1)
    click(found, "Confirm…")
    give_reason(window, "A takeover bid.")
    assert "2 proposals must be decided" in page.verdict.text

    sign_in(window, USERS[1])
    click(page, "Read and decide")
    click(dialog(window), "Approve all 2")
    sign_in(window, USERS[0])
    assert found.isHidden()
    click(page, "Release")
    assert eod.published() == approx([100, (410 + 300 + 210) / 8.5])


def test_what_stops_an_index_is_listed_with_its_remedy(window, eod):
    eod.closes(WEEK)
    eod.approve(action(19, "A", "dividend", amount=2))
    page = visit(window, "end_of_day")
    assert page.verdict.text.startswith("1 index is stopped.")
    click(page, "See the checks")
    assert (cells(page.checks.table, "stops"), cells(page.checks.table, "id")) == (["✕ Yes"], ["A"])
    click(page, "Release")
    assert eod.levels.calculated_to("top-3") == march(18)


def test_cancelling_releases_nothing(window, eod, monkeypatch):
    eod.closes(WEEK)
    page, calculate = visit(window, "end_of_day"), eod.levels.calculate

    def cancelled_before_saving(until, progress):
        def report(fraction, doing):
            if fraction == 1:
                page.runner.cancel()
            progress(fraction, doing)

        return calculate(until, report)

    monkeypatch.setattr(eod.levels, "calculate", cancelled_before_saving)
    click(page, "Release")
    assert eod.published() == [100] and page.release.isEnabled()


def test_days_are_retracted_and_their_files_reissued(window, eod, chosen, tmp_path):
    eod.closes(WEEK)
    page = visit(window, "end_of_day")
    asking = from_more(page, "Release up to a day…")
    asking.day.set(march(19))
    click(asking, "Release")
    eod.levels.files.daily(folder=tmp_path / "first", kinds=["levels"], formats=["csv"])
    asking = from_more(page, "Retract days…")
    asking.reason.setPlainText("A test file.")
    click(asking, "Propose")
    sign_in(window, USERS[1])
    click(page.restatements, "Approve…")
    click(dialog(window), "Approve")
    assert eod.levels.calculated_to("top-3") == march(18)
    sign_in(window, USERS[0])
    assert cells(page.exceptions.table, "check") == ["Retracted level"]
    eod.closes({19: (45,)}, "A")
    page = visit(window, "end_of_day", "restatement")
    click(page, "Release")
    chosen.append(tmp_path / "again")
    click(page.restatements, "Reissue the files…")
    assert [each.name for each in (tmp_path / "again").iterdir()] == ["20240319_top-3_levels.csv"]
