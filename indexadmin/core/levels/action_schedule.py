"""The corporate actions that concern one index, by calculation day."""

from collections import defaultdict
from datetime import date
from itertools import pairwise

import numpy as np

from indexadmin.core.actions.table import KIND, PAYOUTS, REMOVALS, ActionTable
from indexadmin.core.arrays import Days, Ints
from indexadmin.core.levels.holdings import Holdings

Batch = tuple[date, int, Ints, Ints]
"""Actions of one ex-date and type, no security twice: those two, their rows and their slots."""

_PAYING = [KIND[name] for name in ("dividend", "dividend_correction", *PAYOUTS)]


class ActionSchedule:
    """An ex-date that is no calculation day counts as the next one that is.

    Additions, and deletions from one index, are left out: the simulator decides on those.
    """

    def __init__(self, actions: ActionTable, holdings: Holdings, days: Days) -> None:
        rows = np.arange(*np.searchsorted(actions.ex_date, days[[0, -1]], "right"))
        if len(rows) < len(actions.securities):
            slots = holdings.slots(actions.ids(rows))
        else:
            slots = holdings.slots(actions.securities)[actions.security[rows]]
        # A merger matters to the acquirer even where its target was never held.
        wanted = (slots >= 0) | (actions.kind[rows] == KIND["merger"])
        wanted &= actions.kind[rows] != KIND["add"]
        if "index" in actions.frame:
            wanted &= actions.texts("index")[rows] == ""
        rows, slots = rows[wanted], slots[wanted]
        kinds, on = actions.kind[rows], np.searchsorted(days, actions.ex_date[rows])

        paying = np.isin(kinds, _PAYING)
        self.payments, self.payers, self.pay_days = rows[paying], slots[paying], on[paying]
        self.payments_before: list[int] = np.searchsorted(
            self.pay_days, np.arange(len(days) + 1)
        ).tolist()

        self.exits: dict[int, dict[int, float]] = defaultdict(dict)
        """By the last day in the index, the prices at which securities leave."""
        leaving = np.flatnonzero(np.isin(kinds, [KIND[name] for name in REMOVALS]) & (slots >= 0))
        for at in leaving[::-1]:
            if (price := exit_price(actions, rows[at])) is not None:
                self.exits[int(on[at]) - 1][int(slots[at])] = price

        at_open = kinds < KIND["dividend"]
        self.batches = _batches(actions, rows[at_open], slots[at_open], on[at_open])


def exit_price(actions: ActionTable, row: int) -> float | None:
    if not np.isnan(price := actions.numbers("price")[row]):
        return float(price)
    return 0.0 if actions.type(row) == "bankruptcy" else None


def _batches(actions: ActionTable, rows: Ints, slots: Ints, on: Ints) -> dict[int, list[Batch]]:
    kinds, dates = actions.kind[rows], actions.ex_date[rows]
    new = (kinds[1:] != kinds[:-1]) | (dates[1:] != dates[:-1]) | (slots[1:] == slots[:-1])
    starts = np.flatnonzero(np.concatenate([[len(rows) > 0], new]))
    spans = pairwise([*starts.tolist(), len(rows)])
    batches: dict[int, list[Batch]] = {}
    for day, ex_date, kind, (first, end) in zip(
        on[starts].tolist(), dates[starts].tolist(), kinds[starts].tolist(), spans, strict=True
    ):
        batches.setdefault(day, []).append((ex_date, kind, rows[first:end], slots[first:end]))
    return batches
