"""The workspace's tables. Changing one needs a new format version and a migration."""

from indexadmin.store.tables import (
    actions,
    audit,
    data,
    levels,
    meetings,
    people,
    proposals,
    publications,
    reviews,
    rulebooks,
    runs,
)

__all__ = [
    "actions",
    "audit",
    "data",
    "levels",
    "meetings",
    "people",
    "proposals",
    "publications",
    "reviews",
    "rulebooks",
    "runs",
]
