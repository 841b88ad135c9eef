"""A screen written as a formula."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from indexadmin.core.formulas.explaining import lacking, with_numbers
from indexadmin.core.formulas.fields import FormulaText, needs_of
from indexadmin.core.formulas.parsing import parse
from indexadmin.core.needs import Needs
from indexadmin.core.review.context import Context
from indexadmin.core.screens.criterion import Criterion
from indexadmin.core.screens.screen import Screened


class FormulaScreen(Criterion):
    """A formula that must be true. A security for which it is missing fails."""

    method: Literal["formula"] = "formula"
    rule: Annotated[FormulaText, Field(title="Must hold")]
    """Such as `eps > 0 and payout < 80%`."""

    @property
    def title(self) -> str:
        return self.name or parse(self.rule).text

    def needs(self) -> Needs:
        return (*needs_of(parse(self.rule)), *super().needs())

    def requirement(self) -> str:
        return f"This must hold: {parse(self.rule).text}."

    def test(self, context: Context) -> Screened:
        formulas = context.formulas
        values = formulas.numbers(self.rule)

        def cell(row: int) -> str:
            return "missing" if np.isnan(values[row]) else with_numbers(formulas, self.rule, row)

        def explain(row: int) -> str:
            text = parse(self.rule).text
            if np.isnan(values[row]):
                return f"{text} cannot be tested, since {lacking(formulas, self.rule, row)}"
            return f"{text} is {'true' if values[row] else 'false'}: {cell(row)}"

        return Screened(~np.isnan(values) & (values != 0), cell, explain)
