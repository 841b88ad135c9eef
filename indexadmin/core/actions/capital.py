"""Actions that change a company's shares."""

from typing import Self

from pydantic import Field, PositiveFloat, model_validator

from indexadmin.core import words
from indexadmin.core.actions.action import Action, InProportion, figure
from indexadmin.core.rule import Currency, Fraction


class Split(InProportion):
    """New shares replace the old. A consolidation gives fewer than were held."""

    type = "split"
    title = "Split or consolidation"

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.new == self.held:
            raise ValueError("a split of one for one changes nothing")
        return self


class StockDividend(InProportion):
    """Free shares on top of those held; also called a bonus or scrip issue."""

    type = "stock_dividend"
    title = "Stock dividend"


class Rights(InProportion):
    """An offer of new shares to holders. It counts only if it is below the previous close."""

    type = "rights"
    title = "Rights issue"

    price: PositiveFloat
    """Subscription price of each new share."""
    currency: Currency | None = None
    """Currency of the subscription price, if not the security's."""

    def describe(self) -> str:
        return f"{super().describe()} at {figure(self.price, self.currency)}"


class SpinOff(InProportion):
    """Holders receive shares of another company."""

    type = "spin_off"
    title = "Spin-off"

    other_id: str = Field(min_length=1)
    """The company spun off."""
    price: PositiveFloat | None = None
    """Value of one of its shares, in the parent's currency. A price-weighted index needs it."""

    def describe(self) -> str:
        valued = f", valued at {figure(self.price)}" if self.price else ""
        return f"{figure(self.new)} {self.other_id} for {figure(self.held)} held{valued}"


class SharesChange(Action):
    """A new count of shares outstanding, as after an offering or a buyback."""

    type = "shares"
    title = "Change of shares"

    shares: PositiveFloat
    """Shares outstanding, after any other action of the same day."""

    def describe(self) -> str:
        return f"{self.shares:,.0f} shares outstanding"


class IwfChange(Action):
    """A new investable weight factor."""

    type = "iwf"
    title = "Change of IWF"

    iwf: Fraction
    """The part of the shares that investors can buy."""

    def describe(self) -> str:
        return f"IWF of {words.percent(self.iwf)}"
