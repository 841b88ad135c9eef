"""Refusing a waiver that has no effect, since funds would read of it in the pro-forma."""

from collections.abc import Collection
from dataclasses import replace

from indexadmin.core import words
from indexadmin.core.errors import MissingData, Refusal
from indexadmin.core.review.screening import RulesWithoutData
from indexadmin.store.tables.reviews import ReviewDraft
from indexadmin.workflow import review_calculation
from indexadmin.workflow.known import Known


def without_effect(known: Known, draft: ReviewDraft) -> list[str]:
    """The waived columns that no rule stops for."""
    missing = _missing(known, draft)
    return [column for column in _waived(draft) if column not in missing]


def must_apply(known: Known, draft: ReviewDraft, columns: Collection[str]) -> None:
    """Refuses the draft's new waivers, those of these columns, if they would change nothing."""
    missing = _missing(known, draft)
    if idle := [f"'{each}'" for each in columns if each not in missing]:
        others = [f"'{each}'" for each in sorted(missing.difference(_waived(draft)))]
        advice = (
            f"The review stops for lack of {words.listing(others)}."
            if others
            else "For a security that lacks a value, replace the value or force it in."
        )
        raise Refusal(
            f"A waiver of {words.listing(idle)} would have no effect: it only skips rules whose "
            f"data no security has. {advice}"
        )


def _missing(known: Known, draft: ReviewDraft) -> set[str]:
    """The columns that the review stops for.

    It is run with no waiver, then with those of the columns found so far, until it runs through or
    every waiver is accounted for. If something else stops it, nothing can be said against a waiver
    yet, so all count; proposing the review checks them again.
    """
    waived, missing = _waived(draft), set[str]()
    others = tuple(each for each in draft.overrides if each["kind"] != "waive")
    while not missing.issuperset(waived):
        trial = tuple({"kind": "waive", "reason": "", "column": each} for each in sorted(missing))
        try:
            review_calculation.calculate(known, replace(draft, overrides=others + trial))
        except MissingData as lack:
            columns = lack.columns.values() if isinstance(lack, RulesWithoutData) else [lack.column]
            missing.update(waived if missing.issuperset(columns) else columns)
        except Refusal:
            missing.update(waived)
        else:
            break
    return missing


def _waived(draft: ReviewDraft) -> list[str]:
    return [each["column"] for each in draft.overrides if each["kind"] == "waive"]
