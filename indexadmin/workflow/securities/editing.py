"""Adding or correcting one security, without a new universe file.

Each edit is stored as a small load, so it is checked, listed and withdrawn like any other.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.actions.rolling import OWN_DETAILS
from indexadmin.core.errors import Refusal
from indexadmin.importing import ReadOptions, Source, Table, read_table
from indexadmin.importing.identifiers import SCHEMES, is_valid
from indexadmin.store.store import Entry
from indexadmin.store.tables.data import Load, NewCompany
from indexadmin.workflow.connection import Connection, require_reason
from indexadmin.workflow.known import Known
from indexadmin.workflow.proposals import Proposals
from indexadmin.workflow.securities.listed import directory, find

EDITABLE = {
    "name": "Name",
    "ticker": "Ticker",
    "isin": "ISIN",
    "sedol": "SEDOL",
    "cusip": "CUSIP",
    "company": "Company",
    "country": "Country",
    "exchange": "Exchange",
    "currency": "Currency",
    "security_type": "Type",
    "gics": "GICS",
    "icb": "ICB",
    "shares": "Shares",
    "iwf": "IWF",
}
Details = Mapping[str, str | float | None]
"""By any of the `EDITABLE` columns. None or empty text is a blank."""


class SecurityEdits:
    """`workspace.securities`."""

    def __init__(
        self,
        connection: Connection,
        known: Known,
        proposals: Proposals,
        load: Callable[..., list[Load]],
    ) -> None:
        self._connection, self._known, self._proposals = connection, known, proposals
        self._load = load

    def add(
        self,
        security: str,
        details: Details,
        reason: str,
        universe: str | None = None,
        day: date | None = None,
    ) -> None:
        """Lists a security in the edition in force on a day: by default the latest one."""
        if not (security := security.strip()):
            raise Refusal("Give the security an id, as its price files spell it.")
        self.add_all(
            pd.DataFrame([{"id": security, **self._checked(security, details)}]),
            reason,
            universe,
            day,
        )

    def add_all(
        self, lines: pd.DataFrame, reason: str, universe: str | None = None, day: date | None = None
    ) -> None:
        """The same for a table with `id`. Only its `EDITABLE` columns are used."""
        market, ids = self._known.market, lines["id"].tolist()
        if not (names := market.universe_names()):
            raise Refusal("No universe is loaded yet. Load one first.")
        universe, named = universe or names[-1], words.listing(ids)
        edition, listed = market.universe(universe, day)
        if twice := sorted(set(ids) & set(listed["id"])):
            raise Refusal(f"The universe '{universe}' already lists {words.listing(twice)}.")
        with self._editing("Add security", f"Added {named} to {universe}", reason, ids):
            lines = lines[["id", *(each for each in EDITABLE if each in lines)]]
            where = {"universe": universe, "as_of": edition, "join_on": "id"}
            self._load(
                "universe", _file(f"Added {named}", lines), supplement=True, add_rows=True, **where
            )

    def change(self, security: str, details: Details, reason: str) -> None:
        """Corrects its line in the latest edition of each universe that lists it.

        No index's holdings change until its next review. A change of shares or class that must
        reach an index on a given day is a corporate action.
        """
        market, security = self._known.market, find(self._known, security)
        details, editions = self._checked(security, details), {}
        for name in market.universe_names():
            if security in set((edition := market.universe(name))[1]["id"]):
                editions[name] = edition
        if not editions:
            self._describe(security, details, reason)
            return
        lines = {name: e[1].set_index("id").loc[security] for name, e in editions.items()}
        changed = {
            name: {k: new for k, new in details.items() if _differs(line.get(k), new)}
            for name, line in lines.items()
        }
        said = _in_words(
            security, self.details(security), {k: v for e in changed.values() for k, v in e.items()}
        )
        with self._editing("Change security", said, reason, [security]):
            for name, new in ((name, new) for name, new in changed.items() if new):
                # A market cap that was given would otherwise outlast the share count behind it.
                stale = ["market_cap"] * ("shares" in new and "market_cap" in lines[name])
                file = _file(f"Changed {security}", pd.DataFrame([{"id": security, **new}]))
                where = {"universe": name, "as_of": editions[name][0], "join_on": "id"}
                self._load("universe", file, supplement=True, replaces=(*new, *stale), **where)

    def describe_spun_off(self, security: str, details: Details, reason: str) -> None:
        """Names a company that a spin-off will create. It is in no universe until the ex-date."""
        if security in self._known.market.universe_ids():
            raise Refusal(f"A universe already lists {security}. Change it there.")
        self._store_details(security, self._checked(security, details), reason)

    def details(self, security: str) -> dict[str, Any]:
        """What `change` would start from."""
        market = self._known.market
        for name in reversed(market.universe_names()):
            table = market.universe(name)[1]
            for line in table[table["id"] == security].to_dict("records"):
                return {key: line[key] for key in EDITABLE if pd.notna(line.get(key))}
        return dict(self._known.data.new_companies().get(security, {}))

    @contextmanager
    def _editing(self, action: str, summary: str, reason: str, ids: list[str]) -> Iterator[Entry]:
        reason = require_reason(reason, "A change to a security")
        with self._connection.act("analyst", action, reason=reason, securities=ids) as entry:
            yield entry
            entry.summary = summary

    def _describe(self, security: str, details: dict[str, Any], reason: str) -> None:
        actions = self._known.actions.versions()
        is_spun_off = security in set(actions.loc[actions["type"] == "spin_off", "other_id"])
        if not (is_spun_off or security in self._known.data.new_companies()):
            raise Refusal(f"No universe lists {security} now. Add it to one first.")
        self._store_details(security, details, reason)

    def _store_details(self, security: str, details: dict[str, Any], reason: str) -> None:
        old = self.details(security)
        changed = {key: new for key, new in details.items() if _differs(old.get(key), new)}
        if inherited := [EDITABLE[key] for key in changed if key not in OWN_DETAILS]:
            raise Refusal(
                f"Until a universe lists {security}, it takes its {words.listing(inherited)} "
                "from the company that it comes from."
            )
        with self._editing(
            "Change security", _in_words(security, old, changed), reason, [security]
        ) as entry:
            entry.add(NewCompany(security, {k: v for k, v in (old | changed).items() if v}))
            self._proposals.void_outdated(f"{security} was changed")

    def _checked(self, security: str, details: Details) -> dict[str, Any]:
        """As the importer reads them: `United States` becomes `US`. A blank becomes None."""
        if unknown := [key for key in details if key not in EDITABLE]:
            raise Refusal(f"'{unknown[0]}' is not one of {words.listing(EDITABLE, 'or', most=20)}.")
        given = {
            key: value for key, value in details.items() if str(value or "").strip() or value == 0
        }
        line = _read(_file(security, pd.DataFrame([{"id": security, **given}]))).frame.iloc[0]
        found = {key: line.get(key) if key in given else None for key in details}
        listed, before = (
            directory(self._known).drop(security, errors="ignore"),
            self.details(security),
        )
        for scheme in (each for each in SCHEMES if found.get(each) not in (None, before.get(each))):
            if not is_valid(scheme, code := str(found[scheme])):
                raise Refusal(f"{code} is not a valid {scheme.upper()}: its check digit fails.")
            # One ISIN can be listed on several exchanges, each with a SEDOL of its own.
            if scheme == "sedol" and len(others := listed.index[listed[scheme] == code]):
                raise Refusal(f"{code} is already the SEDOL of {others[0]}.")
        return {key: float(v) if isinstance(v, np.number) else v for key, v in found.items()}


def _file(title: str, table: pd.DataFrame) -> Source:
    return Source(
        f"{title} (typed in)", table.dropna(axis="columns", how="all").to_csv(index=False).encode()
    )


def _read(source: Source) -> Table:
    table = read_table("universe", source, ReadOptions(decimal="point"))
    for problem in table.problems:
        raise Refusal(
            f"{EDITABLE.get(problem.column, problem.column)}: '{problem.value}' {problem.cause}."
        )
    if table.require_clean().frame.empty:
        raise Refusal(" ".join(table.notes))
    return table


def _differs(old: Any, new: Any) -> bool:
    return pd.notna(old) if new is None else bool(pd.isna(old) or old != new)


def _in_words(security: str, old: Details, new: Details) -> str:
    def shown(value: Any) -> str:
        return "blank" if value is None else f"{value:,.15g}" if isinstance(value, float) else value

    if not new:
        raise Refusal(f"Nothing about {security} would change.")
    changes = (
        f"{EDITABLE[key]} {shown(old.get(key))} to {shown(value)}" for key, value in new.items()
    )
    return f"{security}: {'; '.join(changes)}"
