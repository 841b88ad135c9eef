from datetime import date

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from indexadmin.core.library import Library
from indexadmin.gui import editor
from indexadmin.gui.editor.window import RuleEditor
from indexadmin.workflow import catalogue
from tests.committee import TOP_3, file
from tests.gui.driving import cells, click, click_row, dialog, fill, give_reason, settle, words_in

SERIES = "date,name,value\n2024-03-04,P,100\n2024-03-05,P,110\n2024-03-06,P,99\n"


@pytest.fixture
def workspace(tidy, committee):
    return committee.ann


@pytest.fixture
def page(window):
    return window.view.page


def amending(page, index="top-3"):
    editor.amend(page, index)
    settle(page)
    return dialog(page, RuleEditor)


def starting(page, based_on=None):
    editor.new_index(page, based_on)
    settle(page)
    return dialog(page)


def type_in(rules, text, *path):
    fill(rules.sections.form.input(*path).line, text)
    rules.catch_up()
    settle(rules)


def approve_all(committee):
    committee.max.proposals.approve(*(each.id for each in committee.max.proposals.pending()))


def test_an_amendment_from_first_key_to_approval(page, committee, qtbot):
    rules = amending(page)
    click(rules, "Selection")
    fill(rules.sections.form.input("selection", "count").line, "2")
    qtbot.waitUntil(lambda: rules.preview.figures.figures[0][1:3] == ("2", "Now: 3"))
    assert "New: " in words_in(rules)
    assert rules.preview.toml.toPlainText() == "[selection]\ncount = 2\n"
    rules.preview.tabs.setCurrentIndex(1)
    assert cells(rules.preview.table, "id") == ["C", "A", "B"]
    click_row(rules.preview.table, 0)
    assert "outside the top 2" in rules.preview.why.text()
    rules.effective.set(date(2024, 4, 1))
    click(rules, "Send for approval…")
    click(dialog(rules), "Send for approval")
    assert "needs a reason" in dialog(rules).error.text
    give_reason(rules, "Narrower.")
    assert dialog(page) is None
    approve_all(committee)
    assert committee.ann.rulebooks.get("top-3").amendments == [
        {"effective": date(2024, 4, 1), "note": "Narrower.", "selection": {"count": 2}}
    ]


def test_undo_and_redo_by_button_and_from_inside_a_field(page, qtbot):
    rules = amending(page)
    type_in(rules, "2", "selection", "count")
    type_in(rules, "4", "decimals")
    click(rules, "Undo")
    assert rules.sections.form.input("decimals").line.text() == ""
    rules.activateWindow()
    qtbot.waitUntil(rules.isActiveWindow)
    (line := rules.sections.form.input("name").line).setFocus()
    QTest.keyClick(line, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert rules.draft.document == TOP_3
    assert rules.sections.buttons["Selection"].isChecked()
    click(rules, "Redo")
    assert rules.sections.form.document["selection"]["count"] == 2


def test_a_fault_is_shown_and_cannot_be_sent(page):
    rules = amending(page)
    type_in(rules, "third fridya", "schedule", "effective")
    assert "Cannot read the date rule" in rules.banner.text
    assert rules.preview.figures.figures[0].value == "–"
    click(rules, "Send for approval…")
    assert dialog(rules) is None
    assert rules.sections.buttons["Schedule"].isChecked()


def test_an_unchanged_amendment_is_not_sent(page):
    rules = amending(page)
    click(rules, "Send for approval…")
    assert "changes nothing" in rules.banner.text


def test_closing_asks_before_it_discards(page):
    rules = amending(page)
    type_in(rules, "2", "decimals")
    click(rules, "Close")
    click(dialog(rules), "Cancel")
    assert rules.isVisible()
    click(rules, "Close")
    click(dialog(rules), "Discard")
    assert dialog(page) is None


def test_moving_the_day_keeps_the_edits_on_the_rules_of_that_day(page, committee):
    committee.ann.rulebooks.propose_amendment("top-3", date(2024, 6, 3), {"code": "T"}, "Code.")
    approve_all(committee)
    rules = amending(page)
    assert rules.effective.day == date(2024, 6, 3)
    rules.effective.set(date(2024, 4, 1))
    type_in(rules, "2", "decimals")
    assert rules.sections.form.document == TOP_3 | {"decimals": 2}
    type_in(rules, "U", "code")
    assert "undoes this change to code" in rules.banner.text


def test_a_shared_rule_is_changed_everywhere_on_request(page):
    rules = amending(page, "sp-500")
    type_in(rules, "20.5bn", "screens", 4, "min")
    click(rules, "Change them all")
    assert rules.draft.changes == {"parameters": {"size": {"min": 20.5e9}}}


def test_a_copy_under_a_name_that_looks_like_markup(page, committee):
    click(starting(page, "top-3"), "Continue")
    rules = dialog(page, RuleEditor)
    type_in(rules, "<b>S&P</b> 3", "name")
    type_in(rules, "2024-06-03", "base", "date")
    click(rules, "Send for approval…")
    fill(dialog(rules).index, "top-3")
    give_reason(rules, "Launch.")
    assert "already an index" in dialog(rules).error.text
    fill(dialog(rules).index, "mine")
    give_reason(rules, "Launch.")
    approve_all(committee)
    made = committee.ann.rulebooks.get("mine").on()
    assert (made.name, made.base.date, made.selection.count) == (
        "<b>S&P</b> 3",
        date(2024, 6, 3),
        3,
    )


def test_an_index_from_nothing(page):
    start = starting(page)
    start.copy.click()
    click(start, "Continue")
    assert "Choose a rulebook" in start.error.text
    start.blank.click()
    click(start, "Continue")
    assert dialog(page, RuleEditor).preview.figures.figures[0].value == "5"


def test_a_derived_index_is_made_and_then_restarted(page, committee):
    committee.ann.data.load("series", file(SERIES))
    start = starting(page)
    start.derive.click()
    start.underlying.setCurrentIndex(0)
    click(start, "Continue")
    rules = dialog(page, RuleEditor)
    method = rules.sections.form.input("derived").method.box
    method.setCurrentIndex(method.findText("Leveraged"))
    type_in(rules, "2", "derived", "factor")
    assert rules.preview.chart.lines["Draft"].tolist() == pytest.approx([1000, 1200, 960])
    click(rules, "Send for approval…")
    give_reason(rules, "Launch.")
    approve_all(committee)
    editor.end_or_restart(page, "derived-from-p")
    dialog(page).way.setCurrentIndex(1)
    fill(dialog(page).level, "10k")
    give_reason(page, "Again.")
    approve_all(committee)
    assert committee.ann.rulebooks.get("derived-from-p").on().base.value == 10_000


def test_a_newer_shipped_rulebook_is_offered(page, committee, monkeypatch):
    monkeypatch.setattr(catalogue, "shipped", lambda: Library({"ours": TOP_3}))
    committee.bo.rulebooks.adopt("ours")
    monkeypatch.setattr(catalogue, "shipped", lambda: Library({"ours": TOP_3 | {"decimals": 2}}))
    rules = amending(page, "ours")
    click(rules, "See the changes…")
    assert cells(dialog(rules).changes, "key") == ["decimals"]
    give_reason(rules, "New release.")
    approve_all(committee)
    assert committee.ann.rulebooks.get("ours").on().decimals == 2
