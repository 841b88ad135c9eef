"""The `[maintenance]` table of a rulebook."""

from pydantic import NonNegativeInt

from indexadmin.core.rule import Parameters


class Maintenance(Parameters):
    """What happens between regular reviews."""

    notice_days: NonNegativeInt = 0
    """Business days of notice that a change should have."""
