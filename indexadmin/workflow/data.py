"""Loading files into the workspace, and withdrawing them."""

import hashlib
from datetime import date
from pathlib import Path

import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import as_date
from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress, part, silent
from indexadmin.importing import ReadOptions, Source, Table, read_table
from indexadmin.store import frames, originals, prices
from indexadmin.store.store import Entry
from indexadmin.store.tables.data import FACTS, Load, Withdrawal
from indexadmin.workflow.desk import Desk, reasoned

MAIN_UNIVERSE = "Main"


class Data(Desk):
    def loads(self, kind: str | None = None) -> list[Load]:
        """The loads in force, oldest first."""
        withdrawn = self.withdrawals()
        return [
            load
            for load in self.all_loads()
            if kind in (None, load.kind) and load.id not in withdrawn
        ]

    def all_loads(self) -> list[Load]:
        key = ("loads", self._store.version(Load))
        return self._workspace.remembered(key, lambda: self._store.select(Load))

    def withdrawals(self) -> dict[int, Withdrawal]:
        return {each.load: each for each in self._store.select(Withdrawal)}

    def get(self, load: int) -> Load:
        if found := self._store.latest(Load, id=load):
            return found
        raise Refusal(f"There is no load {load}.")

    def table(self, load: int) -> pd.DataFrame:
        """The facts that a load brought. Callers share the frame, so must not change it."""
        found = self.get(load)
        if found.kind == "prices":
            return prices.get(self._store, [load], None, None).to_long()
        return self._workspace.remembered(
            ("facts", load),
            lambda: frames.get(self._store, FACTS[found.kind], found.layout, load=load),
        )

    def original(self, load: int) -> Source:
        found = self.get(load)
        return Source(found.file_name, originals.get(self._store, found.sha256))

    def load(
        self,
        kind: str,
        file: str | Path | Source,
        *,
        as_of: date | None = None,
        universe: str = MAIN_UNIVERSE,
        members_of: str | None = None,
        options: ReadOptions | None = None,
        progress: Progress = silent,
    ) -> list[Load]:
        """Loads a file, all or nothing. Returns the new loads: none if it is already loaded.

        With `members_of`, a universe's securities also become that index's constituents.
        """
        source = file if isinstance(file, Source) else Source.of(Path(file))
        table = read_table(kind, source, options or ReadOptions(), part(progress, 0, 0.6))
        table.require_clean()
        if kind not in (*FACTS, "prices"):
            raise Refusal(f"'{kind}' is not loaded as data.")
        if kind == "members" and not members_of:
            raise Refusal("Say which index these are the members of.")
        frame = table.frame
        if kind in ("universe", "members") and "date" not in frame:
            if not (day := as_of or table.as_of):
                raise Refusal(f"{source.name} does not say what date it is as of. Give the date.")
            frame = frame.assign(date=pd.Timestamp(day))
        wanted = (
            [] if kind == "members" else [(kind, universe if kind == "universe" else "", frame)]
        )
        if members_of:
            wanted.append(("members", members_of, frame[["date", "id"]]))

        with self._workspace.act("analyst", "Load") as entry:
            if members_of:
                self._workspace.rulebooks.adopt(members_of)
            home = universe if kind == "universe" else ""
            added = [
                load
                for each in wanted
                if (load := self._add(entry, source, table, *each, home, part(progress, 0.6, 1)))
            ]
            if added:
                what = words.listing(f"{load.kind} ({load.rows:,} rows)" for load in added)
                entry.summary = f"Loaded {what} from {source.name}"
                entry.indices.update([members_of] if members_of else [])
                self._workspace.proposals.void_outdated(f"{source.name} was loaded")
        return added

    def withdraw(self, load: int, reason: str) -> None:
        """Stops using a load. It stays on record, and past figures can still be reproduced."""
        reason = reasoned(reason, "Withdrawing a load")
        with self._workspace.act("analyst", "Withdraw load", reason=reason) as entry:
            found = self.get(load)
            if load in self.withdrawals():
                raise Refusal(f"Load {load} is already withdrawn.")
            entry.add(Withdrawal(load, reason))
            entry.summary = f"Withdrew the {found.kind} loaded from {found.file_name}"
            self._workspace.proposals.void_outdated(f"{found.file_name} was withdrawn")

    def _add(
        self,
        entry: Entry,
        source: Source,
        table: Table,
        kind: str,
        target: str,
        frame: pd.DataFrame,
        universe: str,
        progress: Progress,
    ) -> Load | None:
        digest = _digest(table, frame)
        if any((load.target, load.digest) == (target, digest) for load in self.loads(kind)):
            return None
        number, layout = self._store.next_id(Load), {}
        first = last = None
        if kind == "prices":
            prices.put(entry, number, table.prices, part(progress, 0, 0.5))
            first, last = as_date(table.prices.days[0]), as_date(table.prices.days[-1])
        else:
            layout = frames.put(entry, FACTS[kind], frame, load=number)
            if "date" in frame:
                first, last = frame["date"].min().date(), frame["date"].max().date()
        load = Load(
            id=number,
            kind=kind,
            target=target,
            universe=universe,
            supplement=False,
            first_date=first,
            last_date=last,
            file_name=source.name,
            sha256=originals.put(entry, source.content, part(progress, 0.5, 1)),
            digest=digest,
            rows=int(pd.notna(table.prices.close).sum()) if kind == "prices" else len(frame),
            layout=layout,
            options=table.guesses.model_dump(mode="json", exclude_defaults=True),
            notes=(*table.notes, *(f"Left out: {problem}" for problem in table.left_out)),
            by=entry.user,
            at=entry.at,
        )
        entry.add(load)
        return load


def _digest(table: Table, frame: pd.DataFrame) -> str:
    digest = hashlib.sha256(frame.to_csv(index=False).encode())
    if table.kind == "prices":
        digest.update(repr(table.prices.ids.tolist()).encode())
        for array in (table.prices.days, *table.prices.matrices().values()):
            digest.update(array.tobytes())
    return digest.hexdigest()
