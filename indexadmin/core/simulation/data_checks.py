"""What needs a look in the prices and rates before levels are calculated from them."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from indexadmin.core import words
from indexadmin.core.actions.action import figure
from indexadmin.core.actions.cautions import cautions
from indexadmin.core.actions.table import REMOVALS, REPRICING
from indexadmin.core.arrays import Ints, Mask, Texts, as_date, carried_forward
from indexadmin.core.fx import no_rate
from indexadmin.core.levels.aligned import AlignedMarketData
from indexadmin.core.levels.engine import Engine
from indexadmin.core.lookup import Lookup
from indexadmin.core.market import Market
from indexadmin.core.simulation.membership import MembershipHistory

JUMP = 0.25
"""A close this far above the one before, or as far below it in ratio, is a jump."""
STALE_DAYS = 5
"""So many closes in a row at one price are stale."""
STALE_HISTORY = timedelta(4 * STALE_DAYS)
"""They are looked for within this time, which leaves room for holidays."""
_HUNDREDFOLD = (70, 140)
_BLOCK = 128
"""Days compared in one go, which keeps the arrays in the processor's cache."""
_MOST_TOLD = 50


class Finding(NamedTuple):
    date: date
    id: str
    """A security, or a currency."""
    check: str
    """`missing price`, `stale price`, `jump`, `hundredfold`, `missing rate` or `carried rate`."""
    detail: str

    @property
    def stops(self) -> bool:
        """Whether an index that needs this figure cannot be calculated."""
        return self.check == "missing rate"


def check_prices(data: AlignedMarketData, ids: Texts, currencies: Texts) -> list[Finding]:
    """The closes of these securities, each for as long as it is listed."""
    if not (len(data.days) and len(ids)):
        return []
    ends = _first_days_out(data, ids)
    closes = data.closes(0, len(data.days), data.adjuster.prices.columns(ids))
    missing = np.isnan(closes) & (np.arange(len(closes))[:, None] < ends)
    found = _missing(data, ids, missing) + _stale(data, ids, ends == len(closes))
    return sorted(found + _jumps(data, ids, currencies, ends))


def doubts(engine: Engine, members: MembershipHistory) -> list[str]:
    """In words, what the same checks and those of new actions find among an index's constituents.

    Gaps are left out, since a history's own notes give those.
    """
    data, holdings = engine.data, engine.holdings
    if not len(data.days):
        return []
    ids, currencies = holdings.ids, holdings.labels["currency"]
    ends = _first_days_out(data, ids)
    found = _jumps(data, ids, currencies, ends) + _stale(data, ids, ends == len(data.days))
    found += _doubtful_actions(data, dict(zip(ids, currencies, strict=True)))
    held = sorted(each for each in found if each.id in (members.on(each.date) or ()))
    told = [f"{each.id} on {each.date}: {each.detail}" for each in held[:_MOST_TOLD]]
    more = words.count(len(held) - _MOST_TOLD, "later close or action", "later closes or actions")
    return told + [f"The checks also doubt {more}."] * (len(held) > _MOST_TOLD)


def check_rates(
    data: AlignedMarketData, currencies: Iterable[str], index_currency: str
) -> list[Finding]:
    found = []
    for currency in sorted(set(currencies) - {"", index_currency}):
        quotes = data.quotes(currency, index_currency, data.days)
        for day in data.days[np.isnan(quotes.rates)][:1]:
            detail = str(no_rate(currency, index_currency, day))
            found.append(Finding(as_date(day), currency, "missing rate", detail))
        for at in np.flatnonzero(quotes.carried):
            quoted = words.day(as_date(quotes.quoted_on[at]))
            detail = f"The rate from {currency} to {index_currency} is that of {quoted}."
            found.append(Finding(as_date(data.days[at]), currency, "carried rate", detail))
    return sorted(found)


def _cells(data: AlignedMarketData, ids: Texts, types: tuple[str, ...]) -> tuple[Ints, Ints, Ints]:
    """Such actions of these securities: their rows, and the days and columns on which they fall."""
    actions = data.adjuster.actions
    rows = actions.rows(types, data.after, as_date(data.days[-1]))
    columns = Lookup(ids).find(actions.ids(rows))
    rows, columns = rows[columns >= 0], columns[columns >= 0]
    return rows, np.searchsorted(data.days, actions.ex_date[rows]), columns


def _first_days_out(data: AlignedMarketData, ids: Texts) -> Ints:
    """The day on which each is delisted, or else the number of days."""
    rows, days, columns = _cells(data, ids, REMOVALS)
    general = data.adjuster.actions.texts("index")[rows] == ""
    ends = np.full(len(ids), len(data.days))
    np.minimum.at(ends, columns[general], days[general])
    return ends


def _doubtful_actions(data: AlignedMarketData, currencies: dict[str, str]) -> Iterator[Finding]:
    actions, market = data.adjuster.actions, data.market
    days = actions.ex_date
    due = (days > np.datetime64(data.after)) & (days <= data.days[-1])
    due &= Lookup(actions.securities).mask(currencies)[actions.security]
    if due.any():
        table, prices = actions.frame.iloc[actions.source[due]], data.adjuster.prices
        for each in cautions(table, Market(prices, market.fx), lambda _: data.calendar, currencies):
            day, security = as_date(days[due][each.row]), table["id"].iloc[each.row]
            yield Finding(day, security, "action", each.text)


def _missing(data: AlignedMarketData, ids: Texts, missing: Mask) -> list[Finding]:
    actions, found = data.adjuster.actions, []
    halts = actions.rows(("suspension",), None, data.until)
    suspended = dict(zip(actions.ids(halts), actions.ex_date[halts], strict=True))
    for column in np.flatnonzero(missing.any(axis=0)):
        days = data.days[missing[:, column]]
        _, (last,) = data.adjuster.last_closes(ids[[column]], as_date(days[0]))
        halt = suspended.get(ids[column])
        if halt is not None and halt <= days[0] and not last > halt:
            continue
        carried = "" if np.isnat(last) else f"; that of {words.day(as_date(last))} is carried"
        detail = f"No close on {words.count(len(days), 'day')}{carried}."
        found.append(Finding(as_date(days[0]), ids[column], "missing price", detail))
    return found


def _stale(data: AlignedMarketData, ids: Texts, listed: Mask) -> list[Finding]:
    recent = data.adjuster.prices.between(data.until - STALE_HISTORY, data.until)
    closes = recent.of(ids).close[-STALE_DAYS:]
    if len(closes) < STALE_DAYS:
        return []
    return [
        Finding(
            as_date(recent.days[-1]),
            ids[column],
            "stale price",
            f"The last {STALE_DAYS} closes are all {figure(closes[0, column])}.",
        )
        for column in np.flatnonzero((closes == closes[0]).all(axis=0) & listed)
    ]


def _jumps(data: AlignedMarketData, ids: Texts, currencies: Texts, ends: Ints) -> list[Finding]:
    adjuster, found = data.adjuster, []
    same = np.array_equal(ids, adjuster.prices.ids)
    columns = None if same else adjuster.prices.columns(ids)
    last = adjuster.closes(ids, currencies, data.after, data.after)
    _, acted_on, acted = _cells(data, ids, REPRICING)
    for first in range(0, len(data.days), _BLOCK):
        closes = data.closes(first, first + _BLOCK, columns)
        before = np.vstack([last, closes])
        if np.isnan(before.sum()):
            before = carried_forward(before).copy()
        before, last = before[:-1], before[-1].copy()
        # The first close after an action is compared with the adjusted price.
        waiting = acted_on < first + len(closes)
        traded = ~np.isnan(closes[:, acted[waiting]])
        traded &= np.arange(first, first + len(closes))[:, None] >= acted_on[waiting]
        rows, at = traded.argmax(axis=0)[traded.any(axis=0)], acted[waiting][traded.any(axis=0)]
        for row in np.unique(rows).tolist():
            day, own = as_date(data.days[first + row]), np.unique(at[rows == row])
            before[row, own] = adjuster.closes(ids[own], currencies[own], day - timedelta(1), day)
        waiting[waiting] = traded.any(axis=0)
        acted_on, acted = acted_on[~waiting], acted[~waiting]
        moved = (closes > before * (1 + JUMP)) | (closes * (1 + JUMP) < before)
        for row, column in np.argwhere(moved).tolist() if moved.any() else ():
            if first + row < ends[column] and before[row, column] > 0:
                adjusted = bool(((rows == row) & (at == column)).any())
                check, detail = _jump(before[row, column], closes[row, column], adjusted)
                found.append(Finding(as_date(data.days[first + row]), ids[column], check, detail))
    return found


def _jump(before: float, close: float, adjusted: bool) -> tuple[str, str]:
    ratio, moved = close / before, f"From {words.number(before, 6)} to {figure(close)}"
    if ratio and _HUNDREDFOLD[0] < max(ratio, 1 / ratio) < _HUNDREDFOLD[1]:
        return "hundredfold", f"{moved}. Is one of them in a minor unit, such as pence?"
    why = "after allowing for its actions" if adjusted else "with no action"
    return "jump", f"{moved} ({ratio - 1:+.0%}), {why}."
