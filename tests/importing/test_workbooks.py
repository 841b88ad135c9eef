import io
import re
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook

from tests.importing.files import column, notes, ods, ods_row, refusal, workbook, zipped

CELLS = [["id", "price", "iwf"], [5, 10, 0.5], [7, 20, 0.6]]


def edited(content, pattern, replacement):
    with ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    return zipped(**parts | {sheet: re.sub(pattern, replacement, parts[sheet])})


def changed(change):
    book = load_workbook(io.BytesIO(workbook(Data=CELLS)))
    change(book.active)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize("address", [b"A3", b"C3"])
def test_a_broken_formula_is_a_problem(address):
    cell = b'<c r="%s" t="e"><f>B9*#REF!</f><v>#REF!</v></c>' % address
    content = edited(workbook(Data=CELLS), rb'<c r="%s".*?</c>' % address, cell)
    assert "Row 3" in (said := refusal("universe", content)) and "#REF!" in said


def test_a_broken_formula_in_an_ods_sheet_is_a_problem():
    broken = (
        '<table:table-cell office:value-type="string" office:string-value="" '
        'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>'
    )
    assert "#DIV/0!" in refusal("universe", ods(ods_row("id", "iwf"), ods_row("A", broken)))


def test_formats_survive_a_wrong_dimension():
    content = workbook({"A2": "0000", "A3": "0000"}, Data=CELLS)
    content = edited(content, rb'<dimension ref="[^"]*"', b'<dimension ref="A1"')
    assert column("universe", content, "id") == ["0005", "0007"]


@pytest.mark.parametrize(
    ("change", "note"),
    [
        (lambda sheet: sheet.merge_cells("C2:C3"), "first cell only: C2:C3"),
        (lambda sheet: sheet.cell(3, 3, "=1/2"), "never calculated are read as gaps: C3"),
        (lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True), "like the others: 3"),
    ],
)
def test_what_a_sheet_hides_is_noted(change, note):
    assert note in notes("universe", changed(change))


def test_a_stray_cell_is_refused_by_its_address():
    assert "AB1000000" in refusal("universe", changed(lambda sheet: sheet.cell(10**6, 28, "x")))
    gap = ods_row("<table:table-cell/>", attributes='table:number-rows-repeated="999998"')
    assert "A1000000" in refusal("universe", ods(ods_row("id"), gap, ods_row("x")))
