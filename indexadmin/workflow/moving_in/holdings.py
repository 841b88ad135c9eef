"""A constituent file beside the holdings of ours that it stands for."""

import re
from dataclasses import replace
from datetime import date, timedelta
from typing import Literal

import pandas as pd

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.reconciling.constituents import Differences, differences
from indexadmin.importing import Table
from indexadmin.workflow.known import Known
from indexadmin.workflow.levels.reissuing import reissued
from indexadmin.workflow.moving_in import their_files
from indexadmin.workflow.moving_in.ours import Ours
from indexadmin.workflow.publications import review_record

Against = Literal["close", "next-open", "pro-forma"]


def layout_of(table: Table) -> Against:
    """Our own files say what they are, by their names or their columns."""
    if re.search(r"(?i)pro[-_ ]?forma|_PRO\.SDC$", table.name) or "fingerprint" in table.frame:
        return "pro-forma"
    return "next-open" if re.search(r"(?i)_open\.\w+$|_ADJ\.SDC$", table.name) else "close"


def compare(
    known: Known,
    index: str,
    table: Table,
    rows: pd.DataFrame,
    day: date | None,
    against: Against,
) -> tuple[Differences, str]:
    """The differences from the file's rows, and which of our holdings they are from, in words."""
    dated = rows["date"].max().date() if "date" in rows and rows["date"].notna().any() else None
    if against == "pro-forma":
        held, what, listed = _pro_forma(known, index, table, rows, day or dated)
        notes: list[str] = []
    else:
        held, what, listed = _holdings(known, index, against, day, dated, table.as_of)
        rows, notes = their_files.on_day(rows, table.name, listed)
    match = their_files.matched(known, rows, table.name, held)
    others = _not_held(known, index, match.unmatched, table.name, held, listed)
    theirs = _in_our_currencies(known, index, pd.concat([match.lines, others]), held, listed)
    found = differences(held, theirs)
    return replace(found, notes=[*table.notes, *notes, *match.notes, *found.notes]), what


def _not_held(
    known: Known, index: str, lines: pd.DataFrame, name: str, held: pd.DataFrame, day: date
) -> pd.DataFrame:
    """Their other lines under the universe's ids, with our price where the file has none."""
    if len(lines) and known.market.universe_names():
        universe = known.membership.context(index, day, needs=()).universe.table()
        match = their_files.matched(known, lines, name, universe[~universe["id"].isin(held["id"])])
        lines = pd.concat([match.lines, match.unmatched], ignore_index=True)
        ours = universe.set_index("id").reindex(lines["id"], columns=["price", "currency"])
        priced = lines.get("price", pd.Series(float("nan"), lines.index)).notna()
        lines = lines.combine_first(ours.set_axis(lines.index).mask(priced, axis=0))
    # The same ticker with another ISIN is another security.
    return lines.assign(
        id=lines["id"].mask(lines["id"].isin(held["id"]), lines["id"] + " (theirs)")
    )


def _holdings(
    known: Known,
    index: str,
    against: Against,
    day: date | None,
    dated: date | None,
    as_of: date | None,
) -> tuple[pd.DataFrame, str, date]:
    """Our holdings with identifiers, their name in words, and the date the file should have."""
    ours = Ours(known, index)
    published = ours.published
    if against == "next-open":
        close = published.day(day or (dated - timedelta(1) if dated else as_of))
        opened = published.next_open(close)
        return (
            published.named(opened.holdings, close),
            f"our open of {words.day(opened.day)}",
            opened.day,
        )
    day = day or dated or as_of or ours.last
    if day < published.first or pd.Timestamp(day) not in set(ours.levels["date"]):
        raise Refusal(
            f"{published.rulebook.name} has no close on {words.day(day)}. Its holdings run from "
            f"{words.day(published.first)} to {words.day(ours.last)}."
        )
    what = f"our {'provisional ' * (day > ours.released_to)}close of {words.day(day)}"
    return published.named(ours.holdings(day), day), what, day


def _pro_forma(
    known: Known, index: str, table: Table, rows: pd.DataFrame, day: date | None
) -> tuple[pd.DataFrame, str, date]:
    """Of the first approved review to take effect from the file's date, at the file's closes."""
    day, reviews = day or table.as_of, known.reviews.approved(index)
    if "effective_date" in rows and rows["effective_date"].dtype.kind == "M":
        day = rows["effective_date"].max().date()
    due = [each for each in reviews if day and each.draft.effective >= day] or reviews[-1:]
    if not due:
        raise Refusal(f"{known.rulebooks.get(index).name} has no approved review, so no pro-forma.")
    record = review_record.of_review(known, due[0].id)
    if table.as_of and record.priced_on < table.as_of <= record.effective:
        record = reissued(known, due[0].id, table.as_of)
    return record.constituents, f"our pro-forma for {words.day(record.effective)}", record.priced_on


def _in_our_currencies(
    known: Known, index: str, theirs: pd.DataFrame, held: pd.DataFrame, day: date
) -> pd.DataFrame:
    """A fund may print every price in its own currency, and a line that we lack needs a rate."""
    if "currency" not in theirs or "price" not in theirs:
        return theirs
    home, rates = known.rulebooks.get(index).on().currency, known.market.rates()
    theirs = theirs.reset_index(drop=True).reindex(columns=theirs.columns.union(["fx"], sort=False))
    own = theirs["id"].map(held.set_index("id")["currency"].replace("", home))
    converted = own.notna() & theirs["currency"].notna() & (own != theirs["currency"])
    theirs.loc[converted, ["price", "fx"]] = float("nan")
    lacking = own.isna() & theirs["currency"].notna() & theirs["fx"].isna()
    theirs.loc[lacking, "fx"] = [rates.rate(e, home, day) for e in theirs.loc[lacking, "currency"]]
    return theirs
