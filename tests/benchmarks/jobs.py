"""Every job, by the name that the command takes."""

from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

JOBS = {
    "memory": "backtests.in_memory",
    "workspace": "backtests.from_workspace",
    "formula": "backtests.formula_index",
    "csv": "backtests.from_csv",
    "override": "reviews.override",
    "family": "reviews.family",
    "factors": "factors.target_exposure",
    "least-squares": "designs.least_squares",
    "variance": "designs.minimum_variance",
    "trial": "window.trial",
    "daily": "daily.one_more_day",
    "files": "night.csv_files",
    "run": "night.unattended",
    "holdings": "night.holdings_growth",
    "table": "window.table",
    "stall": "window.stall",
    "launch": "window.launch",
    "demo": "window.demo",
    "largest": "backtests.largest",
    "peers": "backtests.slow_peers",
}
ON_REQUEST = ("largest", "peers")
ONE_SIZE = ("launch", "demo", "largest", "peers")


def find(job):
    module, function = JOBS[job].split(".")
    return getattr(import_module(f"tests.benchmarks.{module}"), function)


def run(job, scale):
    with TemporaryDirectory(prefix="indexadmin-benchmark-") as folder:
        return list(find(job)(scale, Path(folder)))
