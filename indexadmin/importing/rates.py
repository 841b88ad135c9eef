"""Exchange rates, however a file names the two currencies."""

import re

import numpy as np
import pandas as pd

from indexadmin.importing import currencies
from indexadmin.importing.findings import Findings
from indexadmin.importing.numbers import shifted
from indexadmin.importing.records import Records

_ECB = ["USD", "JPY", "BGN"]


def settle(records: Records) -> None:
    frame = records.frame
    if "base" in frame and "quote" in frame:
        records.require("base", "quote")
    else:
        name = "pair" if "pair" in frame else "quote"
        records.require(name)
        sides = pairs(list(records.frame[name].unique()), records.findings)
        records.reject(~records.frame[name].isin(list(sides)), name, NOT_A_PAIR)
        records.drop_bad_rows()
        records.frame = records.frame.assign(**both_sides(records.frame[name], sides))
    for side in ("base", "quote"):
        texts = records.frame[side]
        unknown = [text for text in texts.unique() if not currencies.currency(text)]
        records.reject(texts.isin(unknown), side, "is not a currency")
    records.drop_bad_rows()
    records.frame = in_main_units(records.frame)


NOT_A_PAIR = "is neither a currency nor a pair such as EUR/USD"


def pairs(labels: list[str], findings: Findings) -> dict[str, tuple[str, str]]:
    """Base and quote for each label that names a pair, or one currency against the file's base."""
    found = {label: pair for label in labels if (pair := currencies.pair(label))}
    singles = [label for label in labels if label not in found and currencies.currency(label)]
    if singles:
        base = _base(singles, findings)
        found |= {label: (base, label) for label in singles}
    return found


def _base(quotes: list[str], findings: Findings) -> str:
    base = findings.options.base_currency
    if not base and (
        re.search("eurofxref", findings.name, re.I) or (quotes[:3] == _ECB and "EUR" not in quotes)
    ):
        base = findings.guesses["base_currency"] = "EUR"
        findings.note(
            "This is the European Central Bank's layout: each rate is the price of one euro."
        )
    if not base:
        findings.ask(
            f"One unit of which base currency buys the rates under {quotes[0]}?", "base_currency"
        )
    elif not currencies.currency(base):
        findings.fault(f"'{base}' is not a currency.")
    return base if base and currencies.currency(base) else "XXX"


def both_sides(labels: pd.Series, sides: dict[str, tuple[str, str]]) -> dict[str, pd.Series]:
    return {
        name: labels.map({label: pair[at] for label, pair in sides.items()}).astype("str")
        for at, name in enumerate(("base", "quote"))
    }


def in_main_units(frame: pd.DataFrame) -> pd.DataFrame:
    """`date,base,quote,rate` in ISO codes, without gaps or a currency against itself at 1."""
    powers, codes = np.zeros(len(frame), int), {}
    for side, power in (("base", 2), ("quote", -2)):
        texts = frame[side].unique()
        powers += (
            power * frame[side].isin([text for text in texts if currencies.minor(text)]).to_numpy()
        )
        codes[side] = (
            frame[side].map({text: currencies.currency(text) for text in texts}).astype("str")
        )
    rates = frame[["date"]].assign(**codes, rate=shifted(frame["rate"].to_numpy(), powers))
    return rates[(rates["base"] != rates["quote"]) | (rates["rate"] != 1)].dropna(subset="rate")
