"""What this computer remembers between runs. Nothing of a workspace's record is kept here."""

from pathlib import Path

from PySide6.QtCore import QSettings

_MOST_RECENT = 8


def settings() -> QSettings:
    return QSettings(
        QSettings.Format.IniFormat, QSettings.Scope.UserScope, "indexadmin", "indexadmin"
    )


def own_folder() -> Path:
    """Where the settings, the log and the demo workspace are."""
    folder = Path(settings().fileName()).parent
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def log_file() -> Path:
    return own_folder() / "indexadmin.log"


def recall_list(key: str) -> list[str]:
    kept = settings().value(key) or []
    # QSettings reads a list of one back as a bare string.
    return [str(each) for each in kept] if isinstance(kept, list) else [str(kept)]


def recent_workspaces() -> list[Path]:
    return [path for each in recall_list("recent") if (path := Path(each)).is_file()]


def remember_workspace(path: Path) -> None:
    paths = dict.fromkeys([str(path.resolve()), *recall_list("recent")])
    settings().setValue("recent", list(paths)[:_MOST_RECENT])
