"""Limits on companies' weights."""

from indexadmin.core.caps import concentration, groups, largest, single
from indexadmin.core.caps.cap import Cap, Capped, Step

__all__ = ["Cap", "Capped", "Step", "concentration", "groups", "largest", "single"]
