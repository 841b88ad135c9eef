"""What needs a look in the prices and rates before levels are calculated from them."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.actions.action import figure
from indexadmin.core.actions.table import REMOVALS, REPRICING
from indexadmin.core.arrays import Floats, Mask, Texts, as_date
from indexadmin.core.fx import no_rate
from indexadmin.core.levels.tape import Tape
from indexadmin.core.lookup import Lookup

JUMP = 0.25
"""A close this far above the one before, or as far below it in ratio, is a jump."""
STALE_DAYS = 5
"""So many closes in a row at one price are stale."""
_HUNDREDFOLD = (70, 140)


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


def check_prices(tape: Tape, ids: Texts, currencies: Texts, jump: float = JUMP) -> list[Finding]:
    """The tape's closes of these securities, each for as long as it is listed."""
    if not (len(tape.days) and len(ids)):
        return []
    closes = tape.closes(0, len(tape.days), tape.adjuster.prices.columns(ids))
    listed = _listed(tape, ids)
    found = _missing(tape, ids, np.isnan(closes) & listed) + _stale(tape, ids, listed[-1])
    return sorted(found + _jumps(tape, ids, currencies, np.where(listed, closes, np.nan), jump))


def check_rates(tape: Tape, currencies: Iterable[str], index_currency: str) -> list[Finding]:
    found = []
    for currency in sorted(set(currencies) - {"", index_currency}):
        quotes = tape.quotes(currency, index_currency, tape.days)
        for day in tape.days[np.isnan(quotes.rates)][:1]:
            detail = str(no_rate(currency, index_currency, day))
            found.append(Finding(as_date(day), currency, "missing rate", detail))
        for at in np.flatnonzero(quotes.carried):
            quoted = words.day(as_date(quotes.quoted_on[at]))
            detail = f"The rate from {currency} to {index_currency} is that of {quoted}."
            found.append(Finding(as_date(tape.days[at]), currency, "carried rate", detail))
    return sorted(found)


def _dated(tape: Tape, ids: Texts, types: tuple[str, ...]) -> tuple[Mask, Mask]:
    """The cells on which such actions go ex, and those of them that hold for every index."""
    actions = tape.adjuster.actions
    rows = actions.rows(types, tape.after, as_date(tape.days[-1]))
    columns = Lookup(ids).find(actions.ids(rows))
    rows, columns = rows[columns >= 0], columns[columns >= 0]
    cells = np.searchsorted(tape.days, actions.ex_date[rows]), columns
    dated, general = np.zeros((2, len(tape.days), len(ids)), bool)
    dated[cells] = True
    np.logical_or.at(general, cells, actions.texts("index")[rows] == "")
    return dated, general


def _listed(tape: Tape, ids: Texts) -> Mask:
    return ~np.logical_or.accumulate(_dated(tape, ids, REMOVALS)[1])


def _missing(tape: Tape, ids: Texts, missing: Mask) -> list[Finding]:
    actions, found = tape.adjuster.actions, []
    halts = actions.rows(("suspension",), None, tape.until)
    suspended = dict(zip(actions.ids(halts), actions.ex_date[halts], strict=True))
    for column in np.flatnonzero(missing.any(axis=0)):
        days = tape.days[missing[:, column]]
        _, (last,) = tape.adjuster.last_closes(ids[[column]], as_date(days[0]))
        halt = suspended.get(ids[column])
        if halt is not None and halt <= days[0] and not last > halt:
            continue
        carried = "" if np.isnat(last) else f"; that of {words.day(as_date(last))} is carried"
        detail = f"No close on {words.count(len(days), 'day')}{carried}."
        found.append(Finding(as_date(days[0]), ids[column], "missing price", detail))
    return found


def _stale(tape: Tape, ids: Texts, listed: Mask) -> list[Finding]:
    recent = tape.adjuster.prices.between(tape.until - timedelta(4 * STALE_DAYS), tape.until)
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


def _jumps(tape: Tape, ids: Texts, currencies: Texts, closes: Floats, jump: float) -> list[Finding]:
    adjuster = tape.adjuster
    first = adjuster.closes(ids, currencies, tape.after, tape.after)
    before = pd.DataFrame(np.vstack([first, closes[:-1]])).ffill().to_numpy(copy=True)
    # The first close after an action is compared with the adjusted price.
    acted = np.cumsum(_dated(tape, ids, REPRICING)[0], axis=0)
    seen = np.maximum.accumulate(np.where(np.isnan(closes), 0, acted))
    adjusted = np.diff(seen, axis=0, prepend=0) > 0
    for row in np.flatnonzero(adjusted.any(axis=1)):
        day, at = as_date(tape.days[row]), adjusted[row]
        before[row, at] = adjuster.closes(ids[at], currencies[at], day - timedelta(1), day)
    ratios = closes / np.where(before > 0, before, np.nan)
    found = []
    for row, column in np.argwhere((ratios > 1 + jump) | (ratios < 1 / (1 + jump))):
        ratio = ratios[row, column]
        moved = f"From {words.number(before[row, column], 6)} to {figure(closes[row, column])}"
        check, why = (
            "jump",
            "after allowing for its actions" if adjusted[row, column] else "with no action",
        )
        detail = f"{moved} ({ratio - 1:+.0%}), {why}."
        if ratio and _HUNDREDFOLD[0] < max(ratio, 1 / ratio) < _HUNDREDFOLD[1]:
            check, detail = (
                "hundredfold",
                f"{moved}. Is one of them in a minor unit, such as pence?",
            )
        found.append(Finding(as_date(tape.days[row]), ids[column], check, detail))
    return found
