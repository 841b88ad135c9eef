"""What has gone wrong between reviews and is still open, for the agenda."""

from collections.abc import Callable

from indexadmin.core.sheet import Column, Sheet
from indexadmin.workflow.known import Known
from indexadmin.workflow.levels.end_of_day import holds

_BREACHES = (
    Column("index", "Index"),
    Column("day", "Found on", "date"),
    Column("reason", "Breach"),
    Column("effective", "Due after the close on", "date"),
    Column("review", "Review"),
)
_HELD = (
    Column("index", "Index"),
    Column("date", "Held from", "date"),
    Column("level", "Provisional level", "level"),
    Column("reason", "Reason"),
)


def held_days(known: Known) -> Sheet:
    rows = [(known.rulebooks.get(index).name, *rest) for index, *rest in holds(known)]
    return Sheet.of_rows("Held days", rows, _HELD)


def cap_breaches(known: Known) -> Sheet:
    from indexadmin.workflow.levels.watch import Watch  # loads the engine

    rows = [
        (
            known.rulebooks.get(each.index).name,
            each.trigger.day,
            each.trigger.reason,
            each.trigger.dates.effective,
            each.review.status.capitalize() if each.review else "Not opened",
        )
        for each in Watch(known).breaches()
    ]
    return Sheet.of_rows("Open cap breaches", rows, _BREACHES)


OPEN: dict[str, tuple[str, Callable[[Known], Sheet]]] = {
    "breaches": ("Open cap breaches", cap_breaches),
    "held": ("Held days", held_days),
}
"""By kind of agenda item, its title and its table. It is listed while the table has rows."""
