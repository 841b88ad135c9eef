"""What a workspace lets pass at end of day without a second look."""

from pydantic import NonNegativeFloat

from indexadmin.core.rule import Fraction, Parameters

LARGE_MOVE = 0.10
"""A smaller move of a close or an exchange rate is never doubted, whatever its effect."""


class Tolerances(Parameters):
    """Each is off unless it is given."""

    jump_bp: NonNegativeFloat | None = None
    """A close that rises over 25% or falls over 20% with no action to explain it is held if it
    moves the index by more than this many basis points."""
    move_bp: NonNegativeFloat | None = None
    """The same for a close or an exchange rate that moves by over 10%."""
    coverage: Fraction | None = None
    """The part of an index's weight that must have the day's own close. Suspended securities and
    shut exchanges are left aside. A day that only repeats the day before's closes is held too."""
    second_source: Fraction | None = None
    """The most by which a close may differ from that of a second source, where one is loaded."""
    membership: bool = False
    """Hold any change of constituents that comes from a parent's loaded list."""
    sign_off: bool = False
    """Hold every day until a second person has signed it off."""


RECOMMENDED = Tolerances(jump_bp=2, move_bp=50, coverage=0.99, second_source=0.005, membership=True)
"""Those of a workspace that is made in the window."""
