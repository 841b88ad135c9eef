"""The steps of the frozen build. build.py runs this inside .venv."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import notices
from PySide6.QtGui import QGuiApplication, QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from indexadmin import __version__
from indexadmin.shipped import RESOURCES

HERE = Path(__file__).resolve().parent
BUILD, DIST = HERE.parent / "build", HERE.parent / "dist"


def draw_icon(target: Path) -> None:
    """PyInstaller turns a PNG into the .ico or .icns that the platform wants."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QGuiApplication([])
    image = QImage(512, 512, QImage.Format.Format_ARGB32)
    image.fill(0)
    with QPainter(image) as painter:
        QSvgRenderer(str(RESOURCES / "icons" / "indexadmin.svg")).render(painter)
    image.save(str(target))
    application.shutdown()


def library_path() -> dict[str, str]:
    """The environment for PyInstaller, in which it finds Python's own libraries first.

    A conda Python has its own OpenSSL and SQLite, and does not start with the system's.
    """
    base, environment = Path(sys.base_prefix), dict(os.environ)
    if (base / "conda-meta").is_dir():
        name, folder = ("PATH", "Library/bin") if os.name == "nt" else ("LD_LIBRARY_PATH", "lib")
        environment[name] = os.pathsep.join(filter(None, [str(base / folder), os.getenv(name)]))
    return environment


def run_demo(program: Path) -> None:
    """A build can lack a module or a library, and say nothing until it is used."""
    with TemporaryDirectory() as folder:
        done = subprocess.run([program, "demo", "--out", folder], capture_output=True)
    if done.returncode:
        sys.exit(f"The build cannot run the demo:\n{done.stderr.decode(errors='replace')}")


def main() -> None:
    BUILD.mkdir(exist_ok=True)
    draw_icon(BUILD / "indexadmin.png")
    pyinstaller = [sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level", "WARN"]
    recipe = HERE / "indexadmin.spec"
    subprocess.run([*pyinstaller, recipe], cwd=HERE.parent, env=library_path(), check=True)
    folder = DIST / "indexadmin"
    text = notices.collect(BUILD / "bundled.txt")
    for place in (folder, DIST / "indexadmin.app" / "Contents" / "Resources"):
        if place.is_dir():
            (place / "THIRD-PARTY-NOTICES.txt").write_text(text, "utf-8")
    run_demo(folder / "indexadmin")
    if sys.platform == "linux":
        for file in (BUILD / "indexadmin.png", *(HERE / "linux").iterdir()):
            shutil.copy(file, folder)
        name = f"indexadmin-{__version__}-linux-{platform.machine()}"
        print("Built", shutil.make_archive(str(DIST / name), "gztar", DIST, folder.name))
    if sys.platform == "win32" and (inno := shutil.which("iscc")):
        subprocess.run([inno, f"/DVersion={__version__}", HERE / "windows.iss"], check=True)
    print("Built", folder)


if __name__ == "__main__":
    main()
