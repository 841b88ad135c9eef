"""The public announcement of one review, or of several that belong together."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

import pandas as pd

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Column, Sheet
from indexadmin.publishing.cells import Figure
from indexadmin.publishing.document import Block, Document, Table
from indexadmin.publishing.files import safe_name
from indexadmin.publishing.formats import DocumentFormat
from indexadmin.publishing.issue import Imprint, ReviewRecord
from indexadmin.publishing.replacements import IndexChanges, index_changes, tally
from indexadmin.shipped import RESOURCES

_COLUMNS = (
    Column("effective", "Effective Date", "date"),
    Column("index", "Index Name"),
    Column("action", "Action"),
    Column("name", "Company Name"),
    Column("ticker", "Ticker"),
    Column("sector", "Sector"),
)


def default_template() -> str:
    return (RESOURCES / "templates" / "announcement.jinja").read_text(encoding="utf-8")


def document(
    records: Sequence[ReviewRecord], imprint: Imprint, template: str | None = None
) -> Document:
    """The draft mark, release time and footer are outside the template, which cannot drop them."""
    from indexadmin.publishing.template import fill

    if not records:
        raise Refusal("An announcement needs at least one review.")
    indices = index_changes(records)
    headline, blocks = fill(
        template or default_template(), _names(indices, imprint), _table(records, indices)
    )
    release = imprint.release_at and f" for release at {Figure(imprint.release_at, 'time')}"
    return Document(
        headline,
        blocks,
        subtitle=f"Index announcement{release or ''}",
        administrator=imprint.administrator,
        draft=imprint.draft,
        fingerprint=imprint.fingerprint,
        audit_head=imprint.audit_head,
    )


def file_name(records: Sequence[ReviewRecord], imprint: Imprint, format: DocumentFormat) -> str:
    first, *others = records
    subject = safe_name(first.code) + (f"_and_{len(others)}_more" if others else "")
    return imprint.marked(f"{first.effective:%Y%m%d}_{subject}_announcement.{format}")


def check_template(text: str) -> None:
    """Tries a template on made-up reviews of every shape, and refuses it with the line at fault."""
    from indexadmin.publishing.template import fill

    day = date(2030, 3, 15)
    draft = Imprint("Example", "draft", True, day)
    approved = Imprint("Example", "approved", False, day, datetime(2030, 3, 1), "A", "B")
    shapes = ((1, 1), (0, 0), (2, 1), (1, 2), (1, 0), (0, 1), (60, 60))
    alone = [[_example(day, *shape)] for shape in shapes]
    later = replace(_example(date(2030, 6, 21), 1, 1), reason="")
    migration = [alone[0][0], _example(day, 1, 1, ("Drop", "Add"))]
    for records in (*alone, migration, [*alone[1], later], [*alone[1], _example(day, 0, 0)]):
        indices = index_changes(records)
        for imprint in (draft, approved):
            fill(text, _names(indices, imprint), [])


def _example(
    day: date, first: int, second: int, statuses: tuple[str, str] = ("Add", "Drop")
) -> ReviewRecord:
    status = [statuses[0]] * first + [statuses[1]] * second
    table = pd.DataFrame({"status": status, "id": [f"X{row}" for row in range(len(status))]})
    return ReviewRecord(
        "example", "EX", "Example", "USD", day, day, day, None, table, table, table, reason="Review"
    )


def _names(indices: Sequence[IndexChanges], imprint: Imprint) -> dict[str, object]:
    additions = sum(len(index.additions) for index in indices)
    deletions = sum(len(index.deletions) for index in indices)
    dates = {index.effective for index in indices}
    names = [index.name for index in indices]
    return {
        "administrator": imprint.administrator or "The index administrator",
        "date": words.day(imprint.issued_on),
        "draft": imprint.draft,
        "indices": indices,
        "index_names": words.listing(names) if len(names) <= 3 else f"{len(names)} indices",
        "effective": dates.pop() if len(dates) == 1 else "",
        "reason": " ".join(dict.fromkeys(index.reason for index in indices if index.reason)),
        "changes": additions + deletions,
        "tally": tally(additions, deletions),
    }


def _table(records: Sequence[ReviewRecord], indices: Sequence[IndexChanges]) -> list[Block]:
    rows = [
        (record.effective, index.name, action, company.name, company.ticker, company.sector)
        for record, index in zip(records, indices, strict=True)
        for action, companies in (("Addition", index.additions), ("Deletion", index.deletions))
        for company in companies
    ]
    return [Table(Sheet.of_rows("Changes", rows, _COLUMNS))] if rows else []
