"""Published levels, what changed their holdings, and the closes from which they go on."""

import datetime as dt
from dataclasses import dataclass

from indexadmin.store.row import Json, Row

_BY_DAY = ("index_id", "date")


@dataclass(frozen=True)
class IndexStart(Row, table="index_starts", indexed=("index_id",)):
    """The close from which the workspace calculates an index."""

    index_id: str
    date: dt.date
    level: float
    proposal: int | None
    """The approved review that gave it its first constituents, if one did."""
    total_return: float | None = None
    net_return: float | None = None
    """Where these two series start, if not at `level`."""
    terms: int | None = None
    """The audit entry that wrote its `TakeOverTerms`, if it has any."""
    undone: bool | None = None
    """True on a later copy of the row, after which the index counts as not started."""


@dataclass(frozen=True)
class TakeOverTerms(Row, table="take_overs", indexed=("index_id",)):
    """The close from which an index is to go on, with the predecessor's figures for it."""

    index_id: str
    proposal: int | None
    """None for a new index that a committee member starts from its parents' members."""
    date: dt.date
    level: float
    total_return: float | None
    net_return: float | None
    divisor: float | None
    launched: dt.date | None
    """The predecessor's launch date, before which its own levels were back-tested."""
    universe: str
    layout: Json
    """Of its `OpeningHolding` rows. Empty for a derived index."""


@dataclass(frozen=True)
class OpeningHolding(Row, table="opening_holdings", indexed=("index_id",)):
    index_id: str
    terms: int
    id: str
    index_shares: float
    price: float
    shares: float | None
    iwf: float | None
    weight: float
    extra: Json | None


@dataclass(frozen=True)
class EarlierLevel(Row, table="earlier_levels", indexed=_BY_DAY):
    """A level from before an index's start. Those of one entry replace all those before."""

    index_id: str
    proposal: int | None
    """If there is one, the row counts only while that is approved."""
    date: dt.date
    level: float
    total_return: float | None
    net_return: float | None
    divisor: float | None


@dataclass(frozen=True)
class ParallelRun(Row, table="parallel_runs"):
    """An index that is checked against official levels at end of day. The latest row stands."""

    index_id: str
    tolerance: float
    """In basis points."""
    files: str
    """The pattern of the official files' names in the inbox, or empty."""
    code: str
    """What those files call the index, or empty."""
    ended: bool


@dataclass(frozen=True)
class OfficialLevel(Row, table="official_levels", indexed=_BY_DAY):
    """A later row for the same day replaces it."""

    index_id: str
    sha256: str
    """Of the file that it came from."""
    date: dt.date
    level: float | None
    total_return: float | None
    net_return: float | None
    divisor: float | None


@dataclass(frozen=True)
class Calculated(Row, table="calculations", indexed=("index_id",)):
    """An index taken to a close, on everything that was known at this entry."""

    index_id: str
    after: dt.date
    """The published close from which it went on, or else the start."""
    date: dt.date
    notes: tuple[str, ...] = ()
    waiting: tuple[Json, ...] = ()
    """Late inputs that would change published levels, and await a decision."""
    absorbed: dt.date | None = None
    """The first day of late inputs that were accepted without changing a published level."""
    restatement: int | None = None
    release: str | None = None
    """The version of the application that calculated it. Format 1 did not record it."""
    undone: bool | None = None
    """True when the index's start was undone, so that it has no levels."""


@dataclass(frozen=True)
class Level(Row, table="levels", indexed=_BY_DAY):
    """Unrounded. A later row for the same day restates it; one with no level withdraws it."""

    index_id: str
    date: dt.date
    decimals: int | None
    """The places to which it is published."""
    level: float | None
    """The price return, or a derived index's only level."""
    total_return: float | None
    net_return: float | None
    domestic_return: float | None
    divisor: float | None
    market_value: float | None
    dividend_points: float | None
    net_dividend_points: float | None
    special_dividend_points: float | None
    extra: Json | None


@dataclass(frozen=True)
class IndexEvent(Row, table="index_events", indexed=_BY_DAY):
    """A rebalancing, an action or a correction, at the open of a day."""

    index_id: str
    date: dt.date
    cause: str
    id: str
    market_value_change: float
    divisor_before: float
    divisor_after: float
    turnover: float | None


@dataclass(frozen=True)
class FailedCapCheck(Row, table="failed_cap_checks", indexed=_BY_DAY):
    index_id: str
    date: dt.date
    reason: str
    effective: dt.date
    """That of the review which it raises."""


@dataclass(frozen=True)
class SavedClose(Row, table="saved_closes", indexed=_BY_DAY):
    """An index's whole state at a close."""

    index_id: str
    date: dt.date
    state: bytes
    """Compressed: a line of JSON, then the little-endian arrays that it describes."""


@dataclass(frozen=True)
class PublishedHoldings(Row, table="published_holdings", indexed=_BY_DAY):
    """How an index's holdings changed over the days after one close, up to another."""

    index_id: str
    after: dt.date
    date: dt.date
    log: bytes
    """The tables of a `HoldingsLog`, packed as a saved close is."""


@dataclass(frozen=True)
class SavedDerivedState(Row, table="derived_states", indexed=("index_id",)):
    """What a derived index carries on from. Only its latest row counts."""

    index_id: str
    state: Json


@dataclass(frozen=True)
class RestatedLevel(Row, table="restated_levels", indexed=("proposal",)):
    """A published level beside its correction: as proposed, and again as approved."""

    proposal: int
    index_id: str
    date: dt.date
    series: str
    old: float
    new: float | None
    basis_points: float | None
    in_window: bool


@dataclass(frozen=True)
class HeldDays(Row, table="held_days"):
    """All that a calculation held back, for the record."""

    indices: tuple[Json, ...]
    """Each with its `index`, first held `date`, provisional `level` and `reason`."""


@dataclass(frozen=True)
class ConfirmedException(Row, table="confirmed_exceptions", indexed=("date",)):
    """A figure that the gate doubted, and that two people found to be right."""

    proposal: int
    date: dt.date
    subject: str
    """A security, currency or series, or else the index."""
    kind: str
    detail: str
    """The figures, or the missing closes. Any others on the same day are not confirmed."""
