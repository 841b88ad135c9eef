"""Tables for other programs to load: numbers in full, and text that cannot run as a formula."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import date, datetime

import numpy as np

from indexadmin.core.sheet import Sheet
from indexadmin.publishing.cells import Value, values


def looks_like_formula(text: str) -> bool:
    # A lone dash is how many files say "none", and no spreadsheet evaluates it.
    return text != "-" and text.lstrip().startswith(("=", "+", "-", "@"))


def field(value: Value) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return f"'{value}" if looks_like_formula(value) else value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%dT%H:%M:%S}Z"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, int):
        return str(value)
    # Digits past the fifteenth are noise, and a loader that truncates 99.99999999999999 gets 99.
    return np.format_float_positional(value, precision=15, fractional=False, trim="-")


def lines(rows: Iterable[Sequence[Value]], delimiter: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(map(field, row) for row in rows)
    return text.getvalue()


def render(sheet: Sheet, banner: str) -> bytes:
    """A banner becomes a last column, so that the header stays on the first line."""
    columns: list[list[Value]] = [[each.heading, *values(sheet, each)] for each in sheet.columns]
    if banner:
        columns.append(["Notice", *[banner] * len(sheet.table)])
    # Without the byte-order mark, Excel reads UTF-8 in the machine's code page.
    return lines(zip(*columns, strict=True), ",").encode("utf-8-sig")
