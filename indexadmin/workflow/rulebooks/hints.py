"""What the editor shows beside a draft's inputs: each formula's values and the next reviews."""

from collections.abc import Iterable
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from pydantic import ValidationError

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.formulas.evaluation import Values, is_missing, is_text
from indexadmin.core.formulas.explaining import shown
from indexadmin.core.formulas.parsing import FormulaError, parse
from indexadmin.core.review.context import Context
from indexadmin.core.schedule import Schedule
from indexadmin.workflow.known import Known
from indexadmin.workflow.rulebooks.draft import RuleDraft
from indexadmin.workflow.rulebooks.effect import TRIAL_SETTING, trial_context

_EXAMPLES = 3
_REVIEWS_SHOWN = 4


def formula_previews(
    known: Known, draft: RuleDraft, formulas: Iterable[str], universe: str | None = None
) -> dict[str, str | Refusal]:
    """For each formula, its values on the latest data in a few words, or why it has none.

    The rest of the draft need not be valid yet.
    """
    fields = {name: it for name, it in draft.document.get("fields", {}).items() if _parses(it)}
    formulas = list(filter(_parses, formulas))
    if not formulas:
        return {}
    # Most keystrokes change a rule that no formula reads, and then the values are kept.
    read = {key: draft.document[key] for key in ("name", *TRIAL_SETTING) if key in draft.document}
    arguments = replace(draft, document=deepcopy(read)), fields, formulas, universe, known.today
    build = partial(_previews, known, draft, fields, formulas, universe)
    return dict(known.cache.get("formula previews", arguments, build, keep=1))


def _previews(
    known: Known,
    draft: RuleDraft,
    fields: dict[str, str],
    formulas: list[str],
    universe: str | None,
) -> dict[str, str | Refusal]:
    try:
        # As fields of the trial, the formulas are given the history that they need.
        own = {f"_preview_{at}": text for at, text in enumerate(formulas)}
        context = trial_context(known, draft, fields | own, universe)
    except Refusal:  # The trial itself says why.
        return {}
    found: dict[str, str | Refusal] = {}
    for text in formulas:
        try:
            found[text] = _summary(context.formulas.values(text), context)
        except Refusal as refusal:
            found[text] = refusal
    return found


def next_reviews(known: Known, draft: RuleDraft) -> list[str]:
    """A sentence for each of the next few reviews; none while the schedule is not valid."""
    with suppress(ValidationError, Refusal):
        schedule = Schedule.model_validate(draft.document.get("schedule"))
        calendar = known.market.calendar(str(draft.document.get("calendar", "weekdays")))
        first = max(known.today, draft.day)
        years = (first.year, first.year + 1)
        due = [it for year in years for it in schedule.reviews(year, calendar)]
        return [
            f"{it.effective:%a} {words.day(it.effective)}, on data of {words.day(it.reference)}"
            for it in due
            if it.effective >= first
        ][:_REVIEWS_SHOWN]
    return []


def _parses(text: object) -> bool:
    with suppress(FormulaError):
        return isinstance(text, str) and bool(parse(text))
    return False


def _summary(values: Values, context: Context) -> str:
    """The spread of the values over the pool, then those of its largest securities."""
    rows = np.flatnonzero(context.pool)
    known = values[rows][~is_missing(values[rows])]
    missing = f", missing for {len(rows) - len(known):,}" if len(known) < len(rows) else ""
    if not len(known):
        return f"Missing for all {len(rows):,} securities."
    if is_text(values):
        spread = words.count(len(pd.unique(known)), "different value")
    elif np.isin(known, (0, 1)).all():
        return f"True for {int(known.sum()):,}, false for {int((known == 0).sum()):,}{missing}."
    else:
        low, middle, high = map(words.number, np.quantile(known, [0, 0.5, 1]))
        spread = f"From {low} to {high}, median {middle}"
    largest = rows[np.argsort(-context.optional("float_cap")[rows], kind="stable")[:_EXAMPLES]]
    examples = ", ".join(f"{context.universe.ids[row]} {shown(values, row)}" for row in largest)
    return f"{spread}{missing}. {examples}."
