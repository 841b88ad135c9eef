"""Sector and industry names as GICS and ICB codes."""

import csv
import re
from collections.abc import Callable, Iterable
from functools import cache

from indexadmin.core.sectors import GICS_SECTORS, ICB_INDUSTRIES
from indexadmin.importing.cells import key, spellings
from indexadmin.shipped import RESOURCES

_NONE = {*map(key, ("other", "unclassified", "unassigned", "not classified", "sonstige"))}
_CASH = re.compile("(cash|barmittel|liquidit)(and|und|$)")
_ICB = spellings(ICB_INDUSTRIES)
_LEVELS = {"subindustry": 8, "industrygroup": 4, "industry": 6, "sector": 2}


@cache
def _gics() -> dict[str, dict[int, str]]:
    """For each name's key, its code at each level that uses the name."""
    codes: dict[str, dict[int, str]] = {}
    with (RESOURCES / "classifications" / "gics.csv").open(encoding="utf-8", newline="") as table:
        for code, name, others in list(csv.reader(table))[1:]:
            for spelling in filter(None, (name, *others.split(";"))):
                codes.setdefault(key(spelling), {}).setdefault(len(code), code)
    return codes


def digits(text: str, lengths: Iterable[int] = range(1, 20)) -> str | None:
    code = re.sub(r"[.,]0$|[ ,.']", "", text)
    return code if code.isascii() and code.isdigit() and len(code) in lengths else None


def is_cash(text: str) -> bool:
    return bool(_CASH.match(key(text)))


def is_gics(texts: list[str]) -> bool:
    """Whether a column with a vague header is GICS. Other schemes share some of its names."""
    read = gics_reader("", texts)
    codes = [read(text) for text in set(texts)]
    known = [code for code in codes if code is not None and code[:2] in ("", *GICS_SECTORS)]
    return any(known) and len(known) >= 0.9 * len(codes)


def gics_reader(header: str, texts: Iterable[str]) -> Callable[[str], str | None]:
    """Some names recur down the levels, so the header or the other names settle the level."""
    names = [key(text) for text in set(texts) if not digits(text)]
    levels = [level for name in names for level in _gics().get(name, ())]
    hinted = next((level for word, level in _LEVELS.items() if word in key(header)), 0)
    level = max((2, 4, 6, 8), key=lambda level: (levels.count(level), level == hinted))

    def read(text: str) -> str | None:
        if code := digits(text, range(2, 9)):
            return code
        if key(text) in _NONE or is_cash(text):
            return ""
        codes = _gics().get(key(text))
        return (codes.get(level) or codes[min(codes)]) if codes else None

    return read


def icb(text: str) -> str | None:
    return digits(text, range(2, 9)) or _ICB.get(key(text)) or ("" if key(text) in _NONE else None)
