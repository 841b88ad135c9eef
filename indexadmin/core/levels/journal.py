"""What happened during a calculation, kept as arrays until somebody asks. Days are positions."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from indexadmin.core.arrays import Floats, Ints


class Entry(NamedTuple):
    """Securities changed at an open, with their figures in the order of `FIGURES`."""

    day: int
    cause: str
    rows: Ints
    """The actions' rows, -1 where the rulebook and not an action made the change."""
    slots: Ints
    before: Floats
    after: Floats
    value_change: Floats


class Reset(NamedTuple):
    """All the holdings, at the start and after each rebalancing."""

    day: int
    cause: str
    figures: Floats
    currency_of: Ints
    value_change: float = 0.0
    turnover: float = np.nan


class Marks(NamedTuple):
    """Closing prices that did not come from that day's trading."""

    why: str
    days: Ints
    slots: Ints
    prices: Floats


@dataclass
class Journal:
    entries: list[Entry] = field(default_factory=list)
    resets: list[Reset] = field(default_factory=list)
    marks: list[Marks] = field(default_factory=list)
    foreign: list[tuple[int, int, Ints]] = field(default_factory=list)
    """Runs of days, with the currencies held in them."""
    notes: list[str] = field(default_factory=list)
