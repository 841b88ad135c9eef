"""`python -m tests.benchmarks` prints the table of `docs/performance.md`."""

import compileall
import os
import traceback
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import click

from tests.benchmarks import jobs
from tests.benchmarks.measuring import CPU_CLOCK, ROOT, duration, memory

_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
_TARGETS = ("Job", "Size", "Time", "Peak memory", "Beside", "Target", "Met")
_GROWTH = ("Job", "Size", "Time", "Peak memory", "Against the usual size", "Beside")


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(jobs.JOBS)))
@click.option(
    "--scale",
    "scales",
    type=click.FloatRange(0, 10, min_open=True),
    multiple=True,
    default=[1],
    help="Times the usual size. Give it again for a table at each size.",
)
@click.option("--cpu", is_flag=True, help="Use processor time, for a busy machine.")
def main(names, scales, cpu):
    """Run the jobs named, or all but largest and peers. Fails if any figures are wrong."""
    _prepare(cpu)
    names = names or [name for name in jobs.JOBS if name not in jobs.ON_REQUEST]
    usual, failed = {}, []
    for scale in sorted(set(scales), key=lambda scale: (scale != 1, scale)):
        headings = _TARGETS if scale == 1 else _GROWTH
        _print(headings, ["---"] * len(headings))
        for name in (each for each in names if scale == 1 or each not in jobs.ONE_SIZE):
            for result in _apart(name, scale, failed):
                if scale == 1:
                    usual[result.job] = result
                    verdict = {True: "yes", False: "**no**", None: "–"}[result.met]
                    _print([*_figures(result), result.beside, result.target, verdict])
                else:
                    growth = _growth(result, usual.get(result.job))
                    _print([*_figures(result), growth, result.beside])
        click.echo()
    if failed:
        raise click.ClickException(f"These jobs failed: {', '.join(failed)}.")


def _prepare(cpu):
    os.environ.update(dict.fromkeys(_ONE_THREAD, "1") | ({CPU_CLOCK: "1"} if cpu else {}))
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ.setdefault("QT_LOGGING_RULES", "default.warning=false")
    compileall.compile_dir(ROOT / "indexadmin", quiet=1)  # As an installation does.


def _apart(name, scale, failed):
    """In a new process, so that no job inherits another's caches or memory."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        try:
            return process.submit(jobs.run, name, scale).result()
        except Exception:
            traceback.print_exc()
            failed.append(name)
            return []


def _figures(result):
    held = memory(result.peak) if result.peak else ""
    return result.job, result.size, duration(result.seconds), held


def _growth(result, usual):
    if usual is None:
        return ""
    held = f", memory × {result.peak / usual.peak:.1f}" if result.peak else ""
    return f"time × {result.seconds / usual.seconds:.1f}{held}"


def _print(*rows):
    for cells in rows:
        click.echo(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
