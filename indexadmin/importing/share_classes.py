"""Lines that look like share classes of one company. Caps depend on it, so it is only proposed."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from indexadmin.core import words
from indexadmin.importing.cells import key

_CLASS = re.compile(
    r"[ (]+((class|cl|series|ser)\.? [a-z]\b.*|[a-c]( shares?| shs)?\)?|common stock.*|"
    r"ordinary shares.*|vz\.?|st\.?)$",
    re.IGNORECASE,
)
_LEGAL_FORM = re.compile(
    r"\b(inc|corp|corporation|co|company|ltd|plc|ag|sa|nv|the)\b", re.IGNORECASE
)
_COMPANY_KEYS = {"cik": "CIK", "gv_key": "GV key", "gvkey": "GV key", "lei": "LEI"}


@dataclass(frozen=True)
class ShareClasses:
    company: str
    """The first of its ids."""
    ids: tuple[str, ...]
    reason: str
    whole_cap: bool
    """Each line seems to carry the market cap of the whole company."""


def propose_companies(universe: pd.DataFrame) -> list[ShareClasses]:
    """Groups of lines that the universe does not already give to one company."""
    lines = _latest(universe)
    given = lines.get("company", pd.Series(None, lines.index, "str"))
    groups: dict[str, tuple[set[str], str]] = {}
    for reason, clue in _clues(lines).items():
        shared = clue[clue.notna() & (clue != "") & clue.duplicated(keep=False)]
        for found in shared.groupby(shared).groups.values():
            known = [groups[line] for line in found if line in groups]
            group = set(found).union(*(ids for ids, _ in known)), known[0][1] if known else reason
            groups |= dict.fromkeys(group[0], group)
    distinct = {tuple(sorted(ids)): reason for ids, reason in groups.values()}
    return [
        ShareClasses(ids[0], ids, reason, _carry_whole_cap(lines.loc[list(ids)]))
        for ids, reason in sorted(distinct.items())
        if given[list(ids)].isna().any() or given[list(ids)].nunique() > 1
    ]


def grouped(universe: pd.DataFrame, accepted: Iterable[ShareClasses]) -> pd.DataFrame:
    """The universe with the accepted groups in its `company` column."""
    companies = {line: group.company for group in accepted for line in group.ids}
    before = universe.get("company", universe["id"]).fillna(universe["id"])
    return universe.assign(company=universe["id"].map(companies).astype("str").fillna(before))


def notes(universe: pd.DataFrame) -> list[str]:
    proposed = propose_companies(universe)
    ungrouped = (
        f"These look like share classes of one company: {_listed(g.ids for g in proposed)}. "
        "They count as separate companies until a 'company' column groups them."
    )
    return ([ungrouped] if proposed else []) + whole_cap_notes(universe, proposed)


def whole_cap_notes(universe: pd.DataFrame, proposed: Iterable[ShareClasses]) -> list[str]:
    whole = [group.ids for group in proposed if group.whole_cap]
    if "company" in universe and "market_cap" in universe:
        lines = _latest(universe).dropna(subset="company")
        shared = lines[lines["company"].duplicated(keep=False)].groupby("company")
        whole += [tuple(rows.index) for _, rows in shared if _carry_whole_cap(rows)]
    note = (
        f"Each class seems to carry its whole company's market cap: {_listed(whole)}. "
        "Summed, that counts the company more than once."
    )
    return [note] if whole else []


def _listed(groups: Iterable[tuple[str, ...]]) -> str:
    return words.listing(" + ".join(ids) for ids in groups)


def _latest(universe: pd.DataFrame) -> pd.DataFrame:
    rows = universe.sort_values("date") if "date" in universe else universe
    return rows.drop_duplicates("id", keep="last").set_index("id")


def _clues(lines: pd.DataFrame) -> dict[str, pd.Series]:
    clues = {
        f"the same {label}": lines[name] for name, label in _COMPANY_KEYS.items() if name in lines
    }
    if "name" in lines:
        clues["the same name"] = lines["name"].map(_company_name, na_action="ignore")
    tickers = pd.Series(lines.index, lines.index, "str")
    clues["the same ticker but for the class"] = tickers.str.extract(r"^([A-Z]+)[-./ ][ABC]$")[0]
    return clues


def _company_name(name: str) -> str:
    return key(_LEGAL_FORM.sub("", _CLASS.sub("", name)))


def _carry_whole_cap(lines: pd.DataFrame) -> bool:
    """Classes are seldom of one size, so caps that nearly match are the company's own."""
    if "market_cap" not in lines or not (lines["market_cap"] > 0).all():
        return False
    caps = lines["market_cap"]
    if "price" in lines and "shares" in lines:
        own = lines["price"] * lines["shares"]
        if own.notna().all() and lines["shares"].nunique() > 1:
            return bool(((caps / own.sum() - 1).abs() < 0.15).all())
    return bool(caps.max() / caps.min() < 1.15)
