"""A workspace of generated, fictional data, with an example of each thing the product does."""

from pathlib import Path
from tempfile import TemporaryDirectory

from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress, part, silent
from indexadmin.workflow.demo.users import DEMO_PASSPHRASE, DEMO_USERS

__all__ = ["DEMO_PASSPHRASE", "DEMO_USERS", "create_demo", "run_demo"]


def create_demo(path: Path, progress: Progress = silent) -> None:
    """Makes the demo workspace, in which a review is waiting for approval."""
    from indexadmin.workflow.demo.story import tell

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # Made elsewhere first, so that a cancelled demo is never taken for a whole one.
        with TemporaryDirectory(prefix=".demo-", dir=path.parent) as folder:
            tell(Path(folder, path.name), progress)
            Path(folder, path.name).replace(path)
    except OSError as error:
        raise Refusal(f"Cannot make the demo in {path.parent}: {error.strerror}.") from None


def run_demo(folder: Path, progress: Progress = silent) -> list[Path]:
    """Makes the demo workspace in a folder, then approves and publishes its review."""
    from indexadmin.workflow.demo.story import finish

    path = folder / "demo.db"
    copies = 1
    while path.exists():
        copies += 1
        path = folder / f"demo-{copies}.db"
    create_demo(path, part(progress, 0, 0.9))
    return [path, *finish(path, folder)]
