"""An issued file, read back for the screen."""

import csv
import io
from dataclasses import dataclass
from itertools import islice
from pathlib import PurePath
from typing import Any

import pandas as pd

from indexadmin.core.sheet import Column, Sheet

_MOST_ROWS = 20_000


@dataclass(frozen=True)
class Preview:
    """At most one of these is filled; none, for a file that only its own program can show."""

    html: str = ""
    text: str = ""
    sheets: tuple[Sheet, ...] = ()


def preview(file_name: str, content: bytes, html: str) -> Preview:
    suffix = PurePath(file_name).suffix.lower()
    if suffix == ".xlsx":
        from indexadmin.importing import workbooks

        read = workbooks.sheets(file_name, content, None, None)
        return Preview(sheets=tuple(_sheet(title, rows) for title, rows in read.items()))
    if suffix in (".pdf", ".zip"):
        return Preview(html=html)
    text = content.decode("utf-8-sig", "replace")
    if suffix == ".csv":
        rows = islice(csv.reader(io.StringIO(text)), _MOST_ROWS)
        return Preview(sheets=(_sheet(file_name, list(rows)),))
    return Preview(html=text) if suffix == ".html" else Preview(text=text)


def _sheet(title: str, rows: list[Any]) -> Sheet:
    """The cells as they are in the file, under the first of its fullest rows."""
    filled = [sum(cell != "" for cell in row) for row in rows]
    header = filled.index(max(filled)) if rows else 0
    table = pd.DataFrame(rows[header + 1 :], dtype=object).rename(columns=str)
    headings = rows[header] if rows else []
    table = table.reindex(columns=[str(at) for at in range(len(headings))])
    return Sheet(title, table, tuple(Column(str(at), str(h)) for at, h in enumerate(headings)))
