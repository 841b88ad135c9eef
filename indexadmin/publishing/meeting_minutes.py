"""The record of who met, what they decided and why."""

from collections.abc import Iterator

from indexadmin.publishing import document as model
from indexadmin.publishing.issue import Imprint
from indexadmin.publishing.meeting import ItemRecord, MeetingRecord, paragraphs


def document(record: MeetingRecord, imprint: Imprint) -> model.Document:
    blocks: list[model.Block] = [model.Facts([*record.attendance, ("Closed", record.closing)])]
    for item in record.items:
        blocks += _item(item)
    return record.document("Minutes", blocks, imprint)


def _item(item: ItemRecord) -> Iterator[model.Block]:
    yield model.Heading(item.heading)
    yield from paragraphs(item.text)
    yield model.Facts([("Outcome", item.outcome), *item.facts])
    if item.conflicts:
        yield model.Bullets(item.conflicts)
    yield from (model.Table(sheet) for sheet in (item.votes, item.proposals) if len(sheet.table))
