"""Corporate actions as notices word them."""

import re

import pandas as pd

from indexadmin.core import actions
from indexadmin.core.errors import Refusal
from indexadmin.importing.cells import key, spellings
from indexadmin.importing.records import Records

_REVERSE = "reverse split, reverse stock split, consolidation, share consolidation"
_TYPES = spellings({name: kind.title for name, kind in actions.TYPES.items()}) | spellings(
    {
        "split": f"stock split, share split, forward split, subdivision, Aktiensplit, {_REVERSE}",
        "stock_dividend": "bonus, bonus issue, scrip issue, capitalisation issue, Gratisaktien",
        "dividend": "cash dividend, regular dividend, regular cash dividend, ordinary dividend, "
        "interim dividend, final dividend, div, Dividende",
        "special_dividend": "special, special cash dividend, extra dividend, Sonderdividende",
        "capital_repayment": "return of capital, capital return",
        "rights": "rights offering, rights offer, Bezugsrecht",
        "spin_off": "demerger, Abspaltung",
        "shares": "share change, shares change, shares outstanding, share update",
        "iwf": "IWF change, float change, free float change",
        "add": "added, inclusion",
        "delete": "deleted, drop, remove, removal, delisting",
        "merger": "acquisition, takeover",
        "ticker_change": "symbol change",
        "reclassification": "classification change, sector change, GICS change",
    }
)


def settle(records: Records) -> None:
    """Types become the table's own, and each row's terms are checked against its type."""
    records.require("ex_date", "type")
    written = records.frame["type"].map(key)
    records.frame["type"] = written.map(_TYPES).astype("str")
    cause = f"is not a type of action; choose from {', '.join(sorted(actions.TYPES))}"
    records.reject(records.frame["type"].isna(), "type", cause)
    if "ratio" in records.frame:
        _reverse_splits(records, written.isin(list(map(key, _REVERSE.split(",")))))
    records.in_main_units("amount", "price")
    records.drop_bad_rows()
    frame = records.frame
    # Most of a long file is ordinary dividends and share counts, which need only one figure.
    ordinary = (frame["type"] == "dividend") & (frame.get("amount", -1) >= 0)
    ordinary |= (frame["type"] == "shares") & (frame.get("shares", 0) > 0)
    for row, terms in frame[~ordinary].to_dict("index").items():
        try:
            actions.from_row(terms)
        except Refusal as refusal:
            records.findings.problem(int(str(row)), "", "", str(refusal))
    records.drop_repeats([name for name in actions.COLUMNS if name in frame])
    _one_of_each(records)


def _reverse_splits(records: Records, reverse: pd.Series) -> None:
    """Notices print a consolidation both as 1:10 and as 10:1; either way it leaves fewer shares."""
    ratios, cells = records.frame["ratio"], records.cells("ratio")
    turned = reverse & (ratios > 1) & cells.str.contains("[:/]")
    records.frame["ratio"] = ratios.mask(turned, 1 / ratios)
    for row, text in cells[turned].items():
        new, held = reversed(re.split(r"\s*[:/]\s*", text))
        records.findings.note(
            f"The reverse split in row {row} is read as {new} new for {held} held."
        )
    cause = "would give more shares in a reverse split; write one-for-ten as 1:10 or 0.1"
    records.reject(reverse & (ratios > 1) & ~turned, "ratio", cause)


def _one_of_each(records: Records) -> None:
    """Two dividends can go ex together, but two splits or share counts contradict each other."""
    frame = records.frame
    single = frame["type"].isin(["split", "shares", "iwf"])
    twice = single & frame.duplicated(["ex_date", "id", "type"], keep=False)
    records.reject(twice, "id", "has two of this action on one ex-date, with different terms")
