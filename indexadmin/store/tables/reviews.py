"""Reviews, each version of their drafts, and the results that were proposed."""

from dataclasses import dataclass
from datetime import date, datetime

from indexadmin.store.row import Json, Row


@dataclass(frozen=True)
class ReviewDraft(Row, table="reviews"):
    """A review as it stood after one edit."""

    review: int
    version: int
    index_id: str
    universe: str
    effective: date
    reference: date
    reconstitution: bool
    occasion: str
    """The reason for this review, for the announcement; empty for a regular review."""
    moved: str
    """The reason for dates other than those it was opened with."""
    overrides: tuple[Json, ...]
    withdrawn: bool
    by: str
    at: datetime
    restores: int = 0
    """For an undo or a redo, the earlier version that this one repeats."""
    caps_only: bool | None = None
    """Whether it answers a failed cap check, and so changes no constituent."""


@dataclass(frozen=True)
class ReviewResult(Row, table="review_results", indexed=("proposal",)):
    proposal: int
    priced_on: date
    turnover: float | None
    warnings: tuple[str, ...]
    layouts: Json


@dataclass(frozen=True)
class ReviewConstituent(Row, table="review_constituents", indexed=("proposal",)):
    proposal: int
    id: str
    price: float | None
    fx: float | None
    shares: float | None
    iwf: float | None
    awf: float | None
    index_shares: float
    weight: float
    extra: Json | None


@dataclass(frozen=True)
class ReviewChange(Row, table="review_changes", indexed=("proposal",)):
    proposal: int
    id: str
    status: str
    reason: str
    extra: Json | None


@dataclass(frozen=True)
class ReviewSector(Row, table="review_sectors", indexed=("proposal",)):
    proposal: int
    sector: str
    weight: float
    extra: Json | None


@dataclass(frozen=True)
class ReviewFigures(Row, table="review_figures", indexed=("proposal",)):
    """A rule's own figures for one security, in the index or not."""

    proposal: int
    id: str
    weight: float
    extra: Json | None


@dataclass(frozen=True)
class ReviewTrade(Row, table="review_trades", indexed=("proposal",)):
    """A change in one security's index shares."""

    proposal: int
    id: str
    name: str
    ticker: str
    isin: str
    sedol: str
    cusip: str
    exchange: str
    currency: str
    price: float | None
    current_index_shares: float | None
    index_shares: float
    change: float | None
    cause: str
    extra: Json | None


@dataclass(frozen=True)
class Alternative(Row, table="alternatives", indexed=("review",)):
    """Something tried beside a review. The latest row with an id is the one in force."""

    id: int
    review: int
    name: str
    overrides: tuple[Json, ...]
    """Laid over the review's own."""
    changes: str
    """The rulebook keys that it changes, as TOML."""
    status: str
    """`kept`, `adopted` or `discarded`."""


@dataclass(frozen=True)
class TrackedAssets(Row, table="tracked_assets"):
    """The value of the funds that track an index, in its currency."""

    index_id: str
    amount: float
