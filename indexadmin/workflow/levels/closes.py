"""Saved closes, from which an index is replayed or goes on."""

from dataclasses import fields
from datetime import date

from indexadmin.core.errors import Refusal
from indexadmin.core.levels.positions import Positions
from indexadmin.core.levels.state import Paid, State
from indexadmin.store import levels
from indexadmin.store.store import Entry, Store


def save(entry: Entry, index: str, state: State) -> None:
    terms = {each.name: getattr(state, each.name) for each in fields(state) if each.name != "day"}
    tables = {name: vars(terms.pop(name)) for name in ("positions", "paid")}
    levels.save_close(entry, index, state.day, terms, tables)


def find(store: Store, index: str, until: date | None = None) -> State | None:
    """The close saved last, of those up to a day."""
    if (found := levels.saved_close(store, index, until)) is None:
        return None
    day, terms, tables = found
    terms |= {name: tuple(terms[name]) for name in ("untraded", "glide")}
    positions, paid = Positions(**tables["positions"]), Paid(**tables["paid"])
    return State(day, positions=positions, paid=paid, **terms)


def saved(store: Store, index: str, until: date | None = None) -> State:
    if (state := find(store, index, until)) is None:
        raise Refusal(f"{index} has no saved close" + (f" by {until}." if until else "."))
    return state
