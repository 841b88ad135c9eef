"""Whether a file is ready to load, in a sentence."""

from indexadmin.core import words
from indexadmin.gui.pages.data.previewing import ImportPreview, without_flags
from indexadmin.gui.theme import Tone
from indexadmin.importing import KINDS
from indexadmin.workflow.data import Load, Plan

_NOUNS = {
    "prices": ("close", "closes"),
    "fx": ("exchange rate", "exchange rates"),
    "withholding": ("tax rate", "tax rates"),
    "series": ("value", "values"),
    "trades": ("trade", "trades"),
    "lists": ("list entry", "list entries"),
    "holidays": ("holiday", "holidays"),
    "fundamentals": ("row of fundamentals", "rows of fundamentals"),
}


def import_status(preview: ImportPreview) -> tuple[str, Tone]:
    """With the tone `good`, the file can be loaded once any questions are answered."""
    if not (plan := preview.plan):
        return without_flags(preview.refusal), "bad"
    table = plan.reading.table
    if fault := next((each for each in table.problems if not each.row), None):
        advice = "Check the kind and header row, click a heading to name it, or add a column."
        return f"{without_flags(str(fault))} {advice}", "bad"
    if table.problems:
        found = words.count(len(table.problems), "problem")
        return f"{found}. {table.problems[0]} Correct the file, or leave out the bad rows.", "bad"
    if plan.obstacles:
        return "\n".join(plan.obstacles[:3]), "warning"
    if plan.already_loaded:
        return "This is already loaded. Loading it again would change nothing.", "info"
    if preview.kind == "actions":
        actions = words.count(sum(part.rows for part in plan.parts), "corporate action")
        return f"Ready to propose {actions}. They apply once a second person approves.", "good"
    bad = words.count(len(table.left_out), "problem")
    without = f", leaving out what has {bad}" if table.left_out else ""
    return f"Ready to load {_contents(preview, plan)}{without}.", "good"


def _contents(preview: ImportPreview, plan: Plan) -> str:
    if not plan.parts:
        return ""
    part, to = plan.parts[0], plan.destination
    first, last = (words.day(day) if day else "" for day in part.span)
    when = f" as of {last}" if last else ""
    if first != last:
        when = f" from {first} to {last}"
    if preview.kind in _NOUNS:
        what = words.count(part.rows, *_NOUNS[preview.kind])
        if preview.kind == "prices":
            what += f" of {words.count(len(part.prices.ids), 'security', 'securities')}"
        if preview.kind == "series":
            what += f" of {words.listing(part.frame['name'].unique(), most=3)}"
        return what + when
    securities = words.count(part.frame["id"].nunique(), "security", "securities")
    if to.supplement:
        return f"more columns for {securities} of the universe {to.universe}"
    roles = [f"the universe {to.universe}"] if preview.kind == "universe" else []
    roles += [f"the members of {preview.indices[to.members_of]}"] if to.members_of else []
    return f"{securities}{when}, as {words.listing(roles)}"


def loaded(loads: list[Load]) -> str:
    if not loads:
        return "That was already loaded. Nothing changed."
    kinds = words.listing(KINDS[load.kind].title.lower() for load in loads)
    return f"Loaded {kinds} from {loads[0].file_name}."
