"""All that an index needs to go on from one close to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from indexadmin.core.arrays import Days, Floats, Texts, as_days
from indexadmin.core.levels.positions import Positions


@dataclass(frozen=True, eq=False)
class Paid:
    """Recent dividends, kept so that they can be corrected."""

    ids: Texts = field(default_factory=lambda: np.array([], object))
    ex_dates: Days = field(default_factory=lambda: as_days([]))
    currencies: Texts = field(default_factory=lambda: np.array([], object))
    points: Floats = field(default_factory=lambda: np.array([]))
    """Index points for one unit of the security's currency per share."""
    withheld: Floats = field(default_factory=lambda: np.array([]))


@dataclass(frozen=True, eq=False)
class State:
    """An index at a close, before that evening's review or the next day's actions."""

    day: date
    level: float
    """The price return, unrounded."""
    divisor: float
    market_value: float
    positions: Positions
    total_factor: float = 1.0
    """Total return over price return; the next two are the same for net and domestic returns."""
    net_factor: float = 1.0
    domestic_factor: float = 1.0
    shares_due: Mapping[str, float] = field(default_factory=dict)
    """Share counts that wait for a quarterly update or a review."""
    iwf_due: Mapping[str, float] = field(default_factory=dict)
    parents: Mapping[str, str] = field(default_factory=dict)
    """The parent of each company spun off since the last review."""
    untraded: tuple[str, ...] = ()
    """Spun-off companies that are still at a theoretical price."""
    written_off: Mapping[str, float] = field(default_factory=dict)
    """The price before, of those that closed at zero because they are about to leave."""
    phase_in: tuple[Mapping[str, float], ...] = ()
    """The steps left of a multi-day rebalancing, each as factors on index shares."""
    vacancies: Mapping[str, tuple[str, float]] = field(default_factory=dict)
    """Those that left and are not replaced yet: the company, and its value per index point."""
    paid: Paid = field(default_factory=Paid)
