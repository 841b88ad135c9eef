"""A market's closes and rates lined up with a calendar, for any number of indices to share."""

from contextlib import suppress
from datetime import date, timedelta

import numpy as np

from indexadmin.core.actions.adjusting import adjuster_of
from indexadmin.core.arrays import Days, Floats, Ints, Texts, as_date, as_days
from indexadmin.core.calendars import Calendar
from indexadmin.core.errors import Refusal
from indexadmin.core.fx import Quotes
from indexadmin.core.market import Market


class AlignedMarketData:
    """The calculation days after one close, up to and including another."""

    def __init__(self, market: Market, calendar: Calendar, after: date, until: date) -> None:
        self.market, self.calendar, self.after, self.until = market, calendar, after, until
        self.adjuster = adjuster_of(market)
        first = after + timedelta(1)
        self.days = calendar.days(first, until) if until > after else as_days([])
        self.next_day = max(after, until) + timedelta(1)
        with suppress(Refusal):  # On the calendar's last known day, tomorrow has to do.
            self.next_day = calendar.roll(self.next_day, "next")
        prices = self.adjuster.prices.between(first, until)
        wanted = np.isin(prices.days, self.days)
        if wanted.all() and len(prices.days) == len(self.days):
            self._close = np.ascontiguousarray(prices.close, float)
        else:
            self._close = np.full((len(self.days), len(prices.ids)), np.nan)
            self._close[np.isin(self.days, prices.days)] = prices.close[wanted]
        self.after_holiday = frozenset(np.searchsorted(self.days, prices.days[~wanted]).tolist())
        """Rows that follow a day on which the index was closed but some security traded."""
        self._quotes: dict[tuple[str, str, bytes], Quotes] = {}

    def closes(self, first: int, end: int, columns: Ints | None) -> Floats:
        """Rows `first` to before `end`, in these columns of the prices or all. Not for writing."""
        if columns is None:
            return self._close[first:end]
        if not self._close.shape[1]:
            return np.full((end - first, len(columns)), np.nan)
        block = self._close[first:end].take(columns, axis=1)
        if columns.min() < 0:
            block[:, columns < 0] = np.nan
        return block

    def last_close(self, ids: Texts) -> date:
        """The last day on which any of these securities has a close, or else `after`."""
        columns = self.adjuster.prices.columns(ids)
        for row in reversed(range(len(self.days) if len(ids) else 0)):
            if not np.isnan(self.closes(row, row + 1, columns)).all():
                return as_date(self.days[row])
        return self.after

    def quotes(self, base: str, quote: str, days: Days) -> Quotes:
        key = base, quote, days.tobytes()
        if key not in self._quotes:
            self._quotes[key] = self.market.fx.quotes(base, quote, days)
        return self._quotes[key]
