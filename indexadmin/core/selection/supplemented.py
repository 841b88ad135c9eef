"""A sector topped up to a least size from a reserve index."""

from typing import Literal

import numpy as np
from pydantic import Field, PositiveInt

from indexadmin.core import words
from indexadmin.core.arrays import Floats, Mask
from indexadmin.core.needs import Needs, if_available
from indexadmin.core.review.companies import Companies
from indexadmin.core.review.context import Context
from indexadmin.core.review.diagnostics import Diagnostics
from indexadmin.core.selection.selection import Selected, Selection


class Supplemented(Selection):
    """Every eligible constituent of the parent and, if they are too few, the reserve's largest."""

    method: Literal["supplemented"] = "supplemented"
    minimum: PositiveInt
    """The minimum number of constituents."""
    of: Literal["companies", "stocks"] = "companies"
    """What is counted."""
    reserve: str
    """The index that supplies the supplements."""
    buffer: float = Field(default=1.0, ge=1)
    """A company displaces a current supplement only with more than this multiple of its cap."""

    def reserves(self) -> tuple[str, ...]:
        return (self.reserve,)

    def needs(self) -> Needs:
        return if_available("float_cap")

    def describe(self) -> str:
        return (
            f"All the parent's eligible constituents are selected. Below {self.minimum} {self.of}, "
            f"the largest eligible companies of {self.reserve} are added; one displaces a current "
            f"supplement only with more than {self.buffer:g} times its float-adjusted cap."
        )

    def select(self, context: Context, eligible: Mask) -> Selected:
        core = eligible & ~context.in_index(self.reserve)
        reserve = Companies.among(context, eligible & ~core)
        current = reserve.gather(context.is_current) > 0
        if context.reconstitution or not context.current:
            places = reserve.gather(eligible) if self.of == "stocks" else np.ones(len(reserve))
            wanted = self.minimum - self._count(context, core)
            chosen = self._supplements(reserve.float_cap, current, places, wanted)
        else:
            chosen = current

        def explain(row: int) -> list[str]:
            if (at := reserve.position(row)) is None:
                return ["It is an eligible constituent of the parent."]
            if chosen[at]:
                verdict = f"it is a supplement towards the minimum of {self.minimum} {self.of}"
            elif not current[at] and (chosen & current)[at:].any():
                verdict = f"it is not more than {self.buffer:g} times a current supplement's size"
            else:
                verdict = f"the minimum of {self.minimum} {self.of} is met without it"
            size = context.show("float_cap", reserve.float_cap[at])
            return [f"Ranks {at + 1} of {len(reserve)} in {self.reserve} at {size}: {verdict}."]

        supplements = reserve.lines(chosen)
        return Selected(core | supplements, Diagnostics(explain, {"supplement": supplements}))

    def check(self, context: Context, selected: Mask) -> Diagnostics:
        if (held := self._count(context, selected)) >= self.minimum:
            return Diagnostics()
        fault = f"The index would hold {held} {self.of}, below its minimum of {self.minimum}"
        if self.reserve not in context.members:
            remedy = f"load the members of {self.reserve}, which supplies the rest"
            return Diagnostics(warnings=(words.sentence(f"{fault}: {remedy}"),))
        if context.current and not context.reconstitution:
            return Diagnostics(warnings=(f"{fault}, until its next regular review.",))
        return Diagnostics(breaches=(f"{fault}.",))

    def _count(self, context: Context, lines: Mask) -> int:
        return int(lines.sum()) if self.of == "stocks" else len(Companies.among(context, lines))

    def _supplements(self, caps: Floats, current: Mask, places: Floats, wanted: int) -> Mask:
        """Ranking current supplements at `buffer` times their cap is the same as pairing the
        largest newcomer with the smallest supplement, the second with the second, and so on."""
        order = np.lexsort((~current, -np.where(current, caps * self.buffer, caps)))
        chosen = np.zeros(len(caps), bool)
        chosen[order] = places[order].cumsum() - places[order] < wanted
        return chosen
