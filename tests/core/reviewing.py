"""Small universes and rules for tests of a review."""

from datetime import date

import pandas as pd

from indexadmin.core.review.context import Context
from indexadmin.core.review.outcome import review
from indexadmin.core.review.screening import screen
from indexadmin.core.rules import Rules
from indexadmin.core.universe import Universe

DAY = date(2024, 6, 21)


def rules(**keys):
    base = {"date": date(2024, 1, 2), "value": 100}
    return Rules.model_validate({"name": "Test", "currency": "USD", "base": base} | keys)


def context(table, current=(), members=None, **fields):
    fields = {"currency": "USD", "effective": DAY} | fields
    members = {index: frozenset(ids) for index, ids in (members or {}).items()}
    universe = Universe(pd.DataFrame(table))
    return Context(universe, current=frozenset(current), members=members, **fields)


def sized(caps, **columns):
    """A universe from a list of caps, or from caps by id."""
    if not isinstance(caps, dict):
        caps = {f"S{at:03}": cap for at, cap in enumerate(caps)}
    return {"id": list(caps), "price": 1.0, "shares": [float(c) for c in caps.values()], **columns}


def variations(good, **changes):
    """A row named GOOD, and rows that each differ from it in the ways given."""
    return [good | {"id": name} | change for name, change in ({"GOOD": {}} | changes).items()]


def eligible(rules, context):
    return set(context.universe.ids[screen(rules, context).eligible])


def weights(rules, context):
    outcome = review(rules, context)
    held = outcome.held
    return dict(zip(context.universe.ids[held], outcome.weights[held], strict=True))
