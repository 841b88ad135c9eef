"""Indices calculated from other indices' levels."""

from indexadmin.core.derived.derived import Derived

__all__ = ["Derived"]
