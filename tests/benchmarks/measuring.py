"""What the jobs share.

A job is a function `(scale, folder)` that yields a `Result` for each row of the report, and
raises if its figures are wrong. `scale` multiplies the size of its data: 1 is the usual size, and
the test suite passes a small fraction. `folder` is an empty scratch folder. `jobs.py` lists the
jobs, and each runs in a process of its own.
"""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
CPU_CLOCK = "BENCHMARK_CPU_TIME"
"""Set in the environment, it has jobs timed by processor time, which a busy machine spares."""
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024
# A process starts with its parent's peak memory, so a small one has to start it.
_GO_BETWEEN = """import resource, subprocess, sys
subprocess.run(sys.argv[2:], stdout=open(sys.argv[1], "wb"), check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@dataclass(frozen=True)
class Result:
    job: str
    size: str
    seconds: float
    beside: str = ""
    """What it was compared with, and the ratios."""
    target: str = ""
    met: bool | None = None
    """Targets are set for the usual size, and are not reported for any other."""
    peak: int | None = None
    """The most memory held, in bytes."""


def now():
    if not os.environ.get(CPU_CLOCK):
        return time.perf_counter()
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def timed(work):
    """The seconds that `work()` takes, and what it returns."""
    start = now()
    result = work()
    return now() - start, result


def best(work, scale=1, runs=3):
    """As `timed`, for the quickest of a few runs; of one run at any but the usual size."""
    return min((timed(work) for _ in range(runs if scale == 1 else 1)), key=lambda run: run[0])


def scaled(usual, scale, least=1):
    return max(round(usual * scale), least)


def peak():
    """The most memory that this process has held, in bytes."""
    import resource  # Windows has none, and the test suite imports this module.

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _RSS_UNIT


def python(*arguments, output):
    """Runs a new interpreter, with its standard output in a file. Returns its peak memory."""
    command = [sys.executable, "-S", "-c", _GO_BETWEEN, output, sys.executable, *arguments]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return int(done.stdout) * _RSS_UNIT


def duration(seconds):
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.{1 + (seconds < 10)}f} s"


def memory(size):
    return f"{size / 1e9:.2f} GB"
