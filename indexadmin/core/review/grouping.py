"""Sorting companies into groups, such as sectors or countries, for a selection or a limit."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field, PositiveInt

from indexadmin.core.arrays import Texts
from indexadmin.core.review.context import Context
from indexadmin.core.review.measures import measure_of
from indexadmin.core.rule import Parameters
from indexadmin.core.sectors import GICS_SECTORS, ICB_INDUSTRIES

LEVELS: dict[tuple[str, int | None], str] = {
    ("gics", 2): "GICS sector",
    ("gics", 4): "GICS industry group",
    ("gics", 6): "GICS industry",
    ("gics", 8): "GICS sub-industry",
    ("gics", None): "GICS code",
    ("icb", 2): "ICB industry",
    ("icb", 4): "ICB supersector",
    ("icb", 6): "ICB sector",
    ("icb", 8): "ICB subsector",
    ("icb", None): "ICB code",
}
"""What the groups are called that so many digits of a classification define."""
_NAMES = {"gics": GICS_SECTORS, "icb": ICB_INDUSTRIES}


class GroupBy(Parameters):
    """Groups of companies that share a code."""

    field: Annotated[str, Field(title="Group by")]
    """The column or field that classifies a company, read from its largest line."""
    digits: PositiveInt | None = None
    """How much of the code defines a group: 2 for a GICS sector."""

    @property
    def label(self) -> str:
        """What one group is: `GICS sector`, `country`."""
        label = measure_of(self.field).label
        cut = f"{self.digits}-character {label} code" if self.digits else label
        return LEVELS.get((self.field, self.digits), cut)

    def codes(self, context: Context) -> Texts:
        """Each row's group; empty where it has none."""
        position, codes = pd.factorize(context.texts(self.field))
        return np.array([code[: self.digits] for code in codes], object)[position]

    def named(self, code: str) -> str:
        """One group in a sentence: `Energy`, `country US`."""
        return _NAMES.get(self.field, {}).get(code) or f"{self.label} {code}"
