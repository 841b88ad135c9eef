"""One thing that needs someone's attention."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

Topic = Literal[
    "Approval", "Control", "Cap breach", "Data", "Next step", "Review", "Committee", "Ex-date"
]
Urgency = Literal["Now", "Soon", "Ahead"]
Subject = Literal[
    "import",
    "holidays",
    "new review",
    "review",
    "reviews",
    "proposal",
    "action",
    "security",
    "restatement",
    "calculate",
    "tolerances",
    "index",
    "zero",
    "reconcile",
    "update",
    "meeting",
    "audit",
]


@dataclass(frozen=True)
class Alert:
    topic: Topic
    urgency: Urgency
    day: date | None
    title: str
    detail: str
    subject: Subject
    """Where it is dealt with."""
    key: Any = None
    proposals: tuple[int, ...] = ()
    """Those that it asks a decision on."""
