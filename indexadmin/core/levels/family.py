"""How a child index follows its parent between reviews."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from indexadmin.core.actions import Action, Add, Delete, Reclassification, place
from indexadmin.core.arrays import Mask
from indexadmin.core.review.context import Context
from indexadmin.core.review.screening import Screening, screen
from indexadmin.core.rules import Rules


def inherited(
    index: str, rules: Rules, context: Context, changes: Iterable[Action]
) -> list[Add | Delete]:
    """The child's own additions and deletions, from its parents' changes of one ex-date.

    `context` is the child on the eve: its `current` constituents, its parents' `members`, and a
    universe that lists the newcomers. A move from one of its parents to another changes nothing.
    A deletion from every index needs no following, and so is not repeated.
    """
    changes = list(changes)
    adds = {
        each.id: each for each in changes if isinstance(each, Add) and each.index in rules.parent
    }
    deletes = {
        each.id: each for each in changes if isinstance(each, Delete) and each.index in rules.parent
    }
    moves = [each for each in changes if isinstance(each, Reclassification)]
    listed = [e for e in changes if isinstance(e, Add | Delete) and e.index in context.members]
    # Joining or leaving an index that a screen reads is like a change of class.
    reread = {each.id for each in listed if each.index not in rules.parent}
    if not (adds or deletes or moves or reread):
        return []
    ex_date = changes[0].ex_date
    then, now = dict(context.members), dict(context.members)
    for other in context.members:
        joined = {each.id for each in listed if each.index == other and isinstance(each, Add)}
        left = {each.id for each in listed if each.index == other and isinstance(each, Delete)}
        then[other], now[other] = then[other] - joined | left, now[other] - left | joined
    before = screen(rules, replace(context, members=then))
    after = screen(rules, replace(_reclassified(context, moves), members=now))
    ids, current = context.universe.ids, context.is_current
    moved = context.universe.mask(reread.union(each.id for each in moves))
    in_parent = np.any(
        [after.context.in_index(each) | (each not in now) for each in rules.parent], axis=0
    )

    leaving = (deletes.keys() - adds.keys()) & context.current | set(
        ids[current & moved & _failed(before, after)]
    )
    found: list[Add | Delete] = [
        Delete(
            id=each, ex_date=ex_date, index=index, price=getattr(deletes.get(each), "price", None)
        )
        for each in leaving
    ]
    if rules.calculation.additions != "none":
        arriving = context.universe.mask(adds.keys() - deletes.keys()) | (moved & ~before.eligible)
        for each in ids[arriving & after.eligible & in_parent & ~current]:
            own = adds.get(each) or Add(id=each, ex_date=ex_date)
            replaced = own.other_id if own.other_id in context.current else None
            found.append(own.model_copy(update={"index": index, "other_id": replaced}))
    return sorted(found, key=place)


def _failed(before: Screening, after: Screening) -> Mask:
    """Those that a screen passed and no longer does. Other failures wait for a review."""
    failed = np.zeros(len(before.pool), bool)
    for (_, then), (_, now) in zip(before.results, after.results, strict=True):
        failed |= then.passed & ~now.passed
    return failed


def _reclassified(context: Context, moves: Sequence[Reclassification]) -> Context:
    universe = context.universe
    for move in moves:
        values = np.where(universe.ids == move.id, move.value, universe.texts_or(move.field))
        universe = universe.with_columns(
            {move.field: np.where(values == "", np.array(None), values)}
        )
    return replace(context, universe=universe)
