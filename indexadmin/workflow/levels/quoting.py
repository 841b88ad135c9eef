"""An index's level at prices other than the close."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, time, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import pandas as pd

from indexadmin.core import pricing, words
from indexadmin.core.actions.adjusting import joined_up
from indexadmin.core.errors import Refusal
from indexadmin.importing import Source, read_table

if TYPE_CHECKING:
    from indexadmin.workflow.known import Known
    from indexadmin.workflow.levels.published import Published

Basis = Literal["soq", "vwap", "twap", "fair_value", "indicative"]


@dataclass(frozen=True, eq=False)
class Quotation:
    day: date
    level: float
    prices: pd.DataFrame
    """`id,price,source`."""
    notes: list[str]


def read_figures(file: str | Path) -> pd.DataFrame:
    """A file with a line per security, such as current prices or fair-value factors."""
    table = read_table("universe", Source.of(Path(file)))
    table.require_clean()
    return table.frame


def quote(
    workspace: Known,
    index: Published,
    basis: Basis,
    day: date | None,
    table: pd.DataFrame | None,
    window: tuple[time, time],
) -> Quotation:
    """A fair value adjusts the close of `day`. The others price that day's trading, by default
    the one after the last close, at the exchange rates of the close before.

    `table` is `id,factor` for a fair value, `id,price` for an indicative level, and any takeover
    terms for a special opening quotation.
    """
    adjusts_close = basis == "fair_value"
    close = index.day(day if adjusts_close or day is None else day - timedelta(1))
    opened = index.next_open(close)
    holdings, today = opened.holdings, close if adjusts_close else opened.day
    if day not in (None, today):
        raise Refusal(
            f"{index.rulebook.name} can be priced for {words.day(today)}, from its close of "
            f"{words.day(close)}, but not for {day}."
        )
    market = joined_up(workspace.market.between(today, today))
    if basis == "soq":
        priced = pricing.special_opening(
            holdings, market.prices, today, takeovers=table, actions=market.actions
        )
    elif basis in ("vwap", "twap"):
        average = pricing.vwap if basis == "vwap" else pricing.twap
        priced = average(holdings, market.trades, today, *window)
    elif table is None:
        raise Refusal(f"Give a table of {'factors' if adjusts_close else 'current prices'}.")
    else:
        priced = (pricing.fair_value if adjusts_close else pricing.indicative)(holdings, table)
    return Quotation(today, priced.level(opened.divisor), priced.table(), priced.notes())
