"""Ways of choosing constituents from the eligible securities."""

from indexadmin.core.selection import committee, top
from indexadmin.core.selection.selection import AllEligible, Selected, Selection

__all__ = ["AllEligible", "Selected", "Selection", "committee", "top"]
