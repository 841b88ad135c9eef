"""What the product says when it will not go on."""


class Refusal(Exception):
    """Input or a request that cannot be accepted. The message is written for the user."""


class MissingData(Refusal):
    """A rule needs a column that nothing supplies."""

    def __init__(self, column: str, message: str | None = None, remedy: str = "") -> None:
        """`remedy` is what to do about it in a review. A backtest gives its own advice."""
        self.column, self.lack = column, message or f"No security has a value for '{column}'."
        super().__init__(f"{self.lack} {remedy}".strip())


class Cancelled(Exception):
    """The user stopped a long task. Nothing was changed."""
