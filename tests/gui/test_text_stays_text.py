"""Names and reasons that look like formulas, markup, templates or paths stay what was typed."""

import csv
import html
import io
from datetime import UTC, date, datetime

import openpyxl
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import Qt as GuiQt
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QCalendarWidget,
    QComboBox,
    QHeaderView,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
    QTabBar,
    QTabWidget,
    QTextEdit,
    QWidget,
)

from indexadmin import NewUser, Workspace
from indexadmin.core.actions import TYPES
from indexadmin.core.rulebook import Rulebook
from indexadmin.gui import editor
from indexadmin.gui.pages import PAGES
from indexadmin.gui.widgets.table import Table
from tests.committee import AS_OF, PASSPHRASE, TOP_3, file
from tests.gui.driving import click, click_row, command, dialog, settle, visit, words_in
from tests.publishing.made_up import pages

AWKWARD = ("=1+1", "<b>x</b>", "{{ x }}", "../x")
ALL = " ".join(AWKWARD)
INPUTS = (
    *(QAbstractButton, QAbstractItemView, QAbstractSpinBox),
    *(QCalendarWidget, QComboBox, QLineEdit, QPlainTextEdit, QTextEdit),
)
# What these hold, such as a list's pop-up or a field's clear button, is part of them.
COMPOUND = (QCalendarWidget, QAbstractItemView, QAbstractSpinBox, QComboBox, QLineEdit, QTabBar)


@pytest.fixture
def workspace(tidy, tmp_path):
    """An approved review, a calculated index, a pending action and an open meeting."""
    users = [
        NewUser("ann", ALL, PASSPHRASE, ("analyst",)),
        NewUser("max", f"<b>x</b> {ALL}", PASSPHRASE, ("member",)),
    ]
    path, now = tmp_path / "{{ x }}.db", [datetime(2024, 3, 11, 12, tzinfo=UTC)]
    with (
        Workspace.create(path, ALL, users, clock=lambda: now[0]) as ann,
        Workspace.open(path, clock=lambda: now[0]) as member,
    ):
        member.sign_in("max", PASSPHRASE)
        lines = "".join(f"{each},{each},45,10,{9 - at}\n" for at, each in enumerate(AWKWARD))
        ann.data.load("universe", file(f"id,name,gics,price,shares\n{lines}", ALL), as_of=AS_OF)
        rulebook = Rulebook("odd", TOP_3 | {"name": ALL, "code": "../x"})
        member.proposals.approve(ann.rulebooks.propose_new(rulebook, ALL), reason=ALL)
        review = ann.reviews.open("odd", date(2024, 3, 15), AS_OF, occasion=ALL)
        ann.reviews.force_in(review.id, "<b>x</b>", ALL)
        member.proposals.approve(*ann.reviews.propose(review.id, note=ALL), reason=ALL)
        (folder := tmp_path / "chosen" / "folder").mkdir(parents=True)
        ann.publications.export_proforma(review.id, folder, ("xlsx", "csv", "sdc"))
        ann.publications.announce(review.id, folder=folder, formats=("pdf", "html", "txt"))
        now[0] = datetime(2024, 3, 18, 12, tzinfo=UTC)
        closes = "".join(f"2024-03-{day},{each},10\n" for day in ("08", 15) for each in AWKWARD)
        ann.data.load("prices", file(f"date,id,close\n{closes}", "<b>x</b>.csv"))
        ann.levels.calculate(date(2024, 3, 15))
        ann.actions.propose(TYPES["split"](ex_date=date(2024, 3, 25), id="<b>x</b>", new=2), ALL)
        ann.meetings.export_pack(ann.meetings.call(title=ALL).id, folder)
        yield ann


def is_markup(text):
    """Whether Qt would take the user's tags in this text for its own."""
    return "<b>x" in text and GuiQt.mightBeRichText(text)


def tooltips(widget):
    yield widget.toolTip()
    if isinstance(widget, QAbstractItemView) and not isinstance(widget, QHeaderView):
        for x in range(5, widget.width(), 30):
            for y in range(5, min(widget.height(), 200), 20):
                at = widget.indexAt(QPoint(x, y))
                yield at.data(Qt.ItemDataRole.ToolTipRole) or ""


def is_unnamed(widget):
    inside = widget.parentWidget()
    while inside and not isinstance(inside, COMPOUND):
        inside = inside.parentWidget()
    if inside or not isinstance(widget, INPUTS) or not widget.isEnabled():
        return False
    return not (widget.accessibleName() or (isinstance(widget, QAbstractButton) and widget.text()))


def faults_in(top):
    for each in filter(QWidget.isVisible, top.findChildren(QWidget)):
        where = f"{type(each).__name__} in {type(each.parentWidget()).__name__}"
        if isinstance(each, QLabel) and each.textFormat() != Qt.TextFormat.PlainText:
            yield from [f"Rich text: {where}"] * ("<b>x" in each.text())
        if any(map(is_markup, tooltips(each))):
            yield f"Rich tooltip: {where}"
        if is_unnamed(each):
            yield f"No accessible name: {where}"


def look_round(within):
    """Selects a row of each table, on each tab."""
    for table in within.findChildren(Table):
        if table.isVisible() and table.model.rowCount():
            click_row(table, min(1, table.model.rowCount() - 1))
    yield from faults_in(within.window())
    for tabs in filter(QWidget.isVisible, within.findChildren(QTabWidget)):
        for at in filter(tabs.isTabVisible, range(tabs.count())):
            tabs.setCurrentIndex(at)
            settle(within)
            yield from look_round(tabs.currentWidget())


def test_every_page_shows_text_as_typed_and_names_its_inputs(window):
    faults = [fault for name in PAGES for fault in look_round(visit(window, name))]
    for place in (("meetings", "meeting", 1), ("securities", "security", "<b>x</b>")):
        faults += look_round(page := visit(window, *place))
        assert "<b>x</b>" in words_in(page)
    page = visit(window, "reviews", "review", 1)
    for step in page.review.steps:
        click(page, step.title)
        faults += look_round(page)
        assert ALL in words_in(page)
    assert ALL in page.review.steps[6].preview.toPlainText()
    assert sorted(set(faults)) == []


def test_dialogs_show_text_as_typed_and_name_their_inputs(window):
    page, faults = visit(window, "reviews", "review", 1), []
    for opening in (
        lambda: click(page, "Export pro-forma…"),
        lambda: click(page, "Export announcement…"),
        lambda: command(window, "New review…"),
        lambda: command(window, "Users…"),
        lambda: command(window, "Switch user…"),
        lambda: editor.amend(page, "odd"),
    ):
        opening()
        settle(window)
        faults += look_round(dialog(window))
        dialog(window).reject()
        settle(window)
    assert sorted(set(faults)) == []


def test_the_checks_notice_a_careless_page(shown):
    careless = QWidget()
    QLabel("<b>x</b>", careless).setToolTip("<b>x</b>")
    QLineEdit(careless)
    found = {fault.partition(":")[0] for fault in faults_in(shown(careless))}
    assert found == {"Rich text", "Rich tooltip", "No accessible name"}


def test_exports_keep_text_as_text_and_stay_in_their_folder(workspace, tmp_path):
    folder = tmp_path / "chosen" / "folder"
    assert [each.name for each in folder.parent.iterdir()] == ["folder"]
    written = sorted(folder.iterdir())
    assert len(written) == len(workspace.publications.all()) == 7
    for path in written:
        READERS[path.suffix.lower()](path.read_bytes())


def read_workbook(content):
    book = openpyxl.load_workbook(io.BytesIO(content))
    found = [cell for tab in book for row in tab.iter_rows() for cell in row]
    assert not [cell for cell in found if cell.data_type == "f"]
    assert {ALL, *AWKWARD[:3]} <= {cell.value for cell in found}


def read_delimited(content, separator):
    rows = csv.reader(io.StringIO(content.decode("utf-8-sig")), delimiter=separator)
    found = {cell for row in rows for cell in row}
    assert not [cell for cell in found if cell.startswith("=")]
    assert {"'=1+1", "<b>x</b>", "{{ x }}"} <= found


def read_prose(text, expected=ALL):
    assert expected in " ".join(text.split())


def read_web_page(content):
    assert b"<b>" not in content
    read_prose(content.decode(), html.escape(ALL))


READERS = {
    ".xlsx": read_workbook,
    ".csv": lambda content: read_delimited(content, ","),
    ".sdc": lambda content: read_delimited(content, "\t"),
    ".pdf": lambda content: read_prose(" ".join(pages(content))),
    ".html": read_web_page,
    ".txt": lambda content: read_prose(content.decode()),
}
