"""An issued file, read back for the screen."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import PurePath
from typing import Any

import pandas as pd

from indexadmin.core.sheet import PLACES, Column, Sheet, Unit
from indexadmin.publishing import cells

_MOST_ROWS = 20_000

_Cell = tuple[Any, Unit]


@dataclass(frozen=True)
class Preview:
    """At most one of these is filled; none, for a file that only its own program can show."""

    html: str = ""
    text: str = ""
    sheets: tuple[Sheet, ...] = ()


def preview(file_name: str, content: bytes, html: str) -> Preview:
    suffix = PurePath(file_name).suffix.lower()
    if suffix == ".xlsx":
        return Preview(sheets=_workbook(content))
    if suffix in (".pdf", ".docx", ".zip"):
        return Preview(html=html)
    text = content.decode("utf-8-sig", "replace")
    if suffix == ".csv":
        rows = csv.reader(io.StringIO(text))
        return Preview(sheets=(_sheet(file_name, ([(v, "text") for v in row] for row in rows)),))
    return Preview(html=text) if suffix == ".html" else Preview(text=text)


def _workbook(content: bytes) -> tuple[Sheet, ...]:
    from openpyxl import load_workbook

    return tuple(
        _sheet(
            page.title, ([(c.value, _unit(c.number_format or "")) for c in r] for r in page.rows)
        )
        for page in load_workbook(io.BytesIO(content), read_only=True).worksheets
    )


def _unit(number_format: str) -> Unit:
    """One that shows a figure as the workbook does."""
    if number_format.startswith("yyyy"):
        return "time" if "h" in number_format else "date"
    shape = number_format.endswith("%"), number_format.partition(".")[2].count("0")
    alike = (unit for unit, places in PLACES.items() if (unit in cells.FRACTIONS, places) == shape)
    return next(alike, "text") if "0" in number_format else "text"


def _sheet(title: str, lines: Iterable[Sequence[_Cell]]) -> Sheet:
    """The headings are the first of the fullest rows, which passes over any banner."""
    rows = list(islice(lines, _MOST_ROWS + 1))
    title += f" (first {_MOST_ROWS:,} rows)" if len(rows) > _MOST_ROWS else ""
    filled = [sum(value not in ("", None) for value, _ in row) for row in rows]
    rows = rows[filled.index(max(filled)) :] if rows else []
    table, columns = {}, []
    for at, ((heading, _), *body) in enumerate(zip_longest(*rows, fillvalue=(None, "text"))):
        units = {unit for value, unit in body if value is not None}
        # A column of one unit stays figures, so that it lines up and sorts.
        table[str(at)] = [
            value if len(units) == 1 else cells.shown(cells.plain(value, unit), unit)
            for value, unit in body
        ]
        columns.append(Column(str(at), heading or "", units.pop() if len(units) == 1 else "text"))
    return Sheet(title, pd.DataFrame(table), tuple(columns))
