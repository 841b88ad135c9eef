"""Two level series side by side: the gap on each day, and the breaks in it.

A level is a chain of daily returns, so one wrong day leaves a gap on every day after it. What
tells of a fault is therefore the day on which the gap *moves*. A price break moves all three
series, so the total and net returns are judged by how far their gaps differ from the price gap.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Floats, Mask

SERIES = {
    "price_return": "Price return",
    "level": "Level",
    "total_return": "Total return",
    "net_return": "Net total return",
}
TOLERANCE = 1.0
"""In basis points, unless the user gives another."""
_JUMP = 8
"""Within a break, a move this many times the usual daily one begins another."""
_ROUNDING = 1e-8
"""A divisor that changes by less than this fraction differs only in how it was printed."""
_SETTLED = 5
"""A gap that moves every day must stay within the tolerance for this many days to have closed."""


@dataclass(frozen=True)
class Break:
    series: str
    began: date
    eve: date | None
    """The compared day before it. None if the gap was there from the first."""
    move_bp: float
    """What the gap did on the day it began."""
    closed: date | None
    """The first day back within the tolerance."""
    drifts: bool
    """Whether the gap goes on moving from day to day, as when the holdings differ."""
    doubtful: bool = False
    """A move that may be only the drift of an earlier break, unless one security explains it."""


@dataclass(frozen=True, eq=False)
class Official:
    """The levels that a parallel run must follow."""

    levels: pd.DataFrame
    tolerance: float

    def failures(self, ours: pd.DataFrame) -> Iterator[tuple[date, float, str]]:
        """Each day beyond the tolerance, with its largest gap and a sentence on that."""
        table = gaps(ours, self.levels)
        table = table[beyond(table["gap_bp"], self.tolerance)]
        worst = table["gap_bp"].abs().round(6).groupby(table["date"]).idxmax()
        for day, series, own, theirs, gap in table.loc[worst].to_numpy():
            quoted = f"Our {SERIES[series].lower()} is {own:,.4f}, and the official {theirs:,.4f}"
            yield day.date(), gap, f"{quoted}: a gap of {gap:+,.2f} bp."


def gaps(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """`date,series,ours,theirs,gap_bp` for the days and series that both tables have."""
    shared = [name for name in SERIES if name in ours and name in theirs]
    sides = [
        table.melt("date", shared, "series", side).dropna()
        for side, table in (("ours", ours), ("theirs", theirs))
    ]
    table = sides[0].merge(sides[1], on=["date", "series"])
    table["gap_bp"] = ((table["ours"] / table["theirs"] - 1) * 1e4).where(
        table["ours"] != table["theirs"], 0.0
    )
    return table.sort_values("date", kind="stable", ignore_index=True)


def their_divisor_moves(ours: pd.DataFrame, theirs: pd.DataFrame) -> list[date]:
    """The compared days on which their divisor changed and ours did not."""
    if "divisor" not in ours or "divisor" not in theirs:
        return []
    sides = [table.set_index("date")["divisor"].astype(float) for table in (ours, theirs)]
    both = pd.concat(sides, axis=1, keys=["ours", "theirs"], join="inner").dropna()
    moved = (both / both.shift() - 1).abs() > _ROUNDING
    return list(pd.DatetimeIndex(both.index[moved["theirs"] & ~moved["ours"]]).date)


def beyond(gap_bp: pd.Series | Floats | float, tolerance: float) -> Mask:
    """Rounding in the last bit must not fail a tolerance of zero."""
    return np.atleast_1d(np.abs(np.asarray(gap_bp, float)) > tolerance + 1e-9)


def by_day(table: pd.DataFrame) -> pd.DataFrame:
    """The gaps of `gaps`, with a column for each series."""
    wide = table.pivot(index="date", columns="series", values="gap_bp")
    return wide[[name for name in SERIES if name in wide]]


def breaks(table: pd.DataFrame, tolerance: float) -> list[Break]:
    """Of the table that `gaps` gives, in order of date."""
    wide, found = by_day(table), list[Break]()
    for name in map(str, wide):
        own = wide[name]
        if name != wide.columns[0]:
            own = own - wide[wide.columns[0]]
        # A wrong dividend moves the net return with the total return, and is one break.
        dividends = {each.began for each in found if each.series == "total_return"}
        found += [e for e in _of(name, own.dropna(), tolerance) if e.began not in dividends]
    return sorted(found, key=lambda each: each.began)


def _of(series: str, gap: pd.Series, tolerance: float) -> Iterator[Break]:
    days, values = pd.DatetimeIndex(gap.index).date.tolist(), gap.to_numpy(float)
    moves, outside = np.diff(values, prepend=0.0), beyond(values, tolerance)
    for first, end in _runs(outside, beyond(moves, tolerance / 2)):
        later, closed = np.arange(first + 1, end), days[end] if end < len(days) else None
        usual = float(np.median(np.abs(moves[later]))) if len(later) else 0.0
        jumps = later[beyond(moves[later], max(tolerance, _JUMP * usual))].tolist()
        for start, stop in zip([first, *jumps], [*jumps, end], strict=True):
            after, move = np.abs(moves[start + 1 : stop]), float(moves[start])
            drifts = bool(len(after) and np.median(after) > max(tolerance / 4, abs(move) / 20))
            yield Break(
                series, days[start], days[start - 1] if start else None, move, closed, drifts
            )
        for day in np.setdiff1d(later[beyond(moves[later], max(tolerance, 2 * usual))], jumps):
            yield Break(series, days[day], days[day - 1], float(moves[day]), closed, False, True)


def _runs(outside: Mask, moving: Mask) -> list[tuple[int, int]]:
    """The first day, and the day after the last, of each spell beyond the tolerance."""
    edges = np.flatnonzero(np.diff(outside, prepend=False, append=False)).reshape(-1, 2)
    runs: list[tuple[int, int]] = []
    for first, end in edges.tolist():
        # A wandering gap that only passes through zero is still the same break.
        wanders = runs and runs[-1][1] - runs[-1][0] > 1 and moving[slice(*runs[-1])].mean() > 0.5
        if wanders and first - runs[-1][1] < _SETTLED:
            first = runs.pop()[0]
        runs.append((first, end))
    return runs
