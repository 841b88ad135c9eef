"""Every menu command, in one table. The menus and the go-to box are both made from it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QKeySequence

from indexadmin import __version__
from indexadmin.gui.page import Target
from indexadmin.gui.pages import PAGES
from indexadmin.gui.settings import log_file
from indexadmin.gui.shell import people
from indexadmin.gui.theme import theme
from indexadmin.gui.widgets.messages import tell

if TYPE_CHECKING:
    from indexadmin.gui.shell.window import MainWindow

_Key = QKeySequence.StandardKey
_Run = Callable[["MainWindow"], object]


@dataclass(frozen=True)
class Command:
    text: str
    run: _Run
    keys: tuple[_Key | str, ...] = ()
    """The first of these that the platform has is the shortcut."""
    anytime: bool = False
    """Whether it works with no workspace open."""
    checked: Callable[[], bool] | None = None
    role: QAction.MenuRole = QAction.MenuRole.NoRole

    @property
    def name(self) -> str:
        return self.text.replace("&", "")


def _page(page: str, kind: str = "") -> _Run:
    return lambda window: window.go(page, Target(kind) if kind else None)


def _theme(text: str, mode: str) -> Command:
    return Command(text, lambda _: theme.choose(mode), (), True, lambda: theme.mode == mode)


def _about(window: "MainWindow") -> None:
    text = "The desk of an equity index committee. It makes no network connection."
    tell(window, f"indexadmin {__version__}", f"{text}\n\nErrors are logged in {log_file()}.")


RECENT = Command("Open &recent", lambda _: None, anytime=True)
UNDO = Command("&Undo", lambda w: w.desk.undo(), (_Key.Undo,))
REDO = Command("&Redo", lambda w: w.desk.redo(), (_Key.Redo,))

MENUS: dict[str, tuple[Command | None, ...]] = {
    "&File": (
        Command("&New workspace…", lambda w: w.opener.new(), (_Key.New,), True),
        Command("&Open workspace…", lambda w: w.opener.choose(), (_Key.Open,), True),
        RECENT,
        Command("Open the &demo", lambda w: w.opener.demo(), anytime=True),
        None,
        Command("&Import…", _page("data", "import"), ("Ctrl+I",)),
        None,
        Command("&Back up now", _page("audit", "backup")),
        Command("Re&store backup…", _page("audit", "restore")),
        None,
        Command("&Close workspace", lambda w: w.close_workspace(), (_Key.Close,)),
        Command(
            "&Quit",
            lambda w: w.close(),
            (_Key.Quit, "Ctrl+Q"),
            True,
            None,
            QAction.MenuRole.QuitRole,
        ),
    ),
    "&Edit": (
        UNDO,
        REDO,
        None,
        Command("&Find in table", lambda w: w.desk.find_in_table(), (_Key.Find,)),
    ),
    "&View": (
        Command("&Go to…", lambda w: w.go_to(), ("Ctrl+K",)),
        Command("&Back", lambda w: w.desk.back(), (_Key.Back,)),
        Command("&Refresh", lambda w: w.desk.refresh(), (_Key.Refresh,)),
        None,
        *(Command(PAGES[page], _page(page), (f"Ctrl+{n}",)) for n, page in enumerate(PAGES, 1)),
        None,
        _theme("&System theme", "system"),
        _theme("&Light theme", "light"),
        _theme("&Dark theme", "dark"),
    ),
    "&Workspace": (
        Command("New &review…", _page("reviews", "new"), ("Ctrl+Shift+R",)),
        Command("New corporate &action…", _page("actions", "new"), ("Ctrl+Shift+A",)),
        Command("&Calculate to date", _page("indices", "calculate"), ("F9",)),
        None,
        Command("&Verify workspace", _page("audit", "verify")),
        Command("Workspace &settings…", _page("audit", "settings"), (_Key.Preferences, "Ctrl+,")),
        None,
        Command("&Users…", lambda w: people.UsersDialog(w, w.desk.workspace).open()),
        Command("Change my &passphrase…", lambda w: people.change_own(w, w.desk.workspace)),
        Command("S&witch user…", lambda w: w.desk.switch_user(), ("Ctrl+Shift+U",)),
    ),
    "&Help": (
        Command("&Help for this page", lambda w: w.help(), ("F1",), True),
        Command("&Window and shortcuts", lambda w: w.help("window"), anytime=True),
        Command("&About indexadmin", _about, (), True, None, QAction.MenuRole.AboutRole),
    ),
}
