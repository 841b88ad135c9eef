"""Which indices can be reviewed on the data that is loaded."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from indexadmin.core import words

if TYPE_CHECKING:
    from indexadmin.workflow.workspace import Workspace


@dataclass(frozen=True)
class Choice:
    index: str
    name: str
    standing: str
    """What a review of it would start from, or what it lacks."""
    ready: bool


def reviewable(workspace: Workspace) -> list[Choice]:
    """Indices in use, then their children, then those with no parent, then the rest."""
    rulebooks = workspace.rulebooks.available()
    adopted, peopled = workspace.rulebooks.adopted(), with_constituents(workspace)
    peopled |= {each.draft.index_id for each in workspace.reviews.all() if not each.draft.withdrawn}
    ranked = []
    for index, rulebook in rulebooks.items():
        if (rules := rulebook.on()).derived:
            continue
        lacking = [parent for parent in rules.parent if parent not in peopled]
        parents = words.listing(rulebooks[each].name for each in lacking or rules.parent)
        if lacking:
            place, standing = 3, f"Needs the members of {parents}"
        elif index in adopted or index in peopled:
            place, standing = 0, "In use"
        elif rules.parent:
            place, standing = 1, f"Drawn from {parents}"
        else:
            place, standing = 2, "Starts from the whole universe"
        ranked.append((place, rules.name, Choice(index, rules.name, standing, not lacking)))
    return [choice for *_, choice in sorted(ranked, key=lambda each: each[:2])]


def with_constituents(workspace: Workspace) -> set[str]:
    """The indices with a loaded list of members or an approved review."""
    loaded = {load.target for load in workspace.data.loads("members")}
    return loaded | {each.draft.index_id for each in workspace.reviews.all() if each.is_approved}
