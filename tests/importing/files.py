"""Small files written in a line, and read."""

import io

import pytest
from openpyxl import Workbook

from indexadmin.core.errors import Refusal
from indexadmin.importing import ReadOptions, Source, read_table


def table(kind, content, name="in.csv", **options):
    content = content.encode() if isinstance(content, str) else content
    return read_table(kind, Source(name, content), ReadOptions(**options))


def rows(kind, content, *columns, name="in.csv", **options):
    """The clean table's rows as tuples, with ISO dates and `None` for a gap."""
    frame = table(kind, content, name, **options).require_clean().long()
    frame = frame[list(columns)] if columns else frame
    dates = {name: frame[name].dt.strftime("%Y-%m-%d") for name in frame.select_dtypes("datetime")}
    frame = frame.assign(**dates).astype(object)
    return list(frame.where(frame.notna(), None).itertuples(index=False, name=None))


def column(kind, content, name, **options):
    return [value for (value,) in rows(kind, content, name, **options)]


def refusal(kind, content, name="in.csv", **options):
    with pytest.raises(Refusal) as raised:
        table(kind, content, name, **options).require_clean()
    return str(raised.value)


def notes(kind, content, **options):
    return "\n".join(table(kind, content, **options).require_clean().notes)


def workbook(formats=None, **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, cells in sheets.items():
        sheet = book.create_sheet(title)
        for row in cells:
            sheet.append(row)
        for address, shown_as in (formats or {}).items():
            sheet[address].number_format = shown_as
    book.save(content := io.BytesIO())
    return content.getvalue()
