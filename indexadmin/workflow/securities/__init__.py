"""The securities that a workspace knows, and all that it knows of each."""

from indexadmin.workflow.securities.listed import directory, find, meanings, not_found
from indexadmin.workflow.securities.profile import closes, facts, holdings, listing

__all__ = [
    "closes",
    "directory",
    "facts",
    "find",
    "holdings",
    "listing",
    "meanings",
    "not_found",
]
