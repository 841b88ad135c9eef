"""Setting a file beside what the workspace already holds."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.prices import Prices
from indexadmin.importing import changes, price_changes, same_tickers
from indexadmin.workflow.data import listings, units
from indexadmin.workflow.data.plan import SPELLINGS, Destination, Part, Plan
from indexadmin.workflow.data.reading import Reading
from indexadmin.workflow.market.combining import combined

if TYPE_CHECKING:
    from indexadmin.workflow.workspace import Workspace


def plan(workspace: Workspace, reading: Reading, destination: Destination, compare: bool) -> Plan:
    """Without `compare`, differences are worked out only as far as loading needs them."""
    table = reading.table
    made = Plan(reading, replace(destination, universe=" ".join(destination.universe.split())))
    made.notes += table.notes
    if reading.recalled:
        made.notes.insert(0, "The columns are read as they were chosen for the last such file.")
    if table.kind != "universe" and destination.supplement:
        raise Refusal("Only a file of the kind 'universe' can add columns to a universe.")
    if table.kind not in ("universe", "members") and destination.members_of:
        raise Refusal("Only a universe or a list of members can be an index's members.")
    if not (len(table.frame) or np.isfinite(table.prices.close).any()):
        made.obstacles += [f"{table.name} has no rows to load."] * table.is_clean
    elif table.kind == "prices":
        _prices(workspace, made, compare)
    elif table.kind in ("universe", "members"):
        listings.plan(workspace, made, _respelt(workspace, made, table.frame), compare)
    elif table.kind == "actions":
        _note_strangers(workspace, made, table.frame["id"].unique().tolist())
    else:
        _facts(workspace, made, _respelt(workspace, made, table.frame), compare)
    return made


def _spellings(workspace: Workspace, plan: Plan, ids: list[str]) -> dict[str, str]:
    """Offers the ids that the workspace spells another way. Returns those accepted."""
    data, given = workspace.data, set(ids)
    listed = data.universe_ids()
    alike = same_tickers(ids, listed)
    if not listed or plan.reading.table.kind == "universe":
        priced = same_tickers(ids, data.priced_ids())
        alike = {
            written: known for written, known in priced.items() if written not in listed
        } | alike
    before = {each.ids: each.accepted for each in data.judgements(SPELLINGS)}
    kept = {ids[0]: ids[1] for ids, accepted in before.items() if accepted and ids[0] in given}
    accepted: dict[str, str] = {}
    for written, known in (kept | alike).items():
        if known not in given and known not in accepted.values():
            pair = written, known
            offer = plan.destination.offer(
                SPELLINGS, pair, f"{written} as {known}", before.get(pair)
            )
            plan.offers.append(offer)
            accepted |= {written: known} if offer.accepted else {}
    return accepted


def _respelt(workspace: Workspace, plan: Plan, frame: pd.DataFrame) -> pd.DataFrame:
    if "id" not in frame:
        return frame
    same = _spellings(workspace, plan, frame["id"].unique().tolist())
    frame = frame.assign(id=frame["id"].replace(same)) if same else frame
    if plan.reading.table.kind != "universe":
        _note_strangers(workspace, plan, frame["id"].unique().tolist())
    return frame


def _note_strangers(workspace: Workspace, plan: Plan, ids: list[str]) -> None:
    listed, kind = workspace.data.universe_ids(), plan.reading.table.kind
    if listed and (strangers := [each for each in ids if each not in listed]):
        matters = kind in ("members", "actions") or len(strangers) == len(ids)
        (plan.warnings if matters else plan.notes).append(
            f"{words.count(len(strangers), 'security is', 'securities are')} in no universe's "
            f"latest edition: {words.listing(strangers, most=5)}."
        )


def _prices(workspace: Workspace, plan: Plan, compare: bool) -> None:
    table = plan.reading.table
    same = _spellings(workspace, plan, table.prices.ids.tolist())
    ids = [same.get(each, each) for each in table.prices.ids]
    _note_strangers(workspace, plan, ids)
    stated = {same.get(each, each): currency for each, currency in table.currencies.items()}
    prices = replace(table.prices, ids=np.array(ids, object))
    prices = units.reconciled(workspace, plan, prices, stated)
    part = Part("prices", "", table.frame, prices)
    if not part.rows:
        plan.obstacles.append(f"No price of {table.name} is left to load.")
        return
    plan.parts.append(part)
    is_repeat = workspace.data.has_twin(part)
    if (compare or is_repeat) and (held := workspace.market.prices(*part.span)).close.size:
        part.in_force = is_repeat and _holds(held, prices)
        if compare and not part.in_force:
            plan.changes, plan.compared_with = price_changes(held, prices), "the prices in force"


def _holds(held: Prices, given: Prices) -> bool:
    rows, columns = np.searchsorted(held.days, given.days), held.columns(given.ids)
    for name, matrix in given.matrices().items():
        ours = held.matrices()[name]
        for row, values in zip(rows, matrix, strict=True):
            if not ((ours[row, columns] == values) | np.isnan(values)).all():
                return False
    return True


def _facts(workspace: Workspace, plan: Plan, frame: pd.DataFrame, compare: bool) -> None:
    kind, since = plan.reading.table.kind, plan.reading.options.as_of
    if kind == "withholding" and since and "date" not in frame:
        frame = frame.assign(date=pd.Timestamp(since))
    plan.parts.append(part := Part(kind, "", frame))
    is_repeat = workspace.data.has_twin(part)
    if (compare or is_repeat) and len(held := workspace.market.facts(kind)):
        loads = pd.Series([1] * len(held) + [2] * len(frame))
        after = combined(kind, pd.concat([held, frame], ignore_index=True), loads)
        found = changes(kind, held.reindex(columns=after.columns), after)
        plan.changes, plan.compared_with = found, "what is in force"
        part.in_force = is_repeat and not any(map(len, (found.added, found.removed, found.changed)))
