"""The `levels` commands for moving a live index in."""

from datetime import date
from pathlib import Path

import click

from indexadmin.cli.common import DAY, FILE, note, notes, print_table, progress
from indexadmin.cli.read import read_options
from indexadmin.cli.session import REASON, signed_in
from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.importing import ReadOptions
from indexadmin.workflow.moving_in import LiveIndex
from indexadmin.workflow.workspace import Workspace

_INDEX = click.argument("index")
_CODE = click.option(
    "--code", default="", help="What the files call the index, if they hold several."
)


def _children(
    ctx: click.Context, param: click.Parameter, given: tuple[str, ...]
) -> list[LiveIndex]:
    found = []
    for text in given:
        index, _, figures = text.partition("=")
        try:
            level, total, net = [*map(float, filter(None, figures.split(","))), None, None, None][
                :3
            ]
        except ValueError:
            raise click.BadParameter(f"write '{text}' as {param.metavar}.") from None
        found.append(LiveIndex(index, None, level, total, net))
    return found


@click.command()
@signed_in
@_INDEX
@click.argument("file", type=FILE, required=False)
@click.option("--date", "day", type=DAY, required=True, help="The close from which it goes on.")
@click.option("--level", type=float, help="The price return; by default the history's.")
@click.option("--total-return", type=float)
@click.option("--net-return", type=float)
@click.option("--divisor", type=float, help="By default the one that gives the level.")
@click.option("--history", type=FILE, help="A file of earlier levels.")
@click.option("--launched", type=DAY, help="Levels before this day are marked as back-tested.")
@_CODE
@click.option(
    "--with",
    "children",
    multiple=True,
    metavar="INDEX[=LEVEL[,TOTAL,NET]]",
    callback=_children,
    help="Another index of the family, to take over in the same pass.",
)
@click.option("--family", is_flag=True, help="Also every adopted index that is made from it.")
@click.option("--preview", is_flag=True, help="Show the result, and propose nothing.")
@click.option("--reason", default="", help="For the approver.")
@read_options
def take_over(
    workspace: Workspace,
    index: str,
    file: Path | None,
    day: date,
    level: float | None,
    total_return: float | None,
    net_return: float | None,
    divisor: float | None,
    history: Path | None,
    launched: date | None,
    code: str,
    children: list[LiveIndex],
    family: bool,
    preview: bool,
    reason: str,
    options: ReadOptions,
) -> None:
    """Propose that an index go on from a predecessor's constituents and levels."""
    area, named = workspace.moving_in, {each.index for each in children}
    first = LiveIndex(
        index, file, level, total_return, net_return, divisor, history, launched, code
    )
    others = [LiveIndex(each) for each in area.family_of(index) if family and each not in named]
    indices = first, *children, *others
    if preview:
        found = area.preview(*indices, day=day, options=options, progress=progress)
        sheets, problems, number = found.sheets(), found.problems, None
    else:
        number = area.take_over(
            *indices, day=day, reason=reason, options=options, progress=progress
        )
        sheets, problems = workspace.proposals.details(number), []
    print_table(sheets[0].table)
    said = sheets[1].table.query("kind != 'Problem'")
    notes(f"{name}: {text}" for name, text in said[["index", "text"]].to_numpy())
    if problems:
        raise Refusal("\n".join(problems))
    note(f"Proposal {number} is waiting." if number else "Nothing is proposed.")


@click.command()
@signed_in
@_INDEX
@REASON
def undo_take_over(workspace: Workspace, index: str, reason: str) -> None:
    """Undo a take-over after which no day has been released."""
    note(f"No longer started: {words.listing(workspace.moving_in.undo(index, reason))}.")


COMMANDS = take_over, undo_take_over
