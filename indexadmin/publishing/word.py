"""A document as a Word file, in Word's own styles so that it can be edited and redlined."""

import io
from collections.abc import Sequence
from typing import Any

import docx
from docx.document import Document as WordFile
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor
from docx.table import Table

from indexadmin.core.sheet import Sheet
from indexadmin.publishing import cells, palette
from indexadmin.publishing import document as model
from indexadmin.publishing.cells import printable
from indexadmin.publishing.files import EPOCH, without_times

_TEXT_WIDTH = 170
"""In millimetres, on A4."""
_SMALL, _CELL = "Small print", "Table text"
_KEPT_WHOLE = 15
"""A table of up to this many rows stays on one page."""


def render(document: model.Document) -> bytes:
    file = docx.Document()
    _set_styles(file, document.style.text_colour)
    _set_page(file, document)
    file.add_paragraph(printable(document.title), "Title")
    file.add_paragraph(printable(document.subtitle), "Subtitle")
    _write(file, document.blocks, document.style.text_colour)
    if document.style.disclaimer:
        file.add_paragraph(printable(document.style.disclaimer), _SMALL)
    about = file.core_properties
    about.title = cells.one_line(document.title)[:255]
    about.author = cells.one_line(document.administrator)[:255]
    about.comments, about.created, about.modified = "", EPOCH, EPOCH
    saved = io.BytesIO()
    file.save(saved)
    return without_times(saved)


def _set_styles(file: WordFile, colour: str) -> None:
    for name in (_SMALL, _CELL):
        file.styles.add_style(name, 1).base_style = file.styles["Normal"]
    looks = {
        "Normal": (10.5, palette.INK, 6),
        "Title": (22, colour, 2),
        "Subtitle": (11, palette.MUTED, 12),
        "Heading 1": (13, colour, 4),
        "Heading 2": (11, colour, 3),
        _SMALL: (8, palette.MUTED, 0),
        _CELL: (9, palette.INK, 2),
    }
    for name, (size, ink, after) in looks.items():
        style = file.styles[name]
        style.font.name, style.font.size, style.font.italic = "Calibri", Pt(size), False
        style.font.color.rgb = RGBColor.from_string(ink[1:])
        style.paragraph_format.space_after = Pt(after)
        # The template's own rule under the title is in a colour that is not the firm's.
        for border in style.element.xpath(".//w:pBdr"):
            border.getparent().remove(border)
    file.styles[_CELL].paragraph_format.space_before = Pt(2)


def _set_page(file: WordFile, document: model.Document) -> None:
    page, house = file.sections[0], document.style
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = Mm((210 - _TEXT_WIDTH) / 2)
    page.top_margin = page.bottom_margin = Mm(28)
    masthead = page.header.paragraphs[0]
    if house.logo:
        width, height = map(Pt, house.logo_size(120, 24))
        masthead.add_run().add_picture(io.BytesIO(house.logo), width, height)
        masthead.add_run("  ")
    notice = f"    {model.DRAFT_NOTICE}" if document.draft else ""
    for words, colour in ((document.administrator, house.text_colour), (notice, palette.ALERT)):
        run = masthead.add_run(printable(words))
        run.bold, run.font.color.rgb = True, RGBColor.from_string(colour[1:])
    footer = page.footer.paragraphs[0]
    footer.style = _SMALL
    contact = " · ".join(house.contact.splitlines())
    footer.add_run(printable("\n".join(filter(None, [contact, *document.footer, "Page "]))))
    footer._p.append(_element("fldSimple", instr="PAGE"))


def _write(file: WordFile, blocks: Sequence[model.Block], colour: str) -> None:
    for block in blocks:
        match block:
            case model.Heading():
                file.add_heading(printable(block.text), 2 if block.minor else 1)
            case model.Paragraph():
                file.add_paragraph(printable(block.text), _SMALL if block.small else None)
            case model.Bullets():
                for item in block.items:
                    file.add_paragraph(printable(item), "List Bullet")
            case model.Facts() if block.items:
                _grid(file, block.items, [False, False])
            case model.Table() if block.sheet.columns:
                _table(file, block.sheet, colour)
            case model.BarChart() | model.LineChart():
                file.add_heading(printable(block.title), 2)
                _table(file, model.chart_figures(block), colour)
            case model.SideBySide():
                _write(file, [*block.left, *block.right], colour)
            case model.PageBreak():
                file.add_page_break()  # type: ignore[no-untyped-call]


def _table(file: WordFile, sheet: Sheet, colour: str) -> None:
    headings = [column.heading for column in sheet.columns]
    rows = [headings, *zip(*cells.shown_columns(sheet), strict=True)]
    header = _grid(file, rows, [cells.is_numeric(each) for each in sheet.columns]).rows[0]
    header._tr.get_or_add_trPr().append(_element("tblHeader"))
    for cell in header.cells:
        cell._tc.get_or_add_tcPr().append(_element("shd", val="clear", fill=colour[1:]))
        for run in cell.paragraphs[0].runs:
            run.bold, run.font.color.rgb = True, RGBColor(255, 255, 255)


def _grid(file: WordFile, rows: Sequence[Sequence[str]], numeric: Sequence[bool]) -> Table:
    """Each column's width follows its longest text, within limits."""
    table: Table = file.add_table(0, len(numeric), "Table Grid")
    table.autofit = False
    lengths = [min(max(map(cells.width, each)), 45) + 9 for each in zip(*rows, strict=True)]
    for column, length in zip(table.columns, lengths, strict=True):
        column.width = Mm(_TEXT_WIDTH * length / sum(lengths))
    text_style = file.styles[_CELL]
    for at, texts in enumerate(rows, 1):
        row = table.add_row()  # type: ignore[no-untyped-call]
        row._tr.get_or_add_trPr().append(_element("cantSplit"))
        for cell, text, right in zip(row.cells, texts, numeric, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph.style = text_style
            paragraph.add_run(printable(text))
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if right else None
            paragraph.paragraph_format.keep_with_next = at < len(rows) <= _KEPT_WHOLE
    file.add_paragraph(style=_SMALL)
    return table


def _element(tag: str, **attributes: str) -> Any:
    """For the few settings that python-docx has no name for."""
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})
