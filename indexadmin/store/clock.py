"""Noticing that a computer's clock was set back: the trail's times should only ever rise."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

TOLERANCE = timedelta(minutes=5)
"""Colleagues' clocks differ a little."""


class SetBack(NamedTuple):
    entry: int
    at: datetime
    before: datetime
    """The time of the entry before it."""

    def describe(self) -> str:
        return (
            f"Audit entry {self.entry} is dated {in_utc(self.at)}, but the entry before it is "
            f"dated {in_utc(self.before)}. A clock was set back, or was wrong."
        )


def set_back(entries: Iterable[tuple[int, str]]) -> list[SetBack]:
    """The entries dated before the one that they follow, from numbers and times as stored."""
    times = ((entry, datetime.fromisoformat(at).astimezone(UTC)) for entry, at in entries)
    return [
        SetBack(entry, at, before)
        for (_, before), (entry, at) in pairwise(times)
        if at < before - TOLERANCE
    ]


def in_utc(at: datetime) -> str:
    return f"{at.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
