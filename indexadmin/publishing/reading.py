"""A paper for the committee: the same in the window, the pack and the projector."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from indexadmin.core.review.why import Why
from indexadmin.core.sheet import Sheet
from indexadmin.publishing import document as model
from indexadmin.publishing.cells import values


@dataclass(frozen=True)
class Reading:
    """Some words, an opening page if it has one, then tables, the most important first."""

    text: str
    sheets: Sequence[Sheet] = ()
    page: Sequence[model.Block] = ()
    unprinted: Sequence[Sheet] = ()
    """Tables for looking things up on screen, which a pack leaves out."""
    why: Callable[[str], Why] | None = None
    """Explains a security, given its id."""


def table_blocks(sheet: Sheet, most: int) -> Iterator[model.Block]:
    """A table under its heading, which says so if only the first `most` rows are given."""
    rows = len(sheet.table)
    cut = f": the first {most:,} of {rows:,}" if rows > most else ""
    if rows:
        yield model.Heading(sheet.title + cut, minor=True)
        yield model.Table(without_blank_columns(replace(sheet, table=sheet.table.head(most))))


def without_blank_columns(sheet: Sheet) -> Sheet:
    filled = [each for each in sheet.columns if any(v is not None for v in values(sheet, each))]
    return replace(sheet, columns=tuple(filled))
