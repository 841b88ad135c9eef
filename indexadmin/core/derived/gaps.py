"""Days on which a series had no value, and the value used instead."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from indexadmin.core import words
from indexadmin.core.arrays import Days, Floats, as_date


@dataclass(frozen=True)
class Gap:
    """Days without a value, all following the same known one."""

    series: str
    days: tuple[date, ...]
    carried_from: date
    value: float
    calculated: bool = True
    """Whether the value was carried forward on those days. If not, they have no level."""

    def describe(self) -> str:
        first, last = words.day(self.days[0]), words.day(self.days[-1])
        when = first if first == last else f"{len(self.days)} days from {first} to {last}"
        known = f"{self.value:,.10g} of {words.day(self.carried_from)}"
        if self.calculated:
            return f"{self.series} has no value on {when}; {known} was carried forward."
        return (
            f"{self.series} has no value on {when}, so there is no level; its last value was "
            f"{known}, and the next return spans the gap."
        )


def gaps(
    name: str, days: Days, known_on: Days, values: Floats, calculated: bool = True
) -> list[Gap]:
    """Groups missing days by the day of the last value before each."""
    sources, starts = np.unique(known_on, return_index=True)
    return [
        Gap(name, tuple(run.tolist()), as_date(source), float(values[start]), calculated)
        for source, start, run in zip(sources, starts, np.split(days, starts[1:]), strict=False)
    ]
