"""Writing a file whole or not at all, under a name that every system accepts."""

import errno
import io
import os
import re
import secrets
import shutil
import time
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from indexadmin.core.errors import Refusal

EPOCH = datetime(1980, 1, 1)
"""The date given to workbooks and Word files, so that the same content has the same checksum."""

_NAME_BYTES = 120
_PARTIAL = ".indexadmin-{}.partial"
_ABANDONED_SECONDS = 24 * 3600
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_UNCHANGED = "Nothing was changed."
_IN_USE = "it is open in another program, such as a spreadsheet. Close it and try again"
_CAUSES = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "your disk quota is used up",
    errno.EROFS: "the folder is read-only",
    errno.EACCES: "the folder is read-only, or you may not write to it",
    errno.EPERM: "the folder is read-only, or you may not write to it",
    errno.EBUSY: _IN_USE,
    errno.EEXIST: "part of the path is a file, not a folder",
    errno.ENOTDIR: "part of the path is a file, not a folder",
    errno.ENAMETOOLONG: "the name is too long",
}


def safe_name(text: str) -> str:
    """Text as one part of a file name: letters of any script, digits, dots and dashes."""
    name = re.sub(r"[^\w.-]+|\.{2,}", "-", unicodedata.normalize("NFC", text))
    name = re.sub(r"-{2,}", "-", name).lstrip(".-")
    name = name.encode()[:_NAME_BYTES].decode(errors="ignore").rstrip(".-")
    return f"_{name}" if _DEVICE.match(name) else name or "unnamed"


def without_times(archive: io.BytesIO) -> bytes:
    """A zip file, such as a workbook, without the time at which each of its parts was written."""
    fixed = io.BytesIO()
    with ZipFile(archive) as source, ZipFile(fixed, "w") as target:
        for name in source.namelist():
            part = ZipInfo(name)
            part.create_system = 0
            target.writestr(part, source.read(name), ZIP_DEFLATED)
    return fixed.getvalue()


def write_whole(path: Path | str, content: bytes) -> None:
    """Leaves the old file or the new one, whenever the process or the power fails."""
    with staged(Path(path), content):
        pass


@contextmanager
def staged(path: Path, content: bytes, if_late: str = _UNCHANGED) -> Iterator[None]:
    """`staging`, for one file."""
    with staging() as stage:
        stage(path, content, if_late)
        yield


@contextmanager
def staging() -> Iterator[Callable[[Path, bytes, str], None]]:
    """Gives a function that puts a file on the disk. It takes its name only if the block succeeds.

    The function's last argument says where things stand if that last step is refused. The other
    files then still take their names.
    """
    waiting: dict[Path, tuple[Path, str]] = {}
    refusals = []

    def stage(path: Path, content: bytes, if_late: str) -> None:
        partial = path.parent / _PARTIAL.format(secrets.token_hex(6))
        waiting[partial] = path, if_late
        _stage(partial, path, content)

    try:
        yield stage
        folders = {partial.parent for partial in waiting}
        for partial in list(waiting):
            try:
                _replace(partial, *waiting[partial])
                del waiting[partial]
            except Refusal as refusal:
                refusals.append(refusal)
    finally:
        for partial in waiting:
            with suppress(OSError):
                partial.unlink()
    for folder in folders:
        _sync_folder(folder)
        _sweep(folder)
    if refusals:
        raise refusals[0]


def _stage(partial: Path, path: Path, content: bytes) -> None:
    try:
        _check_replaceable(path)
        if not path.parent.is_dir():
            path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise _refusal(path, _cause(error)) from error


def _check_replaceable(path: Path) -> None:
    if not path.exists():
        return
    if path.is_dir():
        raise _refusal(path, "it is a folder")
    # On a share, or outside Windows, these are the only sign that someone has the file open.
    for lock in (f"~${path.name}", f".~lock.{path.name}#"):
        if path.with_name(lock).exists():
            raise _refusal(path, f"{_IN_USE}; if nobody has it open, delete '{lock}' beside it")
    if not path.stat().st_mode & 0o222:
        raise _refusal(path, "the file is read-only")


def _replace(partial: Path, path: Path, outcome: str) -> None:
    with suppress(OSError):
        shutil.copymode(path, partial)
    try:
        partial.replace(path)
    except PermissionError as error:
        # The folder has just taken a new file, so it is the old one that cannot be replaced.
        raise _refusal(path, _IN_USE, outcome) from error
    except OSError as error:
        raise _refusal(path, _cause(error), outcome) from error


def _sync_folder(folder: Path) -> None:
    """Makes the new name durable, on the systems that let a folder be opened."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _sweep(folder: Path) -> None:
    """Deletes what killed processes staged and never named."""
    with suppress(OSError):
        for partial in folder.glob(_PARTIAL.format("*")):
            if partial.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                partial.unlink()


def _cause(error: OSError) -> str:
    return _CAUSES.get(error.errno or 0, error.strerror or str(error))


def _refusal(path: Path, cause: str, outcome: str = _UNCHANGED) -> Refusal:
    return Refusal(f"Cannot write {path}: {cause}. {outcome}")
