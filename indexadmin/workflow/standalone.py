"""Running a rulebook on files, with no workspace."""

from collections.abc import Callable, Iterable
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.calendars import exchange_calendar
from indexadmin.core.derived.calculate import calculate
from indexadmin.core.derived.sources import Sources
from indexadmin.core.errors import Refusal
from indexadmin.core.fx import ExchangeRates
from indexadmin.core.levels.backtest import backtest as run_backtest
from indexadmin.core.market import Market, withholding_rates
from indexadmin.core.prices import Prices
from indexadmin.core.progress import Progress, part, silent
from indexadmin.core.review import outcome, screening
from indexadmin.core.review.context import Context
from indexadmin.core.review.overrides import Override
from indexadmin.core.rulebook import Rulebook, merged
from indexadmin.core.rules import Rules
from indexadmin.core.universe import Universe
from indexadmin.importing import Source, Table, read_table
from indexadmin.workflow import catalogue

Note = Callable[[str], None]

_BACKTEST_KINDS = (
    "universe",
    "members",
    "prices",
    "fx",
    "withholding",
    "actions",
    "series",
    "fundamentals",
)


def _unheard(text: str) -> None:
    """Notes that nobody asked for."""


def rulebooks() -> pd.DataFrame:
    """`id,name` of every shipped rulebook."""
    shipped = catalogue.shipped()
    return pd.DataFrame(
        [(index, shipped[index].name) for index in sorted(shipped)], columns=["id", "name"]
    )


def screen(
    rulebook: str | Path,
    universe: str | Path,
    *,
    current: str | Path | None = None,
    as_of: date | None = None,
    fx: str | Path | None = None,
    waive: Iterable[str] = (),
    note: Note = _unheard,
) -> pd.DataFrame:
    """`id,eligible,reasons` for every security in the universe."""
    rules = catalogue.find(rulebook).on(as_of)
    result = screening.screen(rules, _context(rules, universe, current, as_of, fx, waive, note))
    for warning in result.warnings:
        note(warning)
    reasons = ["; ".join(result.reasons(row)) for row in range(len(result.eligible))]
    ids = result.context.universe.ids
    return pd.DataFrame({"id": ids, "eligible": result.eligible, "reasons": reasons})


def weigh(
    rulebook: str | Path,
    universe: str | Path,
    *,
    current: str | Path | None = None,
    as_of: date | None = None,
    fx: str | Path | None = None,
    waive: Iterable[str] = (),
    note: Note = _unheard,
) -> pd.DataFrame:
    """`id,weight` of the constituents, heaviest first."""
    rules = catalogue.find(rulebook).on(as_of)
    result = outcome.review(rules, _context(rules, universe, current, as_of, fx, waive, note))
    if result.breaches:
        raise Refusal(f"The weights break the rulebook's limits. {' '.join(result.breaches)}")
    for warning in result.warnings:
        note(warning)
    rows = np.argsort(-result.weights, kind="stable")[: result.held.sum()]
    return pd.DataFrame({"id": result.context.universe.ids[rows], "weight": result.weights[rows]})


def schedule(rulebook: str | Path, year: int, *, note: Note = _unheard) -> pd.DataFrame:
    """`effective,reference` of each regular review in a year."""
    book = catalogue.find(rulebook)
    reviews = book.reviews(year, exchange_calendar)
    for dates in reviews[:1]:
        for caveat in exchange_calendar(book.on(dates.effective).calendar).caveat(dates.effective):
            note(caveat)
    return pd.DataFrame(
        [(dates.effective, dates.reference) for dates in reviews],
        columns=["effective", "reference"],
    )


def backtest(
    rulebook: str | Path,
    folder: str | Path,
    *,
    base_date: date | None = None,
    note: Note = _unheard,
    progress: Progress = silent,
) -> pd.DataFrame:
    """Levels over history, reviews included, from a folder with a file per kind of data."""
    book = catalogue.find(rulebook)
    if base_date:
        book = Rulebook(book.id, merged(book.document, {"base": {"date": base_date}}))
    tables = _read_folder(Path(folder), note, part(progress, 0, 0.5))
    frames = {kind: table.frame for kind, table in tables.items()}
    market = Market(
        prices=tables["prices"].prices if "prices" in tables else Prices.empty(),
        fx=ExchangeRates(frames.get("fx")),
        withholding=withholding_rates(frames.get("withholding", pd.DataFrame())),
        **{kind: frames[kind] for kind in ("actions", "series", "fundamentals") if kind in frames},
    )
    rules = book.on()
    if rules.derived:
        derived = calculate(book, Sources.of(market))
        levels, notes = derived.table, list(derived.notes)
    else:
        if missing := [f"{kind}.csv" for kind in ("universe", "prices") if kind not in tables]:
            raise Refusal(f"{folder} has no {words.listing(missing, 'or')}.")
        members = frames["members"]["id"] if "members" in frames else None
        calendar = exchange_calendar(rules.calendar)
        history = run_backtest(
            book, frames["universe"], members, market, calendar, part(progress, 0.5, 1)
        )
        levels, notes = history.levels, history.notes
    for text in notes:
        note(text)
    return levels


def _read_folder(folder: Path, note: Note, progress: Progress) -> dict[str, Table]:
    """`prices.csv`, `universe.xlsx` and so on: each file is named after its kind."""
    tables = {}
    for kind in _BACKTEST_KINDS:
        files = sorted(
            file for file in folder.iterdir() if file.stem.lower() == kind and file.is_file()
        )
        if len(files) > 1:
            raise Refusal(f"{folder} has {words.listing(file.name for file in files)}; keep one.")
        if files:
            tables[kind] = _read(kind, files[0], note, progress)
    return tables


def _context(
    rules: Rules,
    universe: str | Path,
    current: str | Path | None,
    as_of: date | None,
    fx: str | Path | None,
    waive: Iterable[str],
    note: Note,
) -> Context:
    table = _read("universe", universe, note).frame
    if "date" in table:
        known = table[table["date"] <= pd.Timestamp(as_of)] if as_of else table
        table = known[known["date"] == known["date"].max()] if len(known) else table
    return Context(
        Universe(table),
        rules.currency,
        effective=as_of,
        reference=as_of or date.today(),
        current=frozenset(_read("members", current, note).frame["id"] if current else ()),
        market=Market(fx=ExchangeRates(_read("fx", fx, note).frame if fx else None)),
        overrides=tuple(Override("waive", "asked for", column=column) for column in waive),
    )


def _read(kind: str, file: str | Path, note: Note, progress: Progress = silent) -> Table:
    table = read_table(kind, Source.of(Path(file)), progress=progress)
    table.require_clean()
    for text in table.notes:
        note(f"{Path(file).name}: {text}")
    return table
