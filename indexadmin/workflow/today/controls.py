"""Alerts that a control may have been bypassed: a borrowed passphrase, a clock set back."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta

from indexadmin.core import words
from indexadmin.store import clock
from indexadmin.store.tables.audit import AuditEntry
from indexadmin.store.tables.proposals import Decision
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.rulebooks import file_name_of
from indexadmin.workflow.today.alert import Alert

SHOWN_FOR = timedelta(30)
"""After this, they are only in the audit trail."""
_ENTRIES = 2000
"""More than a month's audit entries."""


def marked_approvals(known: Known) -> Iterator[Alert]:
    """They stay although the passphrase is changed, since whoever knew it could change it too."""
    recent: dict[tuple[str, str], list[Decision]] = defaultdict(list)
    for each in known.proposals.marked_approvals():
        if each.decision and each.decision.at > known.now() - SHOWN_FOR:
            recent[each.decision.by, each.terms.by].append(each.decision)
    for logins, decisions in recent.items():
        (approver, proposer), last = map(known.users.name_of, logins), decisions[-1]
        title = f"{approver} approved with a passphrase that the proposer set"
        detail = (
            f"{proposer} set it, and so could have made {words.count(len(decisions), 'approval')} "
            f"of their own proposals. {approver} should confirm them, and change the passphrase."
        )
        yield Alert(
            "Control", "Soon", last.at.astimezone().date(), title, detail, "audit", last.entry
        )


def clock_set_back(known: Known) -> Iterator[Alert]:
    now, entries = known.now(), known.store.values(AuditEntry, ["entry", "at"], last=_ENTRIES)
    for each in clock.set_back(entries):
        if each.before > now - SHOWN_FOR:
            day = each.at.astimezone().date()
            title = "A clock was set back"
            yield Alert("Control", "Soon", day, title, each.describe(), "audit", each.entry)
    for entry, stored in entries[-1:]:
        if now < (at := datetime.fromisoformat(stored)) - clock.TOLERANCE:
            detail = (
                f"It says {clock.in_utc(now)}, but the last audit entry is dated "
                f"{clock.in_utc(at)}. Correct it before you change anything."
            )
            yield Alert(
                "Control", "Now", None, "This computer's clock is behind", detail, "audit", entry
            )


def shared_file_names(known: Known) -> Iterator[Alert]:
    """An earlier release let two indices have the same code."""
    adopted = known.rulebooks.adopted()
    for name, indices in known.rulebooks.file_names().items():
        if (
            len(using := [each for each in indices if name == file_name_of(adopted[each], None)])
            > 1
        ):
            title = f"{words.listing(adopted[each].name for each in using)} share a file name"
            detail = f"Their files are all named '{name}'. Amend the 'code' of all but one."
            yield Alert("Control", "Soon", None, title, detail, "index", using[-1])
