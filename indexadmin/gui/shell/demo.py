"""This computer's demo workspace.

Making it plays a year of a committee's work, which takes several seconds. So it is made ahead of
time: after installing, or while a newcomer reads the welcome screen.
"""

from contextlib import suppress
from datetime import date
from pathlib import Path

from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress, silent
from indexadmin.gui.settings import own_folder
from indexadmin.workflow import demo
from indexadmin.workflow.workspace import Workspace


def demo_file() -> Path:
    return own_folder() / "Demo.db"


def prepare_demo(progress: Progress = silent) -> Path:
    """The demo in use if there is one, or else an unused one whose dates lead up to today."""
    if demo_file().exists():
        return demo_file()
    prepared = own_folder() / f"Demo-{date.today()}.unused"
    if not prepared.exists():
        for outdated in own_folder().glob("Demo-*.unused"):
            with suppress(OSError):
                outdated.unlink()
        demo.create_demo(prepared, progress)
    return prepared


def open_demo(progress: Progress) -> Workspace:
    """As it was last left, signed in as the analyst unless that passphrase was changed."""
    if (prepared := prepare_demo(progress)) != demo_file():
        prepared.replace(demo_file())
    workspace = Workspace.open(demo_file())
    with suppress(Refusal):
        workspace.sign_in(demo.DEMO_USERS[0].login, demo.DEMO_PASSPHRASE)
    return workspace


if __name__ == "__main__":
    prepare_demo()
