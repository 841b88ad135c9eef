"""One security: its identifiers, its closes, and the indices that hold or held it."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.actions import tickers
from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress, silent
from indexadmin.core.sectors import GICS_SECTORS, ICB_INDUSTRIES, sectors
from indexadmin.core.sheet import Column, Sheet
from indexadmin.core.simulation.membership import Members
from indexadmin.core.universe import Universe
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.resets import ApprovedReview
from indexadmin.workflow.levels.published import Published
from indexadmin.workflow.securities.listed import directory

_DAY = timedelta(1)
_HOLDINGS = (
    Column("name", "Index"),
    Column("status", "Status"),
    Column("joined", "From", "date"),
    Column("left", "Until", "date"),
    Column("weight", "Weight", "weight"),
    Column("weighed_on", "Weight on", "date"),
    Column("source", "Weight from"),
    Column("index", "Index ID"),
)


def listing(known: Known) -> Sheet:
    """Every known security."""
    table = directory(known).reset_index(drop=True)
    table = table.assign(sector=sectors(Universe(table)), former=table["former"].map(" ".join))
    plain = ("id", "name", "ticker", "isin", "sedol", "cusip", "sector", "country", "exchange")
    others = Column("former", "Other tickers"), Column("date", "Last listed", "date")
    given = [name for name in (*plain, "currency") if name == "id" or table[name].notna().any()]
    return Sheet.of("Securities", table, [*given, *others])


def facts(known: Known, security: str) -> dict[str, str]:
    """What is known of who it is, by heading."""
    listed = directory(known)
    line = listed.loc[[security]].dropna(axis="columns").to_dict("records")[0]
    siblings = listed.index[(listed["company"] == line.get("company")) & (listed["id"] != security)]
    actions = known.actions.table()
    parents = actions.loc[(actions["type"] == "spin_off") & (actions["other_id"] == security), "id"]
    found = {
        "Name": line.get("name"),
        "ID": security,
        "Ticker": line.get("ticker"),
        "Other tickers": ", ".join(line["former"]),
        **{name.upper(): line.get(name) for name in ("isin", "sedol", "cusip")},
        "Other lines": words.listing(siblings),
        "Spun off from": words.listing(parents),
        "Type": line.get("security_type"),
        "GICS": _classed(line.get("gics"), GICS_SECTORS),
        "ICB": _classed(line.get("icb"), ICB_INDUSTRIES),
        **{name.title(): line.get(name) for name in ("country", "exchange", "currency")},
        "Last listed": words.day(line["date"].date()) if "date" in line else "In no universe",
        "Shares as listed": f"{line['shares']:,.0f}" if "shares" in line else "",
        "IWF as listed": words.percent(line["iwf"]) if "iwf" in line else "",
    }
    return {name: str(value) for name, value in found.items() if value}


def closes(known: Known, security: str, since: date | None = None) -> pd.Series:
    """Unadjusted, by date, and joined up through changes of ticker."""
    aliases = tickers.aliases(known.actions.table())
    near = [each for each in aliases if security in (each.id, each.ticker)]
    filed = np.array(sorted({security, *(each.ticker for each in near)}), object)
    prices = tickers.continued(known.market.prices(since, None).of(filed), near)
    own = prices.of(np.array([security], object)).close[:, 0]
    return pd.Series(own, pd.DatetimeIndex(prices.days, name="date"), name="close").dropna()


def holdings(known: Known, security: str, progress: Progress = silent) -> Sheet:
    """A row for each stay in an index, with the last weight that is known within it."""
    rows: list[dict[str, Any]] = []
    adopted = known.rulebooks.adopted()
    for done, (index, rulebook) in enumerate(adopted.items()):
        progress(done / len(adopted), f"Looking in {rulebook.name}")
        if not rulebook.on().derived:
            stays = _stays(known, index, security)
            rows += [stay | {"index": index, "name": rulebook.name} for stay in stays]
    table = pd.DataFrame(rows, columns=[each.key for each in _HOLDINGS])
    dates = dict.fromkeys(("joined", "left", "weighed_on"), "datetime64[s]")
    table = table.astype(dates | {"weight": "float64"})
    table = table.sort_values(["left", "name"], ascending=[False, True], na_position="first")
    return Sheet("Indices", table.reset_index(drop=True), _HOLDINGS)


def _classed(code: object, names: dict[str, str]) -> str:
    return " ".join(filter(None, (str(code), names.get(str(code)[:2])))) if code else ""


def _stays(known: Known, index: str, security: str) -> Iterator[dict[str, Any]]:
    """`joined` is the first day whose level it counts in, and `left` the last."""
    periods = known.membership.periods(index)
    runs = [
        (held, list(run)) for held, run in groupby(periods, lambda period: security in period.ids)
    ]
    calendar = known.market.calendar(known.rulebooks.get(index).on().calendar)
    for at, (held, run) in enumerate(runs):
        if held:
            joined, left, today = run[0].day, None, known.today
            joined = calendar.shift(joined, 1) if run[0].after_close else joined
            for _, (out, *_) in runs[at + 1 : at + 2]:
                left = out.day if out.after_close else calendar.roll(out.day - _DAY, "previous")
            status = "Joining" if joined > today else "Held" if left is None else "Leaving"
            yield {
                "status": "Left" if left and left < today else status,
                "joined": joined,
                "left": left,
                **_weight(known, index, security, run, left),
            }


def _weight(
    known: Known, index: str, security: str, run: list[Members], left: date | None
) -> dict[str, Any]:
    """At the last calculated close of its stay or, failing that, as a review last set it."""
    with suppress(Refusal):
        published = Published(known, index)
        if (day := published.day(left)) >= run[0].day:
            for weight in _own(published.holdings(day), security):
                return {"weight": weight, "weighed_on": day, "source": "Close"}
    for period in reversed(run):
        if isinstance(review := period.reset, ApprovedReview):
            for weight in _own(known.reviews.stored(review.proposal, "constituents"), security):
                return {"weight": weight, "weighed_on": period.day, "source": "Review"}
    return {}


def _own(table: pd.DataFrame, security: str) -> list[float]:
    return table.loc[table["id"] == security, "weight"].tolist()
