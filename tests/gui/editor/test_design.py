import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from indexadmin.gui.editor.window import RuleEditor
from indexadmin.gui.widgets import choosers
from tests.committee import AS_OF, file
from tests.gui.driving import cells, click, dialog, fill, give_reason, settle, visit, words_in

PAYERS = """id,price,shares,gics,dividend_yield,eps
A,10,500,10,0.06,1
B,10,400,10,0.05,1
C,10,300,45,0.04,1
D,10,200,45,0.02,1
E,10,100,55,0.09,1
"""


@pytest.fixture
def workspace(tidy, committee):
    committee.ann.data.load("universe", file(PAYERS), as_of=AS_OF, universe="Payers")
    return committee.ann


@pytest.fixture
def page(window):
    return visit(window, "design")


def from_nothing(page):
    click(page, "New index…")
    dialog(page).blank.click()
    click(dialog(page), "Continue")
    return dialog(page, RuleEditor)


def tried(rules):
    rules.catch_up()
    settle(rules)
    table = rules.preview.table.model.sheet.table
    return dict(zip(table["id"], table["new_weight"].round(4), strict=True))


def test_a_dividend_index_is_built_saved_and_proposed_without_toml(page, workspace):
    rules = from_nothing(page)
    form = rules.sections.form
    fill(form.input("name").line, "Payers")
    click(rules, "Fields")
    click(rules, "Add to fields")
    (payout,) = form.input("fields").items
    fill(payout.name.line, "payout")
    QTest.keyClicks(box := payout.figure.box, "divi")
    QTest.keyClick(box.popup, Qt.Key.Key_Return)
    QTest.keyClicks(box, " * price / eps")
    tried(rules)
    assert payout.figure.preview.text().startswith("From 0.2 to 0.9, median 0.5. A 0.6")

    click(rules, "Eligibility")
    click(rules, "Require a formula to hold")
    fill(form.input("screens", 0, "rule").box, "payout < 80%")
    click(rules, "Require a minimum")
    fill(form.input("screens", 1, "min").line, "3")
    fill(form.input("screens", 1, "field").line, "Dividend yield")
    assert form.document["screens"][1] == {"field": "dividend_yield", "min": 0.03}

    click(rules, "Weighting")
    click(rules, "Cap each sector at")
    fill(form.input("weighting", "caps", 0, "groups", 0, "limit").line, "54")
    assert tried(rules) == {"A": 0.3, "B": 0.24, "C": 0.46}

    for _ in range(2):
        click(rules, "Save draft")
    click(rules, "Close")
    assert cells(page.table, "title") == ["Payers"]
    assert "54% for each GICS sector" in words_in(page)
    click(page, "Send for approval…")
    give_reason(page, "Launch.")
    assert workspace.rulebooks.saved_drafts()["payers"].status == "Proposed"
    assert not page.propose.isEnabled()


def test_the_gallery_says_what_is_not_loaded_and_a_schedule_shows_its_dates(page):
    click(page, "New index…")
    assert "Not loaded yet: esg_score." in words_in(dialog(page))
    click(dialog(page), "Continue")
    rules = dialog(page, RuleEditor)
    click(rules, "Schedule")
    fill(rules.sections.form.input("schedule", "effective").line, "2nd Tue")
    rules.catch_up()
    settle(rules)
    assert rules.sections.dates.text().startswith("Tue 11 June 2024, on data of 31 May 2024")


def test_a_file_is_opened_and_its_draft_duplicated_and_discarded(page, tmp_path, monkeypatch):
    (path := tmp_path / "ours.toml").write_text('extends = "sp-500-3-capped"\nname = "Ours"')
    monkeypatch.setattr(choosers, "open_file", lambda *_: path)
    click(page, "Open a rulebook file…")
    rules = dialog(page, RuleEditor)
    click(rules, "Save draft")
    click(rules, "Close")
    click(page, "Duplicate")
    assert (page.table.key, cells(page.table, "title")) == (
        "copy-of-ours",
        ["Copy of Ours", "Ours"],
    )
    click(page, "Discard…")
    click(dialog(page), "Discard")
    assert cells(page.table, "title") == ["Ours"]
