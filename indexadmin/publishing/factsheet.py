"""One page about an index: its chart, returns, risk, largest constituents and sector weights."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from indexadmin.core import performance, words
from indexadmin.core.sectors import UNCLASSIFIED
from indexadmin.core.sheet import Column, Sheet
from indexadmin.publishing import document as model
from indexadmin.publishing.cells import Figure
from indexadmin.publishing.files import safe_name
from indexadmin.publishing.formats import render_document
from indexadmin.publishing.issue import Imprint

LARGEST = 10
_MOST_SECTORS = 12
_NOTES = (
    "* Annualised. Volatility is the standard deviation of daily returns, annualised over "
    f"{performance.TRADING_DAYS} days. Drawdown is the deepest fall from a peak within the period. "
    "An index cannot be bought, and its past returns are no guide to its future ones."
)


@dataclass(frozen=True, eq=False)
class Profile:
    """`levels` are indexed by date. `holdings` has `id` and `weight`, and may have `name`,
    `ticker` and `sector`; a derived index has none. `basis` says which series the levels are."""

    name: str
    code: str
    currency: str
    levels: pd.Series
    holdings: pd.DataFrame | None = None
    basis: str = ""
    description: str = ""
    facts: Sequence[tuple[str, str]] = ()


def render(profile: Profile, imprint: Imprint) -> bytes:
    return render_document(document(profile, imprint), "pdf")


def file_name(profile: Profile, imprint: Imprint) -> str:
    day = performance.history(profile.levels).index[-1]
    return imprint.marked(f"{day:%Y%m%d}_{safe_name(profile.code)}_factsheet.pdf")


def document(profile: Profile, imprint: Imprint) -> model.Document:
    levels = performance.history(profile.levels)
    holdings = _holdings(profile.holdings)
    title = ", ".join(filter(None, [profile.basis or "Index level", profile.currency]))
    blocks: list[model.Block] = (
        [model.Paragraph(profile.description)] if profile.description else []
    )
    blocks += [
        model.LineChart(words.capitalised(title), levels.to_frame(profile.name)),
        model.SideBySide(_returns(levels), _facts(profile, levels, holdings)),
    ]
    if len(holdings):
        blocks.append(model.SideBySide(_largest(holdings), _sectors(holdings)))
    return model.Document(
        profile.name,
        [*blocks, model.Paragraph(_NOTES, small=True)],
        subtitle=f"Factsheet as of {words.day(levels.index[-1])}",
        administrator=imprint.administrator,
        draft=imprint.draft,
        fingerprint=imprint.fingerprint,
        audit_head=imprint.audit_head,
        one_page=True,
    )


def _holdings(given: pd.DataFrame | None) -> pd.DataFrame:
    table = pd.DataFrame(given).reindex(columns=["id", "name", "ticker", "sector", "weight"])
    for key, otherwise in (
        ("name", table["id"]),
        ("ticker", table["id"]),
        ("sector", UNCLASSIFIED),
    ):
        texts = table[key].astype(object).fillna("")
        table[key] = texts.where(texts != "", otherwise)
    return table.sort_values(["weight", "id"], ascending=[False, True])


def _returns(levels: pd.Series) -> list[model.Block]:
    table = performance.by_period(levels).dropna(subset="return")
    table["period"] = table["period"].where(~table["annualised"], table["period"] + "*")
    figures = (Column(key, key.title(), "percent") for key in ("return", "volatility", "drawdown"))
    sheet = Sheet.of("Returns and risk", table, ["period", *figures])
    body = model.Table(sheet) if len(table) else model.Paragraph("There is only one level so far.")
    return [model.Heading(sheet.title, minor=True), body]


def _facts(profile: Profile, levels: pd.Series, holdings: pd.DataFrame) -> list[model.Block]:
    facts = [
        ("Code", profile.code),
        ("Level", str(Figure(levels.iloc[-1], "level"))),
        ("First level", f"{Figure(levels.iloc[0], 'level')} on {words.day(levels.index[0])}"),
    ]
    if len(holdings):
        weights = holdings["weight"]
        facts += [
            ("Constituents", f"{len(weights):,}"),
            ("Largest weight", words.percent(weights.iloc[0], 2)),
        ]
        if len(weights) > LARGEST:
            facts.append((f"Largest {LARGEST}", words.percent(weights.head(LARGEST).sum(), 2)))
    return [model.Heading("Key facts", minor=True), model.Facts([*facts, *profile.facts])]


def _largest(holdings: pd.DataFrame) -> list[model.Block]:
    columns = ("name", "ticker", Column("weight", "Weight", "percent"))
    sheet = Sheet.of("Largest constituents", holdings.head(LARGEST), columns)
    return [model.Heading(sheet.title, minor=True), model.Table(sheet)]


def _sectors(holdings: pd.DataFrame) -> list[model.Block]:
    weights = holdings.groupby("sector")["weight"].sum().sort_values(ascending=False, kind="stable")
    labels, values = list(weights.index), weights.tolist()
    if len(labels) > _MOST_SECTORS:
        rest = slice(_MOST_SECTORS - 1, None)
        labels[rest], values[rest] = ["All others"], [sum(values[rest])]
    return [model.BarChart("Sector weights", labels, {"Weight": values})]
