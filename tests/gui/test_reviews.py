"""A review from its opening to its announcement, through the window."""

from datetime import UTC, date, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from indexadmin import Workspace
from indexadmin.gui.charts.bars import BarChart
from indexadmin.gui.charts.scatter import ScatterChart
from indexadmin.gui.pages.reviews import edits
from tests.committee import AS_OF, PASSPHRASE, TOP_3, USERS, file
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
    words_in,
)
from tests.gui.reviewing import confirm, go_to, reviewing
from tests.reviewing import MARCH, children, siblings

_, MAX, BO = USERS
SCREENED = TOP_3 | {
    "name": "Screened <b>3</b>",
    "screens": [{"field": "float_cap", "min": 95, "name": "Size"}],
    "selection": {"method": "top", "count": 3, "enter": 2, "stay": 4},
    "weighting": {"caps": [{"method": "single", "limit": 0.45}]},
}


@pytest.fixture
def workspace(tidy, committee):
    return committee.ann


def test_from_opening_to_announcement(window, committee, chosen, tmp_path):
    committee.add_index("screened", SCREENED)
    page = visit(window, "reviews")
    click(page, "New review…")
    fill(dialog(window).indices.search, "screened")
    settle(window)
    assert dialog(window).when.currentText() == "Effective 15 March 2024, on data of 8 March 2024"
    click(dialog(window), "Open review")

    click(page, "Next")
    click(page, "Next")
    screens = page.review.steps[2]
    assert screens.funnel.series["Left"].tolist() == [5, 4]
    assert cells(screens.grid, "screen_0")[-1] == "✕ US$50.00 < US$95.00"
    click_row(screens.grid, 4)
    assert page.review.side.why.verdict.text.startswith("Out: float-adjusted cap US$50.00 is below")
    assert cells(go_to(page, "Screens", "Near misses"), "id") == ["D"]

    changes = go_to(page, "Selection")
    assert cells(changes, "id") == ["A", "B", "C"]
    click_row(changes, 2)
    click(page, "Force out…")
    click(dialog(window), "Force out")
    assert dialog(window).error.text == "Give a reason."
    give_reason(window, "Being acquired.")
    assert cells(changes, "id") == ["A", "B", "D"]

    go_to(page, "Weights")
    chart = page.review.steps[4].largest
    assert chart.series["Uncapped"] == pytest.approx([0.5, 0.375, 0.125])
    assert chart.series["Final"] == pytest.approx([0.45, 0.4125, 0.1375])
    chart.click(0.1, 1)
    assert page.review.side.why.verdict.text.startswith("In at 41.2500%")
    assert "Being acquired." in words_in(page.review.side.overrides)

    assert "DRAFT" in cells(go_to(page, "Pro-forma", "Summary"), "detail")
    go_to(page, "Approve and announce")
    assert "DRAFT" in page.review.steps[6].preview.toPlainText()
    confirm(window, page, "Propose…")
    click(page, "Switch user to approve…")
    fill(dialog(window).passphrase, PASSPHRASE)
    click(dialog(window), "Sign in")
    confirm(window, page, "Approve…")
    assert "DRAFT" not in page.review.steps[6].preview.toPlainText()

    chosen += [tmp_path, tmp_path]
    confirm(window, page, "Export pro-forma…")
    confirm(window, page, "Export announcement…")
    assert (tmp_path / "20240315_screened_announcement.pdf").exists()
    book = openpyxl.load_workbook(tmp_path / "20240308_screened_proforma_20240315.xlsx")
    header, *rows = book["Constituents"].values
    assert [row[header.index("New weight")] for row in rows] == pytest.approx(
        [0.45, 0.4125, 0.1375]
    )

    window.show_workspace(Workspace.open(committee.ann.path, clock=lambda: committee.now))
    page = visit(window, "reviews")
    assert cells(page.list.table, "status") == ["● Announced"]
    click_row(page.list.table, 0)
    click(page, "Open")
    assert "C is forced out: Being acquired." in words_in(page)


def test_a_proposer_is_not_offered_approval_and_another_can_reject(window):
    sign_in(window, BO)
    page = reviewing(window, "top-3")
    go_to(page, "Approve and announce")
    confirm(window, page, "Propose…")
    with pytest.raises(AssertionError, match="0 of 'Approve…'"):
        click(page, "Approve…")
    sign_in(window, MAX)
    click(page, "Reject…")
    give_reason(window, "Check C.")
    assert page.review.error_banner.text == "Rejected: Check C."


def test_changing_an_announced_review_leads_to_a_proposal_to_reopen_it(window, committee, tmp_path):
    committee.approve_review(review := committee.ann.reviews.open("top-3"))
    committee.ann.publications.announce(review.id, folder=tmp_path, formats=["txt"])
    page = visit(window, "reviews", "review", review.id)
    page.review.edit(edits.ForceOutDialog)
    give_reason(window, "Wrong data.")
    assert "Proposed to reopen" in words_in(page)
    sign_in(window, MAX)
    click(today := visit(window, "today"), "Read and decide…")
    click(dialog(today), "Approve")
    assert committee.ann.reviews.get(review.id).status == "draft"


def test_a_change_after_approval_warns_then_voids(window, committee):
    committee.approve_review(review := committee.ann.reviews.open("top-3"))
    page = visit(window, "reviews", "review", review.id)
    click_row(go_to(page, "Universe"), 4)
    click(page, "Force in…")
    assert "cancels its approval" in dialog(window).voiding.text
    give_reason(window, "Balance.")
    assert "is cancelled" in page.review.error_banner.text
    go_to(page, "Approve and announce")
    assert "Void  ·  Test Analyst" in words_in(page)


def test_an_override_is_removed_undone_and_redone(window, workspace):
    page = reviewing(window, "top-3")
    workspace.reviews.force_out(1, "A", "Halted.")
    command(window, "Refresh")
    page.review.side.tabs.setCurrentIndex(1)
    click(page, "Remove the override of A")
    assert not workspace.reviews.get(1).overrides
    click(page, "Undo")
    assert len(workspace.reviews.get(1).overrides) == 1
    click(page, "Redo")
    assert not workspace.reviews.get(1).overrides


def test_a_review_without_data_shows_what_ran_and_goes_on_once_waived(window, committee):
    committee.add_index(
        "cash", SCREENED | {"screens": [*SCREENED["screens"], {"field": "cash", "min": 1}]}
    )
    page = reviewing(window, "cash")
    assert "no security has 'cash'" in page.review.error_banner.text
    go_to(page, "Screens")
    assert cells(page.review.steps[2].grid, "eligible") == ["So far"] * 4 + ["✕ No"]
    go_to(page, "Selection")
    assert "stops before this step" in words_in(page)
    click(page, "Waive…")
    give_reason(window, "The vendor is late.")
    assert cells(go_to(page, "Selection"), "id") == ["A", "B", "C"]


def test_an_optional_screen_without_data_does_not_pass_silently(window, committee):
    screen = {"method": "flag", "name": "Options", "field": "options", "optional": True}
    committee.add_index("optioned", TOP_3 | {"screens": [screen]})
    click(reviewing(window, "optioned"), "Warnings")
    assert "Passed 'Options' untested, for lack of data: 5 securities." in dialog(window).text


@pytest.mark.parametrize(("header", "told"), [("Quantity", True), ("Shares", False)])
def test_misfits_are_explained_if_the_shares_are_a_funds(window, committee, header, told):
    selection = {"method": "committee", "segment": [{"field": "float_cap", "min": 1e9}]}
    committee.add_index("chosen", TOP_3 | {"selection": selection})
    held = file(f"Ticker,Price,{header}\nA,40,10\nB,30,20\n")
    committee.ann.data.load("universe", held, as_of=AS_OF, members_of="chosen")
    assert ("a fund's quantities" in words_in(reviewing(window, "chosen"))) is told


def test_a_raised_review_comes_with_its_dates_and_occasion(window, workspace):
    raised = ("top-3", date(2024, 3, 13), AS_OF, "A cap was breached.", False)
    visit(window, "reviews", "new", raised)
    click(dialog(window), "Open review")
    draft = workspace.reviews.get(1).draft
    assert (
        draft.index_id,
        draft.effective,
        draft.reference,
        draft.occasion,
        draft.reconstitution,
    ) == raised


def test_a_migration_is_previewed_then_decided_and_announced_as_one(window, committee):
    siblings(committee)
    page = reviewing(window, "large")
    go_to(page, "Selection")
    click(page, "Replace a company…")
    asking = dialog(window)
    click_row(asking.candidates, 0)
    assert asking.effect.text() == "Sector gap 30.00% → 5.00%"
    click(asking, "B takes its place in small")
    give_reason(window, "Sector balance.")
    go_to(page, "Approve and announce")
    confirm(window, page, "Propose 2 reviews…")
    sign_in(window, MAX)
    confirm(window, page, "Approve 2 reviews…")
    assert committee.ann.membership.on("small", MARCH, after_close=True) == {"B", "D"}
    assert "Large and Small" in page.review.steps[6].preview.toPlainText()


def test_a_family_goes_ahead_without_the_indices_that_are_blocked(
    window, committee, chosen, tmp_path
):
    children(committee)
    page = visit(window, "reviews", "new", "top-3")
    click(dialog(window), dialog(window).family.text())
    click(dialog(window), "Open review")
    click(dialog(window), "Open reviews")
    confirm(window, page, "Propose 2 reviews…")
    sign_in(window, MAX)
    confirm(window, page, "Approve 2 reviews…")
    assert cells(page.family.table, "status") == ["✕ Blocked"] * 2 + ["✓ Approved"] * 2
    chosen.append(tmp_path)
    confirm(window, page, "Export…")
    assert len(list(tmp_path.glob("2024*"))) == 3
    click(page, "See why")
    assert "20%" in page.review.error_banner.text


def test_short_notice_needs_a_reason_to_announce(window, committee, chosen, tmp_path):
    committee.approve_review(review := committee.ann.reviews.open("top-3"))
    committee.now = datetime(2024, 3, 14, 12, tzinfo=UTC)
    page = visit(window, "reviews", "review", review.id)
    confirm(window, page, "Export announcement…")
    assert "1 business day of notice" in dialog(window).caution.text
    chosen.append(tmp_path)
    give_reason(window, "The takeover closed early.")
    assert committee.ann.reviews.get(review.id).status == "announced"


def stocks(workspace, parent, currency, *figures):
    random = np.random.default_rng(1)
    table = pd.DataFrame({name: random.uniform(0.01, 0.2, 90) for name in figures}).assign(
        id=[f"S{at}" for at in range(90)],
        price=10,
        shares=random.integers(10**8, 10**9, 90),
        currency=currency,
        country="US",
        icb=random.choice(["10101010", "30101010"], 90),
    )
    workspace.data.load("universe", file(table.to_csv(index=False)), as_of=AS_OF, members_of=parent)


def test_a_style_index_plots_every_stock_of_the_parent(window, workspace):
    growth = "eps_growth", "book_growth", "roe", "debt_to_equity"
    value = "earnings_to_price", "cash_flow_to_price", "sales_to_price", "book_to_price"
    stocks(workspace, "sp-china-a-300", "CNY", *growth, *value, "dividend_yield")
    page = reviewing(window, "sp-china-a-300-pure-growth")
    chart = go_to(page, "Weights", "Growth and value").findChild(ScatterChart)
    assert chart.points.shape == (2, 90)
    chart.click(*chart.points[:, 0])
    assert page.review.security == "S0"


def test_a_factor_index_charts_its_exposures_and_bands(window, workspace):
    stocks(workspace, "russell-1000", "USD")
    page = reviewing(window, "russell-1000-size-factor")
    assert go_to(page, "Weights", "Exposures").findChild(BarChart).series["Achieved"][0] > 0
    bands = go_to(page, "Weights", "Industry bands").findChild(BarChart)
    assert bands.series["New"].sum() == pytest.approx(1)


def test_the_keyboard_stops_at_the_current_step_and_arrows_go_on(window):
    page = reviewing(window, "top-3")
    go_to(page, "Selection")
    (stop,) = (each for each in page.review.bar.buttons if each.focusPolicy().value)
    assert stop.accessibleName() == "Selection"
    window.activateWindow()
    assert QTest.qWaitForWindowActive(window)
    stop.setFocus()
    QTest.keyClick(stop, Qt.Key.Key_Right)
    settle(window)
    assert page.review.bar.current == 4
    assert window.focusWidget().accessibleName() == "Weights"


def test_a_review_opens_though_its_dates_were_still_being_read(window, committee):
    committee.add_index("screened", SCREENED)
    click(visit(window, "reviews"), "New review…")
    opening = dialog(window)
    opening.indices.search.setText("top")
    opening.indices.search.setText("screened")
    opening.ok.click()
    settle(window)
    (review,) = committee.ann.reviews.all()
    assert (review.draft.index_id, str(review.draft.effective)) == ("screened", "2024-03-15")
