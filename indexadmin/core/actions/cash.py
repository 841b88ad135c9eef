"""Actions that pay cash."""

from datetime import date
from typing import Annotated, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from indexadmin.core import words
from indexadmin.core.actions.action import Action, figure
from indexadmin.core.rule import Currency

CORRECTABLE_DAYS = 190
"""Calendar days after its ex-date for which a dividend can be corrected."""


class Payment(Action):
    """Cash for each share held."""

    amount: PositiveFloat
    """Before tax, per share. A split on the same day applies first."""
    currency: Currency | None = None
    """Currency of the amount, if not the security's."""

    def describe(self) -> str:
        return f"{figure(self.amount, self.currency)} per share"


class Distribution(Payment):
    """A payment out of profits, which may carry a credit for the tax that the company paid."""

    franked: Annotated[float, Field(ge=0, le=1)] | None = None
    """The part of the amount that carries a tax credit, as in Australia."""

    def describe(self) -> str:
        franking = "" if self.franked is None else f", {words.percent(self.franked)} franked"
        return super().describe() + franking


class Dividend(Distribution):
    """A regular dividend, which the total return reinvests across the index."""

    type = "dividend"
    title = "Dividend"

    amount: NonNegativeFloat
    """Before tax, per share. A split on the same day applies first. An estimate may be zero."""


class SpecialDividend(Distribution):
    """A payment outside the regular pattern, which comes off the price."""

    type = "special_dividend"
    title = "Special dividend"


class CapitalRepayment(Payment):
    """A return of capital, which comes off the price."""

    type = "capital_repayment"
    title = "Capital repayment"


class DividendCorrection(Payment):
    """The difference between a dividend as confirmed and as it was reinvested."""

    type = "dividend_correction"
    title = "Dividend correction"

    amount: float
    """Confirmed amount per share less the amount first used; negative if that was too high."""
    reference_date: date
    """Ex-date of the dividend that is corrected."""

    @model_validator(mode="after")
    def _corrects_a_recent_dividend(self) -> Self:
        if not self.amount:
            raise ValueError("a correction of zero changes nothing")
        if not 0 < (self.ex_date - self.reference_date).days <= CORRECTABLE_DAYS:
            raise ValueError(f"the dividend must have gone ex 1 to {CORRECTABLE_DAYS} days before")
        return self

    def describe(self) -> str:
        more = f"{figure(abs(self.amount), self.currency)} {'more' if self.amount > 0 else 'less'}"
        return f"{more} per share for the dividend of {words.day(self.reference_date)}"
