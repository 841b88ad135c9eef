"""The `[calculation]` table of a rulebook."""

from indexadmin.core.rule import Parameters
from indexadmin.core.weighting import Treatment


class Calculation(Parameters):
    """How levels are calculated and corporate actions applied."""

    treatment: Treatment | None = None
    """The column of the corporate action table, if not the weighting's own."""
