"""What a derived index must remember to carry on without its whole history."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, Self

from indexadmin.core.derived.periods import periods
from indexadmin.core.rulebook import Rulebook


@dataclass(frozen=True)
class DerivedState:
    """A recent close from which the formula gives the same levels as it does from the base date.

    For a formula that holds positions between rebalancings it can be the last rebalancing.
    """

    day: date
    figures: Mapping[str, float]
    """The level at that close, and whatever else the formula carries, such as its variances."""
    reads_from: date
    """The first day of other indices' levels that is needed to carry on."""
    rules: str
    """A digest of the rules under which it was reached."""

    def holds(self, rulebook: Rulebook, until: date | None) -> bool:
        """Whether these rules are still the ones that apply, from its day up to `until`."""
        begun = [period for period in periods(rulebook) if period.first <= (until or date.max)]
        return bool(begun) and begun[-1].digest == self.rules and self.day <= begun[-1].last

    def to_json(self) -> dict[str, Any]:
        days = {"day": self.day.isoformat(), "reads_from": self.reads_from.isoformat()}
        return days | {"figures": dict(self.figures), "rules": self.rules}

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> Self:
        day, reads_from = (date.fromisoformat(saved[name]) for name in ("day", "reads_from"))
        return cls(day, dict(saved["figures"]), reads_from, saved["rules"])
