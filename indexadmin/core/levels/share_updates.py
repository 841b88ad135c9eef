"""When a new share count or IWF reaches the index shares."""

import numpy as np

from indexadmin.core.arrays import Floats, Ints
from indexadmin.core.date_phrases import resolve
from indexadmin.core.levels.opening import Opening


def count(opening: Opening, kind: str, rows: Ints, slots: Ints) -> None:
    """A change of shares or IWF."""
    holdings = opening.holdings
    due = holdings.shares_due if kind == "shares" else holdings.iwf_due
    due[slots] = opening.actions.numbers(kind)[rows]
    update(opening, kind, rows, slots)


def update(opening: Opening, cause: str, rows: Ints, slots: Ints) -> None:
    """Applies the share counts or IWFs that are due, as far as the rulebook allows today."""
    holdings, calculation = opening.holdings, opening.policy.calculation
    if opening.policy.cap_weighted and calculation.share_updates != "at_once":
        threshold = calculation.share_threshold
        if calculation.share_updates == "at_reviews" or threshold is None or _frozen(opening):
            return
        moved = np.fmax(
            np.abs(holdings.shares_due[slots] / holdings.shares[slots] - 1),
            np.abs(holdings.iwf_due[slots] - holdings.iwf[slots]),
        )
        large = moved >= threshold - 1e-12
        rows, slots = rows[large], slots[large]
    _apply(opening, cause, rows, slots, holdings.iwf_due[slots])


def quarterly_update(opening: Opening) -> None:
    holdings, held = opening.holdings, opening.holdings.held
    if opening.policy.calculation.shares_from == "parent":
        ids, shares, iwf = opening.lookups.parent_counts(opening.eve)
        slots = holdings.slots(ids)
        given = (slots >= 0) & (shares > 0)
        holdings.shares_due[slots[given]], holdings.iwf_due[slots[given]] = (
            shares[given],
            iwf[given],
        )
    old, new = holdings.iwf[held], holdings.iwf_due[held]
    iwf = np.where(opening.policy.iwf_waits(old, new, opening.eve), old, new)
    changed = (np.abs(holdings.shares_due[held] - holdings.shares[held]) > 0) | (iwf != old)
    _apply(opening, "share_update", np.full(changed.sum(), -1), held[changed], iwf[changed])


def _apply(opening: Opening, cause: str, rows: Ints, slots: Ints, iwf: Floats) -> None:
    if not len(slots):
        return
    holdings = opening.holdings
    with opening.changing(cause, slots, rows):
        shares, limit = holdings.shares_due[slots], holdings.foreign_limit[slots]
        if opening.policy.cap_weighted:
            growth = shares / holdings.shares[slots]
            growth[~np.isfinite(growth)] = 1  # A first known count only tells the AWF.
            growth *= np.minimum(iwf, limit) / np.minimum(holdings.iwf[slots], limit)
            holdings.index_shares[slots] *= growth
        holdings.shares[slots], holdings.iwf[slots] = shares, iwf


def _frozen(opening: Opening) -> bool:
    calculation, calendar, eve = opening.policy.calculation, opening.data.calendar, opening.eve
    if calculation.share_freeze is None or eve.month not in calculation.share_months:
        return False
    month = eve.replace(day=1)
    update = resolve(calculation.share_day, month, calendar)
    start = resolve(calculation.share_freeze, month, calendar, update)
    return start <= eve < calendar.roll(update, "previous")
