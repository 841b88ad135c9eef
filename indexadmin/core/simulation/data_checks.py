"""What needs a look in the prices and rates from which levels are calculated.

The checks table, the gate (`gate.py`) and a backtest's warnings all come from here.
"""

import datetime as dt
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from indexadmin.core import words
from indexadmin.core.actions.action import figure
from indexadmin.core.actions.cautions import cautions
from indexadmin.core.actions.table import REMOVALS, REPRICING
from indexadmin.core.arrays import (
    Days,
    Floats,
    Ints,
    Mask,
    Texts,
    as_date,
    as_days,
    carried_forward,
)
from indexadmin.core.errors import Refusal
from indexadmin.core.fx import ExchangeRates, no_rate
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
HUNDREDFOLD = 70
"""A ratio beyond this is a hundredfold move, which leaves room for the day's own."""
_BEYOND_BELIEF = 2.000001
"""No exchange rate more than doubles or halves in a day, short of a change of currency."""
_TURNED_OVER = 0.04
"""The least move at which a rate can be told from its inverse."""
_BLOCK = 128
"""Days compared in one go, which keeps the arrays in the processor's cache."""
_MOST_TOLD = 50


class Finding(NamedTuple):
    date: date
    id: str
    """A security, a currency or a series. It is empty for what concerns a whole index."""
    check: str
    """Such as `missing price` or `jump`. `docs/end-of-day.md` lists them."""
    detail: str

    @property
    def stops(self) -> bool:
        """Whether an index that needs this figure cannot be calculated."""
        return self.check == "missing rate"


class Move(NamedTuple):
    """A close, or an exchange rate, beside the one before."""

    date: date
    id: str
    before: float
    """Adjusted for any actions between the two."""
    after: float
    check: str
    why: str

    @classmethod
    def of_close(cls, day: dt.date, name: str, before: float, close: float, why: str) -> "Move":
        if before / HUNDREDFOLD < close < before * HUNDREDFOLD:
            return cls(day, name, before, close, "jump", f" ({close / before - 1:+.0%}), {why}.")
        hint = ". Is one of them in a minor unit, such as pence?"
        is_near = before / (2 * HUNDREDFOLD) < close < before * 2 * HUNDREDFOLD
        return cls(day, name, before, close, "hundredfold", hint if is_near else f", {why}.")

    def exceeds(self, size: float) -> bool:
        return bool(_moved(self.before, self.after, size))

    @property
    def finding(self) -> Finding:
        detail = f"From {words.number(self.before, 6)} to {figure(self.after)}{self.why}"
        return Finding(self.date, self.id, self.check, detail)


def check_prices(data: AlignedMarketData, ids: Texts, currencies: Texts) -> list[Finding]:
    """The closes of these securities, each for as long as it is listed."""
    if not (len(data.days) and len(ids)):
        return []
    ends = _first_days_out(data, ids)
    closes = data.closes(0, len(data.days), data.adjuster.prices.columns(ids))
    missing = np.isnan(closes) & (np.arange(len(closes))[:, None] < ends)
    found = _missing(data, ids, missing) + _stale(data, ids, ends == len(closes))
    return sorted(found + [each.finding for each in price_moves(data, ids, currencies)])


def jumps_held(engine: Engine, members: MembershipHistory) -> list[Move]:
    """The jumps in an index's constituents, on the days that it held them."""
    data, holdings = engine.data, engine.holdings
    moves = price_moves(data, holdings.ids, holdings.labels["currency"]) if len(data.days) else []
    return [each for each in moves if each.id in (members.on(each.date) or ())]


def doubts(engine: Engine, members: MembershipHistory, jumps: Iterable[Move]) -> list[str]:
    """In words, what the same checks and those of new actions find among an index's constituents.

    Gaps are left out, since a history's own notes give those.
    """
    data, holdings = engine.data, engine.holdings
    if not len(data.days):
        return []
    ids, currencies = holdings.ids, holdings.labels["currency"]
    ends = _first_days_out(data, ids)
    found = [each.finding for each in jumps]
    found += _stale(data, ids, ends == len(data.days))
    found += _doubtful_actions(data, dict(zip(ids, currencies, strict=True)), members)
    held = sorted(each for each in found if each.id in (members.on(each.date) or ()))
    own, *foreign = holdings.currencies
    for currency in foreign:
        held += [e.finding for e in rate_moves(data.market.fx, currency, own, engine.days[:-1])]
    told = [f"{each.id} on {each.date}: {each.detail}" for each in held[:_MOST_TOLD]]
    more = words.count(len(held) - _MOST_TOLD, "later close or action", "later closes or actions")
    return told + [f"The checks also flag {more}."] * (len(held) > _MOST_TOLD)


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


def price_moves(
    data: AlignedMarketData,
    ids: Texts,
    currencies: Texts,
    size: float = JUMP,
    otherwise: Floats | None = None,
) -> list[Move]:
    """Closes that moved by more than `size` after allowing for their actions.

    `otherwise` are the prices to go by for those with no close before the data's first day.
    """
    adjuster, ends, found = data.adjuster, _first_days_out(data, ids), []
    same = np.array_equal(ids, adjuster.prices.ids)
    columns = None if same else adjuster.prices.columns(ids)
    last = _adjusted_closes(data, ids, currencies, data.after, data.after)
    last = last if otherwise is None else np.where(np.isnan(last), otherwise, last)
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
            eve = day - timedelta(1)
            before[row, own] = _adjusted_closes(data, ids[own], currencies[own], eve, day)
        waiting[waiting] = traded.any(axis=0)
        acted_on, acted = acted_on[~waiting], acted[~waiting]
        moved = _moved(before, closes, size)
        for row, column in np.argwhere(moved).tolist() if moved.any() else ():
            if first + row < ends[column] and before[row, column] > 0:
                adjusted = ((rows == row) & (at == column)).any()
                why = "after allowing for its actions" if adjusted else "with no action"
                figures = float(before[row, column]), float(closes[row, column])
                day = as_date(data.days[first + row])
                found.append(Move.of_close(day, ids[column], *figures, why))
    return found


def series_moves(name: str, days: Days, values: Floats) -> list[Move]:
    """The hundredfold moves of another provider's levels."""
    return [
        Move.of_close(as_date(days[at + 1]), name, values[at], values[at + 1], "in one step")
        for at in np.flatnonzero(_moved(values[:-1], values[1:], HUNDREDFOLD - 1))
        if values[at] > 0 and values[at + 1] > 0
    ]


def rate_moves(
    fx: ExchangeRates, currency: str, index_currency: str, days: Days, size: float = JUMP
) -> list[Move]:
    """After the first day: rates that are inverted, beyond belief, or moved by over `size`."""
    rates, found = fx.quotes(currency, index_currency, days).rates, []
    for at in np.flatnonzero(_moved(rates[:-1], rates[1:], min(size, _TURNED_OVER))):
        before, after = rates[at : at + 2].tolist()
        # A cross rate is wrong if either of the rates that it is made of is inverted.
        inverted = [
            f"{base} to {quote}"
            for base in (currency, index_currency)
            for quote in dict.fromkeys([index_currency, *fx.currencies])
            if _is_turned_over(*fx.quotes(base, quote, days[at : at + 2]).rates)
        ]
        if inverted:
            check, why = "inverted rate", f". The rate from {inverted[0]} seems to be inverted."
        elif _moved(before, after, _BEYOND_BELIEF - 1):
            check, why = "implausible rate", ", which is implausible."
        elif _moved(before, after, size):
            check, why = "rate jump", f" ({after / before - 1:+.0%})."
        else:
            continue
        day, after = as_date(days[at + 1]), float(f"{after:.6g}")
        found.append(Move(day, currency, before, after, check, f" {index_currency}{why}"))
    return found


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


def _doubtful_actions(
    data: AlignedMarketData, currencies: dict[str, str], members: MembershipHistory
) -> Iterator[Finding]:
    actions, market = data.adjuster.actions, data.market
    days = actions.ex_date
    due = (days > np.datetime64(data.after)) & (days <= data.days[-1])
    securities, held = Lookup(actions.securities), np.zeros(len(days), bool)
    # Any earlier split bears on a close, but other actions matter only while the security is held.
    held[actions.rows(REPRICING, None, None)] = True
    starts = as_days([each.day for each in members.periods])
    ends = [*days.searchsorted(starts[1:], "right"), len(days)]
    for period, first, end in zip(members.periods, days.searchsorted(starts), ends, strict=True):
        held[first:end] |= securities.mask(period.ids)[actions.security[first:end]]
    due &= held & securities.mask(currencies)[actions.security]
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


def _moved(before: Floats | float, after: Floats | float, size: float) -> Mask:
    """Whether a figure rose by more than `size`, or fell by as much in ratio."""
    return np.asarray((after > before * (1 + size)) | (after * (1 + size) < before))


def _is_turned_over(before: float, after: float) -> bool:
    """Whether a rate is far nearer to the inverse of the day before's than to that rate itself."""
    move, from_inverse = abs(np.log(after / before)), abs(np.log(after * before))
    return bool(move > _TURNED_OVER and from_inverse < min(move / 4, _TURNED_OVER))


def _adjusted_closes(
    data: AlignedMarketData, ids: Texts, currencies: Texts, day: date, until: date
) -> Floats:
    """NaN where an action has impossible terms, which stop the indices that hold the security."""
    with suppress(Refusal):
        return data.adjuster.closes(ids, currencies, day, until)
    closes = np.full(len(ids), np.nan)
    for at in range(len(ids)):
        with suppress(Refusal):
            closes[at] = data.adjuster.closes(ids[[at]], currencies[[at]], day, until)[0]
    return closes
