"""Someone else's files of an index: picking out its rows, and matching them to our securities."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import pandas as pd

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.history import RETURNS
from indexadmin.core.rulebook import Rulebook
from indexadmin.importing import Question, ReadOptions, Source, Table, join, read_table
from indexadmin.importing.kinds import ID_COLUMNS
from indexadmin.workflow.known import Known


@dataclass(frozen=True)
class Answered:
    """A file with reading options of its own, for a caller that can ask its user questions."""

    path: Path
    options: ReadOptions = field(hash=False)


class Unanswered(Refusal):
    """An `Answered` file cannot be read until one more question is answered."""

    def __init__(self, file: Answered, question: Question) -> None:
        super().__init__(f"{file.path.name}: {question.text}")
        self.file, self.question = file, question


File = str | Path | Source | Answered
_PLAIN = {*ID_COLUMNS, "date", "name", "price", "currency", "exchange", "country", "gics"}


@dataclass(frozen=True, eq=False)
class Matched:
    lines: pd.DataFrame
    """The file's rows that found a security, under our ids."""
    unmatched: pd.DataFrame
    notes: list[str]


def source_of(file: File) -> Source:
    if isinstance(file, Source):
        return file
    return Source.of(file.path if isinstance(file, Answered) else file)


def _options(file: File, otherwise: ReadOptions | None) -> ReadOptions:
    return file.options if isinstance(file, Answered) else otherwise or ReadOptions()


def read(
    file: File, *kinds: str, options: ReadOptions | None = None, source: Source | None = None
) -> Table:
    """As the first of these kinds that fits. `source` is the file's content, if it is at hand."""
    source, tables = source or source_of(file), []
    for kind in kinds:
        tables.append(table := read_table(kind, source, _options(file, options)))
        if table.is_clean and len(table.frame):
            return table
    # The reading that got furthest says best what is wrong.
    table = max(tables, key=lambda each: (len(each.frame), not each.problems))
    if isinstance(file, Answered) and table.questions:
        raise Unanswered(file, table.questions[0])
    return table.require_clean()


def read_constituents(file: File, options: ReadOptions | None = None, *others: str) -> Table:
    """Failing that as any of the `others`, and then as a plain list with no sizes."""
    try:
        return read(file, "constituents", *others, options=options)
    except Refusal:
        plain = read_table("universe", source_of(file), _options(file, options))
        if plain.is_clean and {*plain.frame} <= _PLAIN:
            return plain
        raise


def named_rows(table: Table, rulebook: Rulebook, code: str = "") -> pd.DataFrame:
    """The rows that name this index: by `code`, or else by its id, its own code or its name."""
    frame, rules = table.frame, rulebook.on()
    if "index" not in frame:
        return frame.iloc[:0]
    names = {
        each.casefold()
        for each in ([code] if code else [rulebook.id, rules.code, rules.name])
        if each
    }
    return frame[frame["index"].str.casefold().isin(names)]


def own_rows(table: Table, rulebook: Rulebook, code: str = "") -> pd.DataFrame:
    """The same or, in a file of one index, all its rows."""
    if len(rows := named_rows(table, rulebook, code)):
        return rows
    found = table.frame["index"].dropna().unique() if "index" in table.frame else []
    if len(found) > 1 or (code and len(found)):
        raise Refusal(
            f"{table.name} has {words.listing(found)}, but not {code or rulebook.name}. "
            "Give the code under which it lists this index."
        )
    if table.frame.empty:
        raise Refusal(f"{table.name} has no rows.")
    return table.frame


def on_day(rows: pd.DataFrame, name: str, day: date) -> tuple[pd.DataFrame, list[str]]:
    """One day's constituents. A file of one other day is used all the same, with a warning."""
    days = sorted(rows["date"].dropna().dt.date.unique()) if "date" in rows else []
    if day in days:
        return rows[rows["date"].dt.date == day], []
    if len(days) > 1:
        raise Refusal(f"{name} runs from {days[0]} to {days[-1]}, and has nothing for {day}.")
    return rows, [f"{name} is dated {words.day(each)}, not {words.day(day)}." for each in days]


def levels_in(rows: pd.DataFrame, name: str, currency: str) -> pd.DataFrame:
    """`date` and the figures that the rows have, in order, in the index's own currency."""
    if currency and "currency" in rows and rows["currency"].notna().any():
        found = rows["currency"].dropna().unique()
        if not len(rows := rows[rows["currency"].fillna(currency) == currency]):
            raise Refusal(f"{name} has levels in {words.listing(found)}, but none in {currency}.")
    figures = [each for each in (*RETURNS, "divisor") if each in rows and rows[each].notna().any()]
    if not set(figures) & set(RETURNS):
        raise Refusal(f"{name} has no levels.")
    rows = rows[["date", *figures]].drop_duplicates().sort_values("date", ignore_index=True)
    if len(twice := rows.loc[rows["date"].duplicated(), "date"]):
        raise Refusal(f"{name} has two different levels for {words.day(twice.iloc[0])}.")
    return rows


def matched(known: Known, rows: pd.DataFrame, name: str, ours: pd.DataFrame) -> Matched:
    """By any identifier, and then by a ticker's other spellings, such as BRKB for BRK.B."""
    if len(twice := rows.loc[rows["id"].duplicated(), "id"]):
        raise Refusal(f"{name} lists {words.listing(twice.unique())} more than once.")
    if ours.empty:
        return Matched(rows.iloc[:0], rows, [])
    ours, theirs = (e[[key for key in (*ID_COLUMNS, "exchange") if key in e]] for e in (ours, rows))
    ours, theirs = (each.mask(each == "").dropna(axis=1, how="all") for each in (ours, theirs))
    same = known.data.spellings()
    found = join(ours, theirs, same=same)
    if offers := found.offers:
        found = join(ours, theirs, same=same | offers)
    respelt = [f"{written} as {own}" for written, own in offers.items()]
    ids = rows["id"].map(found.matched)
    lines = rows.assign(id=ids)[ids.notna()].reset_index(drop=True)
    return Matched(lines, rows[ids.isna()], [f"Read {words.listing(respelt)}."] * bool(respelt))
