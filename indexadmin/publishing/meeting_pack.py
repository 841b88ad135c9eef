"""The papers that a committee reads before it meets."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from indexadmin.core import words
from indexadmin.core.progress import Progress, part, silent
from indexadmin.core.sheet import Sheet
from indexadmin.publishing import document as model
from indexadmin.publishing.cells import is_numeric
from indexadmin.publishing.issue import Imprint
from indexadmin.publishing.meeting import ItemRecord, MeetingRecord, Reading, chart, paragraphs

_MOST_IN_FULL = 5
"""An item with more proposals than this gets only their main tables."""
_MAIN_ROWS, _BRIEF_ROWS, _BACKGROUND_ROWS = 400, 40, 15


def document(
    record: MeetingRecord, imprint: Imprint, progress: Progress = silent
) -> model.Document:
    quorum = words.count(record.quorum, "committee member")
    columns = [each for each in record.agenda.columns if each.key != "outcome"]
    blocks: list[model.Block] = [
        model.Heading("Agenda"),
        model.Table(Sheet.of("Agenda", record.agenda.table, columns)),
        model.Paragraph(
            f"A decision needs {quorum} present, not counting the proposer or anyone with a "
            "conflict of interest. Declare any conflict before the item is discussed.",
            small=True,
        ),
    ]
    for at, item in enumerate(record.items):
        blocks += _item(item, part(progress, at / len(record.items), (at + 1) / len(record.items)))
    return record.document("Pack", blocks, imprint)


def _item(item: ItemRecord, progress: Progress) -> Iterator[model.Block]:
    readings = []
    for done, paper in enumerate(item.papers):
        progress(done / len(item.papers), f"Reading {paper.title}")
        readings.append((paper.title, paper.read()))
    if any(chart(sheet) for _, reading in readings for sheet in reading.sheets):
        yield model.PageBreak()
    yield model.Heading(item.heading)
    yield from paragraphs(item.text)
    if item.conflicts:
        yield model.Bullets(item.conflicts)
    if len(item.proposals.table):
        yield model.Table(item.proposals)
    if len(item.proposals.table) > _MOST_IN_FULL:
        yield from _in_brief(readings)
        return
    for place, (title, reading) in enumerate(readings):
        if place and any(map(chart, reading.sheets)):
            yield model.PageBreak()
        if len(readings) > 1 or title not in item.heading:
            yield model.Heading(title, minor=True)
        yield from paragraphs(reading.text)
        for at, sheet in enumerate(reading.sheets):
            yield from _sheet(sheet, _MAIN_ROWS if _is_main(at, sheet) else _BACKGROUND_ROWS)


def _is_main(at: int, sheet: Sheet) -> bool:
    """The first table is the matter itself, and one of words alone holds its caveats."""
    return at == 0 or not any(map(is_numeric, sheet.columns))


def _in_brief(readings: Sequence[tuple[str, Reading]]) -> Iterator[model.Block]:
    for text in dict.fromkeys(reading.text for _, reading in readings):
        yield from paragraphs(text)
    yield model.Paragraph("Proposals with nothing to show are left out below.", small=True)
    for title, reading in readings:
        for at, sheet in enumerate(reading.sheets):
            if _is_main(at, sheet) and len(sheet.table):
                yield from _sheet(replace(sheet, title=f"{title}: {sheet.title}"), _BRIEF_ROWS)


def _sheet(sheet: Sheet, most: int) -> Iterator[model.Block]:
    rows = len(sheet.table)
    if not rows:
        yield model.Paragraph(f"{sheet.title}: none.")
        return
    yield chart(sheet) or model.Heading(sheet.title, minor=True)
    yield model.Table(replace(sheet, table=sheet.table.head(most)))
    if rows > most:
        yield model.Paragraph(
            f"The first {most} of {rows:,} rows. The workspace has them all.", small=True
        )
