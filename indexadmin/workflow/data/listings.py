"""Planning the load of a list of securities: an edition, a supplement or an index's members."""

from dataclasses import replace
from datetime import date

import pandas as pd

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.importing import changes, join, propose_companies, share_classes
from indexadmin.workflow.data import units
from indexadmin.workflow.data.plan import Part, Plan, is_repeated
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.editions import (
    FUND_QUANTITIES,
    SHARE_CLASSES,
    Edition,
    with_companies,
    with_supplement,
)

_QUANTITY_HEADERS = ("quantity", "qty", "shares held", "nominale")


def plan(known: Known, plan: Plan, frame: pd.DataFrame, compare: bool) -> None:
    table, to = plan.reading.table, plan.destination
    day = frame["date"].max().date() if "date" in frame else table.as_of
    if table.kind == "members" and not to.members_of:
        plan.obstacles.append("Say which index these are the members of.")
    if table.kind == "universe" and not to.universe:
        plan.obstacles.append("Give the universe a name.")
    if to.supplement:
        try:
            _supplement(known, plan, frame, day)
        except Refusal as refusal:
            plan.obstacles.append(str(refusal))
        return
    plan.needs_date = day is None
    day = day or known.today
    if day > known.today:
        plan.warnings.append(f"The list is dated {words.day(day)}, which is in the future.")
    frame = frame if "date" in frame else frame.assign(date=pd.Timestamp(day))
    if table.kind == "universe":
        _edition(known, plan, frame, day, compare)
    if to.members_of:
        _members(known, plan, frame[["date", "id"]], to.members_of, day)


def _edition(known: Known, plan: Plan, frame: pd.DataFrame, day: date, compare: bool) -> None:
    name, market = plan.destination.universe, known.market
    latest = frame[frame["date"] == pd.Timestamp(day)].drop(columns="date")
    found, preview = market.editions(name), plan.reading.table.preview
    headers = dict(zip(preview.recognised, preview.headers, strict=True))
    if headers.get("shares", "").strip().casefold() in _QUANTITY_HEADERS:
        plan.notes.append(FUND_QUANTITIES)
    if day in found and found[day].listed == day and found[day].supplements:
        for load in found[day].supplements:
            latest = market.supplemented(latest, load)
        files = words.listing(load.file_name for load in found[day].supplements)
        plan.notes.append(f"The columns from {files} still apply to this edition.")
    part = Part("universe", name, frame, groups=_groups(known, plan, latest, day))
    plan.parts.append(part)
    listings = {each.listed: each.listing for each in found.values()}
    part.in_force = all(
        when in listings and listings[when].digest == part.digest
        for when in frame["date"].dt.date.unique()
    )
    units.check_against_history(known, plan, latest, day)
    if compare and (before := _nearest(found, day)):
        rows = known.data.table(before.listing.id)
        plan.changes = changes("universe", rows[rows["date"] == pd.Timestamp(before.listed)], frame)
        plan.compared_with = f"the edition of {words.day(before.listed)}"
        is_unlike = plan.changes.lost_columns or 2 * len(plan.changes.added) > len(latest)
        plan.unlike = before.day if is_unlike and not part.in_force else None
        if before.listed == day and not part.in_force and not plan.needs_date:
            plan.warnings.append(
                f"This replaces the edition of {words.day(day)}, from {before.listing.file_name}."
            )


def _supplement(known: Known, plan: Plan, frame: pd.DataFrame, day: date | None) -> None:
    to, market = plan.destination, known.market
    if to.members_of:
        raise Refusal("A file that adds columns cannot also be an index's members.")
    if not (edition := _nearest(market.editions(to.universe), day or date.max)):
        raise Refusal(f"There is no universe '{to.universe}' to add columns to. Load it first.")
    universe = market.as_loaded(edition)
    plan.join = joined = join(universe, frame, to.join_on)
    if to.add_rows:
        if len(taken := joined.unmatched.loc[joined.unmatched["id"].isin(universe["id"]), "id"]):
            raise Refusal(
                f"{words.listing(taken)} cannot be added: other securities have those ids."
            )
        if new := joined.unmatched["id"].tolist():
            plan.notes.insert(0, f"Adds {words.count(len(new), 'row')}: {words.listing(new)}.")
        own = joined.matched | dict(zip(new, new, strict=True))
        plan.join = joined = replace(joined, matched=own, unmatched=joined.unmatched.iloc[:0])
    if not joined.matched:
        raise Refusal(f"No row matches a security of the universe '{to.universe}'.")
    matched = frame[frame["id"].isin(list(joined.matched))]
    matched = matched.assign(
        id=matched["id"].map(joined.matched), date=pd.Timestamp(edition.listed)
    )
    matched = units.reconciled_lines(plan, matched.reset_index(drop=True), universe)
    since = max(day or edition.day, edition.listed) if "price" in matched else edition.listed
    after = with_supplement(universe, matched, to.add_rows, to.replaces)
    groups = _groups(known, plan, after, max(since, edition.day))
    part = Part("universe", to.universe, matched, over=(edition.listed, since), groups=groups)
    plan.parts.append(part)
    plan.changes = changes("universe", universe, after)
    plan.compared_with = f"the edition of {words.day(edition.day)}"
    is_same = not (len(plan.changes.changed) or len(after) > len(universe) or to.replaces)
    part.in_force = is_repeated(known, part) and is_same
    plan.notes.insert(
        0,
        f"Adds columns to {len(matched):,} of the {len(after):,} securities in "
        f"the edition of {words.day(edition.listed)}.",
    )
    if since > edition.listed:
        plan.notes.insert(
            1, f"Its prices are later, so they make an edition of {words.day(since)}."
        )
    if len(lost := joined.unmatched["id"]):
        plan.warnings.insert(
            0,
            f"Not used, as no security of the universe matches: {words.count(len(lost), 'row')} "
            f"({words.listing(lost, most=5)}).",
        )


def _nearest(editions: dict[date, Edition], day: date) -> Edition | None:
    """The edition in force on a day or, before there is any, the first."""
    earlier = [each for each in editions.values() if each.day <= day]
    return earlier[-1] if earlier else next(iter(editions.values()), None)


def _groups(
    known: Known, plan: Plan, universe: pd.DataFrame, day: date
) -> tuple[tuple[str, ...], ...]:
    """Offers the lines that look like one company's. Returns the groups accepted."""
    to, market = plan.destination, known.market
    since = day if "company" in universe else date.min
    universe, carried = market.completed(to.universe, day, universe, ())
    unasked = share_classes.notes(plan.reading.table.frame)
    plan.notes = [note for note in plan.notes if note not in unasked] + carried
    before = {each.ids: each.accepted for each in known.data.judgements(SHARE_CLASSES)}
    proposed = propose_companies(universe)
    names = universe.set_index("id").get("name", pd.Series()).dropna().to_dict()
    offers = [
        replace(
            to.offer(SHARE_CLASSES, group.ids, " + ".join(group.ids), before.get(group.ids)),
            evidence=" · ".join(names[each] for each in group.ids if each in names) or group.reason,
        )
        for group in proposed
    ]
    plan.offers += offers
    asked = {offer.ids for offer in offers}
    earlier = market.share_classes(to.universe, day, universe).items()
    kept = [ids for ids, by in earlier if ids not in asked and (by.last_date or day) >= since]
    if kept:
        listed = words.listing(" + ".join(ids) for ids in kept)
        plan.notes.append(f"Share classes stay grouped as before: {listed}.")
    plan.warnings += share_classes.whole_cap_notes(with_companies(universe, kept), proposed)
    return tuple(offer.ids for offer in offers if offer.accepted)


def _members(known: Known, plan: Plan, frame: pd.DataFrame, index: str, day: date) -> None:
    data, name = known.data, known.rulebooks.get(index).name
    plan.parts.append(part := Part("members", index, frame))
    loads = [load for load in data.loads("members") if load.target == index]
    digests = {when: load.digest for load in loads for when in data.days(load)}
    part.in_force = all(digests.get(when) == part.digest for when in frame["date"].dt.date.unique())
    if (before := known.membership.on(index, day)) is not None:
        found = changes("members", pd.DataFrame({"id": sorted(before)}, dtype="str"), frame)
        if plan.reading.table.kind == "members":
            plan.changes, plan.compared_with = found, f"the members of {name}"
        if len(found.added) or len(found.removed):
            plan.warnings.append(
                f"This changes the members of {name} from {words.day(day)}: "
                f"{len(found.added):,} in, {len(found.removed):,} out."
            )
