import pytest
from PySide6.QtCore import QDate, Qt
from PySide6.QtTest import QTest

from indexadmin.core.actions import TYPES, Delete, Dividend, NameChange, Split, from_row
from indexadmin.gui.pages.actions.entry import EntryDialog, choices
from indexadmin.gui.pages.actions.terms import NOTICES, TermsForm
from tests.committee import USERS, file
from tests.gui.driving import (
    cells,
    click,
    click_row,
    dialog,
    fill,
    give_reason,
    settle,
    sign_in,
    visit,
    words_in,
)
from tests.workflow.actions.calculated import NEXT, PUBLISHED, approved, calculated

SPLIT = Split(id="A", ex_date=NEXT, new=2)


@pytest.fixture
def people(tidy, tmp_path):
    made = calculated(tmp_path / "test.db")
    yield made
    made.close()


@pytest.fixture
def workspace(people):
    return people.ann


@pytest.fixture
def typed(qtbot, window):
    """Types into the open entry form, and waits for the effect."""

    def type_in(kind=None, **terms):
        form = dialog(window, EntryDialog)
        form.pause.setInterval(0)
        if kind:
            form.kind.setCurrentIndex(form.kind.findData(kind))
        for name, text in terms.items():
            fill(form.security if name == "security" else form.terms.fields[name], text)
        qtbot.waitUntil(lambda: not form.pause.isActive())
        settle(window)
        return form

    return type_in


def test_a_split_is_entered_previewed_and_approved_by_another(window, workspace, typed):
    page = visit(window, "actions")
    assert "No corporate actions yet" in words_in(page)
    click(page, "New action…")
    form = typed("split", security="ZZ0000000008", new="5")
    assert list(form.terms.fields) == ["new", "held"]
    assert not form.ok.isEnabled()
    typed(held="4")
    assert "5 new for 4 held" in words_in(form)
    assert cells(form.papers.effect, "price") == ["40.00", "32.00"]
    assert cells(form.papers.effect, "divisor") == ["8.500000", "8.500000"]
    click(form, "Send for approval")
    assert page.tabs.currentWidget() is page.approvals
    assert workspace.actions.table().empty
    with pytest.raises(AssertionError, match="0 of 'Approve…'"):
        click(page, "Approve…")

    sign_in(window, USERS[1])
    page = visit(window, "actions", "proposal", 3)
    assert cells(page.approvals.papers.effect, "price") == ["40.00", "32.00"]
    click(page, "Approve…")
    give_reason(window, "")
    assert workspace.actions.table()["ratio"].tolist() == [1.25]
    assert cells(page.register.table, "status") == ["✓ Approved"]


def test_impossible_terms_cannot_be_sent_and_doubtful_ones_are_flagged(window, typed):
    visit(window, "actions", "new", "A")
    for amount, cause in (("40", "not below the previous close"), ("1,5", "not a number")):
        form = typed("dividend", amount=amount)
        assert cause in form.papers.impossible.text
        assert not form.ok.isEnabled()
    assert "minor unit" in typed(amount="1", currency="GBp").papers.impossible.text
    form.ex_date.set(PUBLISHED)
    assert "restatement" in typed(currency="").papers.warnings.text
    assert form.ok.isEnabled()
    fill(form.terms.fields["amount"], "2")
    assert not form.ok.isEnabled(), "The effect on the screen is that of other terms."
    click(form, "Cancel")


def test_amending_rejecting_and_cancelling(window, people, typed):
    approved(people, SPLIT)
    page = visit(window, "actions")
    click_row(page.register.table, 0)
    click(page, "Amend…")
    form = typed(new="3")
    click(form, "Send for approval")
    assert "needs a reason" in form.error.text
    fill(form.note, "Revised.")
    click(form, "Send for approval")
    assert "It replaces A split" in words_in(page)
    sign_in(window, USERS[2])
    page = visit(window, "actions", "proposal", 4)
    click(page, "Reject…")
    give_reason(window, "No notice yet.")
    visit(window, "actions", "action", 1)
    assert "Amendment rejected" in words_in(page)
    click(page, "Cancel action…")
    give_reason(window, "Called off.")
    assert cells(page.register.table, "status") == ["▲ Cancelling"]
    click(page, "Withdraw…")
    give_reason(window, "It is on again.")
    assert people.ann.actions.get(1) == SPLIT
    assert cells(page.register.table, "status") == ["✓ Approved"]


def test_an_import_shows_its_rows_and_gives_back_its_file(window, workspace, chosen, tmp_path):
    text = "ex_date,id,type,amount\n" + "".join(f"2024-03-23,{s},dividend,0.1\n" for s in "ABCDE")
    page = visit(window, "actions", "proposal", workspace.actions.propose_file(file(text)))
    assert cells(page.approvals.papers.terms, "id") == list("ABCDE")
    click(page, "See all 5")
    assert page.approvals.papers.points.isVisible()
    chosen.append(tmp_path / "again.csv")
    click(page, "Save the original file…")
    assert (tmp_path / "again.csv").read_text() == text
    chosen.append(None)
    click(page, "Import…")
    assert chosen == []


def test_the_calendar_marks_what_is_pending_and_leads_to_the_action(window, people):
    approved(people, SPLIT)
    people.ann.actions.propose(Dividend(id="B", ex_date=NEXT, amount=1))
    people.max.proposals.reject(
        people.ann.actions.propose(Delete(id="C", ex_date=NEXT)), reason="x"
    )
    page = visit(window, "actions")
    page.tabs.setCurrentWidget(month := page.month)
    assert month.grid.days == {NEXT: [("A split", True), ("B dividend", False)]}
    click(page, "Next month")
    assert "April 2024" in words_in(page)
    click(page, "Today")
    month.grid.setSelectedDate(QDate(2024, 3, 20))
    month.list.setCurrentRow(1)
    QTest.keyClick(month.list, Qt.Key.Key_Return)
    settle(window)
    assert (page.tabs.currentWidget(), page.register.table.key) == (page.register, 2)


TERMS = {
    "new": 3,
    "held": 2,
    "ratio": 0.4,
    "amount": 0.07,
    "currency": "EUR",
    "franked": 0.07,
    "price": 1234.5,
    "other_id": "D",
    "shares": 12_345_678_901,
    "iwf": 0.57,
    "index": "top-3",
    "reference_date": PUBLISHED,
    "field": "sub_region",
    "value": "NEW",
}


def test_every_type_has_a_form_that_gives_back_all_its_terms(shown, workspace):
    assert set(NOTICES) == set(TYPES)
    form = shown(TermsForm(choices(workspace)))
    for name, kind in TYPES.items():
        action = kind(id="A", ex_date=NEXT, **{term: TERMS[term] for term in kind.terms()})
        form.show_type(name, action)
        assert from_row({"id": "A", "ex_date": NEXT, "type": name} | form.read()) == action


def test_a_securitys_page(window, people):
    approved(people, Dividend(id="A", ex_date=PUBLISHED, amount=1))
    approved(people, NameChange(id="A", ex_date=PUBLISHED, value="<b>Ash</b>"))
    page = visit(window, "securities")
    assert cells(page.table, "id") == list("ABCDE")
    fill(page.picker, "zz0000000008")
    QTest.keyClick(page.picker, Qt.Key.Key_Return)
    page.picker.completer().popup().hide()
    settle(window)
    assert page.header.title.text() == "<b>Ash</b>"
    assert "45 Information Technology" in words_in(page)
    assert cells(page.profile.indices, "weight") == ["47.0588%"]
    assert cells(page.profile.trail, "action")[:2] == ["Approve", "Propose"]
    assert page.profile.chart.lines.iloc[:, 0].tolist() == [40] * 4
    assert "Dividend: 1 per share" in page.profile.chart.hover(1_710_806_400, 40)
    click(page, "New action…")
    assert dialog(window, EntryDialog).security.security == "A"
    click(dialog(window), "Cancel")
    assert "no security 'Oak'" in visit(window, "securities", "security", "Oak").problem.text


def test_several_proposals_are_decided_together_with_their_warnings_in_view(window, people):
    for security, amount in (("A", 30), ("B", 0.3)):
        last = people.ann.actions.propose(Dividend(id=security, ex_date=NEXT, amount=amount))
    sign_in(window, USERS[1])
    page = visit(window, "actions", "proposal", last)
    listed = page.approvals.list
    first = listed.visualItemRect(listed.item(0)).center()
    QTest.mouseClick(
        listed.viewport(), Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ControlModifier, first
    )
    click(page, "Decide 2 together…")
    assert ["pence" in each for each in cells(dialog(page).list, "warnings")] == [True, False]
    click(dialog(page), "Approve all 2")
    assert people.ann.actions.table()["id"].tolist() == ["A", "B"]
