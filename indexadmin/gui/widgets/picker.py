"""Choosing a security by any of its identifiers or its name."""

import pandas as pd
from PySide6.QtCore import QStringListModel, Signal
from PySide6.QtWidgets import QCompleter

from indexadmin.core.errors import Refusal
from indexadmin.gui.widgets.basics import FittedLineEdit
from indexadmin.workflow.securities import directory
from indexadmin.workflow.workspace import Workspace

_IDENTIFIERS = ("id", "ticker", "isin", "sedol", "cusip")


def known_securities(workspace: Workspace) -> pd.DataFrame:
    """For a picker: former, spun-off and renamed securities too. Read it in the background."""
    return directory(workspace.known)


class SecurityFinder:
    """Searches a table with `id`, and any of `name`, `ticker`, `isin`, `sedol` and `cusip`.

    A column `former` may list each one's earlier tickers.
    """

    def __init__(self, securities: pd.DataFrame) -> None:
        known = securities.reindex(columns=["name", *_IDENTIFIERS]).astype("string").fillna("")
        self._rows: list[list[str]] = known.to_numpy(object).tolist()
        former = securities["former"] if "former" in securities else [()] * len(known)
        self._words = [
            "\n".join(["", *row, *tickers, ""]).casefold()
            for row, tickers in zip(self._rows, former, strict=True)
        ]
        self._at = {row[1]: at for at, row in enumerate(self._rows)}

    def find(self, text: str, most: int = 30) -> list[str]:
        """Ids: whole matches first, then those that start with the text, then the rest."""
        needle = text.strip().casefold()
        hits = [at for at, words in enumerate(self._words) if needle in words] if needle else []
        whole, start = f"\n{needle}\n", f"\n{needle}"
        hits.sort(key=lambda at: (whole not in self._words[at], start not in self._words[at]))
        return [self._rows[at][1] for at in hits[:most]]

    def exactly(self, text: str) -> list[str]:
        """The ids that the text is, or is a whole identifier or name of."""
        if text.strip() in self._at:
            return [text.strip()]
        whole = f"\n{text.strip().casefold()}\n"
        found = (at for at, words in enumerate(self._words) if whole in words)
        return [self._rows[at][1] for at in found] if text.strip() else []

    def describe(self, security: str) -> str:
        if security not in self._at:
            return security
        name, _, ticker, *_ = self._rows[self._at[security]]
        return "  ·  ".join(part for part in dict.fromkeys((security, ticker, name)) if part)


class SecurityPicker(FittedLineEdit):
    picked = Signal(str)

    def __init__(self, securities: pd.DataFrame | None = None, width: int = 120) -> None:
        super().__init__(width=width, stretch=True)
        self.setPlaceholderText("Name, ticker, ISIN or other identifier")
        self.setAccessibleName("Security")
        self.set_securities(pd.DataFrame() if securities is None else securities)
        self._offered: dict[str, str] = {}
        self._list = QStringListModel(self)
        self._completer = QCompleter(self._list, self)
        self._completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self._completer.setMaxVisibleItems(10)
        self.setCompleter(self._completer)
        self.textEdited.connect(self._offer)
        self._completer.activated.connect(self._announce)
        self.editingFinished.connect(self._announce)

    def set_securities(self, securities: pd.DataFrame) -> None:
        self._finder = SecurityFinder(securities)

    @property
    def security(self) -> str | None:
        """The id chosen, or None while the text names no security or more than one."""
        if self.text() in self._offered:
            return self._offered[self.text()]
        found = self._finder.exactly(self.text())
        return found[0] if len(found) == 1 else None

    def require(self) -> str:
        if (security := self.security) is not None:
            return security
        if not (text := self.text().strip()):
            raise Refusal("Choose a security.")
        if self._finder.exactly(text):
            raise Refusal(f"More than one security is known as '{text}'. Choose from the list.")
        raise Refusal(f"No security is known as '{text}'.")

    def set(self, security: str) -> None:
        text = self._finder.describe(security)
        self._offered = {text: security}
        self.setText(text)

    def _offer(self, text: str) -> None:
        self._offered = {self._finder.describe(each): each for each in self._finder.find(text)}
        self._list.setStringList(list(self._offered))

    def _announce(self) -> None:
        if (security := self.security) is not None:
            self.picked.emit(security)
