"""Small made-up reviews, and ways to read publications back."""

import io
from datetime import UTC, date, datetime

import pandas as pd
from openpyxl import load_workbook
from PIL import Image
from pypdf import PdfReader

from indexadmin.publishing.issue import Imprint, ReviewRecord

DRAFT = Imprint("Example Indices", "proposed", True, date(2030, 3, 8), proposed_by="analyst")
APPROVED = Imprint(
    "Example Indices",
    "approved",
    False,
    date(2030, 3, 8),
    release_at=datetime(2030, 3, 8, 22, 15, tzinfo=UTC),
    proposed_by="analyst",
    approved_by="member",
    approved_at=datetime(2030, 3, 7, 9, 30, tzinfo=UTC),
    fingerprint="f1" * 32,
    audit_head="a2" * 32,
)


def record(adds=("Birch",), drops=("Cedar",), name="Example 50", effective=date(2030, 3, 15)):
    """Alder stays and holds 75%; the additions share the rest."""
    names = ["Alder", *adds]
    held = pd.DataFrame(
        {
            "id": [each.upper() for each in names],
            "name": names,
            "ticker": [each.upper() for each in names],
            "sedol": "0012345",
            "sector": ["Energy"] + ["Utilities"] * len(adds),
            "status": ["Keep"] + ["Add"] * len(adds),
            "currency": "EUR",
            "price": 20.0,
            "fx": 1.25,
            "shares": 1000.0,
            "iwf": 0.5,
            "awf": 1.2,
            "index_shares": [600.0] + [200 / len(adds) for _ in adds],
            "current_weight": [0.8] + [0.0] * len(adds),
            "weight": [0.75] + [0.25 / len(adds) for _ in adds],
        }
    )
    ids = [each.upper() for each in drops]
    gone = pd.DataFrame({"id": ids, "name": drops, "ticker": ids, "status": "Drop", "weight": 0.0})
    changes = pd.concat([held[1:], gone], ignore_index=True).assign(reason="Its rank changed.")
    sectors = pd.DataFrame(
        [("Energy", 1, 0.75, 0.8), ("Utilities", len(adds), 0.25, 0.2)],
        columns=["sector", "count", "weight", "current_weight"],
    )
    return ReviewRecord(
        "example-50",
        "EX50",
        name,
        "USD",
        effective,
        date(2030, 3, 1),
        date(2030, 3, 6),
        0.25,
        held,
        changes,
        sectors,
        overrides=["Birch is forced in: it replaces a company being acquired."],
        warnings=["One price is stale."],
        reason="the changes follow the quarterly review",
    )


def picture(size=(60, 20), format="PNG"):
    file = io.BytesIO()
    Image.new("RGB", size, "green").save(file, format)
    return file.getvalue()


def book(content):
    return load_workbook(io.BytesIO(content))


def pages(content):
    """Each page's text, with its white space evened out."""
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]
