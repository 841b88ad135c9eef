"""The committee's departures from the rules. Each has a reason."""

from dataclasses import dataclass
from typing import Literal

OverrideKind = Literal["force_in", "force_out", "value", "waive"]


@dataclass(frozen=True)
class Override:
    kind: OverrideKind
    reason: str
    security: str = ""
    column: str = ""
    """The column whose value is replaced, or whose absence is waived."""
    value: float | str | None = None

    def describe(self) -> str:
        action = {
            "force_in": f"{self.security} is forced in",
            "force_out": f"{self.security} is forced out",
            "value": f"'{self.column}' of {self.security} is replaced with {self.value}",
            "waive": f"Rules that need '{self.column}' are waived",
        }[self.kind]
        return f"{action}: {self.reason}"
