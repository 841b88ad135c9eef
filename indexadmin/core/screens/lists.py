"""Screens on a code: a country, an exchange, a classification."""

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from indexadmin.core import words
from indexadmin.core.arrays import Mask
from indexadmin.core.review.context import Context
from indexadmin.core.screens.screen import Screen, Screened


class OneOf(Screen):
    """A code that must be, or must not be, on a list. A missing code fails."""

    method: Literal["one_of"] = "one_of"
    field: str
    """The column that holds the code."""
    values: tuple[str, ...] = Field(min_length=1)
    """The codes on the list."""
    prefix: bool = False
    """Whether a code matches when it starts with one on the list, as classifications do."""
    exclude: bool = False
    """Whether the list names those that fail."""

    def describe(self) -> str:
        verb = f"must {'not ' if self.exclude else ''}{'start with' if self.prefix else 'be'}"
        return f"The {self.field} {verb} {words.listing(self.values, 'or', most=40)}."

    def apply(self, context: Context, still_in: Mask) -> Screened:
        codes = context.texts(self.field)
        position, distinct = pd.factorize(codes)
        listed = np.array(
            [
                code.startswith(self.values) if self.prefix else code in self.values
                for code in distinct
            ]
        )[position]
        passed = (codes != "") & (listed != self.exclude)

        def explain(row: int) -> str:
            if not codes[row]:
                return f"{self.field} is missing"
            verdict = "is" if listed[row] else "is not"
            return f"{self.field} {codes[row]} {verdict} among {words.listing(self.values)}"

        return Screened(passed, lambda row: codes[row] or "missing", explain)
