"""Made-up families of indices, for tests of reviews."""

from datetime import date

from tests.committee import AS_OF, TOP_3, file

MARCH = date(2024, 3, 15)
_COMMON = {key: TOP_3[key] for key in ("currency", "calendar", "base", "schedule")}


def siblings(committee):
    """`large` holds A and B, and `small` holds C and D."""
    for index, other, ids in (("large", "small", "AB"), ("small", "large", "CD")):
        selection = {
            "method": "committee",
            "count": 2,
            "balance": ["sector"],
            "apart_from": [other],
        }
        own = {"name": index.title(), "selection": selection, "maintenance": {"siblings": [other]}}
        committee.add_index(index, _COMMON | own)
        committee.ann.data.load(
            "members", file("\n".join(["id", *ids])), members_of=index, as_of=AS_OF
        )


def children(committee):
    """Of `top-3`: `equal`; `tight`, whose cap cannot be met; and a child of that one."""
    cap = {"caps": [{"method": "single", "limit": 0.2}]}
    for index, parent, weighting in (
        ("equal", "top-3", {"method": "equal"}),
        ("tight", "top-3", cap),
        ("tight-equal", "tight", {"method": "equal"}),
    ):
        committee.add_index(
            index, _COMMON | {"name": index.title(), "parent": parent, "weighting": weighting}
        )
