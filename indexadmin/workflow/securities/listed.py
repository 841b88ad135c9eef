"""Every security that the workspace knows, and finding one by any of its identifiers."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import pandas as pd

from indexadmin.core import words
from indexadmin.core.actions import tickers
from indexadmin.core.errors import Refusal
from indexadmin.store import frames, prices
from indexadmin.store.cache import cached
from indexadmin.store.tables.data import UniverseLine
from indexadmin.workflow.known import Known

IDENTIFIERS = ("id", "ticker", "isin", "sedol", "cusip")
_TEXTS = (*IDENTIFIERS, "name", "company", "country", "exchange", "currency", "security_type")
_LAYOUT = {
    "date": "datetime64[s]",
    **dict.fromkeys((*_TEXTS, "gics"), "str"),
    **dict.fromkeys(("price", "shares", "iwf"), "float64"),
}
RELABELLING = {"ticker_change": "ticker", "name_change": "name", "reclassification": "gics"}
"""The actions that change what a security is called, each with its usual column."""


def directory(known: Known) -> pd.DataFrame:
    """A row per security, labelled by id: as last listed on `date`, and renamed since.

    It includes those that left the universe, were spun off or have only prices. `former` has
    their other tickers.
    """

    def build() -> pd.DataFrame:
        actions = known.actions.table()
        aliases = tickers.aliases(actions)
        lines = tickers.under_first_ids(_last_listed(known), "date", aliases)
        lines = lines.sort_values("date", kind="stable").drop_duplicates("id", keep="last")
        children = actions[actions["type"] == "spin_off"].drop_duplicates("other_id")
        priced = _priced(known) - {alias.ticker for alias in aliases}
        ids = sorted(
            {*lines["id"], *priced, *children["other_id"], *(new := known.data.new_companies())}
        )
        table = lines.set_index(lines["id"].to_numpy()).reindex(ids).assign(id=ids).astype(_LAYOUT)
        typed = pd.DataFrame(new.values(), list(new))
        table = table.fillna(typed.astype({name: _LAYOUT[name] for name in map(str, typed)}))
        parents = children.set_index("other_id")["id"]
        for column in ("country", "exchange", "currency"):
            table[column] = table[column].fillna(parents.map(table[column]))
        return _relabelled(table, actions, pd.Timestamp(known.today))

    return known.cache.get("securities", (known.today,), build, keep=2)


def meanings(known: Known, names: Iterable[str]) -> dict[str, list[str]]:
    """The securities that each identifier or whole name may stand for. An id is only itself."""
    listed = directory(known)
    found = {name: [name] if name in listed.index else [] for name in names}
    if unknown := [name for name, ids in found.items() if not ids]:
        spelt: dict[str, list[str]] = {}
        for column in (*IDENTIFIERS, "former", "name"):
            own = defaultdict(list)
            for security, name in listed[column].explode().dropna().items():
                own[name.casefold()].append(str(security))
            spelt = own | spelt
        # The importer tells one ticker's listings apart in this way.
        listings = listed["ticker"].fillna(listed["id"]) + "." + listed["exchange"]
        spelt = {name.casefold(): [str(id)] for id, name in listings.dropna().items()} | spelt
        found |= {name: spelt.get(name.strip().casefold(), []) for name in unknown}
    return found


def find(known: Known, name: str) -> str:
    """The id of the one security with this identifier or name."""
    if len(ids := meanings(known, [name])[name]) != 1:
        raise Refusal(not_found(name, ids))
    return ids[0]


def not_found(name: str, candidates: list[str]) -> str:
    if candidates:
        return f"'{name}' could be {words.listing(candidates, 'or')}. Give the id."
    return f"There is no security '{name}' in any universe or price file of this workspace."


def _last_listed(known: Known) -> pd.DataFrame:
    """The latest editions, and the last line of each security that they no longer have."""

    def read() -> pd.DataFrame:
        editions = map(market.universe, market.universe_names())
        latest = [table.assign(date=pd.Timestamp(day)) for day, table in editions]
        listed = {security for table in latest for security in table["id"]}
        loads = [
            each.id
            for each in known.data.loads("universe")
            if each.adds_rows or not each.supplement
        ]
        lines = known.store.stream(UniverseLine, ["date", "rowid", "id"], load=loads)
        last = {line[2]: line[1] for line in sorted(row for row in lines if row[2] not in listed)}
        former = frames.get(known.store, UniverseLine, _LAYOUT, rowid=list(last.values()))
        return pd.concat([former, *latest], ignore_index=True)

    market = known.market
    return known.cache.get("last listed", (), read, keep=1)


@cached(keep=1)
def _priced(known: Known) -> set[str]:
    loads = known.data.in_force("prices")
    return set().union(*(prices.ids(known.store, load) for load in loads))


def _relabelled(table: pd.DataFrame, actions: pd.DataFrame, today: pd.Timestamp) -> pd.DataFrame:
    former: dict[str, list[Any]] = defaultdict(list)
    changes = actions[actions["type"].isin(list(RELABELLING)) & actions["id"].isin(table.index)]
    for change in changes.sort_values("ex_date").to_dict("records"):
        security, day, column = change["id"], change["ex_date"], RELABELLING[change["type"]]
        if column == "ticker":
            former[security] += [table.at[security, "ticker"], change["value"]]
        if change["type"] == "reclassification" and pd.notna(change["field"]):
            column = change["field"]
        # A later listing has the last word, but for a ticker that it gave only as the id.
        superseded = day <= table.at[security, "date"] and column != "ticker"
        if day <= today and not superseded:
            table.loc[security, column] = change["value"]
    others = [
        [each for each in dict.fromkeys(former.get(security, ())) if pd.notna(each) and each != now]
        for security, now in zip(table["id"], table["ticker"], strict=True)
    ]
    return table.assign(former=pd.Series(others, table.index, object))
