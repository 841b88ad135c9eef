"""What every selection is and reports."""

from dataclasses import dataclass, field
from typing import ClassVar, Literal

from indexadmin.core.arrays import Mask
from indexadmin.core.review.context import Context
from indexadmin.core.review.diagnostics import Diagnostics
from indexadmin.core.rule import Rule


@dataclass(frozen=True, eq=False)
class Selected:
    chosen: Mask
    diagnostics: Diagnostics = field(default_factory=Diagnostics)
    """A selection that ranks gives the figures `rank` and, where it has a buffer, `zone`."""


class Selection(Rule):
    """How constituents are chosen from the eligible securities."""

    default_method: ClassVar[str | None] = "all"

    def reserves(self) -> tuple[str, ...]:
        """Indices beside the parent from which this selection may draw."""
        return ()

    def select(self, context: Context, eligible: Mask) -> Selected:
        raise NotImplementedError

    def check(self, context: Context, selected: Mask) -> Diagnostics:
        """Warnings and breaches of the selection as it stands after overrides."""
        return Diagnostics()


class AllEligible(Selection):
    """Every eligible security.

    A review that only reweights adds none, unless membership follows from other indices.
    """

    method: Literal["all"] = "all"

    def describe(self) -> str:
        return "Every eligible security is selected."

    def select(self, context: Context, eligible: Mask) -> Selected:
        if not holds_membership(context):
            return Selected(eligible)
        waits = "Membership is not reselected at this review."
        return Selected(eligible & context.is_current, Diagnostics(lambda row: [waits]))


def holds_membership(context: Context) -> bool:
    """Whether this review only reweights an index that has no other index to follow."""
    return bool(context.current) and not context.reconstitution and not context.members
