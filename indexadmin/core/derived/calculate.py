"""A derived index's history, from its rulebook and the series it reads."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import Days, as_date, as_days, latest_on_or_before
from indexadmin.core.calendars import WEEKDAYS
from indexadmin.core.derived.currency import FURTHER_RETURNS
from indexadmin.core.derived.gaps import Gap, gaps
from indexadmin.core.derived.periods import Period, periods
from indexadmin.core.derived.run import Run
from indexadmin.core.derived.sources import IndexOutputs, Sources
from indexadmin.core.derived.state import DerivedState
from indexadmin.core.errors import MissingData, Refusal
from indexadmin.core.levels.rounding import rounded
from indexadmin.core.rulebook import Rulebook

_MARGIN = timedelta(31)
"""A series may have no value on the first day read, and then an earlier one is used."""


@dataclass(frozen=True, eq=False)
class DerivedHistory:
    rulebook: Rulebook
    outputs: IndexOutputs
    """Unrounded, for indices derived from this one."""
    notes: tuple[str, ...]
    """Everything the user should know, each of the `gaps` included."""
    gaps: tuple[Gap, ...]
    zero_on: date | None
    """The day it fell to zero, unless it has been restarted since."""
    awaits_committee: bool
    """Whether it is at zero, and no amendment yet discontinues or restarts it."""
    state: DerivedState | None = None
    """From which to calculate later days. None if they must be calculated from the base date."""

    @cached_property
    def table(self) -> pd.DataFrame:
        """`date`, `level` as published, and the figures behind it, such as `leverage`."""
        return _published(self.outputs.table, self.rulebook)


def calculate(
    rulebook: Rulebook,
    sources: Sources,
    until: date | None = None,
    state: DerivedState | None = None,
) -> DerivedHistory:
    """Levels from the base date for as long as the data lasts, or to `until`.

    Given a `state` that still `holds`, the levels start on its day instead, and the sources need
    go back only to its `reads_from`.
    """
    parts: list[pd.DataFrame] = []
    runs: list[Run] = []
    zero_on: date | None = None
    all_periods = periods(rulebook)
    state = state if state and state.holds(rulebook, until) else None
    current = all_periods[0]
    for period in [each for each in all_periods if not state or each.digest == state.rules]:
        period = replace(period, last=min(period.last, until or date.max))
        run = _resumed(period, sources, state) if state else _run(period, sources, parts)
        if run is None:
            continue
        current = period
        if period.starts_a_series:
            zero_on = None
        if runs and period.starts_a_series:
            run.notes.append(f"Restarted as a new series on {words.day(period.first)}.")
        part = _zeros(run) if zero_on else _levels(period, run)
        if not zero_on and period.formula.can_end and (part["level"] == 0).any():
            zero_on = as_date(run.days[(part["level"] == 0).argmax()])
            run.notes.append(
                f"The level fell to zero on {words.day(zero_on)}, and stays there until the "
                "committee discontinues or restarts the index."
            )
        parts.append(part if period.starts_a_series or state else part.iloc[1:])
        runs.append(run)
        reached = _state(period, run, part)

    table = pd.concat(parts, ignore_index=True)
    found = tuple(dict.fromkeys(gap for run in runs for gap in run.gaps))
    notes = [*(note for run in runs for note in run.notes), *(gap.describe() for gap in found)]
    outputs = IndexOutputs(table, _currency(current, sources), _calendar(current, sources))
    decided = all_periods[-1].last < date.max or all_periods[-1].base != current.base
    return DerivedHistory(
        rulebook,
        outputs,
        tuple(dict.fromkeys(notes)),
        found,
        zero_on,
        awaits_committee=zero_on is not None and not decided,
        state=reached or state,
    )


def _state(period: Period, run: Run, table: pd.DataFrame) -> DerivedState | None:
    """The last close that the formula can carry on from.

    Never the run's last day: the next day's data may yet show that one to be a rebalancing.
    """
    alive = (table["level"].to_numpy() > 0) | (not period.formula.can_end)
    candidates = np.flatnonzero(np.all([alive, *run.resumable], axis=0)[1:-1]) + 1
    if not len(candidates):
        return None
    at = int(candidates[-1])
    columns = {str(name): table[name].to_numpy() for name in table if name != "date"}
    figures = {name: float(values[at]) for name, values in (columns | run.remembered).items()}
    before, needed = np.concatenate([run.earlier, run.days[:at]]), period.formula.look_back()
    reads_from = as_date(before[-needed]) - _MARGIN if needed <= len(before) else date.min
    finite = {name: value for name, value in figures.items() if np.isfinite(value)}
    return DerivedState(as_date(run.days[at]), finite, reads_from, period.digest)


def _resumed(period: Period, sources: Sources, state: DerivedState) -> Run:
    calendar = sources.calendars(_calendar(period, sources) or WEEKDAYS.name)
    known, day = _calculation_days(period, sources, None), np.datetime64(state.day)
    days = known[(known >= day) & (known <= np.datetime64(period.last))]
    if day not in days[:1]:
        raise Refusal(f"The index cannot continue from {day}: its series have no value that day.")
    base = np.datetime64(period.base.date), period.base.value
    run = Run(
        sources, calendar, period.currency, known[known < day], days, *base, state.figures, True
    )
    _report_missing_days(period, run)
    return run


def _run(period: Period, sources: Sources, parts: list[pd.DataFrame]) -> Run | None:
    """None for an amendment that the data has not yet reached."""
    before = parts[-1] if parts else None
    calendar = sources.calendars(_calendar(period, sources) or WEEKDAYS.name)
    known = _calculation_days(period, sources, before)
    days = known[(known >= np.datetime64(period.first)) & (known <= np.datetime64(period.last))]
    if before is not None and not len(days):
        return None
    carried: dict[str, float] = {}
    if before is not None and not period.starts_a_series:
        days = np.concatenate([as_days(before["date"].iloc[-1:]), days])
        last = before.drop(columns="date").iloc[-1].dropna()
        carried = {str(column): float(value) for column, value in last.items()}
    elif not len(days) or as_date(days[0]) != period.first:
        raise _no_base(period, sources, known)
    base_date, earlier = np.datetime64(period.base.date), known[known < days[0]]
    run = Run(
        sources, calendar, period.currency, earlier, days, base_date, period.base.value, carried
    )
    _report_missing_days(period, run)
    return run


def _calculation_days(period: Period, sources: Sources, before: pd.DataFrame | None) -> Days:
    calendar = sources.calendars(_calendar(period, sources) or WEEKDAYS.name)
    try:
        return period.formula.calculation_days(sources, calendar, period.currency)
    except MissingData:
        # An amendment may be approved well before the series that it names is loaded.
        if before is None:
            raise
        if calendar.shift(as_date(as_days(before["date"])[-1]), 1) >= period.first:
            raise
        return as_days([])


def _no_base(period: Period, sources: Sources, known: Days) -> Refusal:
    base, names = np.datetime64(period.first), period.formula.dated_by()
    if period.last < period.first:
        return Refusal(f"There is no level up to {period.last}: the base date is {base}.")
    lacking = [f"'{name}'" for name in names if base not in sources.series(name).days]
    cause = f"there is no value for {words.listing(lacking)}" if lacking else "it is not calculated"
    later = known[known > base]
    hint = f" The next day it could start is {later[0]}." if len(later) else ""
    return Refusal(f"The index cannot start on its base date, {base}: {cause} on that day.{hint}")


def _report_missing_days(period: Period, run: Run) -> None:
    """Business days with no level. With no calendar to go by, one that all series lack may be a
    holiday, so those are only listed."""
    if period.formula.has_own_days():
        return
    first = max(period.first, as_date(run.days[0]), run.calendar.first)
    last = min(as_date(run.days[-1]), run.calendar.last)
    missing = np.setdiff1d(run.calendar.days(first, max(first, last)), run.days, assume_unique=True)
    if not len(missing):
        return
    inputs = [run.sources.series(name) for name in period.formula.dated_by()]
    if _calendar(period, run.sources) is None:
        quiet = np.setdiff1d(missing, np.concatenate([series.days for series in inputs]))
        missing = np.setdiff1d(missing, quiet)
        if len(quiet):
            run.notes.append(
                f"{words.listing(period.formula.dated_by())}: no value, and so no level, on "
                f"{words.count(len(quiet), 'weekday')} ({words.listing(quiet)}). "
                "Give the rulebook a calendar to tell gaps from holidays."
            )
    for series in inputs:
        days = np.setdiff1d(missing[missing > series.days[0]], series.days)
        if len(days) and (index := run.sources.index(series.name)) and index.calendar:
            its_own = run.sources.calendars(index.calendar)
            days = np.intersect1d(days, its_own.days(as_date(days[0]), as_date(days[-1])))
        at = latest_on_or_before(series.days, days)
        run.gaps.extend(gaps(series.name, days, series.days[at], series.values[at], False))


def _levels(period: Period, run: Run) -> pd.DataFrame:
    _currency(period, run.sources)
    with np.errstate(all="ignore"):  # whatever follows a fall to zero is discarded
        table = pd.DataFrame(period.formula.calculate(run))
    ended = np.logical_or.accumulate(table["level"].to_numpy() <= 0)
    if period.formula.can_end and ended.any():
        table.loc[ended] = np.nan
        table.loc[ended, "level"] = 0.0
    if not (finite := np.isfinite(table["level"].to_numpy())).all():
        raise Refusal(
            f"The formula gives no level on {run.days[finite.argmin()]}. "
            f"Check {words.listing(period.formula.inputs())} around that day."
        )
    table.insert(0, "date", run.days)
    return table


def _zeros(run: Run) -> pd.DataFrame:
    return pd.DataFrame({"date": run.days, "level": 0.0})


def _calendar(period: Period, sources: Sources) -> str | None:
    """The rulebook's own, or else the one that its underlying indices share."""
    if period.formula.has_own_days():
        return period.calendar or WEEKDAYS.name
    indices = map(sources.index, period.formula.dated_by())
    theirs = {index.calendar if index else None for index in indices}
    return period.calendar or (theirs.pop() if len(theirs) == 1 else None)


def _currency(period: Period, sources: Sources) -> str | None:
    if period.formula.converts:
        return period.currency
    currency = period.currency
    for name in period.formula.dated_by():
        theirs = index.currency if (index := sources.index(name)) else None
        currency = currency or theirs
        if theirs not in (None, currency):
            raise Refusal(
                f"'{name}' is in {theirs}, not {currency}. Derive a currency version of it first."
            )
    return currency


def _published(table: pd.DataFrame, rulebook: Rulebook) -> pd.DataFrame:
    days, names = as_days(table["date"]), table.columns.intersection(["level", *FURTHER_RETURNS])
    published = {str(name): table[name].to_numpy(copy=True) for name in names}
    for day in rulebook.version_dates:
        places, since = rulebook.on(day).decimals, days >= np.datetime64(day)
        for name, levels in published.items():
            levels[since] = [rounded(level, places) for level in table[name][since].tolist()]
    return table.assign(**published)
