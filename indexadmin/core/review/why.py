"""One security's way through a review, in sentences."""

from dataclasses import dataclass

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.formulas.explaining import worked
from indexadmin.core.formulas.fields import in_order
from indexadmin.core.review.context import Context
from indexadmin.core.review.outcome import Outcome
from indexadmin.core.review.screening import Screening, Untested
from indexadmin.core.screens import Screened


@dataclass(frozen=True)
class Why:
    verdict: str
    """In or out, and the reason that decided it."""
    sections: dict[str, list[str]]


def verdict(outcome: Outcome, row: int) -> str:
    """The reason that decided whether a row is in or out."""
    security = outcome.context.universe.ids[row]
    for override in outcome.context.overrides:
        if override.security == security and override.kind.startswith("force"):
            if override.sibling:
                return words.sentence(f"It {override.migration}: {override.reason}")
            way = override.kind.removeprefix("force_")
            return words.sentence(f"Forced {way} by override: {override.reason}")
    if not outcome.selected[row] and (reasons := outcome.screening.reasons(row)):
        return words.sentence("; ".join(reasons))
    if outcome.selected[row] and not outcome.held[row]:
        if outcome.uncapped.weights[row] > 0:
            return "It is selected, but the limits on weights take it to zero."
        return (outcome.uncapped.diagnostics.explain(row) or ["Its weight is zero."])[-1]
    if chosen := outcome.selection.diagnostics.explain(row):
        return chosen[-1]
    return _grounds(outcome, row) if outcome.held[row] else "It was not selected."


def _grounds(outcome: Outcome, row: int) -> str:
    """Why a row is in an index of all eligible: its parent, and the screen it nearly fails."""
    if (outcome.selected & ~outcome.held).any() and (
        said := outcome.uncapped.diagnostics.explain(row)
    ):
        return said[-1]  # The weighting decides who is in, as it does in a style index.
    facts = ["it is in the parent index"] if outcome.rules.parent else []
    results = [each for _, each in outcome.screening.results if not isinstance(each, Untested)]
    measured = {
        float(each.margin[row]): each
        for each in results
        if each.margin is not None and each.margin[row] >= 0
    }
    if results:
        facts.append((measured[min(measured)] if measured else results[0]).explain(row))
    if not facts:
        return "It is in the universe, all of which the index holds."
    others = ". It passes the other screens too" if len(results) > 1 else ""
    return words.sentence(", and ".join(facts) + others)


def why(outcome: Outcome, row: int) -> Why:
    security = outcome.context.universe.ids[row]
    overrides = [each for each in outcome.context.overrides if each.security == security]
    sections = {
        "Overrides": [words.sentence(each.describe()) for each in overrides],
        "Fields": field_lines(outcome.context, row),
        "Screens": screen_lines(outcome.screening, row),
        "Selection": outcome.selection.diagnostics.explain(row)
        if outcome.screening.eligible[row]
        else [],
        "Weight": _weight(outcome, row) if outcome.selected[row] else [],
    }
    reason = verdict(outcome, row)
    if not reason[:2].isupper():
        reason = reason[0].lower() + reason[1:]
    headline = f"In at {words.percent(outcome.weights[row], 4)}" if outcome.held[row] else "Out"
    return Why(
        f"{headline}: {reason}", {title: lines for title, lines in sections.items() if lines}
    )


def field_lines(context: Context, row: int) -> list[str]:
    """Each of the rulebook's fields, with the row's own numbers in its formula."""
    lines = []
    for name in in_order(context.fields, context.fields):
        try:
            lines.append(worked(context.formulas, name, row))
        except Refusal as refusal:
            lines.append(f"{name} cannot be calculated. {refusal}")
    return lines


def screen_lines(screening: Screening, row: int) -> list[str]:
    return [
        f"{_mark(result, row)}, {rule.title}: {result.explain(row)}."
        for rule, result in screening.results
    ]


def _mark(result: Screened, row: int) -> str:
    if isinstance(result, Untested):
        return "Untested"
    return "Pass" if result.passed[row] else "Fail"


def _weight(outcome: Outcome, row: int) -> list[str]:
    lines = list(outcome.uncapped.diagnostics.explain(row))
    capping = outcome.capping
    if capping and (at := capping.companies.position(row)) is not None:
        weight = capping.before[at]
        for step in (step for result in capping.results for step in result.steps):
            if abs(step.weights[at] - weight) > 1e-12:
                before, after = words.percent(weight, 4), words.percent(step.weights[at], 4)
                lines.append(f"{step.text}: its company goes from {before} to {after}.")
            weight = step.weights[at]
        lines += capping.binding(at)
    if outcome.index_shares[row] > 0:
        shares = f"Index shares {words.number(outcome.index_shares[row], 6)}"
        lines.append(
            shares + (f", an AWF of {outcome.awf[row]:.6f}." if outcome.awf[row] > 0 else ".")
        )
    return lines
