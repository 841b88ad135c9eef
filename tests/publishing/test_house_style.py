import io
from dataclasses import replace

import docx
import pandas as pd
import pytest
from PIL import Image
from pypdf import PdfReader

from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Sheet
from indexadmin.publishing import document as model
from indexadmin.publishing import proforma
from indexadmin.publishing.formats import render_document
from indexadmin.publishing.house_style import HouseStyle, as_logo
from tests.publishing.made_up import APPROVED, DRAFT, book, pages, picture, record

STYLE = HouseStyle(as_logo(picture(), "logo"), "#0B5A40", "1 Main St\n<b>Desk</b>", "Not advice.")
STYLED = replace(APPROVED, style=STYLE)


def table(rows):
    return model.Table(Sheet.of("T", pd.DataFrame({"id": [f"row{n}" for n in range(rows)]})))


def test_every_format_carries_it():
    document = STYLED.document("Title", "", [table(90)])
    content = render_document(document, "pdf")
    assert all(len(page.images) == 1 for page in PdfReader(io.BytesIO(content)).pages)
    assert all("1 Main St · <b>Desk</b>" in page for page in pages(content))
    assert "Not advice." in pages(content)[-1]
    web = render_document(document, "html").decode()
    assert "#0B5A40" in web and "data:image/png" in web and "&lt;b&gt;Desk" in web
    assert "Not advice." in render_document(document, "txt").decode()
    summary = book(proforma.render(record(name="S&P"), STYLED, "xlsx"))["Summary"]
    assert summary["A1"].fill.fgColor.rgb.endswith("0B5A40")
    assert summary.oddHeader.left.text.strip().startswith("S&&P pro-forma, after the close on")
    assert ("Disclaimer", "Not advice.") in [row[:2] for row in summary.values]


def test_a_word_file_has_headings_tables_and_the_draft_mark():
    blocks = [model.Heading("Scope"), model.Bullets(["<w:p>\x07"]), table(2)]
    document = replace(DRAFT, style=STYLE).document("Title", "Sub", blocks)
    content = render_document(document, "docx")
    file = docx.Document(io.BytesIO(content))
    styles = {each.text.strip(): each.style.name for each in file.paragraphs}
    assert (styles["Scope"], styles["<w:p>"]) == ("Heading 1", "List Bullet")
    assert [cell.text for cell in file.tables[0].columns[0].cells] == ["ID", "row0", "row1"]
    assert "DRAFT" in file.sections[0].header.paragraphs[0].text
    assert content == render_document(document, "docx")


def test_a_pale_colour_is_darkened_for_text():
    assert HouseStyle(colour="#14304F").text_colour == "#14304F"
    # #767676 is the lightest grey that is legible on white.
    assert "#6F6F6F" <= HouseStyle(colour="#FFFFFF").text_colour <= "#767676"


def test_a_logo_is_made_small_and_anything_else_is_refused():
    assert Image.open(io.BytesIO(as_logo(picture((4000, 400), "JPEG"), "a"))).size == (900, 90)
    for content in (b"<svg/>", picture()[:50]):
        with pytest.raises(Refusal, match=r"logo\.png cannot be read"):
            as_logo(content, "logo.png")


@pytest.mark.parametrize("lines", [22, 28, 31, 34])
def test_a_short_table_is_never_split_and_no_page_is_nearly_empty(lines):
    blocks = [*[model.Paragraph("Line.")] * lines, model.Heading("Heading"), table(8)]
    found = pages(render_document(STYLED.document("Title", "", blocks), "pdf"))
    assert "Heading" in found[-1] and found[-1].count("row") == 8


def test_a_few_lines_do_not_get_a_page_of_their_own():
    document = STYLED.document("Title", "", [model.Paragraph("Line.")] * 33)
    assert len(pages(render_document(document, "pdf"))) == 1
