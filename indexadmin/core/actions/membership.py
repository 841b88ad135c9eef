"""Actions that bring a security into an index or take it out."""

from datetime import date
from typing import Self

from pydantic import NonNegativeFloat, PositiveFloat, model_validator

from indexadmin.core.actions.action import Action, figure
from indexadmin.core.rule import Currency, Fraction


class Add(Action):
    """It enters at the close before the ex-date, at the weight that the rulebook gives."""

    type = "add"
    title = "Addition"

    index: str | None = None
    """The index that it joins."""
    other_id: str | None = None
    """The constituent that it replaces."""
    reference_date: date | None = None
    """Day of the announcement, whose closes fix a commensurate weight."""
    shares: PositiveFloat | None = None
    """Shares outstanding, if not those in the universe."""
    iwf: Fraction | None = None
    """Investable weight factor, if not the one in the universe."""
    currency: Currency | None = None
    """Currency of its price, if the universe gives none."""

    @model_validator(mode="after")
    def _is_announced_first(self) -> Self:
        if self.reference_date and self.reference_date >= self.ex_date:
            raise ValueError("the announcement must come before the first day in the index")
        return self

    def describe(self) -> str:
        replacing = f" in place of {self.other_id}" if self.other_id else ""
        return f"joins {self.index or 'the index'}{replacing}"


class Removal(Action):
    """The ex-date is the first day out."""

    price: NonNegativeFloat | None = None
    """Price at which it leaves, if not its last close. The level of the day before bears it."""

    def _leaving_at(self) -> str:
        return "at its last close" if self.price is None else f"at {figure(self.price)}"


class Delete(Removal):
    """It leaves one index or, as on a delisting, all of them."""

    type = "delete"
    title = "Deletion"

    index: str | None = None
    """The index that it leaves. With none, it leaves every index and the universe."""

    def describe(self) -> str:
        return f"leaves {self.index or 'every index'} {self._leaving_at()}"


class Bankruptcy(Removal):
    """It leaves every index, and holders recover nothing unless a price is given."""

    type = "bankruptcy"
    title = "Bankruptcy"

    price: NonNegativeFloat = 0
    """Price at which it leaves. The level of the day before bears it."""

    def describe(self) -> str:
        return f"leaves every index {self._leaving_at()}"


class Merger(Removal):
    """It is bought for cash, stock or both, and leaves every index."""

    type = "merger"
    title = "Merger or acquisition"

    other_id: str | None = None
    """The acquirer."""
    ratio: PositiveFloat | None = None
    """Acquirer's shares for each share held."""
    amount: PositiveFloat | None = None
    """Cash for each share held."""
    currency: Currency | None = None
    """Currency of the cash, if not the security's."""

    @model_validator(mode="after")
    def _pays_something(self) -> Self:
        if not (self.ratio or self.amount):
            raise ValueError("a merger pays cash, the acquirer's shares or both")
        if self.ratio and not self.other_id:
            raise ValueError("a merger for stock needs the acquirer")
        return self

    def describe(self) -> str:
        paid = [f"{figure(self.ratio)} {self.other_id}"] if self.ratio else []
        paid += [f"{figure(self.amount, self.currency)} in cash"] if self.amount else []
        return f"{' and '.join(paid)} for each share held; leaves {self._leaving_at()}"
