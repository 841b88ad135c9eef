"""What every derived index is."""

from indexadmin.core.rule import Rule


class Derived(Rule):
    """A formula on other indices' levels."""
