"""Tables for other programs to load: numbers in full, and text that cannot run as a formula.

A night's files have millions of cells, so they are written a column at a time, and each distinct
value is formatted once.
"""

import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Floats
from indexadmin.core.sheet import PLACES, Column, Sheet, Unit
from indexadmin.publishing.cells import Value, one_line, plain

Cells = Mapping[str, Any]
"""By column: an array or series with a value for each row, or the one value that all rows have."""

END_OF_LINE = "\r\n"
_TEXTS_REMEMBERED = 2**17


def looks_like_formula(text: str) -> bool:
    # A lone dash is how many files say "none", and no spreadsheet evaluates it.
    return text != "-" and text.lstrip().startswith(("=", "+", "-", "@"))


def cells_of(table: pd.DataFrame | Cells) -> dict[str, Any]:
    return {str(key): values for key, values in table.items()}


def row_count(table: Cells) -> int:
    return next((len(each) for each in table.values() if _is_column(each)), 0)


class Dialect:
    """How one kind of file writes its values."""

    def __init__(self, delimiter: str, compact: bool = False) -> None:
        """With `compact`, a date has no dashes and a text stays on one line."""
        self._delimiter, self._compact = delimiter, compact
        self._needs_quotes = re.compile(f'[{delimiter}"\r\n]').search
        # The same names and identifiers come up in one file after another.
        self._text = lru_cache(_TEXTS_REMEMBERED)(partial(self._cell, unit="text"))

    def lines(self, layout: Sequence[Column], table: Cells) -> str:
        """The header and the rows. A column that the table lacks stays blank."""
        rows = row_count(table)
        columns = [self._column(table.get(each.key), each.unit, rows) for each in layout]
        lines = [
            self._delimiter.join(self._field(each.heading) for each in layout),
            *map(self._delimiter.join, zip(*columns, strict=True)),
        ]
        # A row of one empty cell must not look like a blank line.
        return END_OF_LINE.join([*(line or '""' for line in lines), ""])

    def _column(self, values: Any, unit: Unit, rows: int) -> list[str]:
        if not _is_column(values):
            return [self._cell(values, unit)] * rows
        if values.dtype.kind == "O":
            items = values.tolist()
            is_text = unit == "text" and set(map(type, items)) == {str}
            return list(map(self._text if is_text else partial(self._cell, unit=unit), items))
        if values.dtype == np.float64 and unit in PLACES:
            distinct, codes = np.unique(np.asarray(values), return_inverse=True)
            fields = self._numbers(distinct)
        else:
            codes, found = pd.factorize(values, use_na_sentinel=False)
            fields = [self._cell(value, unit) for value in pd.Index(found).tolist()]
        chosen: list[str] = np.array(fields, object)[codes].tolist()
        return chosen

    def _numbers(self, values: Floats) -> list[str]:
        """`%.15g` gives the same digits as `_field` far sooner, where it needs no exponent."""
        fields = ("%.15g " * len(values) % tuple(values.tolist())).split()
        sizes = np.abs(values)
        for row in np.flatnonzero(~((sizes >= 1e-4) & (sizes < 9e14))).tolist():
            fields[row] = self._cell(float(values[row]), "number")
        return fields

    def _cell(self, value: Any, unit: Unit) -> str:
        return "" if value is None else self._field(plain(value, unit))

    def _field(self, value: Value) -> str:
        if value is None:
            return ""
        if isinstance(value, str):
            text = one_line(value) if self._compact else value
            text = f"'{text}" if looks_like_formula(text) else text
            return '"' + text.replace('"', '""') + '"' if self._needs_quotes(text) else text
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, date) and self._compact:
            return f"{value:%Y%m%d}"
        if isinstance(value, datetime):
            return f"{value:%Y-%m-%dT%H:%M:%S}Z"
        if isinstance(value, date):
            return value.isoformat()
        if isinstance(value, int):
            return str(value)
        # Digits past the fifteenth are noise: a loader that truncates 99.99999999999999 gets 99.
        return np.format_float_positional(value, precision=15, fractional=False, trim="-")


_CSV = Dialect(",")


def csv_file(layout: Sequence[Column], table: Cells) -> bytes:
    # Without the byte-order mark, Excel reads UTF-8 in the machine's code page.
    return _CSV.lines(layout, table).encode("utf-8-sig")


def render(sheet: Sheet, banner: str) -> bytes:
    """A banner becomes a last column, so that the header stays on the first line."""
    table: dict[str, Any] = {each.key: sheet.table[each.key] for each in sheet.columns}
    notice = [Column("", "Notice")] if banner else []
    return csv_file([*sheet.columns, *notice], {"": banner} | table)


def _is_column(values: Any) -> bool:
    return isinstance(values, np.ndarray | pd.Series)
