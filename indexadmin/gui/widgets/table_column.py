"""One column of the shared table: how it is shown, sorted, searched and filtered."""

import re
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Floats, Ints, Mask
from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import PLACES, Column
from indexadmin.publishing import cells

LazyText = Callable[[int], str]
"""A cell's text from its row's position in the sheet, worked out only when it is seen."""

_COMPARISON = re.compile(r"(<=|>=|!=|<|>|=)?\s*(.*)", re.DOTALL)
_AMOUNT = re.compile(r"([-+]?(?:\d{1,3}(?:,\d{3})+|\d*)\.?\d*)\s*(%|k|m|bn|tn)?", re.IGNORECASE)
_SCALES = {"k": 1e3, "m": 1e6, "bn": 1e9, "tn": 1e12}
_OPERATORS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "=": np.equal,
    "!=": np.not_equal,
}
_DAY = 86_400.0


class TableColumn:
    def __init__(self, column: Column, values: pd.Series, lazy: LazyText | None = None) -> None:
        self.key, self.heading, self.unit = column.key, column.heading, column.unit
        self.column, self.values, self.lazy = column, values, lazy
        self.numeric = cells.is_numeric(column)
        self.dated = column.unit in ("date", "time")
        self.figures = self.numeric or self.dated
        self._shown: dict[int, str] = {}

    def text(self, position: int) -> str:
        if position not in self._shown:
            self._shown[position] = self.lazy(position) if self.lazy else self._text(position)
        return self._shown[position]

    def order(self, descending: bool) -> Ints:
        """Row positions in order. Gaps come last either way, and ties keep the sheet's order."""
        return np.argsort(-self._ranks if descending else self._ranks, kind="stable")

    def contains(self, needle: str) -> Mask:
        codes, words = self._words
        found: Mask = np.array([needle in word for word in words], bool)[codes]
        return found

    def matches(self, condition: str) -> Mask:
        """Numbers and dates take `> 5`, `= 2` or `1..3`; text takes a part, `= all` or `!= all`."""
        parts = _COMPARISON.fullmatch(condition.strip())
        assert parts
        operator, operand = parts.groups()
        if not self.figures:
            if operator not in ("=", "!="):
                return self.contains(condition.strip().casefold())
            codes, words = self._words
            same: Mask = np.array([word == operand.casefold() for word in words], bool)[codes]
            return same if operator == "=" else ~same
        if not operator and ".." in operand:
            low, high = operand.split("..", 1)
            return self.matches(f">= {low}") & self.matches(f"<= {high}")
        met: Mask = _OPERATORS[operator or "="](self._as_shown, self._operand(operand))
        return met

    def examples(self, most: int = 200) -> list[str]:
        """The values of a column of text, if they are few enough to choose from."""
        if self.figures or len(distinct := self.values.dropna().unique()) > most:
            return []
        return sorted({self._format(value) for value in distinct} - {""})

    def extremes(self) -> list[int]:
        """The rows with the longest numbers or identifier, which must never be cut short."""
        if self.key in ("id", "ticker") and len(self.values):
            lengths = self.values.astype("str").str.len().fillna(0).to_numpy()
            return [int(at) for at in np.argsort(lengths)[-8:]]
        if not self.numeric or np.isnan(self._numbers).all():
            return []
        return [int(np.nanargmin(self._numbers)), int(np.nanargmax(self._numbers))]

    def _text(self, position: int) -> str:
        return self._format(self.values.iat[position])

    def _format(self, value: Any) -> str:
        return cells.shown(cells.plain(value, self.unit), self.unit, self.column.places)

    def _operand(self, text: str) -> float:
        try:
            if self.dated:
                return float(np.datetime64(text.strip() or "?", "D").astype(int))
            if amount := _AMOUNT.fullmatch(text.strip()):
                scale = _SCALES.get((amount[2] or "").lower(), 1)
                return round(float(amount[1].replace(",", "")) * scale, 9)
        except ValueError:
            pass
        wanted = "a date such as 2025-03-21" if self.dated else "a number"
        raise Refusal(f"'{text.strip()}' is not {wanted}.")

    @cached_property
    def _numbers(self) -> Floats:
        if self.dated:
            moments = pd.to_datetime(self.values, errors="coerce", utc=True, format="ISO8601")
            days = (moments - pd.Timestamp(0, tz="UTC")).dt.total_seconds() / _DAY
            return np.asarray(days, np.float64)
        return pd.to_numeric(self.values, errors="coerce").to_numpy(float, na_value=np.nan)

    @property
    def _as_shown(self) -> Floats:
        """A filter compares what the reader sees: whole days, and percentages to their places."""
        if self.dated:
            return np.asarray(np.floor(self._numbers), float)
        scale = 100 if self.unit in cells.FRACTIONS else 1
        places = PLACES[self.unit] if self.column.places is None else self.column.places
        return np.asarray(np.round(self._numbers * scale, places), float)

    @cached_property
    def _words(self) -> tuple[Ints, list[str]]:
        """Each distinct value in lower case, and which one each row has. A gap is the last."""
        codes, distinct = pd.factorize(self.values)
        words = [
            (each if isinstance(each, str) else self._format(each)).casefold()
            for each in distinct.tolist()
        ]
        return codes, [*words, ""]

    @cached_property
    def _ranks(self) -> Floats:
        if self.figures:
            return self._numbers
        codes, words = self._words
        ranks, gaps = np.full(len(words), np.nan), words.count("")
        in_order = sorted(range(len(words)), key=words.__getitem__)
        ranks[in_order[gaps:]] = np.arange(gaps, len(words))
        return ranks[codes]
