"""The committee's departures from the rules. Each has a reason."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, Self

from indexadmin.core.errors import Refusal
from indexadmin.core.universe import Universe

OverrideKind = Literal["force_in", "force_out", "value", "waive"]


@dataclass(frozen=True)
class Override:
    kind: OverrideKind
    reason: str
    security: str = ""
    column: str = ""
    """The column whose value is replaced, or whose absence is waived."""
    value: float | str | None = None
    sibling: str = ""
    """For a migration, the index that the security comes from or goes to."""
    replaces: str = field(default="", compare=False)
    """For one that is forced in, the constituent whose place the committee gave it."""

    @property
    def subject(self) -> str:
        return " ".join(filter(None, (self.security, self.column)))

    @property
    def migration(self) -> str:
        return f"migrates {'from' if self.kind == 'force_in' else 'to'} {self.sibling}"

    @property
    def action(self) -> str:
        if self.sibling:
            return f"{self.security} {self.migration}"
        return {
            "force_in": f"{self.security} is forced in",
            "force_out": f"{self.security} is forced out",
            "value": f"'{self.column}' of {self.security} is replaced with {self.value}",
            "waive": f"Rules that need '{self.column}' are waived",
        }[self.kind]

    def describe(self) -> str:
        return f"{self.action}: {self.reason}"

    def checked(self, universe: Universe) -> Self:
        """Refuses an unknown security or an impossible value; reads a value as its column does."""
        if universe.rows([self.security])[0] < 0:
            raise Refusal(f"{self.security} is not in the universe.")
        if self.kind != "value":
            return self
        if self.column in ("", "id"):
            raise Refusal("Say which column's value to replace; an id cannot be replaced.")
        typed = str(self.value).strip()
        kind = universe.table()[self.column].dtype.kind if universe.has(self.column) else None
        try:
            number = float({"true": 1, "yes": 1, "false": 0, "no": 0}.get(typed.lower(), typed))
        except ValueError:
            number = math.nan
        if kind in ("O", "M") or self.column in _CODES or (kind is None and math.isnan(number)):
            return replace(self, value=typed)
        if not math.isfinite(number):
            raise Refusal(f"'{typed}' is not a number, as '{self.column}' must be.")
        if not 0 <= number <= _MOST.get(self.column, math.inf) and self.column in _MOST:
            raise Refusal(f"'{self.column}' cannot be {typed}.")
        return replace(self, value=number)


_CODES = ("gics", "icb", "rbics", "company", "country", "ticker")
_MOST = {
    "price": 1e12,
    "shares": 1e15,
    "market_cap": 1e21,
    "iwf": 1,
    "foreign_limit": 1,
}
