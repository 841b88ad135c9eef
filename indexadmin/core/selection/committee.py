"""Selection at the committee's discretion."""

from typing import Literal

import numpy as np
from pydantic import PositiveInt

from indexadmin.core.arrays import Mask
from indexadmin.core.review.companies import Companies
from indexadmin.core.review.context import Context
from indexadmin.core.review.workings import Workings
from indexadmin.core.selection.selection import Selected, Selection


class Committee(Selection):
    """Constituents stay until the committee changes them. A new index starts with the largest."""

    method: Literal["committee"] = "committee"
    count: PositiveInt | None = None
    """How many companies the index holds."""

    def describe(self) -> str:
        return f"The committee chooses {self.count or 'the'} companies from those eligible."

    def select(self, context: Context, eligible: Mask) -> Selected:
        if context.current:
            return Selected(context.is_current)
        companies = Companies.among(context, eligible)
        return Selected(companies.lines(np.arange(len(companies)) < (self.count or np.inf)))

    def check(self, context: Context, selected: Mask) -> Workings:
        held = len(Companies.among(context, selected))
        if self.count in (None, held):
            return Workings()
        return Workings(warnings=(f"The index would hold {held} companies, not {self.count}.",))
