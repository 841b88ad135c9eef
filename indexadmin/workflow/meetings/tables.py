"""Meetings, agendas and votes, as tables to show."""

from collections.abc import Iterable, Mapping

import pandas as pd

from indexadmin.core import words
from indexadmin.core.sheet import Column, Sheet
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.meeting import Item

_SHOWN_OF_FINGERPRINT = 16


def meetings(known: Known) -> Sheet:
    """Every meeting, the latest first."""
    rows = [
        (
            m.id,
            m.terms.day,
            m.terms.title,
            m.status.capitalize(),
            len(m.items),
            len(m.open_items),
            names(known, m.terms.present),
        )
        for m in sorted(known.meetings.all(), key=lambda m: (m.terms.day, m.id), reverse=True)
    ]
    keys = ["id", "date", "title", "status", "items", "still_open", "present"]
    number = Column("id", "No.", "count")
    return Sheet.of("Meetings", pd.DataFrame(rows, columns=keys), [number, *keys[1:]])


def agenda(known: Known, meeting: int, kinds: Mapping[str, str]) -> Sheet:
    rows = [
        (item.id, number, item.title, kinds[item.terms.kind], item.outcome)
        for number, item in enumerate(known.meetings.get(meeting).items, 1)
    ]
    table = pd.DataFrame(rows, columns=["id", "number", "item", "kind", "outcome"])
    shown: list[str | Column] = [Column("number", "No.", "count"), "item", "kind", "outcome"]
    return Sheet.of("Agenda", table, shown)


def proposals(known: Known, item: Item) -> Sheet:
    rows = [
        (terms.id, terms.title, names(known, [terms.by]), terms.fingerprint)
        for terms in (each.terms for each in item.proposals)
    ]
    table = pd.DataFrame(rows, columns=["proposal", "title", "proposed_by", "fingerprint"])
    table["fingerprint"] = [each[:_SHOWN_OF_FINGERPRINT] for each in table["fingerprint"]]
    return Sheet.of("Proposals", table)


def votes(known: Known, item: Item) -> Sheet:
    rows = []
    if resolution := item.resolution:
        for login, vote in resolution.votes.items():
            remark = resolution.remarks.get(login, "")
            rows.append((names(known, [login]), vote.capitalize(), remark))
        rows += [(names(known, [n]), "No vote", why) for n, why in resolution.barred.items()]
    return Sheet.of("Votes", pd.DataFrame(rows, columns=["member", "vote", "reason"]))


def names(known: Known, logins: Iterable[str]) -> str:
    found = [known.users.name_of(login) for login in logins]
    return words.listing(found, most=len(found))
