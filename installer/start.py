"""Sets indexadmin up in .venv and starts it. Needs only Python 3.11 or later.

python3 installer/start.py [WORKSPACE]   open the window or, with no display, run the demo
python3 installer/start.py test [ARGS]   run the tests
python3 installer/start.py setup [EXTRA] only install, with extras such as lint or frozen
"""

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PINS = ROOT / "installer" / "pins.txt"
NEWEST_PINNED = (3, 15)
"""The newest Python for which every pinned package has a wheel."""

# The libraries that Qt loads, with their Debian and Ubuntu packages.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11.so.6": "libx11-6",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
WINDOW_LIBRARIES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    **{
        f"libxcb-{name}.so.{version}": f"libxcb-{name}{version}"
        for name, version in (
            ("cursor", 0),
            ("icccm", 4),
            ("image", 0),
            ("keysyms", 1),
            ("randr", 0),
            ("render", 0),
            ("render-util", 0),
            ("shape", 0),
            ("shm", 0),
            ("sync", 1),
            ("util", 1),
            ("xfixes", 0),
            ("xkb", 1),
        )
    },
}


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036  (any Python may start this script)
        sys.exit("indexadmin needs Python 3.11 or later.")
    command, rest = (arguments or [""])[0], arguments[1:]
    if command == "setup":
        set_up(rest, needed={})
        return 0
    if command == "test":
        set_up(["test"], needed=QT_LIBRARIES)
        offscreen = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
        workers = [] if rest else ["--numprocesses", str(min(os.cpu_count() or 1, 4))]
        return subprocess.call([PYTHON, "-m", "pytest", *workers, *rest], cwd=ROOT, env=offscreen)
    if sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
        if set_up([], needed=QT_LIBRARIES | WINDOW_LIBRARIES) and not arguments:
            say("Preparing the demo.")
            subprocess.call([PYTHON, "-m", "indexadmin.gui.shell.demo"])
        return subprocess.call([PYTHON, "-m", "indexadmin", *arguments])
    set_up([], needed={})
    say("There is no display, so the demo review runs without the window.")
    return subprocess.call([PYTHON, "-m", "indexadmin", "demo", "--out", ROOT / "demo-output"])


def set_up(extras: list[str], needed: dict[str, str]) -> bool:
    """Returns whether any packages had to be installed."""
    if sys.platform == "linux":
        provide_libraries(needed)
    if not PYTHON.exists() or subprocess.call([PYTHON, "-c", "import pip"]):
        make_venv()
    wanted = (ROOT / "pyproject.toml").read_bytes() + PINS.read_bytes() + bytes(ROOT)
    stamp = VENV / f"installed-{hashlib.sha256(wanted).hexdigest()[:16]}"
    installed = stamp.read_text().split() if stamp.exists() else []
    if set(installed) >= {"indexadmin", *extras}:
        return False
    say("Installing the pinned packages into .venv; this takes a minute or two, once.")
    project = f".[{','.join(extras)}]" if extras else "."
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--prefer-binary"]
    if sys.version_info[:2] <= NEWEST_PINNED:
        pip += ["--constraint", "installer/pins.txt"]
    else:
        say("This Python is newer than the pins, so it gets the latest packages, untested.")
    if subprocess.call([*pip, "--editable", project], cwd=ROOT):
        sys.exit("The packages could not be installed; pip's message is above.")
    stamp.write_text(" ".join({"indexadmin", *installed, *extras}))
    return True


def make_venv() -> None:
    create = [sys.executable, "-m", "venv", "--clear", str(VENV)]
    if subprocess.call(create) and not (install(["python3-venv"]) and not subprocess.call(create)):
        sys.exit("Could not make .venv. On Debian or Ubuntu: sudo apt-get install python3-venv")


def provide_libraries(needed: dict[str, str]) -> None:
    """Installs what Qt lacks, if allowed to; stops only for what this run needs."""
    if packages := missing(QT_LIBRARIES | WINDOW_LIBRARIES):
        install(packages)
    if packages := missing(QT_LIBRARIES | WINDOW_LIBRARIES):
        advice = (
            "The window needs system packages that are missing. On Debian or Ubuntu:\n"
            f"    sudo apt-get install {' '.join(packages)}"
        )
        if needed and missing(needed):
            sys.exit(advice)
        say(advice)


def missing(libraries: dict[str, str]) -> list[str]:
    packages = [package for library, package in libraries.items() if not loads(library)]
    if not any(Path("/usr/share/fonts").rglob("*.[ot]t[fc]")):
        packages.append("fonts-dejavu-core")
    return packages


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def install(packages: list[str]) -> bool:
    if not shutil.which("apt-get") or os.geteuid() != 0:
        return False
    say(f"Installing {', '.join(packages)}.")
    quiet = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    subprocess.call(["apt-get", "update", "-qq"], env=quiet)
    command = ["apt-get", "install", "-qq", "--yes", "--no-install-recommends", *packages]
    return subprocess.call(command, env=quiet, stdout=subprocess.DEVNULL) == 0


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
