"""The licences of everything that the frozen build carries."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement

from indexadmin.shipped import RESOURCES

_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_QT = """Qt and PySide6 are used under the GNU Lesser General Public License, version 3. Their
libraries are separate files in this application's folder, and you may replace them. The Qt
Project publishes their source code."""

_OPENSSL = """Python's hashing and TLS modules use OpenSSL, copyright The OpenSSL Project Authors,
under the Apache License, version 2.0."""
# The wheels of Qt and the builds of Python come without these texts, so the project keeps them.
_LICENCES = Path(__file__).parent / "licences"


def collect(bundled: Path) -> str:
    """`bundled` lists the source path of each binary file in the build."""
    sections = [
        ("Python", _python()),
        ("Qt", _QT + _texts(_LICENCES / "LGPL-3.txt", _LICENCES / "GPL-3.txt")),
        ("OpenSSL", _OPENSSL + _texts(_LICENCES / "Apache-2.0.txt")),
        ("Fonts", _texts(*sorted((RESOURCES / "fonts").glob("*.txt")))),
        *map(_package, sorted(_required("indexadmin", set()))),
        _package("pyinstaller"),
        *_system_libraries(bundled.read_text("utf-8").splitlines()),
    ]
    return "".join(f"{title}\n{'=' * len(title)}\n\n{text}\n\n\n" for title, text in sections)


def _python() -> str:
    """The licence of the Python that is bundled. Its distributors name and place it differently."""
    folders = (sysconfig.get_path("stdlib"), sys.base_prefix)
    files = (file for folder in folders for file in sorted(Path(folder).glob("LICENSE*.txt")))
    return _texts(*files) or sys.exit(f"Python's licence is not in {' or '.join(folders)}.")


def _required(name: str, found: set[str]) -> set[str]:
    for each in map(Requirement, metadata.requires(name) or ()):
        other = each.name.lower().replace("_", "-")
        if other not in found and (each.marker is None or each.marker.evaluate({"extra": ""})):
            found.add(other)
            _required(other, found)
    return found


def _package(name: str) -> tuple[str, str]:
    package = metadata.distribution(name)
    files = [
        Path(file.locate())
        for file in package.files or ()
        if ".dist-info" in file.parts[0] and _LICENCE_FILE.search(str(file))
        # Qt's wheels carry only its commercial licence, which is not the one used here.
        if "Commercial" not in file.name
    ]
    declared = package.metadata.get_all("License-Expression") or package.metadata.get_all("License")
    classifiers = package.metadata.get_all("Classifier") or ()
    declared = declared or [each for each in classifiers if each.startswith("License")]
    return f"{package.name} {package.version}", _texts(*files) or "\n".join(declared)


def _system_libraries(paths: list[str]) -> Iterator[tuple[str, str]]:
    """On Debian and its kin, the copyright file of each system package that was copied from."""
    if shutil.which("dpkg-query"):
        names = [f"*/{Path(path).name}" for path in paths if path.startswith(("/usr/lib", "/lib"))]
        listed = subprocess.run(["dpkg-query", "--search", *names], capture_output=True, text=True)
        for package in sorted({line.split(":")[0] for line in listed.stdout.splitlines()}):
            if text := _texts(Path("/usr/share/doc", package, "copyright")):
                yield package, text


def _texts(*files: Path) -> str:
    return "".join(f"\n\n{file.read_text('utf-8', 'replace')}" for file in files if file.is_file())
