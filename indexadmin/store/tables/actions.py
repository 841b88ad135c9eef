"""Corporate actions as they were proposed, and the proposals that are in force."""

import datetime as dt
from dataclasses import dataclass

from indexadmin.store.row import Json, Row


@dataclass(frozen=True)
class ActionTerms(Row, table="actions", searched=("proposal", "ex_date", "type", "change")):
    """One version of an action. The latest whose proposal is in `approved_actions` stands."""

    proposal: int
    action: int
    """The action's number, which it keeps when it is amended."""
    change: str
    """`new`, `amendment` or `cancellation`, which repeats the terms that it ends."""
    ex_date: dt.date
    id: str
    type: str
    ratio: float | None
    amount: float | None
    currency: str | None
    price: float | None
    other_id: str | None
    shares: float | None
    iwf: float | None
    index: str | None
    reference_date: dt.date | None
    field: str | None
    value: str | None
    franked: float | None
    extra: Json | None


@dataclass(frozen=True)
class PackedActions(Row, table="packed_actions"):
    """A large proposal's rows of `actions` once more, in a form that is far quicker to read."""

    first_row: int
    last_row: int
    """Their rowids."""
    content: bytes


@dataclass(frozen=True)
class ApprovedActions(Row, table="approved_actions"):
    proposal: int
