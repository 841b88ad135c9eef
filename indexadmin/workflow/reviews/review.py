"""A review and where it stands."""

from dataclasses import dataclass
from typing import Literal

from indexadmin.core import words
from indexadmin.core.review.overrides import Override
from indexadmin.store.tables.reviews import ReviewDraft
from indexadmin.workflow.proposals import Proposal

Status = Literal["draft", "proposed", "approved", "announced", "effective", "rejected", "withdrawn"]


@dataclass(frozen=True)
class Review:
    draft: ReviewDraft
    """Its index, dates and overrides, as last edited."""
    index_name: str
    status: Status
    proposal: Proposal | None
    """The latest, even if it was rejected or made void."""

    @property
    def id(self) -> int:
        return self.draft.review

    @property
    def title(self) -> str:
        return f"{self.index_name}, {words.day(self.draft.effective)}"

    @property
    def overrides(self) -> tuple[Override, ...]:
        return tuple(Override(**each) for each in self.draft.overrides)

    @property
    def is_open(self) -> bool:
        """Whether it is yet to be proposed, or to be proposed again."""
        return self.status in ("draft", "rejected")

    @property
    def is_approved(self) -> bool:
        return self.status in ("approved", "announced", "effective")

    @property
    def is_pinned(self) -> bool:
        """Whether it shows what was proposed, rather than following the latest data."""
        return self.is_approved or self.status == "proposed"

    @property
    def is_editable(self) -> bool:
        return self.status not in ("effective", "withdrawn")
