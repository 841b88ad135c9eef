"""Builds the self-contained application into dist/: python3 installer/build.py"""

import subprocess
import sys

import start


def main() -> int:
    start.set_up(["frozen"], needed=start.QT_LIBRARIES | start.WINDOW_LIBRARIES)
    return subprocess.call([start.PYTHON, start.ROOT / "installer" / "freeze.py"], cwd=start.ROOT)


if __name__ == "__main__":
    sys.exit(main())
