"""What needs the committee's staff today."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from typing import TYPE_CHECKING, Any, Literal, get_args

import pandas as pd

from indexadmin.core import words
from indexadmin.core.calendars import WEEKDAYS
from indexadmin.core.errors import Refusal
from indexadmin.core.schedule import ReviewDates
from indexadmin.core.sheet import Column, Sheet

if TYPE_CHECKING:
    from indexadmin.workflow.workspace import Workspace

Topic = Literal["Approval", "Cap breach", "Data", "Next step", "Review", "Committee", "Ex-date"]
Urgency = Literal["Now", "Soon", "Ahead"]
Subject = Literal[
    "import",
    "new review",
    "review",
    "reviews",
    "proposal",
    "action",
    "security",
    "restatement",
    "calculate",
    "index",
    "zero",
    "update",
    "meeting",
]

REVIEWS_AHEAD = timedelta(45)
EX_DATES_AHEAD = timedelta(14)
SOON = timedelta(7)
_LISTED = 12
"""More of one kind than this are counted rather than listed."""
_COLUMNS = (
    Column("urgency", "When"),
    Column("topic", "Topic"),
    Column("day", "Date", "date"),
    Column("title", "What"),
    Column("detail", "Detail"),
)


@dataclass(frozen=True)
class Matter:
    topic: Topic
    urgency: Urgency
    day: date | None
    title: str
    detail: str
    subject: Subject
    """Where it is dealt with."""
    key: Any = None


Matters = Iterator[Matter]


def matters(workspace: Workspace, *, thorough: bool = True) -> list[Matter]:
    """Most urgent first. Only a `thorough` look reads prices and weights, which takes longer."""
    sources = [_first_steps, _approvals, _open_reviews, _reviews_due, _ex_dates, _committee]
    if thorough:
        sources += [_cap_breaches, _end_of_day, _late_inputs, _size_ranges, _zero_levels, _updates]
    found: list[Matter] = []
    for source in sources:
        try:
            found += source(workspace)
        except Refusal as refusal:
            found.append(Matter("Data", "Now", None, "A check cannot run", str(refusal), "import"))
    return sorted(dict.fromkeys(found), key=_precedence)


def _precedence(matter: Matter) -> tuple[int, int, date]:
    """What is due now goes by topic, and the rest by date."""
    topic = get_args(Topic).index(matter.topic) if matter.urgency == "Now" else 0
    return get_args(Urgency).index(matter.urgency), topic, matter.day or date.min


def sheet(found: Sequence[Matter]) -> Sheet:
    table = pd.DataFrame(map(vars, found), columns=[column.key for column in _COLUMNS])
    return Sheet("Today", table.astype({"day": "datetime64[s]"}), _COLUMNS)


def _by(workspace: Workspace, day: date) -> Urgency:
    if day <= workspace.today:
        return "Now"
    return "Soon" if day <= workspace.today + SOON else "Ahead"


def _first_steps(workspace: Workspace) -> Matters:
    if not workspace.data.loads():
        advice = "Drop a holdings or constituents file anywhere in this window."
        yield Matter("Next step", "Now", None, "Load a universe", advice, "import")
    elif workspace.market.universe_names() and not workspace.reviews.all():
        advice = "Choose an index; its dates are filled in from its schedule."
        yield Matter("Next step", "Now", None, "Open a first review", advice, "new review")


def _approvals(workspace: Workspace) -> Matters:
    subjects: dict[str, Subject] = {"action": "action", "restatement": "restatement"}
    for _, group in groupby(workspace.proposals.pending(), lambda each: each.terms.entry):
        together = [each.terms for each in group]
        first = together[0]
        detail = f"Proposed by {workspace.users.name_of(first.by)}. {first.note}".strip()
        day = first.at.astimezone().date()
        if first.kind == "review" and len(together) > 1:
            title = f"{len(together)} reviews: {words.listing((t.title for t in together), most=1)}"
            yield Matter("Approval", "Now", day, title, detail, "reviews")
        elif first.kind == "review":
            yield Matter("Approval", "Now", day, first.title, detail, "review", int(first.subject))
        else:
            for terms in together:
                subject = subjects.get(terms.kind, "proposal")
                yield Matter("Approval", "Now", day, terms.title, detail, subject, terms.id)


def _open_reviews(workspace: Workspace) -> Matters:
    advice = {
        "draft": "A draft that has not been proposed.",
        "rejected": "Rejected. Change it and propose it again, or withdraw it.",
        "approved": "Approved, and not yet announced.",
    }
    unfinished = [review for review in workspace.reviews.all() if review.status in advice]
    unfinished.sort(key=lambda review: (review.draft.effective, review.status))
    for (day, status), group in groupby(unfinished, lambda r: (r.draft.effective, r.status)):
        reviews, urgency = list(group), _by(workspace, day)
        if len(reviews) > 3:
            names = words.listing((review.index_name for review in reviews), most=3)
            title = f"{len(reviews)} reviews are {status}".replace("draft", "drafts")
            yield Matter("Review", urgency, day, title, names, "reviews")
            continue
        for review in reviews:
            detail, decision = advice[status], review.proposal and review.proposal.decision
            if decision and decision.outcome == "void":
                detail = words.sentence(f"Its proposal is void: {decision.reason}")
            yield Matter("Review", urgency, day, review.index_name, detail, "review", review.id)


def _reviews_due(workspace: Workspace) -> Matters:
    due: dict[date, list[str]] = {}
    for index in workspace.rulebooks.adopted():
        for dates in _not_opened(workspace, index):
            due.setdefault(dates.effective, []).append(index)
    for day, indices in due.items():
        names = words.listing((workspace.rulebooks.get(each).name for each in indices), most=2)
        detail = f"Not opened yet; effective after the close of {words.day(day)}."
        yield Matter(
            "Review", _by(workspace, day), day, f"Due: {names}", detail, "new review", indices[0]
        )


def _not_opened(workspace: Workspace, index: str) -> Iterable[ReviewDates]:
    today, rulebook = workspace.today, workspace.rulebooks.get(index)
    horizon = today + REVIEWS_AHEAD
    for year in sorted({today.year, horizon.year}):
        for dates in rulebook.reviews(year, workspace.market.calendar):
            if today <= dates.effective <= horizon and not workspace.reviews.find(
                index, dates.effective
            ):
                yield dates


def _ex_dates(workspace: Workspace) -> Matters:
    actions, today = workspace.actions.in_force(), pd.Timestamp(workspace.today)
    ahead = actions[actions["ex_date"].between(today, today + EX_DATES_AHEAD)].sort_values(
        "ex_date"
    )
    for number, security, when in ahead[["action", "id", "ex_date"]].to_numpy()[:_LISTED]:
        action = workspace.actions.get(number)
        title = f"{security}: {action.noun()}"
        urgency: Urgency = "Soon" if when.date() <= workspace.today + SOON else "Ahead"
        yield Matter(
            "Ex-date",
            urgency,
            when.date(),
            title,
            words.sentence(action.describe()),
            "security",
            security,
        )
    if (more := len(ahead) - _LISTED) > 0:
        day = ahead["ex_date"].iloc[_LISTED].date()
        yield Matter(
            "Ex-date", "Ahead", day, f"And {more:,} more in the next two weeks", "", "action"
        )


def _committee(workspace: Workspace) -> Matters:
    for meeting in workspace.meetings.all():
        if meeting.status == "open":
            day, terms = meeting.terms.day, meeting.terms
            detail = f"{words.count(len(meeting.items), 'item')} on the agenda."
            yield Matter(
                "Committee", _by(workspace, day), day, terms.title, detail, "meeting", meeting.id
            )
    if (due := workspace.meetings.methodology_due()) and due <= workspace.today + REVIEWS_AHEAD:
        detail = "The committee reviews its methodologies at least once in twelve months."
        yield Matter(
            "Committee", _by(workspace, due), due, "Yearly methodology review", detail, "meeting"
        )


def _cap_breaches(workspace: Workspace) -> Matters:
    for breach in workspace.levels.watch.breaches():
        name, trigger = workspace.rulebooks.get(breach.index).name, breach.trigger
        dates = trigger.dates
        if breach.review:
            advice = f" Move its review's reference date to {words.day(dates.reference)}."
            detail = trigger.reason + advice * breach.pro_forma
            yield Matter(
                "Cap breach", "Now", dates.effective, name, detail, "review", breach.review.id
            )
        else:
            raised = (breach.index, dates.effective, dates.reference, trigger.reason, False)
            yield Matter(
                "Cap breach", "Now", dates.effective, name, trigger.reason, "new review", raised
            )


def _end_of_day(workspace: Workspace) -> Matters:
    closes = [load.last_date for load in workspace.data.loads("prices") if load.last_date]
    last = max(
        filter(None, map(workspace.levels.calculated_to, workspace.rulebooks.adopted())),
        default=None,
    )
    if last is None:
        return
    if max(closes, default=last) <= last:
        if (idle := WEEKDAYS.count(last, workspace.today)) > 2:
            detail = f"The last level is {idle} weekdays old. Load the closes since."
            yield Matter("Data", "Soon", last, "Prices are behind", detail, "import")
        return
    detail = f"Levels stop at {words.day(last)}; closes run to {words.day(max(closes))}."
    yield Matter("Next step", "Now", max(closes), "Calculate to date", detail, "calculate")
    checks = workspace.levels.checks().table
    for check, found in checks[checks["check"] != "restatement"].groupby("check", sort=False):
        first, more = found.iloc[0], len(found) - 1
        title = f"{str(check).capitalize()}: {words.listing(found['id'].unique(), most=3)}".rstrip(
            ": "
        )
        detail = first["detail"] + (f" And {more:,} more." if more else "")
        yield Matter("Data", "Now", first["date"].date(), title, detail, "calculate")


def _late_inputs(workspace: Workspace) -> Matters:
    if any(each.terms.kind == "restatement" for each in workspace.proposals.pending()):
        return
    late = workspace.levels.restatement().causes
    if causes := sorted({cause for each in late.values() for cause in each}):
        names = words.listing((workspace.rulebooks.get(index).name for index in late), most=2)
        detail = words.sentence(words.listing((cause.what for cause in causes), most=3))
        title = f"A late input changes {names}"
        yield Matter("Data", "Now", causes[0].day, title, detail, "restatement")


def _size_ranges(workspace: Workspace) -> Matters:
    for index, check in workspace.levels.watch.size_checks().items():
        if check.needs_update:
            title = f"Size range of {workspace.rulebooks.get(index).name}"
            yield Matter("Committee", "Ahead", None, title, check.describe(), "index", index)


def _updates(workspace: Workspace) -> Matters:
    waiting = {t.subject for p in workspace.proposals.pending() if (t := p.terms).kind == "rules"}
    changed = [index for index in workspace.rulebooks.updates() if index not in waiting]
    detail = "The shipped rulebook has changed since this workspace took it."
    for index in changed[:_LISTED]:
        title = f"Newer rules for {workspace.rulebooks.get(index).name}"
        yield Matter("Committee", "Ahead", None, title, detail, "update", index)
    if rest := changed[_LISTED:]:
        title = f"Newer rules for {len(rest):,} more"
        yield Matter("Committee", "Ahead", None, title, detail, "update", rest[0])


def _zero_levels(workspace: Workspace) -> Matters:
    for index, day in workspace.levels.watch.at_zero().items():
        title = f"{workspace.rulebooks.get(index).name} fell to zero"
        yield Matter("Committee", "Now", day, title, "End the index, or restart it.", "zero", index)
