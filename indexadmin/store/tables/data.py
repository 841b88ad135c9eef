"""Loads, their original files, and the facts that they brought."""

import datetime as dt
from dataclasses import dataclass

from indexadmin.store.row import Json, Row


@dataclass(frozen=True)
class OriginalFile(Row, table="files", indexed=("sha256",)):
    """A part of a file as it was given, compressed with Zstandard or, in format 1, zlib."""

    sha256: str
    part: int
    content: bytes


@dataclass(frozen=True)
class Load(Row, table="loads", indexed=("kind", "last_date")):
    id: int
    kind: str
    target: str
    """The universe's name, or for members the index."""
    universe: str
    """For members, the universe that came from the same file."""
    supplement: bool
    """Whether it adds columns to the universe's edition of `first_date`. If it brings later
    prices, it makes a new edition, that of `last_date`."""
    first_date: dt.date | None
    last_date: dt.date | None
    file_name: str
    sha256: str
    digest: str
    """Of the table as it was understood."""
    rows: int
    layout: Json
    options: Json
    notes: tuple[str, ...]
    by: str
    at: dt.datetime
    adds_rows: bool | None = None
    """Whether a supplement also lists the securities that its edition lacks."""
    replaces: tuple[str, ...] | None = None
    """The columns in which a supplement's values win outright, even its blanks."""


@dataclass(frozen=True)
class NewCompany(Row, table="new_companies"):
    """The name, identifiers and shares of a spun-off company that no universe lists yet."""

    id: str
    details: Json


@dataclass(frozen=True)
class Withdrawal(Row, table="withdrawals"):
    load: int
    reason: str


@dataclass(frozen=True)
class SkippedRow(Row, table="skipped_rows", indexed=("load",)):
    """A part of a load's file that was left out or set aside."""

    load: int
    row: int | None
    column: str
    value: str
    reason: str


@dataclass(frozen=True)
class Judgement(Row, table="judgements", indexed=("topic",)):
    """An answer given with a load: whether two spellings are one id, or lines one company."""

    load: int | None
    """None for corporate actions."""
    topic: str
    ids: tuple[str, ...]
    accepted: bool


@dataclass(frozen=True)
class KeptLayout(Row, table="layouts", indexed=("layout",)):
    """How files that look like this one were last read."""

    load: int | None
    """None for corporate actions, which are proposed rather than loaded."""
    layout: str
    kind: str
    signature: str
    """Of the headers that these options led to."""
    options: Json


@dataclass(frozen=True)
class PriceColumns(Row, table="price_columns", indexed=("load",)):
    load: int
    ids: tuple[str, ...]


@dataclass(frozen=True)
class PriceDay(Row, table="price_days", indexed=("load", "date")):
    """Little-endian doubles in the order of the load's `price_columns`; NaN is a gap."""

    load: int
    date: dt.date
    close: bytes
    open: bytes | None
    volume: bytes | None


@dataclass(frozen=True)
class SecondClose(Row, table="second_closes", indexed=("load",), searched=("date",)):
    """A close from a second source, which is compared with the first and never calculated on."""

    load: int
    date: dt.date
    id: str
    close: float
    extra: Json | None


@dataclass(frozen=True)
class UniverseLine(Row, table="universe", indexed=("load",)):
    load: int
    date: dt.date
    id: str
    name: str | None
    company: str | None
    ticker: str | None
    isin: str | None
    sedol: str | None
    cusip: str | None
    country: str | None
    exchange: str | None
    currency: str | None
    security_type: str | None
    gics: str | None
    price: float | None
    shares: float | None
    iwf: float | None
    market_cap: float | None
    extra: Json | None


@dataclass(frozen=True)
class Member(Row, table="members", indexed=("load",)):
    load: int
    date: dt.date
    id: str
    extra: Json | None


@dataclass(frozen=True)
class Rate(Row, table="fx", indexed=("load",)):
    load: int
    date: dt.date
    base: str
    quote: str
    rate: float
    extra: Json | None


@dataclass(frozen=True)
class Withholding(Row, table="withholding", indexed=("load",)):
    load: int
    date: dt.date | None
    country: str
    rate: float
    extra: Json | None


@dataclass(frozen=True)
class SeriesValue(Row, table="series", indexed=("load",)):
    load: int
    date: dt.date
    name: str
    value: float
    extra: Json | None


@dataclass(frozen=True)
class Fundamental(Row, table="fundamentals", indexed=("load",)):
    load: int
    date: dt.date
    id: str
    known_on: dt.date | None
    extra: Json | None
    adjusted_to: dt.date | None = None


@dataclass(frozen=True)
class Trade(Row, table="trades", indexed=("load",)):
    load: int
    date: dt.date
    time: str
    id: str
    price: float
    volume: float | None
    extra: Json | None


@dataclass(frozen=True)
class Holiday(Row, table="holidays", indexed=("load",)):
    """A closure that staff added to a calendar."""

    load: int
    date: dt.date
    calendar: str
    extra: Json | None


@dataclass(frozen=True)
class ListEntry(Row, table="lists", indexed=("load",)):
    """A security on a list that screens read, by whichever identifier the file gave."""

    load: int
    date: dt.date
    list: str
    identifier: str
    extra: Json | None


@dataclass(frozen=True)
class KeptCalendar(Row, table="calendars", indexed=("name",)):
    """An exchange's published holidays, as they stood when the workspace stored them."""

    name: str
    weekmask: str
    first: dt.date
    last: dt.date
    holidays: tuple[str, ...]
    provisional: tuple[int, ...] | None = None
    estimated: tuple[int, ...] | None = None
    releases: str | None = None
    """Of the libraries that they came from."""


@dataclass(frozen=True)
class HolidayList(Row, table="holiday_lists", indexed=("calendar",)):
    """A load of typed holidays, and the provisional years for which it is the full list."""

    load: int
    calendar: str
    confirms: tuple[int, ...]


FACTS: dict[str, type[Row]] = {
    "universe": UniverseLine,
    "members": Member,
    "fx": Rate,
    "withholding": Withholding,
    "series": SeriesValue,
    "fundamentals": Fundamental,
    "trades": Trade,
    "holidays": Holiday,
    "lists": ListEntry,
    "second_prices": SecondClose,
}
