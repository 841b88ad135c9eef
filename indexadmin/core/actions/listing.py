"""Actions that change what is known of a security, but not what it is worth."""

from typing import Annotated

from pydantic import StringConstraints

from indexadmin.core.actions.action import Action

Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


class TickerChange(Action):
    """The security keeps its id, and prices under the new ticker continue its history."""

    type = "ticker_change"
    title = "Change of ticker"

    value: Text
    """New ticker."""

    def describe(self) -> str:
        return f"trades as {self.value}"


class NameChange(Action):
    """The company takes a new name."""

    type = "name_change"
    title = "Change of name"

    value: Text
    """New name."""

    def describe(self) -> str:
        return f"renamed {self.value}"


class Reclassification(Action):
    """A new sector, country or other class, which may move it between child indices."""

    type = "reclassification"
    title = "Change of classification"

    field: Text = "gics"
    """Column of the universe that changes, such as `gics`, `icb` or `country`."""
    value: Text
    """New code."""

    def describe(self) -> str:
        return f"{self.field} becomes {self.value}"


class Suspension(Action):
    """Trading stops. Its last close is carried, adjusted for actions, until it trades again."""

    type = "suspension"
    title = "Suspension"

    def describe(self) -> str:
        return "suspended until it next has a close"
