"""The `actions` table as arrays, in the order in which the actions apply."""

from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from indexadmin.core.actions.action import Action
from indexadmin.core.actions.rows import NUMBERS, ORDER, from_row
from indexadmin.core.arrays import NO_DAY, Days, Floats, Ints, Mask, Texts, as_days, read_only

KIND = {kind.type: position for position, kind in enumerate(ORDER)}
SPLITS = ("split", "stock_dividend")
PAYOUTS = ("special_dividend", "capital_repayment")
REMOVALS = ("bankruptcy", "merger", "delete")
REPRICING = (*SPLITS, *PAYOUTS, "rights", "spin_off")

_ONE_TERM = {"split": "ratio", "dividend": "amount", "shares": "shares", "iwf": "iwf"}
"""The types that come in hundreds of thousands, and so are checked as arrays."""


class ActionTable:
    """A row per action, by ex-date, then type, then id. Impossible terms are refused."""

    def __init__(self, table: pd.DataFrame) -> None:
        if table.empty:
            table = pd.DataFrame({"ex_date": as_days([]), "id": [], "type": []})
        self.frame = table
        codes, ids = pd.factorize(table["id"], sort=True)
        type_codes, types = pd.factorize(table["type"])
        kinds = np.array([*(KIND.get(name, -1) for name in types), -1])[type_codes]
        days = as_days(table["ex_date"])
        for row in np.flatnonzero((kinds < 0) | (codes < 0) | np.isnat(days))[:1]:
            from_row(table.iloc[row].to_dict())
        rank = (days.astype(np.int64) * len(ORDER) + kinds) * len(ids) + codes
        self.source: Ints = np.argsort(rank, kind="stable")
        """Each action's position in `frame`, the table as it was given."""
        self.securities = read_only(ids)
        self.security: Ints = codes[self.source]
        """Each action's position in `securities`."""
        self.kind: Ints = kinds[self.source]
        self.ex_date: Days = days[self.source]
        self._numbers: dict[str, Floats] = {}
        self._texts: dict[str, Texts] = {}
        self._types: dict[tuple[str, ...], tuple[Ints, Days]] = {}
        for row in np.flatnonzero(~self._plainly_possible()).tolist():
            self.action(row)

    def numbers(self, column: str) -> Floats:
        if column not in self._numbers:
            values = np.full(len(self.source), np.nan)
            if column in self.frame:
                values = self.frame[column].to_numpy(float, na_value=np.nan)[self.source]
            self._numbers[column] = values
        return self._numbers[column]

    def texts(self, column: str) -> Texts:
        """Empty where missing."""
        if column not in self._texts:
            values = np.broadcast_to(np.array("", object), len(self.source))
            if column in self.frame:
                values = self.frame[column].to_numpy(object, na_value="")[self.source]
            self._texts[column] = values
        return self._texts[column]

    @cached_property
    def reference_date(self) -> Days:
        if "reference_date" not in self.frame:
            return np.full(len(self.source), NO_DAY)
        return as_days(pd.to_datetime(self.frame["reference_date"]))[self.source]

    @cached_property
    def new_per_old(self) -> Floats:
        """Shares after per share before, for splits, stock dividends and rights taken up."""
        return self.numbers("ratio") + np.where(self.kind == KIND["split"], 0.0, 1.0)

    def id(self, row: int) -> str:
        return str(self.securities[self.security[row]])

    def ids(self, rows: Ints) -> Texts:
        return self.securities[self.security[rows]]

    def type(self, row: int) -> str:
        return str(ORDER[self.kind[row]].type)

    def rows(self, types: tuple[str, ...], after: date | None, until: date | None) -> Ints:
        """The actions of these types that go ex after one day, up to and including another."""
        if types not in self._types:
            rows = np.flatnonzero(np.array([name in types for name in KIND])[self.kind])
            self._types[types] = rows, self.ex_date[rows]
        rows, days = self._types[types]
        if not len(rows):
            return rows
        first, last = days.searchsorted(as_days([after or date.min, until or date.max]), "right")
        return rows[first:last]

    def action(self, row: int) -> Action:
        cells: dict[str, Any] = {name: float(self.numbers(name)[row]) for name in NUMBERS}
        for name in ("currency", "other_id", "index", "field", "value"):
            cells[name] = self.texts(name)[row]
        cells |= {"ex_date": self.ex_date[row], "reference_date": self.reference_date[row]}
        return from_row(cells | {"id": self.id(row), "type": self.type(row)})

    def name(self, row: int) -> str:
        """The action as the subject of a sentence."""
        return f"The {self.type(row).replace('_', ' ')} of {self.id(row)} on {self.ex_date[row]}"

    def _plainly_possible(self) -> Mask:
        possible = np.zeros(len(self.source), bool)
        for name, term in _ONE_TERM.items():
            values = self.numbers(term)
            # A negative dividend is how some feeds give a correction.
            sound = np.isfinite(values) & ((values > 0) | (name == "dividend"))
            possible |= (self.kind == KIND[name]) & sound & ((values <= 1) | (name != "iwf"))
        return possible
