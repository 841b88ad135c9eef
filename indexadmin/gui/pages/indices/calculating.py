"""Calculate to date: the data checks, the run, and each index's result."""

from collections.abc import Mapping
from datetime import date

from PySide6.QtCore import QDate

from indexadmin.core import words
from indexadmin.core.sheet import Sheet
from indexadmin.gui.page import Page
from indexadmin.gui.pages.indices.tab import NOTHING
from indexadmin.gui.theme import Tone
from indexadmin.gui.widgets.basics import button, column, label, row
from indexadmin.gui.widgets.forms import DateField, FormDialog
from indexadmin.gui.widgets.status import Banner, EmptyState
from indexadmin.gui.widgets.table import Table
from indexadmin.gui.widgets.table_model import Tones

_OUTCOMES = {
    "Calculated": "good",
    "Up to date": "muted",
    "Stopped": "bad",
    "Not started": "warning",
}

Link = tuple[str, str, str, str]
"""A link's text, and the page, kind and key to which it goes."""
_MENDED_AT: dict[str, Link] = {
    "missing rate": ("Import rates…", "data", "import", "fx"),
    "carried rate": ("Import rates…", "data", "import", "fx"),
    "missing tax rate": ("Import withholding rates…", "data", "import", "withholding"),
    "calendar": ("Import holidays…", "data", "import", "holidays"),
    "pending action": ("Go to corporate actions", "actions", "", ""),
    "pending rules": ("Go to Today", "today", "", ""),
    "unapproved review": ("Go to the reviews", "reviews", "", ""),
    "restatement": ("See the restatement", "indices", "restatement", ""),
}
"""By check. The others are about a security."""


class _Listing(FormDialog):
    """A verdict over a table, with the selected row's words written out in full."""

    def __init__(self, page: Page, title: str, ok: str, table: Table, said: str) -> None:
        super().__init__(page, title, ok, width=860)
        self.page, self.table, self._said = page, table, said
        self.verdict, self.detail = Banner(), label(wrap=True)
        self.link = button("", self._follow, "link")
        self.foot = row(self.detail, self.link, spacing=14, grow=self.detail)
        self.foot.addStrut(36)
        self.body.addLayout(column(self.verdict, table, self.foot, spacing=8, grow=table), 1)
        self.link.hide()
        table.selected.connect(self._describe)
        table.activated.connect(self._follow)
        self.resize(1000, 600)

    def target(self, values: Mapping[str, str]) -> Link | None:
        raise NotImplementedError

    def _row(self) -> dict[str, str]:
        table = self.table.model.sheet.table
        return {} if self.table.key is None else dict(table.iloc[self.table.key])

    def _describe(self) -> None:
        values = self._row()
        self.detail.setText(values.get(self._said, ""))
        target = self.target(values) if values else None
        self.link.setText(target[0] if target else "")
        self.link.setAccessibleName(self.link.text())
        self.link.setVisible(target is not None)

    def _follow(self) -> None:
        if (values := self._row()) and (target := self.target(values)):
            self.reject()
            self.page.go(*target[1:])


class CalculateDialog(_Listing):
    def __init__(self, page: Page, latest: date) -> None:
        table = Table("end of day checks", key="", empty=EmptyState("Checking…", icon="good"))
        super().__init__(page, "Calculate to date", "Calculate", table, "detail")
        self._levels = page.workspace.levels
        self.day = DateField(latest)
        self.day.setMaximumDate(QDate(latest.year, latest.month, latest.day))
        self.day.setKeyboardTracking(False)
        self.day.setAccessibleName("Up to the close of")
        loaded = label(f"Data is loaded to {words.day(latest)}.", "muted")
        self.body.insertLayout(0, row(label("Up to the close of"), self.day, loaded, None))
        self.day.dateChanged.connect(self._check)
        table.toolbar.hide()
        self._check()

    def submit(self) -> None:
        until = self.day.day
        self.perform(
            lambda progress: self._levels.calculate(until, progress),
            lambda sheet: OutcomeDialog(self.page, sheet).open(),
        )

    def target(self, values: Mapping[str, str]) -> Link | None:
        if values["check"] in _MENDED_AT:
            return _MENDED_AT[values["check"]]
        return (
            ("Go to the security", "securities", "security", values["id"]) if values["id"] else None
        )

    def _check(self) -> None:
        until = self.day.day
        self.ok.setEnabled(False)
        self.verdict.say("")
        self.table.empty.set("Checking…", "Prices, exchange rates and approvals.")
        self.table.set_sheet(NOTHING)
        self.page.runner.run(
            "Checking the data",
            lambda _: self._levels.checks(until),
            self._show,
            refused=self.refuse,
            ended=lambda: self.ok.setEnabled(True),
            owner=self,
            key="end of day checks",
        )

    def _show(self, checks: Sheet) -> None:
        found, stops = len(checks.table), checks.table["stops"]
        self.table.empty.set("No problems found", "No price or rate is missing, stale or suspect.")
        self.table.set_sheet(checks, {"stops": ["bad" if each else None for each in stops]})
        self.table.toolbar.setVisible(bool(found))
        self.table.select(0)
        self._describe()
        said = f"{words.count(found, 'thing needs', 'things need')} a look. "
        if stops.any():
            said += f"{stops.sum():,} will stop the indices named; the others go ahead."
        else:
            said += (
                "None stops the calculation. Once published, a level changes only by a restatement."
            )
        self.verdict.say(said * bool(found), "bad" if stops.any() else "warning")


class OutcomeDialog(_Listing):
    def __init__(self, page: Page, sheet: Sheet) -> None:
        table = Table("end of day", key="", hidden=["index"])
        super().__init__(page, "End of day", "Close", table, "note")
        self.cancel.hide()
        rows = sheet.table.assign(outcome=sheet.table["outcome"].str.capitalize())
        order = (
            rows["outcome"].map({"Stopped": 0, "Not started": 1}).fillna(2) - rows["restatement"]
        )
        rows = rows.iloc[order.argsort(kind="stable")].reset_index(drop=True)
        restate = ["warning" if each else None for each in rows["restatement"]]
        tones: dict[str, Tones] = {"outcome": _OUTCOMES, "restatement": restate}
        table.set_sheet(Sheet(sheet.title, rows, sheet.columns), tones)
        table.select(0)
        table.view.setFocus()
        counts = rows["outcome"].value_counts()
        said = words.sentence(
            words.listing(
                f"{words.count(counts[each], 'index', 'indices')} {each.lower()}"
                for each in _OUTCOMES
                if each in counts
            )
            or "There are no indices yet"
        )
        if any(restate):
            said += " Late data would change published levels."
            self.verdict.say(
                said, "warning", ("See the restatement", lambda: self._go("restatement"))
            )
        elif rows["date"].notna().any():
            tone: Tone = "bad" if "Stopped" in counts else "good"
            self.verdict.say(said, tone, ("Export daily files…", lambda: self._go("daily")))
        else:
            self.verdict.say(said, "warning")

    def target(self, values: Mapping[str, str]) -> Link:
        return "Go to the index", "indices", "index", values["index"]

    def _go(self, kind: str) -> None:
        self.accept()
        self.page.go("indices", kind)
