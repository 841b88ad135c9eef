"""Rules that are being edited: a new index, or an amendment to one."""

import re
import unicodedata
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Self

import pandas as pd
import tomli_w

from indexadmin.core import amending, words
from indexadmin.core.rulebook import Document, Rulebook
from indexadmin.core.sheet import Sheet
from indexadmin.workflow.backtests import Candidate


@dataclass(frozen=True)
class RuleDraft:
    """It governs nothing until it is proposed and approved."""

    document: Document
    """The keys as they should be from `day`, with parameters filled in."""
    day: date
    original: Rulebook | None = None
    """The rulebook that is amended or copied."""
    amends: bool = False
    index: str = ""
    """A new index's id, if it is not to be made from the name."""
    written: Document | None = None
    """An amendment's keys, if they came from a file and are to be kept as they are."""
    saved_as: str = ""
    """Its name among the workspace's drafts, once it is saved."""
    saved_entry: int = 0
    """The audit entry of the saved version that it goes on from."""
    left_out: tuple[date, ...] = ()
    """The days of amendments in the file that it was opened from."""

    @property
    def id(self) -> str:
        if self.amends and self.original:
            return self.original.id
        name = unicodedata.normalize("NFKD", str(self.document.get("name", "")))
        made = "-".join(re.findall(r"[a-z0-9]+", re.sub("[&\u0300-\u036f]", "", name.lower())))
        return self.index or made or "new-index"

    @property
    def title(self) -> str:
        return str(self.document.get("name", "Unnamed"))

    @property
    def kind(self) -> str:
        return f"Amendment from {words.day(self.day)}" if self.amends else "New index"

    @property
    def is_derived(self) -> bool:
        return "derived" in self.document

    @cached_property
    def before(self) -> Document:
        return self.original.document_on(self.day) if self.original else {}

    @cached_property
    def changes(self) -> Document:
        """What is written: only the changed keys of an amendment, or all of a new index."""
        if self.amends and self.original:
            return self.written or amending.amendment_to(self.original, self.day, self.document)
        return self.document

    @cached_property
    def rulebook(self) -> Rulebook:
        if self.amends and self.original:
            return self.original.amended(self.day, self.changes)
        return Rulebook(self.id, self.document)

    @property
    def candidate(self) -> Candidate:
        """For a backtest, an amendment's rules are taken to have always applied."""
        title = f"{self.title}, amended" if self.amends else self.title
        return Candidate(Rulebook(self.id, self.document), title, is_draft=True)

    def edited(self, document: Document) -> Self:
        return replace(self, document=document, written=None)

    def from_day(self, day: date) -> Self:
        """The same changes, made to the rules in force on another day."""
        moved = replace(self, day=day)
        return moved.edited(amending.carried(self.before, self.document, moved.before))

    def differences(self) -> Sheet:
        rows = amending.differences(self.before, self.document)
        return Sheet.of("Changed keys", pd.DataFrame(rows, columns=["key", "old", "new"]))

    def toml(self) -> str:
        """As `index propose` or `index amend` would read it."""
        return tomli_w.dumps(self.changes if self.amends else {"id": self.id} | self.document)

    def cautions(self) -> list[str]:
        """What the author and the approver might otherwise miss."""
        if self.left_out:
            merged = words.listing(map(words.day, self.left_out))
            return [
                f"The file's amendments of {merged} are merged into these rules, without their "
                "dates. To keep the dates, propose the file itself with 'index propose'."
            ]
        if self.original is None:
            return []
        parted = amending.parted(self.original, self.day, self.document)
        if self.amends:
            return [*amending.clashes(self.original, self.rulebook, self.day), *parted]
        days = sorted({each["effective"] for each in self.original.amendments})
        return parted + [
            f"The copy leaves out the amendment of {words.day(day)} to {self.original.name}."
            for day in days
            if day > self.day
        ]

    def aligned(self) -> Self:
        """With each change to a setting that several rules share made to all of them."""
        if self.original is None:
            return self
        return self.edited(amending.aligned(self.original, self.day, self.document))
