"""Tables of what an index held and what changed it, read back from the engine's journal."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Floats, Ints
from indexadmin.core.levels.book import FIGURES
from indexadmin.core.levels.engine import Engine
from indexadmin.core.levels.journal import Entry, Reset
from indexadmin.core.levels.positions import awf

_NOBODY, _NO_FIGURES = np.zeros(0, np.intp), np.zeros((len(FIGURES), 0))
_NO_ENTRY = Entry(0, "", _NOBODY, _NOBODY, _NO_FIGURES, _NO_FIGURES, np.zeros(0))


@dataclass(frozen=True, eq=False)
class Replay:
    engine: Engine

    def holdings(self, day: int, next_open: bool) -> pd.DataFrame:
        book, opened = self.engine.book, day + next_open
        reset = next(each for each in reversed(self.engine.journal.resets) if each.day <= opened)
        figures = reset.figures.copy()
        self._play(figures, reset.day, day)
        if 0 < day >= reset.day:
            figures[0] = self._closes(day)
        self._play(figures, day + 1, opened)
        slots = np.flatnonzero(figures[1])
        price, index_shares, shares, iwf, limit = figures[:, slots]
        codes = self._currencies(reset)[slots]
        values = price * index_shares * book.rates[day, codes]
        return pd.DataFrame(
            {
                "id": book.ids[slots],
                "currency": np.array(book.currencies, object)[codes],
                "price": price,
                "fx": book.rates[day, codes],
                "shares": shares,
                "iwf": np.minimum(iwf, limit),
                "awf": awf(index_shares, shares, iwf, limit),
                "index_shares": index_shares,
                "market_value": values,
                "weight": values / values.sum(),
            }
        )

    def events(self) -> pd.DataFrame:
        engine, entries = self.engine, [_NO_ENTRY, *self.engine.journal.entries]
        sizes = [len(entry.slots) for entry in entries]
        rows = np.concatenate([entry.rows for entry in entries])
        table = {
            "date": engine.days[np.repeat([entry.day for entry in entries], sizes)],
            "id": engine.book.ids[np.concatenate([entry.slots for entry in entries])],
            "type": np.repeat(np.array([entry.cause for entry in entries], object), sizes),
            "action": np.append(engine.tape.adjuster.actions.source, -1)[rows],
        }
        before = np.hstack([entry.before for entry in entries])
        after = np.hstack([entry.after for entry in entries])
        before[:, before[1] == 0] = np.array([[np.nan], [0], [np.nan], [np.nan], [np.nan]])
        old, new = (
            dict(zip(FIGURES[:4], each, strict=False)) | {"awf": awf(*each[1:])}
            for each in (before, after)
        )
        for name in old:
            table |= {f"{name}_before": old[name], f"{name}_after": new[name]}
        table["market_value_change"] = np.concatenate([entry.value_change for entry in entries])
        return pd.DataFrame(table)

    def divisor_changes(self, events: pd.DataFrame) -> pd.DataFrame:
        engine = self.engine
        reviews = self.rebalances().rename(columns={"opens": "date", "cause": "type"})
        columns = ["date", "type", "id", "market_value_change"]
        causes = pd.concat([reviews.assign(id="")[columns], events[columns]])
        causes = causes[causes["market_value_change"] != 0].sort_values("date", kind="stable")
        days = np.searchsorted(engine.days, causes["date"].to_numpy("datetime64[D]"))
        causes = causes.rename(columns={"type": "cause"}).assign(
            market_value_before=engine.values[days - 1],
            market_value_after=engine.opening_values[days],
            divisor_before=engine.divisors[days - 1],
            divisor_after=engine.divisors[days],
        )
        changed: pd.DataFrame = causes[engine.divisors[days] != engine.divisors[days - 1]]
        return changed.reset_index(drop=True)

    def rebalances(self) -> pd.DataFrame:
        resets = self.engine.journal.resets[1:]
        days = np.array([reset.day for reset in resets], np.intp)
        return pd.DataFrame(
            {
                "effective": self.engine.days[days - 1],
                "opens": self.engine.days[days],
                "cause": np.array([reset.cause for reset in resets], object),
                "turnover": np.array([reset.turnover for reset in resets]),
                "market_value_change": np.array([reset.value_change for reset in resets]),
            }
        )

    def flags(self) -> pd.DataFrame:
        engine, book = self.engine, self.engine.book
        found = [
            (each.days, book.ids[each.slots], each.why, each.prices)
            for each in engine.journal.marks
        ]
        used = np.zeros(book.rates.shape, bool)
        for first, end, codes in engine.journal.foreign:
            used[first:end, codes] = True
        used[engine.dividends.rates_used] = True
        used[0] = False
        for code, currency in enumerate(book.currencies):
            carried = engine.tape.quotes(currency, book.currencies[0], engine.days).carried
            days = np.flatnonzero(used[:, code] & carried)
            found.append(
                (days, np.full(len(days), currency, object), "carried rate", book.rates[days, code])
            )
        days_of, ids, whys, values = zip(*found, strict=True)
        table = {
            "date": engine.days[np.concatenate(days_of)],
            "id": np.concatenate(ids),
            "flag": np.repeat(np.array(whys, object), [len(days) for days in days_of]),
            "value": np.concatenate(values),
        }
        return pd.DataFrame(table).sort_values(["date", "id"], ignore_index=True)

    def _play(self, figures: Floats, first: int, last: int) -> None:
        for entry in self.engine.journal.entries:
            if first <= entry.day <= last:
                figures[:, entry.slots] = entry.after

    def _closes(self, day: int) -> Floats:
        engine, row = self.engine, day + self.engine.offset
        closes: Floats = engine.tape.closes(row, row + 1, engine.book.price_columns)[0]
        for marks in engine.journal.marks:
            if len(marks.days) and marks.days[0] <= day <= marks.days[-1]:
                closes[marks.slots[marks.days == day]] = marks.prices[marks.days == day]
        return closes

    def _currencies(self, reset: Reset) -> Ints:
        return np.where(reset.figures[1] > 0, reset.currency_of, self.engine.book.currency_of)
