"""Limits on companies' weights."""

from indexadmin.core.caps import concentration, largest, least_squares, single
from indexadmin.core.caps.cap import Cap, Capped, Step

__all__ = ["Cap", "Capped", "Step", "concentration", "largest", "least_squares", "single"]
