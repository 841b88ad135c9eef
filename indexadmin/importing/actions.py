"""Corporate actions as notices and vendors' calendars give them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from indexadmin.core import actions, words
from indexadmin.core.actions.sizes import absurd_terms
from indexadmin.core.errors import Refusal
from indexadmin.importing.cells import each_distinct, key
from indexadmin.importing.findings import Findings
from indexadmin.importing.kinds import TERMS
from indexadmin.importing.mapping import Column
from indexadmin.importing.numbers import read_number, shifted
from indexadmin.importing.records import Records
from indexadmin.importing.terms import ratio_in, read_terms
from indexadmin.importing.vocabulary import meanings

TYPES = {key(kind.title): name for name, kind in actions.TYPES.items()}
TYPES |= {key(name): name for name in actions.TYPES} | meanings("codes", "actions")
"""By the key of each name. `reverse_split` stands until its ratio has been checked."""
_CASH = ("dividend", "special_dividend", "capital_repayment")
_NOT_A_TYPE = (
    "is not a type of action, nor a notice whose terms can be read; "
    f"choose from {', '.join(sorted(actions.TYPES))}"
)


def settle(records: Records) -> None:
    """Each row becomes its actions, whose terms are checked against their types."""
    records.require("ex_date")
    _ratio_from_two_columns(records)
    if {"stock_ratio", "reserve_ratio"} <= {*records.frame}:  # Chinese issuers have two sources.
        records.frame["stock_ratio"] = records.frame[["stock_ratio", "reserve_ratio"]].sum(axis=1)
    if "type" in records.frame and "special_amount" in records.frame:
        cause = "stands beside a type; give a special dividend a row of its own"
        records.reject(records.frame["special_amount"] > 0, "special_amount", cause)
    records.apply_scales("amount", "special_amount")
    if "amount" in records.frame:
        records.reject(records.percentages("amount"), "amount", "is not an amount per share")
    records.in_main_units("amount", "special_amount", "price")
    is_typed = "type" in records.frame or not {*TERMS} & {*records.frame}
    parts = []
    for frame in list(_by_type_column(records) if is_typed else _by_terms(records)):
        records.frame = frame
        _check(records)
        parts.append(records.frame)
    records.frame = pd.concat(parts).sort_index(kind="stable")
    records.drop_bad_rows()


def _ratio_from_two_columns(records: Records) -> None:
    """Shares after and before settle the ratio, which some vendors print the other way up."""
    frame = records.frame
    if "new_shares" in frame and "held_shares" in frame:
        ratios = frame["new_shares"] / frame["held_shares"].where(frame["held_shares"] > 0)
        frame["ratio"] = ratios.fillna(frame["ratio"]) if "ratio" in frame else ratios


def _by_type_column(records: Records) -> Iterator[pd.DataFrame]:
    """The rows with a plain type, then the first action of each notice, then the second..."""
    name = "type" if "type" in records.frame else "details"
    records.require(name)
    frame = records.frame
    written = frame[name]
    types = written.map(key).map(TYPES).astype("str")
    for pattern, kind in records.findings.vendor.types.items():
        types = types.mask(types.isna() & written.str.fullmatch(pattern), kind)
    frame = _own_terms_only(frame.assign(type=_special_where_said(types, frame)))
    if "ratio" in records.columns:
        cause = "is a percentage, which suits a stock dividend and not a split"
        records.reject(records.percentages("ratio") & (types == "split"), "ratio", cause)
    _terms_from_one_column(records, frame)
    notices = written[types.isna()]
    if "details" in frame and name == "type":
        lacks_terms = frame.reindex(columns=["ratio", "amount", "price"]).isna().all(axis=1)
        needs_terms = types.isin([*_CASH, "split", "reverse_split", "stock_dividend", "rights"])
        worded = (written + " " + frame["details"])[lacks_terms & (needs_terms | types.isna())]
        notices = worded.dropna().combine_first(notices)
    read = {text: read_terms(text) for text in notices.unique()}
    unread = notices.index[[read[text] is None for text in notices]]
    records.reject(frame.index.isin(unread) & types.isna(), name, _NOT_A_TYPE)
    by_position: dict[int, dict[object, dict[str, object]]] = {}
    for row, text in notices.items():
        if read[text] == []:
            records.findings.leave(int(str(row)), text, "a notice with no terms to apply")
        for position, terms in enumerate(read[text] or ()):
            by_position.setdefault(position, {})[row] = asdict(terms)
    yield frame[types.notna() & (frame.index.isin(unread) | ~frame.index.isin(notices.index))]
    for rows in by_position.values():
        yield _with_terms(frame.loc[list(rows)], pd.DataFrame.from_dict(rows, orient="index"))


def _own_terms_only(frame: pd.DataFrame) -> pd.DataFrame:
    """Vendors fill the terms of other types with zeros, and some count only the shares added."""
    is_cash, is_split = frame["type"].isin(_CASH), frame["type"] == "split"
    if "stock_ratio" in frame:
        added = (frame["stock_ratio"] + is_split).where(
            is_split | (frame["type"] == "stock_dividend")
        )
        frame["ratio"] = frame["ratio"].fillna(added) if "ratio" in frame else added
    if "amount" in frame:
        frame["amount"] = frame["amount"].mask(~is_cash & (frame["amount"] == 0))
    if "ratio" in frame:
        frame["ratio"] = frame["ratio"].mask(is_cash & frame["ratio"].isin([0, 1]))
    return frame


def _with_terms(frame: pd.DataFrame, terms: pd.DataFrame) -> pd.DataFrame:
    """The rows with the terms of their notices, which are in the main unit if they name one."""
    given = frame.reindex(columns=["face_value", "currency", "price"])
    price = terms["price"].fillna(terms["premium"] + given["face_value"]).fillna(given["price"])
    currency = terms["currency"].replace("", None).astype("str")
    return frame.assign(
        type=terms["type"].astype("str"),
        ratio=terms["ratio"],
        amount=terms["amount"],
        price=price.where(terms["type"] == "rights"),
        currency=currency.fillna(given["currency"].astype("str")).where(
            terms["type"].isin([*_CASH, "rights"])
        ),
    )


def _terms_from_one_column(records: Records, frame: pd.DataFrame) -> None:
    """Some files have one column of values: an amount for a dividend and a ratio for a split."""
    if "value" not in frame or {"amount", "ratio"} & set(frame):
        return
    is_cash, is_split = frame["type"].isin(_CASH), frame["type"].isin(["split", "reverse_split"])
    texts = frame["value"].fillna("").to_numpy(object)
    numbers = each_distinct(texts, lambda text: (read_number(text, "point") or [np.nan])[0])
    figures = pd.Series(numbers, frame.index, float)
    ratios = pd.Series(each_distinct(texts, lambda t: ratio_in(t, "point")), frame.index, float)
    cause = "could be shares after per share before, or the reverse; write it like 1:10 or 10:1"
    if records.findings.vendor.new_per_held:
        is_split |= frame["type"] == "spin_off"
        frame["value"] = frame["value"].mask(frame["type"] == "delete")
    else:
        records.reject((frame["type"] == "split") & (figures < 1), "value", cause)
    amounts = shifted(figures.to_numpy(), records.minor_powers().to_numpy())
    frame["amount"] = np.where(is_cash, amounts, np.nan)
    frame["ratio"] = figures.fillna(ratios).where(is_split)
    frame["value"] = frame["value"].mask(is_cash | is_split)


def _special_where_said(types: pd.Series, frame: pd.DataFrame) -> pd.Series:
    is_special = pd.Series(False, frame.index)
    if "details" in frame:
        is_special |= frame["details"].str.contains(r"(?i)\b(?:special|extra)\b", na=False)
    if "is_special" in frame:
        is_special |= frame["is_special"].fillna(False).astype(bool)
    return types.mask((types == "dividend") & is_special, "special_dividend")


def _by_terms(records: Records) -> Iterator[pd.DataFrame]:
    """With no type column, an amount is a dividend and a ratio a split. A row may hold both."""
    frame, findings = records.frame, records.findings
    terms = frame.reindex(columns=TERMS).astype(float)
    if "ratio" in records.columns:  # A calendar of splits writes a stock dividend as 5%.
        is_added = records.percentages("ratio")
        terms["stock_ratio"] = terms["stock_ratio"].mask(is_added, terms["ratio"])
        terms["ratio"] = terms["ratio"].mask(is_added)
    # A history with a row for every day fills its quiet days with zeros, or with a ratio of one.
    terms = terms.where(terms != 0).assign(ratio=terms["ratio"].mask(terms["ratio"].isin([0, 1])))
    quiet = frame.loc[terms.isna().all(axis=1), "id"]
    findings.leave_all(quiet.index.tolist(), quiet, "having neither an amount nor a ratio")
    bare = frame.drop(columns=list(terms), errors="ignore")
    priceless = bare.drop(columns=["currency", "price"], errors="ignore")
    yield bare[:0].assign(type=pd.Series(dtype="str"))
    if (has := terms["ratio"].notna()).any():
        title = records.columns.get("ratio", records.columns.get("new_shares"))
        hints = f"{title.title if title else ''} {findings.heading}"
        kind = "split" if "new_shares" in frame else _type_named(hints, ["split"], findings)
        yield priceless.assign(type=kind, ratio=terms["ratio"])[has]
    if (has := terms["stock_ratio"].notna()).any():
        yield priceless.assign(type="stock_dividend", ratio=terms["stock_ratio"])[has]
    paid = bare.drop(columns="price", errors="ignore")
    if (has := terms["special_amount"].notna()).any():
        yield paid.assign(type="special_dividend", amount=terms["special_amount"])[has]
    if (has := terms["amount"].notna()).any():
        amounts = terms["amount"]
        if findings.vendor.cash_first and terms["stock_ratio"].notna().any():
            amounts = amounts / (1 + terms["stock_ratio"].fillna(0))
            findings.note("A dividend is restated per share after the same day's stock dividend.")
        is_special = "special" in key(records.columns["amount"].title + findings.name)
        kind = "special_dividend" if is_special else "dividend"
        findings.note(f"No column gives a type, so each amount is read as a {kind}.")
        types = _special_where_said(pd.Series(kind, frame.index, "str"), frame)
        yield paid.assign(type=types, amount=amounts)[has]


def _type_named(hints: str, likely: Sequence[str], findings: Findings) -> str:
    """The one of the likely types that a header or the file's name mentions, or else a question."""
    named = [kind for kind in likely if kind[:3] in key(hints)]
    if len(named) == 1:
        findings.note(f"No column gives a type, so each is read as a {named[0]}.")
        return named[0]
    choices = dict.fromkeys([*likely, "stock_dividend"])
    findings.ask(
        "No column gives a type. Which action is this?", "constants", [f"type={c}" for c in choices]
    )
    return likely[0]


def _check(records: Records) -> None:
    _reverse_splits(records)
    for column, rows, fault in absurd_terms(records.frame):
        records.reject(rows, column, fault)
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
    # Two dividends can go ex together, but two splits or share counts contradict each other.
    single = records.frame["type"].isin(["split", "shares", "iwf"])
    twice = single & records.frame.duplicated(["ex_date", "id", "type"], keep=False)
    records.reject(twice, "id", "has two of this action on one ex-date, with different terms")


def _reverse_splits(records: Records) -> None:
    """Notices print a consolidation both as 1:10 and as 10:1; either way it leaves fewer shares."""
    frame = records.frame
    reverse = frame["type"] == "reverse_split"
    frame["type"] = frame["type"].mask(reverse, "split")
    if "ratio" not in frame or not (more := reverse & (frame["ratio"] > 1)).any():
        return
    cells = records.cells("ratio") if "ratio" in records.columns else pd.Series("", frame.index)
    turned = more & cells.str.fullmatch(r"[^:/]+[:/][^:/]+")
    frame["ratio"] = frame["ratio"].mask(turned, 1 / frame["ratio"])
    for row, text in cells[turned].items():
        new, held = reversed(re.split(r"\s*[:/]\s*", text))
        records.findings.note(
            f"The reverse split in row {row} is read as {new} new for {held} held."
        )
    cause = "would give more shares in a reverse split; write one-for-ten as 1:10 or 0.1"
    records.reject(more & ~turned, "ratio", cause)


def from_wide(values: pd.DataFrame, columns: Sequence[Column], findings: Findings) -> pd.DataFrame:
    """A calendar with a column per security, from its `date,id,close`. Zero means no action."""
    constants = findings.options.constants
    given = constants.get("type") or _type_named(findings.heading, ["dividend", "split"], findings)
    kind = TYPES.get(key(given), "")
    if kind not in (*_CASH, "split", "stock_dividend"):
        findings.fault(
            "A file with a column per security can hold only "
            f"{words.listing([*_CASH, 'split', 'stock_dividend'], 'or')}, not '{given}'."
        )
    term = "amount" if kind in _CASH else "ratio"
    frame = values.set_axis(["ex_date", "id", term], axis=1).assign(type=kind)
    frame = frame[~frame[term].isin([0, 1] if kind == "split" else [0])]
    if kind in _CASH:
        stated = {c.name: c.header.currency for c in columns if c.header.currency}
        frame = frame.assign(currency=frame["id"].map(stated).astype("str")) if stated else frame
    return frame
