"""Sheets and documents as the bytes of a file. The same input always gives the same bytes."""

from collections.abc import Sequence
from typing import Literal

from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Sheet
from indexadmin.publishing import delimited
from indexadmin.publishing.document import Document
from indexadmin.publishing.house_style import HouseStyle

SheetFormat = Literal["xlsx", "csv"]
DocumentFormat = Literal["pdf", "html", "txt", "docx"]

# The writers are imported as they are needed, because openpyxl and reportlab are slow to load.


def render_sheets(
    sheets: Sequence[Sheet],
    format: SheetFormat,
    *,
    banner: str = "",
    title: str = "",
    style: HouseStyle | None = None,
) -> bytes:
    """A workbook of all the sheets, printed under `title`, or a CSV file of the first."""
    if not sheets:
        raise Refusal("There is no table to export.")
    if format == "csv":
        return delimited.render(sheets[0], banner)
    if format == "xlsx":
        from indexadmin.publishing import workbook

        return workbook.render(sheets, banner, title, style or HouseStyle())
    raise Refusal(f"A table can be exported as xlsx or csv, not '{format}'.")


def render_document(document: Document, format: DocumentFormat) -> bytes:
    if format == "pdf":
        from indexadmin.publishing import pdf

        return pdf.render(document)
    if format == "html":
        from indexadmin.publishing import web_page

        return web_page.render(document).encode()
    if format == "txt":
        from indexadmin.publishing import plain_text

        return plain_text.render(document).encode()
    if format == "docx":
        from indexadmin.publishing import word

        return word.render(document)
    raise Refusal(f"A document can be exported as pdf, html, txt or docx, not '{format}'.")
