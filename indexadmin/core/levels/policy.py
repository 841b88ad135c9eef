"""A rulebook's choices for corporate actions, with the defaults of its weighting filled in."""

from dataclasses import dataclass
from functools import cached_property

from indexadmin.core.levels.calculation import Additions, Calculation
from indexadmin.core.rules import Rules
from indexadmin.core.weighting import Treatment


@dataclass(frozen=True, eq=False)
class Policy:
    rules: Rules

    @cached_property
    def calculation(self) -> Calculation:
        return self.rules.calculation

    @cached_property
    def treatment(self) -> Treatment:
        return self.calculation.treatment or self.rules.weighting.treatment

    @cached_property
    def cap_weighted(self) -> bool:
        return self.treatment == "cap_weighted"

    @cached_property
    def price_weighted(self) -> bool:
        return self.treatment == "price_weighted"

    @cached_property
    def additions(self) -> Additions:
        """How a security enters once it is to be added."""
        if self.calculation.additions not in (None, "none"):
            return self.calculation.additions or "awf_one"
        return "replaced" if self.rules.weighting.method == "equal" else "awf_one"

    def index_shares_factor(self, kind: str, new_per_old: float, price_factor: float) -> float:
        """What a split, stock dividend or rights issue does to index shares."""
        if self.price_weighted:
            return 1.0
        taken_up = self.calculation.rights == "taken_up" or (
            self.calculation.rights is None and self.cap_weighted
        )
        return new_per_old if kind != "rights" or taken_up else 1 / price_factor
