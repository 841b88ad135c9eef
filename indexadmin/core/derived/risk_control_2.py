"""Risk Control 2.0: a bond index takes the place of cash."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from indexadmin.core.arrays import Floats, Ints
from indexadmin.core.derived.chaining import ratio
from indexadmin.core.derived.derived import SeriesName, named
from indexadmin.core.derived.interest import WithInterest
from indexadmin.core.derived.risk_control import WithTarget
from indexadmin.core.derived.run import Columns, Run
from indexadmin.core.rule import Fraction


class RiskControl2(WithInterest, WithTarget):
    """The mix of a risky index and a bond index that has the target volatility."""

    method: Literal["risk_control_2"] = "risk_control_2"
    bond: SeriesName
    """The bond index."""
    max_leverage: Fraction = 1.0
    """The highest weight of the risky index."""
    minimum_variance: bool = False
    """If every mix is too volatile, scale down the least volatile one and keep the bond."""
    excess_return: bool = False
    """Whether both positions are bought with borrowed money."""

    @model_validator(mode="after")
    def _measures_the_indices_themselves(self) -> Self:
        if self.volatility == "current_allocation":
            raise ValueError("Risk Control 2.0 takes exponential or simple volatility")
        return self

    def inputs(self) -> tuple[str, ...]:
        return named(*super().inputs(), self.bond)

    def describe(self) -> str:
        fallback = "the minimum-variance mix" if self.minimum_variance else self.underlying
        borrowed = ", and every position is borrowed" if self.excess_return else ""
        return (
            f"{self.underlying} and {self.bond} are mixed for {self.target_in_words()}. The weight "
            f"of the first is {self.trading_in_words()}. If no mix fits, {fallback} is held "
            f"with cash. Cash bears {self.interest_in_words()}{borrowed}. "
            f"{self.volatility_in_words()}"
        )

    def calculate(self, run: Run) -> Columns:
        a, b, target = self.underlying, self.bond, self.targets(run)
        moments = (self.covariances(run, *pair) for pair in ((a, a), (b, b), (a, b)))
        risky, bond = self.mix(*moments, target=target)
        term = risky.argmin(axis=0), np.arange(len(target))
        # Of whatever is not in the risky index, this share is in bonds and the rest in cash.
        in_bonds = ratio(bond, 1 - risky)[term]
        funded = 0.0 if self.excess_return else 1.0

        def weights(w: Floats, t: Ints) -> tuple[Floats, Floats, Floats]:
            return w, (1 - w) * in_bonds[t], funded - w - (1 - w) * in_bonds[t]

        legs = [run.levels(a), run.levels(b), self.cash_account(run)]
        columns = self.follow(run, np.minimum(risky[term], self.max_leverage), legs, weights)
        return columns | {"target": target}

    def mix(
        self, var_a: Floats, var_b: Floats, cov: Floats, *, target: Floats
    ) -> tuple[Floats, Floats]:
        """The weights of the risky index and the bond; cash makes up the rest."""
        a, b, c = var_a + var_b - 2 * cov, 2 * cov - 2 * var_b, var_b - target**2
        discriminant = b**2 - 4 * a * c
        low, high = ((-b + sign * np.sqrt(discriminant)) / (2 * a) for sign in (-1, 1))
        solved = ((low >= 0) & (low <= 1)) | ((high >= 0) & (high <= 1))
        risky = np.minimum(np.where(solved, high, target / np.sqrt(var_a)), 1)
        bond = np.where(solved, 1 - risky, 0.0)
        if not self.minimum_variance:
            return risky, bond
        calmest = np.clip((var_b - cov) / a, 0, 1)
        scale = target / np.sqrt(a * calmest**2 + b * calmest + var_b)
        unsolvable = discriminant < 0
        return (
            np.where(unsolvable, scale * calmest, risky),
            np.where(unsolvable, scale * (1 - calmest), bond),
        )
