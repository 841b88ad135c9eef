"""The indices as the window shows them: the family tree, the shipped rulebooks, and a chart."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

import pandas as pd

from indexadmin.core import performance, words
from indexadmin.core.sheet import Column, Sheet
from indexadmin.workflow.known import Known
from indexadmin.workflow.levels.derived import Derivations
from indexadmin.workflow.levels.published import Published
from indexadmin.workflow.levels.starting import (
    awaits_take_over,
    started_parents,
    starts_itself,
    statuses,
)

Step = Literal["review", "start", "calculate", "underlying", "approval"]
SERIES = {
    "price_return": "Price return",
    "total_return": "Total return",
    "net_return": "Net total return",
    "domestic_return": "Domestic currency return",
}


@dataclass(frozen=True)
class Member:
    """An index of the workspace, and how it stands."""

    id: str
    name: str
    under: str | None
    """Its parent or underlying, if the workspace has it."""
    is_derived: bool
    currency: str
    places: int
    """Those to which its level is published, or else two."""
    first: date | None
    last: date | None
    ends: date | None
    """The last day of a derived index that is discontinued."""
    level: float
    change: float
    note: str
    step: Step | None
    """What it needs before it can have a level."""
    can_undo: bool = False
    """Whether it was taken over, and no day has been released since."""


def members(known: Known) -> dict[str, Member]:
    adopted, found = known.rulebooks.adopted(), {}
    derivations = Derivations(known)
    for row in statuses(known):
        index, rules = row.id, adopted[row.id].on()
        above = [each for each in (*rules.parent, *derivations.reads(index)) if each in adopted]
        start, last = known.levels.started(index), known.levels.calculated_to(index)
        waiting = [each for each in above if known.levels.calculated_to(each) is None]
        step: Step | None
        if last:
            step = None
        elif awaits_take_over(known, index):
            step = "approval"
        elif rules.derived:
            step, above = ("underlying", waiting) if waiting else ("start", above)
        elif not known.membership.resets(index):
            step = "start" if started_parents(known, index) else "review"
        else:
            step = "calculate" if starts_itself(known, index) else "start"
        found[index] = Member(
            index,
            row.name,
            next(iter(above), None),
            rules.derived is not None,
            currency=Published(known, index).currency,
            places=2 if rules.decimals is None else rules.decimals,
            first=start.date if start else None,
            last=last,
            ends=rules.derived.last_day if rules.derived else None,
            level=row.level,
            change=row.change,
            note=row.note,
            step=step,
            can_undo=bool(
                start and start.date == last and Published(known, index).marks.predecessor_until
            ),
        )
    return found


def with_changes(index: Published) -> pd.DataFrame:
    """A derived index's figures, with each day's `change` beside its level."""
    table = index.marked_levels()
    table.insert(2, "change", table["level"] / table["level"].shift().where(lambda s: s > 0) - 1)
    return table


def month_ends(index: Published) -> list[date]:
    """Each month's last calculated day, latest first."""
    days = index.levels(index.first)["date"]
    return [day.date() for day in days.groupby(days.dt.to_period("M")).max()][::-1]


def lines(
    known: Known, index: str, series: str, currency: str, others: Sequence[str]
) -> pd.DataFrame:
    """By date, one of an index's `SERIES`, then other indices and imported series over its days.

    The others stay in their own currencies, which are named where they differ.
    """
    own = Published(known, index)
    currency = own.currency if series == "domestic_return" else currency or own.currency
    found = {own.rulebook.name: _levels(own, series, currency)}
    imported = known.market.facts("series")
    for other in others:
        if other in known.rulebooks.adopted():
            published = Published(known, other)
            name, values = published.rulebook.name, _levels(published, series, None)
            if published.currency not in ("", currency):
                name += f" ({published.currency})"
        else:
            rows = imported.reindex(columns=["date", "name", "value"]).set_index("date")
            name, values = other, rows.loc[rows["name"] == other, "value"]
        found[f"{name} ({other})" if name in found else name] = values
    days = found[own.rulebook.name].index
    table = pd.DataFrame(found).sort_index()
    return table.loc[days.min() : days.max()]


def returns(table: pd.DataFrame) -> Sheet:
    """A row for each line: its return over each period that it covers, and its risk over all.

    First and last days are given where the lines do not share them.
    """
    rows = []
    for name, levels in table.dropna(axis="columns", how="all").items():
        periods, days = performance.by_period(levels).dropna(subset="return"), levels.dropna().index
        headings = periods["period"].where(~periods["annualised"], periods["period"] + " p.a.")
        row = {"Returns": name, "From": days[0], "To": days[-1]}
        row |= dict(zip(headings, periods["return"], strict=True))
        for whole in periods.to_dict("records")[-1:]:
            row |= {"Volatility": whole["volatility"], "Drawdown": whole["drawdown"]}
        rows.append(row)
    figures = pd.DataFrame(rows).dropna(axis="columns", how="all")
    spans = [Column(key, key, "date") for key in ("From", "To") if figures[key].nunique() > 1]
    gains = [Column(str(key), str(key), "percent") for key in figures.columns[3:]]
    return Sheet.of("Returns", figures, ["Returns", *spans, *gains])


def markers(index: Published) -> list[tuple[date, str]]:
    """Each day on which the index was rebalanced or its divisor changed, with the causes."""
    events = index.events()
    causes = (cause_in_words(events["cause"]) + " " + events["id"]).str.strip()
    days = causes.groupby(events["date"]).agg(lambda each: words.listing(each, most=2))
    return list(zip(pd.DatetimeIndex(days.index).date, days, strict=True))


def cause_in_words(causes: pd.Series) -> pd.Series:
    said = causes.astype("str").str.replace("_", " ").str.capitalize()
    return said.str.replace("Iwf", "IWF")


def _levels(index: Published, series: str, currency: str | None) -> pd.Series:
    table = index.levels(currency=currency).set_index("date")
    return table["level" if index.is_derived else series]
