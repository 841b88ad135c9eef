"""All that an index needs to go on from one close to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any, Self

import numpy as np

from indexadmin.core.arrays import Days, Floats, Texts, as_days
from indexadmin.core.levels.positions import Json, Positions, listed


@dataclass(frozen=True, eq=False)
class Paid:
    """Recent dividends, kept so that they can be corrected."""

    ids: Texts = field(default_factory=lambda: np.array([], object))
    ex_dates: Days = field(default_factory=lambda: as_days([]))
    currencies: Texts = field(default_factory=lambda: np.array([], object))
    points: Floats = field(default_factory=lambda: np.array([]))
    """Index points for one unit of the security's currency per share."""
    withheld: Floats = field(default_factory=lambda: np.array([]))

    def to_json(self) -> Json:
        saved = {each.name: getattr(self, each.name) for each in fields(self)}
        saved["ex_dates"] = self.ex_dates.astype(str)
        return {name: listed(values) for name, values in saved.items()}

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> Self:
        return cls(
            np.array(saved["ids"], object),
            as_days(saved["ex_dates"]),
            np.array(saved["currencies"], object),
            np.array(saved["points"], float),
            np.array(saved["withheld"], float),
        )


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
    glide: tuple[Mapping[str, float], ...] = ()
    """The steps left of a multi-day rebalancing, each as factors on index shares."""
    paid: Paid = field(default_factory=Paid)

    def to_json(self) -> Json:
        """Plain lists, numbers and text, from which `from_json` restores every bit."""
        return {each.name: getattr(self, each.name) for each in fields(self)} | {
            "day": self.day.isoformat(),
            "positions": self.positions.to_json(),
            "untraded": list(self.untraded),
            "glide": list(self.glide),
            "paid": self.paid.to_json(),
        }

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> Self:
        read: Json = {
            "day": date.fromisoformat(saved["day"]),
            "positions": Positions.from_json(saved["positions"]),
            "untraded": tuple(saved["untraded"]),
            "glide": tuple(saved["glide"]),
            "paid": Paid.from_json(saved["paid"]),
        }
        return cls(**{**saved, **read})
