"""Indices calculated from other indices' levels. `calculate.calculate` is the way in."""

from indexadmin.core.derived import (  # noqa: F401  (they define kinds of rule)
    dividends,
    fees,
    hedged,
    leveraged,
    risk_control,
    risk_control_2,
    weighted,
)
from indexadmin.core.derived.derived import Derived

__all__ = ["Derived"]
