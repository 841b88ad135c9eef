"""Reviews as tables to show."""

from collections.abc import Sequence

import pandas as pd

from indexadmin.core.sheet import Column, Sheet
from indexadmin.publishing.issue import ReviewRecord
from indexadmin.workflow.reviews.family import Line

_FAMILY = (
    Column("review", "Review", "count"),
    Column("name", "Index"),
    Column("effective", "Effective", "date"),
    Column("status", "Status"),
    Column("constituents", "Securities", "count"),
    Column("additions", "Adds", "count"),
    Column("deletions", "Drops", "count"),
    Column("turnover", "Turnover", "percent"),
    Column("overrides", "Overrides", "count"),
    Column("warnings", "Warnings", "count"),
    Column("obstacle", "Obstacle"),
)
_CHANGES = ("status", "id", "name", "sector", "current_weight", "weight", "reason")


def family_sheet(lines: Sequence[Line]) -> Sheet:
    rows = [
        vars(line)
        | {
            "review": line.review.id,
            "name": line.review.index_name,
            "effective": line.review.draft.effective,
            "status": line.review.status,
            "overrides": len(line.review.overrides),
            "warnings": len(line.warnings),
        }
        for line in lines
    ]
    table = pd.DataFrame(rows, columns=[column.key for column in _FAMILY])
    counts = {column.key: "Int64" for column in _FAMILY if column.unit == "count"}
    return Sheet("Family", table.astype(counts | {"turnover": "float64"}), _FAMILY)


def for_approver(record: ReviewRecord, warnings: Sequence[str]) -> list[Sheet]:
    points = [("Override", text) for text in record.overrides]
    points += [("Warning", text) for text in (*warnings, *record.warnings)]
    return [
        Sheet.of("Changes", record.changes, _CHANGES),
        Sheet.of("Overrides and warnings", pd.DataFrame(points, columns=["kind", "text"])),
        Sheet.of("Constituents", record.constituents, ["id", "name", "current_weight", "weight"]),
        Sheet.of("Sectors", record.sectors),
    ]


def for_withdrawal(record: ReviewRecord, warnings: Sequence[str]) -> list[Sheet]:
    points = pd.DataFrame([("Warning", text) for text in warnings], columns=["kind", "text"])
    return [Sheet.of("Warnings", points), Sheet.of("Changes called off", record.changes, _CHANGES)]
