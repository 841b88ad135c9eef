"""Ways of choosing constituents from the eligible securities."""

from indexadmin.core.selection import broad, committee, coverage, supplemented, top
from indexadmin.core.selection.selection import AllEligible, Selected, Selection

__all__ = [
    "AllEligible",
    "Selected",
    "Selection",
    "broad",
    "committee",
    "coverage",
    "supplemented",
    "top",
]
