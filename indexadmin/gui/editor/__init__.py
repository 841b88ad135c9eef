"""The rule editor. Any page opens it through these functions."""

from indexadmin.gui.editor.dialogs import EndDialog, SendDialog, UpdateDialog
from indexadmin.gui.editor.start import StartDialog
from indexadmin.gui.editor.window import edit
from indexadmin.gui.page import Page
from indexadmin.gui.widgets import choosers

__all__ = ["SendDialog", "amend", "edit", "end_or_restart", "new_index", "open_file", "take_update"]


def new_index(page: Page, based_on: str | None = None) -> None:
    """Asks what to start from, offering to copy `based_on` or derive from it."""
    rulebooks = page.workspace.rulebooks
    page.runner.run(
        "New index",
        lambda _: rulebooks.vocabulary(),
        lambda vocabulary: StartDialog(page, vocabulary, based_on).open(),
        owner=page,
    )


def open_file(page: Page) -> None:
    """Asks for a TOML file, and opens its rules as a new draft."""
    if file := choosers.open_file(page, "Open a rulebook file", "Rulebook (*.toml)"):
        edit(page, lambda: page.workspace.rulebooks.draft_file(file))


def amend(page: Page, index: str) -> None:
    edit(page, lambda: page.workspace.rulebooks.draft_amendment(index))


def end_or_restart(page: Page, index: str) -> None:
    """For a derived index, as when its level has fallen to zero."""
    EndDialog(page, page.workspace.rulebooks, index).open()


def take_update(page: Page, index: str) -> None:
    """For an index that `workspace.rulebooks.updates()` lists."""
    UpdateDialog(page, page.workspace.rulebooks, index).open()
