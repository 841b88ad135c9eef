"""Nothing that a user must check is cut short, and no file is saved without its suffix."""

from pathlib import Path

import pandas as pd
import pytest
from PySide6.QtWidgets import QApplication, QMessageBox

from indexadmin.core.sheet import Sheet
from indexadmin.gui.pages.actions.terms import Choices, TermsForm
from indexadmin.gui.widgets import choosers
from indexadmin.gui.widgets.table import Table
from tests.gui.driving import fill

KINDS = "Workbook (*.xlsx);;CSV (*.csv)"


def shows_its_start(box):
    QApplication.processEvents()
    fits = box.fontMetrics().horizontalAdvance(box.text()) < box.width()
    return fits and box.cursorPositionAt(box.rect().topLeft()) == 0


def test_a_ratio_and_a_security_show_their_whole_value(shown):
    known = pd.DataFrame({"id": ["AAA"], "name": ["A Company With Rather a Long Name"]})
    form = shown(TermsForm(Choices(known, {})))
    form.show_type("merger")
    fill(form.fields["new"], "2.32341234")
    form.fields["other_id"].set("AAA")
    assert shows_its_start(form.fields["new"]) and shows_its_start(form.fields["other_id"])


def test_a_wrapping_table_gives_long_text_the_lines_that_it_needs(shown):
    rule = "No company may exceed 15%, and the excess is shared out pro rata. " * 8
    table = shown(Table("rules", compact=True, wrap=True))
    table.set_sheet(Sheet.of("Rules", pd.DataFrame({"id": ["a", "b"], "rule": [rule, "Short."]})))
    view, metrics = table.view, table.view.fontMetrics()
    lines = metrics.horizontalAdvance(rule) / view.columnWidth(1)
    assert lines > 2 and view.rowHeight(0) > lines * metrics.height()
    assert view.rowHeight(1) < 3 * metrics.height()


@pytest.mark.parametrize(
    ("typed", "kind", "saved"),
    [
        ("holdings 13.03.2026", 0, "holdings 13.03.2026.xlsx"),
        ("holdings 13.03.2026", 1, "holdings 13.03.2026.csv"),
        ("holdings.CSV", 0, "holdings.CSV"),
        ("taken 1.5", 0, None),
    ],
)
def test_a_saved_file_gets_a_suffix_and_replaces_nothing_unasked(
    shown, tmp_path, monkeypatch, typed, kind, saved
):
    (tmp_path / "taken 1.5.xlsx").touch()
    monkeypatch.setattr(QMessageBox, "exec", lambda _: QMessageBox.StandardButton.No)
    asking = choosers._SaveDialog(shown(Table("t")), "Save", str(tmp_path), KINDS, "table.xlsx")
    asking.selectNameFilter(KINDS.split(";;")[kind])
    asking.selectFile(typed)
    assert asking.target() == (saved and Path(tmp_path, saved))
