"""Indices that are on their way in: not started yet, or in a parallel run."""

from collections.abc import Iterator

from indexadmin.core import words
from indexadmin.core.reconciling.levels import Official
from indexadmin.workflow.known import Known
from indexadmin.workflow.levels import starting
from indexadmin.workflow.levels.published import Published
from indexadmin.workflow.today.alert import Alert

_LISTED = 3
"""More than this are counted in one alert."""


def not_started(known: Known) -> Iterator[Alert]:
    """Leaves out those that have ended, and those that a review or take-over is about to start."""
    in_hand = {e.draft.index_id for e in known.reviews.all() if e.is_open or e.status == "proposed"}
    waiting = {
        index: rulebook.name
        for index, rulebook in known.rulebooks.adopted().items()
        if not (known.levels.calculated_to(index) or starting.awaits_take_over(known, index))
        if not (rulebook.on().ends or index in in_hand or starting.starts_itself(known, index))
    }
    if len(waiting) > _LISTED:
        title, names = (
            f"{len(waiting):,} indices are not started",
            words.listing(waiting.values(), most=_LISTED),
        )
        yield Alert("Next step", "Ahead", None, title, names, "index", next(iter(waiting)))
        return
    for index, name in waiting.items():
        why = starting.why_not(known, index).removeprefix("It is not started. ")
        detail = f"{why} If it is live elsewhere, take it over."
        yield Alert("Next step", "Ahead", None, f"Not started: {name}", detail, "index", index)


def parallel_gaps(known: Known) -> Iterator[Alert]:
    """The latest day compared. Its official level may have come after it was released."""
    for index, run in known.levels.parallel_runs().items():
        published, official = Published(known, index), known.levels.official(index)
        title, last = f"Parallel run of {published.rulebook.name}", published.day()
        official = official[official["date"].dt.date <= last]
        if official.empty or official["date"].iloc[-1].date() < last:
            detail = f"There is no official level for {words.day(last)}."
            yield Alert("Data", "Soon", last, title, detail, "reconcile", index)
        for day in official["date"].dt.date[-1:]:
            ours = published.levels(day, day).rename(columns={"price_return": "level"})
            for *_, detail in Official(official, run.tolerance).failures(ours):
                yield Alert("Data", "Now", day, title, detail, "reconcile", index)
