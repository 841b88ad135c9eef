"""Alerts from the gate: days that are held, files that are wrong, and tolerances not chosen."""

from collections.abc import Iterator

from indexadmin.core import words
from indexadmin.workflow.known import Known
from indexadmin.workflow.levels.end_of_day import holds
from indexadmin.workflow.publications.superseding import not_reissued
from indexadmin.workflow.today.alert import Alert
from indexadmin.workflow.today.controls import SHOWN_FOR


def held_days(known: Known) -> Iterator[Alert]:
    if held := holds(known):
        names = words.listing((known.rulebooks.get(each.index_id).name for each in held), most=2)
        yield Alert("Data", "Now", held[0].day, f"Held: {names}", held[0].reason, "calculate")


def wrong_files(known: Known) -> Iterator[Alert]:
    for each in known.proposals.all("restatement"):
        is_recent = each.decision and each.decision.at > known.now() - SHOWN_FOR
        if is_recent and (wrong := len(not_reissued(known, each.id))):
            title = f"Reissue {words.count(wrong, 'daily file')}"
            detail = f"They were superseded by: {each.terms.title}."
            yield Alert("Next step", "Now", None, title, detail, "restatement", each.id)


def no_tolerances(known: Known) -> Iterator[Alert]:
    is_calculated = any(map(known.levels.calculated_to, known.rulebooks.adopted()))
    if is_calculated and known.settings.get().tolerances is None:
        detail = (
            "Only serious errors hold a day. A missed split or a mistyped close would be published."
        )
        yield Alert(
            "Control", "Soon", None, "Choose the end-of-day tolerances", detail, "tolerances"
        )
