"""The cells of a column as values of its type, with a problem for each that is not one."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from indexadmin.core import words
from indexadmin.core.arrays import Floats, Ints, Mask, Texts
from indexadmin.importing import classifications, codes, currencies
from indexadmin.importing.cells import BLANKS, as_text, each_distinct, is_gap
from indexadmin.importing.dates import is_spelt_date, read_dates, read_time
from indexadmin.importing.findings import Findings
from indexadmin.importing.grid import Block
from indexadmin.importing.kinds import Bounds
from indexadmin.importing.mapping import Column
from indexadmin.importing.numbers import (
    Evidence,
    Numbers,
    decimal_mark,
    is_number,
    read_numbers,
    read_ratio,
)
from indexadmin.importing.options import DecimalMark

Reader = Callable[[str], object]
"""Gives `None` for a bad cell and `""` for one that means nothing."""

_CODES: dict[str, tuple[Reader, str]] = {
    "country": (codes.country, "is not a country"),
    "currency": (currencies.currency, "is not a currency"),
    "security_type": (codes.security_type, ""),
    "icb": (classifications.icb, "is not an ICB code or industry"),
    "digits": (classifications.digits, "is not a code made of digits"),
    "time": (read_time, "is not a time of day"),
    "flag": (codes.flag, "is neither yes nor no"),
}
_CODE_COLUMN = re.compile(r"(^|_)(id|code|key|cik|ric|ticker|symbol|identifier|wkn|zip|sic|naics)$")
_COUNTS = ("shares", "volume")


def text_of(text: str) -> str | None:
    return None if is_gap(text, BLANKS) else text


def id_of(text: str) -> str | None:
    return text_of(unicodedata.normalize("NFKC", text).removeprefix("'"))


def out_of_bounds(values: Floats, bounds: Bounds) -> tuple[Mask, str]:
    if bounds == "positive":
        return values <= 0, "is zero or negative"
    if bounds == "fraction":
        return (values < 0) | (values > 1), "is not between 0 and 1, or 0% and 100%"
    return (values < 0) & (bounds == "not negative"), "is negative"


class Values:
    """Reads the columns of one block. Each number column lends the others its decimal mark."""

    def __init__(self, block: Block, columns: Sequence[Column], findings: Findings) -> None:
        self.block, self.findings = block, findings
        self._evidence = {
            column.at: Evidence.of(block.columns[column.at])
            for column in columns
            if (column.field.form in ("number", "ratio") if column.field else _has_figures(column))
        }
        self.written: dict[str, Numbers] = {}
        """Each number column before its header's units are applied."""

    def of(self, column: Column) -> pd.Series:
        read = self._known(column) if column.field else self._other(column)
        return pd.Series(read, self.block.rows, "str" if read.dtype == object else None)

    def mark(self, column: Column) -> DecimalMark:
        whole = column.name in _COUNTS and not column.header.power
        own, others = self._evidence[column.at], self._evidence.values()
        return decimal_mark(column.title, own, others, self.findings, whole=whole)

    def _known(self, column: Column) -> Any:
        assert column.field
        cells, form = self.block.columns[column.at], column.field.form
        if form in ("id", "text"):
            return each_distinct(cells, id_of if form == "id" else text_of)
        if form == "number":
            return self._numbers(column)
        if form == "date":
            days, bad = read_dates(cells, column.title, self.findings, column.header.date_order)
            self._reject(column, bad, "is not a date")
            return days
        if form == "exchange":
            return exchanges(cells, column.title, self.findings)
        if form == "gics":
            reader = classifications.gics_reader(column.title, map(as_text, pd.unique(cells)))
            return self._coded(column, reader, "is not a GICS code or name")
        if form == "ratio":
            return self._ratios(column)

        read = self._coded(column, *_CODES[form])
        return pd.Series(read, dtype="boolean").array if form == "flag" else read

    def _coded(self, column: Column, reader: Reader, cause: str) -> Texts:
        def read(text: str) -> object:
            is_namibia = text == "NA" and reader is codes.country
            return "" if is_gap(text) and not is_namibia else reader(text)

        values = each_distinct(self.block.columns[column.at], read)
        self._reject(column, pd.isna(values), cause)
        values[values == ""] = None
        return values

    def _numbers(self, column: Column) -> Floats:
        assert column.field
        cells = self.block.columns[column.at]
        self.written[column.name] = numbers = read_numbers(cells, self.mark(column))
        values = in_units(numbers, column)
        self._reject(column, numbers.bad, "is not a number")
        if not (column.field.bounds == "fraction" and self._asks_unit(column, numbers)):
            self._reject(column, *out_of_bounds(values, column.field.bounds))
        return values

    def _ratios(self, column: Column) -> Floats:
        cells, mark = self.block.columns[column.at], self.mark(column)
        numbers = read_numbers(cells, mark)
        ratios = in_units(numbers, column)
        ratios[numbers.bad] = each_distinct(cells[numbers.bad], lambda text: read_ratio(text, mark))
        self._reject(
            column, numbers.bad & np.isnan(ratios), "is not a ratio such as 1.5 or 3-for-2"
        )
        return ratios

    def _asks_unit(self, column: Column, numbers: Numbers) -> bool:
        """A float of 85 without a percent sign, or of 0.85 with one, may be either unit."""
        plain = np.delete(numbers.values, list(numbers.written))
        if column.title in self.findings.options.units or np.isnan(plain).all():
            return False
        most = np.nanmax(plain)
        if column.header.power:
            in_doubt = 0 < most <= 1
        else:
            in_doubt = most <= 100 and 2 * (plain > 1).sum() > (plain > 0).sum()
        if in_doubt:
            self.findings.ask(
                f"Is '{as_text(float(most))}' in column {column.title} a percentage or a fraction? "
                f"'{column.name}' must come to between 0 and 1.",
                "units",
                [f"{column.title}=percent", f"{column.title}=plain"],
            )
        return bool(in_doubt)

    def _other(self, column: Column) -> Any:
        """A column that no kind defines has the type that all its cells share, else it is text."""
        cells = self.block.columns[column.at]
        texts = [text for text in map(as_text, pd.unique(cells)) if not is_gap(text)]
        is_code = any(re.fullmatch(r"0\d+", text) for text in texts)
        if not texts:
            return np.full(len(cells), np.nan)
        if all(text.isalpha() and codes.flag(text) is not None for text in texts):
            if len(texts) > 1 or len(texts[0]) > 1 or texts[0] in "YN":
                return pd.Series(self._coded(column, *_CODES["flag"]), dtype="boolean").array
        elif all(map(is_spelt_date, texts)):
            return read_dates(cells, column.title, self.findings, column.header.date_order)[0]
        elif column.at in self._evidence and not is_code and any(map(is_number, texts[:20])):
            numbers = read_numbers(cells, self.mark(column))
            if not numbers.bad.any():
                return in_units(numbers, column)
            if numbers.bad.sum() <= (~np.isnan(numbers.values)).sum():
                at = numbers.bad.argmax()
                self.findings.note(
                    f"Column {column.title} is kept as text: '{as_text(cells[at])}' in row "
                    f"{self.block.rows[at]} is not a number."
                )
        return each_distinct(cells, text_of)

    def _reject(self, column: Column, bad: Mask, cause: str) -> None:
        reject(
            self.block.rows, self.block.columns[column.at], bad, column.title, cause, self.findings
        )


def reject(
    rows: Ints, cells: NDArray[Any], bad: Mask, title: str, cause: str, findings: Findings
) -> None:
    if bad.any():
        findings.reject(rows[bad], title, cells[bad], cause)


def in_units(numbers: Numbers, column: Column) -> Floats:
    if column.field and column.field.in_percent:
        power = column.header.power
        return numbers.scaled(power + 2 if power < 0 and not column.header.minor else power, 2)
    return numbers.scaled(column.header.power)


def exchanges(cells: Texts, title: str, findings: Findings) -> Texts:
    unknown = []

    def read(text: str) -> str | None:
        if is_gap(text):
            return None
        if not (code := codes.exchange(text)):
            unknown.append(text)
        return code or text

    mics = each_distinct(cells, read)
    if unknown:
        findings.note(
            f"No MIC is known for {words.listing(unknown)} in column {title}; kept as written."
        )
    return mics


def _has_figures(column: Column) -> bool:
    return not _CODE_COLUMN.search(column.name)
