"""How recalculated levels differ from those that were published."""

from datetime import date

import numpy as np
import pandas as pd

from indexadmin.core.arrays import as_date, as_days
from indexadmin.core.calendars import Calendar
from indexadmin.core.levels.history import RETURNS

_NOISE = 1e-12
_DOMESTIC = "domestic_return"


def restatement(
    old: pd.DataFrame, new: pd.DataFrame, found_on: date, calendar: Calendar, correction_days: int
) -> pd.DataFrame:
    """`date,series,old,new,basis_points,in_window` for each published level that changes.

    A level is in the window if the error is found within `correction_days` business days of it.
    Days that only the new history has were never published; one that it lacks has no `new`.
    """
    series = [name for name in (*RETURNS, _DOMESTIC, "level") if name in old and name in new]
    old_days, new_days = as_days(old["date"]), as_days(new["date"])
    before = old[series].to_numpy(float)
    after = new[series].set_axis(pd.Index(new_days)).reindex(pd.Index(old_days)).to_numpy(float)
    recalculated = (old_days >= new_days.min()) if len(new_days) else np.zeros(len(old), bool)
    differs = ~np.isclose(after, before, rtol=_NOISE, atol=0, equal_nan=True)
    if _DOMESTIC in series:
        # In an index of one currency it is the price return, which need not be listed twice.
        both, at = np.stack([before, after]), series.index(_DOMESTIC)
        alike = np.isclose(both[..., at], both[..., 0], rtol=1e-9, atol=0, equal_nan=True)
        differs[:, at] &= ~alike.all(axis=0)
    rows, columns = np.nonzero(differs & recalculated[:, None])
    before, after = before[rows, columns], after[rows, columns]
    table = {
        "date": old_days[rows],
        "series": np.array(series, object)[columns],
        "old": before,
        "new": after,
        "basis_points": (after / np.where(before != 0, before, np.nan) - 1) * 10_000,
        "in_window": np.array(
            [calendar.count(as_date(day), found_on) <= correction_days for day in old_days[rows]],
            bool,
        ),
    }
    return pd.DataFrame(table).sort_values("date", kind="stable", ignore_index=True)
