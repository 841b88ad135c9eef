"""Which index and day each daily file on the register of publications is for."""

from datetime import date
from typing import NamedTuple

from indexadmin.publishing.daily import Format, Kind, understood
from indexadmin.store.store import Between
from indexadmin.store.tables.publications import Publication
from indexadmin.workflow.known import Known


class DailyFile(NamedTuple):
    index_id: str
    day: date
    kind: Kind
    format: Format


def issued_daily(
    known: Known, since: date | None = None, until: date | None = None
) -> list[tuple[Publication, DailyFile]]:
    """Those for the closes from one day to another, in the order in which they were issued."""
    # A name begins with its day and an underscore, which sorts before the tilde.
    names = Between(f"{since:%Y%m%d}" if since else "", f"{until or date.max:%Y%m%d}~")
    return [
        (each, DailyFile(each.indices[0], *understood(each.file_name)))
        for each in known.store.select(Publication, kind="daily", file_name=names)
    ]
