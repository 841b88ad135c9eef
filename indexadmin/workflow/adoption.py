"""Making an index one of the workspace's own, by storing its rulebook and its calendar.

Opening a review, loading members and starting an index each adopt a shipped index on first use.
"""

import tomli_w

from indexadmin.core import words
from indexadmin.core.calendars import WEEKDAYS, exchange_calendar
from indexadmin.core.rulebook import Rulebook
from indexadmin.store.store import Entry
from indexadmin.store.tables.data import KeptCalendar
from indexadmin.store.tables.rulebooks import RulebookVersion
from indexadmin.workflow.connection import Connection
from indexadmin.workflow.known import Known


def adopt(connection: Connection, known: Known, *indices: str) -> None:
    """Stores shipped rulebooks as they are today, with their parents and underlyings."""
    with connection.act("analyst", "Adopt index") as entry:
        wanted, new = list(indices), []
        for index in wanted:
            rulebook = known.rulebooks.get(index)
            wanted += [each for each in known.rulebooks.made_from(rulebook) if each not in wanted]
            if index not in known.rulebooks.adopted() and rulebook not in new:
                new.append(rulebook)
        for rulebook in new:
            store_rulebook(entry, rulebook, None)
        if new and entry.action == "Adopt index":
            entry.summary = f"Adopted {words.listing(rulebook.name for rulebook in new)}"


def store_rulebook(entry: Entry, rulebook: Rulebook, proposal: int | None) -> None:
    entry.add(RulebookVersion(rulebook.id, tomli_w.dumps(rulebook.document), proposal))
    entry.indices.add(rulebook.id)
    store_calendar(entry, rulebook.on().calendar)


def store_calendar(entry: Entry, name: str) -> None:
    """Stores an exchange's holidays once, so that a library's later release cannot move a date."""
    if name != WEEKDAYS.name and not entry.store.values(KeptCalendar, ["name"], name=name):
        found = exchange_calendar(name)
        holidays = tuple(day.isoformat() for day in sorted(found.holidays))
        entry.add(KeptCalendar(name, found.weekmask, found.first, found.last, holidays))
