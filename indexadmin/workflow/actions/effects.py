"""What actions would do to each index, laid out for whoever enters or approves them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.actions import COLUMNS
from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Column, Sheet
from indexadmin.workflow.known import Known
from indexadmin.workflow.levels import effects

_FIGURES = ("price", "index_shares", "weight", "divisor")
_TRIED = 25
"""Of a large proposal, the effect of this many actions is worked out."""


@dataclass(frozen=True, eq=False)
class Effect:
    sheet: Sheet
    """Two rows for each index and security: `when` is `Before`, then `After`."""
    notes: tuple[str, ...]
    problems: tuple[str, ...]
    """Why it could not be calculated for an index, whose calculation is then likely to stop."""

    @property
    def changed(self) -> list[bool]:
        """For each row, whether it is an `After` that differs by more than rounding does."""
        figures = self.sheet.table[list(_FIGURES)].to_numpy(float)
        same = np.isclose(figures[::2], figures[1::2], rtol=1e-12, atol=0, equal_nan=True)
        return [flag for each in same for flag in (False, not each.all())]


def effect(known: Known, table: pd.DataFrame, notes: Iterable[str] = ()) -> Effect:
    notes, problems = list(notes), []
    if len(table) > _TRIED:
        table = table.assign(plain=table["type"] == "dividend")
        table = table.sort_values(["plain", "ex_date"], ascending=[True, False]).head(_TRIED)
        notes.append(
            f"The effect is shown for {_TRIED} of the actions: the latest, with regular dividends "
            "chosen last."
        )
    table = table[list(COLUMNS)].reset_index(drop=True)
    try:
        rows = effects.effect(known, table)
    except Refusal as refusal:
        rows = effects.effect(known, table.head(0))
        problems.append(f"The effect cannot be calculated. {refusal}")
    rows["name"] = rows["index"].map(lambda index: known.rulebooks.get(index).name)
    failed = rows["weight_before"].isna() & rows["weight_after"].isna()
    problems += _noted(rows[failed])
    rows = rows[~failed]
    sides = [
        rows.assign(when=when.title(), **{name: rows[f"{name}_{when}"] for name in _FIGURES})
        for when in ("before", "after")
    ]
    several_days = ["ex_date"] if table["ex_date"].nunique() > 1 else []
    columns: list[str | Column] = [Column("name", "Index"), *several_days, "id"]
    columns += [Column("when", "When"), *_FIGURES]
    shown = pd.concat(sides).sort_index(kind="stable", ignore_index=True)
    remarks = () if several_days else _on_levels(rows)
    sheet = Sheet.of("Effect", shown, columns)
    return Effect(sheet, (*notes, *remarks, *_noted(rows)), tuple(problems))


def _on_levels(rows: pd.DataFrame) -> Iterator[str]:
    rows = rows.drop_duplicates("index")
    moved = rows[(rows["level_after"] / rows["level_before"] - 1).abs() > 1e-12]
    if len(moved):
        moves = moved[["name", "level_before", "level_after"]].to_numpy()
        listed = (f"{name} from {old:,.2f} to {new:,.2f}" for name, old, new in moves)
        yield f"The level moves: {words.listing(listed, most=3)}."
    if len(paid := rows[rows["dividend_points"].abs() > 0]):
        points = paid[["name", "dividend_points"]].to_numpy()
        listed = (f"{words.number(each)} points in {name}" for name, each in points)
        yield f"The total return reinvests {words.listing(listed, most=3)}."


def _noted(rows: pd.DataFrame) -> Iterator[str]:
    for note, own in rows[rows["note"].fillna("") != ""].groupby("note", sort=False):
        yield f"{words.listing(own['name'].unique(), most=3)}: {note}"
