"""Finding what is no longer current: a past level, or a security by its old ticker."""

from datetime import date

import pytest

from indexadmin.core.actions import from_row
from indexadmin.gui.widgets.picker import SecurityFinder, known_securities
from tests.gui.driving import click, dialog, visit
from tests.workflow.actions.calculated import approved, calculated


@pytest.fixture
def people(tidy, tmp_path):
    made = calculated(tmp_path / "test.db")
    yield made
    made.close()


@pytest.fixture
def workspace(people):
    return people.ann


def test_a_level_is_reproduced_on_the_audit_page(window):
    page = visit(window, "audit")
    page.tabs.setCurrentWidget(page.reviews)
    click(page, "Reproduce a level…")
    asking = dialog(page)
    asking.day.set(date(2024, 3, 16))
    click(asking, "Reproduce")
    assert "no published level on 16 March" in asking.error.text
    asking.day.set(date(2024, 3, 18))
    click(asking, "Reproduce")
    assert "18 March 2024: the same as on record" in page.reviews.result.verdict.text


def test_renamed_and_spun_off_securities_are_found(people):
    terms = (
        {"ex_date": date(2024, 3, 18), "id": "E", "type": "ticker_change", "value": "OLD"},
        {"ex_date": date(2024, 3, 19), "id": "E", "type": "ticker_change", "value": "NEW"},
        {"ex_date": date(2024, 3, 20), "id": "A", "type": "spin_off", "other_id": "K", "ratio": 1},
    )
    approved(people, *map(from_row, terms))
    finder = SecurityFinder(known_securities(people.ann))
    assert [finder.exactly(name) for name in ("old", "new", "k")] == [["E"], ["E"], ["K"]]
