"""Opens the demo as the command does, and exits once the `sign-in` or `today` is painted."""

import os
import sys
import time
from pathlib import Path

from indexadmin.cli import imported


def launch(workspace, until):
    imported("indexadmin.gui.app")
    from PySide6.QtCore import QSettings
    from PySide6.QtWidgets import QApplication

    from indexadmin.gui.app import main_window
    from indexadmin.gui.dialogs.users import SignInDialog

    def wait_for(condition):
        deadline = time.monotonic() + 60
        while not (found := condition()):
            assert time.monotonic() < deadline, "The window did not get there."
            time.sleep(0.002)
            QApplication.processEvents()
        QApplication.processEvents()
        return found

    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(workspace.parent))
    window = main_window()
    window.opener.open(workspace)
    dialog = wait_for(lambda: window.findChild(SignInDialog))
    if until == "today":
        dialog.ok.click()
        wait_for(lambda: window.is_open and window.view.page.table.model.rowCount())


if __name__ == "__main__":
    launch(Path(sys.argv[1]), sys.argv[2])
    os._exit(0)
