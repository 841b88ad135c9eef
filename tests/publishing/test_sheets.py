import csv
import io
from datetime import datetime
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Sheet
from indexadmin.publishing.formats import render_sheets
from tests.publishing.made_up import book

SHEET = Sheet.of(
    "Holdings",
    pd.DataFrame(
        {
            "id": ["=1+1", "#N/A", "005930"],
            "weight": [0.123456789, np.nan, -1e-7],
            "ex_date": pd.to_datetime(["2030-01-02", None, "2030-01-04"]),
            "at": pd.to_datetime(["2030-01-02 09:00+01:00"] * 3),
            "passed": pd.array([True, False, None], "boolean"),
        }
    ),
)


def rows(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def test_a_workbook_holds_real_numbers_and_dates_and_text_stays_text():
    tab = book(render_sheets([SHEET], "xlsx"))["Holdings"]
    first = ["=1+1", 0.123456789, datetime(2030, 1, 2), datetime(2030, 1, 2, 8), "Yes"]
    assert [cell.value for cell in tab[2]] == first
    assert [cell.data_type for cell in tab["A"]] == ["s"] * 4
    assert [cell.quotePrefix for cell in tab["A"]] == [False, True, False, False]
    assert (tab["A4"].value, tab["B3"].value, tab["E4"].value) == ("005930", None, None)
    assert tab["B2"].number_format == "0.0000%"
    assert (tab.freeze_panes, tab.auto_filter.ref, tab.print_title_rows) == ("A2", "A1:E4", "$1:$1")


def test_a_banner_goes_above_a_workbook_and_beside_a_csv():
    tab = book(render_sheets([SHEET], "xlsx", banner="DRAFT"))["Holdings"]
    assert (tab["A1"].value, tab["A2"].value, tab.auto_filter.ref) == ("DRAFT", "ID", "A2:E5")
    last = [row[-1] for row in rows(render_sheets([SHEET], "csv", banner="DRAFT"))]
    assert last == ["Notice", "DRAFT", "DRAFT", "DRAFT"]


def test_csv_is_unrounded_and_holds_no_formula():
    assert rows(render_sheets([SHEET], "csv"))[1:] == [
        ["'=1+1", "0.123456789", "2030-01-02", "2030-01-02T08:00:00Z", "true"],
        ["#N/A", "", "", "2030-01-02T08:00:00Z", "false"],
        ["005930", "-0.0000001", "2030-01-04", "2030-01-02T08:00:00Z", ""],
    ]


def test_csv_drops_the_noise_of_binary_arithmetic():
    sheet = Sheet.of("T", pd.DataFrame({"index_shares": [14596265109.999998, 0.1 + 0.2]}))
    assert rows(render_sheets([sheet], "csv"))[1:] == [["14596265110"], ["0.3"]]


def test_tabs_get_names_that_excel_accepts():
    titles = ["25/20 [a]", "History", "x" * 40, "X" * 40, ""]
    content = render_sheets([Sheet.of(title, SHEET.table[:0]) for title in titles], "xlsx")
    assert book(content).sheetnames == ["25 20 a", "History 2", "x" * 31, "X" * 26 + " 2", "Sheet"]


def test_a_workbook_holds_no_trace_of_the_clock():
    content = render_sheets([SHEET], "xlsx")
    assert {part.date_time[0] for part in ZipFile(io.BytesIO(content)).infolist()} == {1980}
    assert book(content).properties.modified.year == 1980
    assert content == render_sheets([SHEET], "xlsx")


@given(st.text(), st.floats(-1e18, 1e18))
def test_any_text_and_number_survive_export(text, number):
    sheet = Sheet.of("T", pd.DataFrame({"id": [f"={text}"], "price": [number]}))
    _, (name, price) = rows(render_sheets([sheet], "csv"))
    assert (name[:2], float(price)) == ("'=", pytest.approx(number, rel=1e-14))
    names = Sheet.of("T", sheet.table, ["id"])
    assert book(render_sheets([names], "xlsx"))["T"]["A2"].data_type == "s"


def test_an_unknown_format_is_refused():
    with pytest.raises(Refusal, match="not 'ods'"):
        render_sheets([SHEET], "ods")
