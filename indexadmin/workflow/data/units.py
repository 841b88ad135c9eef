"""Prices whose currency or unit disagrees with the universe's.

A close is taken to be in its security's currency, so pence read as pounds would weigh a hundred
times too much.
"""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import as_date
from indexadmin.core.prices import Prices
from indexadmin.workflow.data.plan import MINOR_UNITS, OTHER_CURRENCIES, Plan
from indexadmin.workflow.known import Known

_QUOTED_IN_MINOR = ("GBP", "ZAR", "ILS")
_HUNDREDFOLD = (30, 300)
"""Wide enough for a price to have tripled, or fallen by two thirds, between the two dates."""
_NEARBY = timedelta(days=10)


def reconciled(known: Known, plan: Plan, prices: Prices, stated: Mapping[str, str]) -> Prices:
    """The prices as the user's answers have them, each set beside its latest universe's."""
    market, last, seen = known.market, as_date(prices.days[-1]), []
    for name in market.universe_names():
        day, table = market.universe(name, max(last, market.universe_dates(name)[0]))
        lines = table.set_index("id").reindex(columns=["price", "currency"])
        lines = lines[lines.index.isin(prices.ids)]
        seen.append((day, lines.assign(close=_nearest_closes(prices, day))))
    if not seen:
        return prices
    lines = pd.concat(lines for _, lines in sorted(seen, key=lambda pair: pair[0]))
    minor, foreign = _ask(plan, lines[~lines.index.duplicated(keep="last")], stated)
    if minor:
        scale = np.where(pd.Index(prices.ids).isin(minor), 100.0, 1.0)
        opens = None if prices.open is None else prices.open / scale
        prices = replace(prices, close=prices.close / scale, open=opens)
    return prices.of(prices.ids[~pd.Index(prices.ids).isin(foreign)]) if foreign else prices


def reconciled_lines(plan: Plan, supplement: pd.DataFrame, universe: pd.DataFrame) -> pd.DataFrame:
    """The same for the prices in a supplement. A currency that it states replaces the old one."""
    if "price" not in supplement:
        return supplement
    lines = universe.set_index("id").reindex(supplement["id"], columns=["price", "currency"])
    minor, _ = _ask(plan, lines.assign(close=supplement["price"].to_numpy()), {})
    return supplement.assign(price=supplement["price"] / np.where(lines.index.isin(minor), 100, 1))


def check_against_history(known: Known, plan: Plan, universe: pd.DataFrame, day: date) -> None:
    """A universe that comes after its prices can only be warned about."""
    held = known.market.prices(day - _NEARBY, day + _NEARBY)
    if held.close.size:
        lines = universe.set_index("id").reindex(columns=["price", "currency"])
        ratios = _nearest_closes(held, day).reindex(lines.index) / lines["price"]
        if odd := _hundredfold(ratios, lines) + _hundredfold(1 / ratios, lines):
            plan.warnings.append(
                f"The prices of {words.listing(odd, most=5)} differ about a hundredfold from the "
                "closes already loaded. One of the two may be in pence or cents."
            )


def _ask(plan: Plan, lines: pd.DataFrame, stated: Mapping[str, str]) -> tuple[list[str], list[str]]:
    """The ids to divide by 100 and those to leave out, from `close`, `price` and `currency`."""
    offer, ours = plan.destination.offer, lines["currency"].dropna().to_dict()
    others = [
        offer(OTHER_CURRENCIES, (each,), f"{each} ({currency}, not {ours[each]})")
        for each, currency in stated.items()
        if ours.get(each, currency) != currency
    ]
    lines = lines.drop([each.ids[0] for each in others])
    closes, prices = lines["close"], lines["price"].where(lines["price"] > 0)
    minor = [
        offer(MINOR_UNITS, (each,), f"{each} ({closes[each]:,.2f} against {prices[each]:,.2f})")
        for each in _hundredfold(closes / prices, lines)
    ]
    plan.offers += [*others, *minor]
    if low := _hundredfold(prices / closes, lines):
        plan.warnings.append(
            f"The prices of {words.listing(low, most=5)} are about a hundredth of the universe's, "
            "which may be in pence or cents."
        )
    return (
        [each.ids[0] for each in minor if each.accepted],
        [each.ids[0] for each in others if each.accepted is False],
    )


def _hundredfold(ratios: pd.Series, lines: pd.DataFrame) -> list[str]:
    """In a currency that is seldom quoted in cents, a lone case is a split, and is let pass."""
    far = ratios.between(*_HUNDREDFOLD)
    if 2 * far.sum() <= ratios.count():
        far &= lines["currency"].isin(_QUOTED_IN_MINOR) | lines["currency"].isna()
    return list(ratios.index[far])


def _nearest_closes(prices: Prices, day: date) -> pd.Series:
    """Each security's close nearest to a day, if there is one within a year or so."""
    nearest = np.argsort(np.abs(prices.days - np.datetime64(day)), kind="stable")[:260]
    closes = prices.close[nearest]
    first = np.argmax(~np.isnan(closes), axis=0)
    return pd.Series(closes[first, np.arange(len(prices.ids))], prices.ids)
