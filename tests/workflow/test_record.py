import csv
import hashlib
import io
from datetime import date
from zipfile import ZipFile

import pandas as pd
import pytest

from indexadmin import Refusal
from indexadmin.core.weighting.plain import FloatCap
from indexadmin.workflow.record import verify
from indexadmin.workflow.reproduction import compare
from tests.committee import UNIVERSE, file
from tests.store.fixtures import path
from tests.store.history import PRICES, WEIGHTS, opened, row_counts, tamper

__all__ = ["path"]


@pytest.fixture
def ann(path):
    with opened(path) as workspace:
        yield workspace


@pytest.fixture
def pack(ann, tmp_path):
    return ann.record.evidence_pack(1, tmp_path / "away")


def contents(pack):
    with ZipFile(pack) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def repack(pack, changes, update_checksums):
    files = {name: text for name, text in (contents(pack) | changes).items() if text is not None}
    if update_checksums:
        del files["SHA256SUMS"]
        sums = (f"{hashlib.sha256(text).hexdigest()}  {name}\n" for name, text in files.items())
        files["SHA256SUMS"] = "".join(sums)
    with ZipFile(pack, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)


@pytest.mark.parametrize(
    ("wanted", "entries"),
    [
        ({}, range(1, 12)),
        ({"index": "top-3"}, [3, 4, 6, 7, 8, 9, 10, 11]),
        ({"index": "top"}, []),
        ({"security": "c"}, [7]),
        ({"security": "D"}, [8, 9]),
        ({"security": "%' OR 1 --"}, []),
        ({"person": "Max"}, [4, 9]),
        ({"end": date(2024, 3, 11)}, range(1, 9)),
        ({"person": "ann", "index": "top-3", "start": date(2024, 3, 12)}, [10, 11]),
    ],
)
def test_the_trail_is_filtered(ann, wanted, entries):
    assert [each.entry for each in ann.record.entries(**wanted)] == list(entries)


def test_an_entry_shows_its_rows_but_no_passphrase(ann):
    (decision,) = ann.record.written(9)
    assert decision.title == "decisions (1 row)"
    assert decision.table[["outcome", "by"]].to_numpy().tolist() == [["approved", "max"]]
    assert list(ann.record.written(1)[-1].table) == ["login", "name", "roles", "active"]


def test_a_review_is_reproduced_whatever_became_known_later(ann):
    ann.data.load("prices", file(PRICES.replace(",A,40", ",A,80")))
    ann.data.withdraw(1, "Wrong file.")
    ann.data.load("universe", file(UNIVERSE.replace("E,Elm", "F,Fir")), as_of=date(2024, 3, 8))
    assert ann.record.reproduce(1).same


def test_a_changed_result_shows_as_a_difference(ann, path):
    assert ann.record.reproduce(1).same
    tamper(path, "UPDATE review_constituents SET weight = 0.4 WHERE id = 'A'")
    again = ann.record.reproduce(1)
    assert again.differences.table.to_numpy().tolist() == [["A", "weight", "0.4", "0.5", "0.1"]]
    assert again.verdict == "Top 3, 15 March 2024: 1 difference from the record."


def test_a_changed_input_shows_as_differences(ann, path):
    ann.reviews.worked(1)
    tamper(path, "UPDATE universe SET shares = 30 WHERE id = 'D'")
    found = ann.record.reproduce(1).differences.table.set_index(["item", "field"])["recomputed"]
    assert (found["A", "weight"], found["D", "weight"]) == ("0.4", "0.3")
    assert ("Review", "fingerprint") in found


def test_comparing_allows_for_last_bits_and_nothing_more():
    stored = pd.DataFrame({"x": [1.0, 1.0, None, 1.0, 1.0]}, index=list("abcdd"))
    again = pd.DataFrame({"x": [1 + 1e-13, 1 + 1e-7, None, 1.0], "new": 1}, index=list("abce"))
    assert compare(stored, again) == [
        ("d", "listed", True, False),
        ("e", "listed", False, True),
        ("d", "listed", "twice", "once"),
        ("b", "x", 1.0, 1 + 1e-7),
    ]


def test_a_draft_has_no_record(ann, tmp_path):
    draft = ann.reviews.open("top-3").id
    for work in (ann.record.reproduce, lambda review: ann.record.evidence_pack(review, tmp_path)):
        with pytest.raises(Refusal, match="has not been proposed"):
            work(draft)


def test_a_pack_holds_the_evidence(ann, pack):
    files = contents(pack)
    assert files["inputs/001-universe.csv"].decode() == UNIVERSE
    assert 'name = "Top 3"' in files["rulebook.toml"].decode()
    weights = {row["id"]: float(row["weight"]) for row in rows(files["constituents.csv"])}
    assert weights == WEIGHTS
    assert [(r["security"], r["reason"]) for r in rows(files["overrides.csv"])] == [
        ("C", "'=Under offer")
    ]
    steps = [(row["outcome"], row["by"]) for row in rows(files["approvals.csv"])]
    assert steps == [("proposed", "ann"), ("approved", "max")]
    outputs = [text for name, text in files.items() if name.startswith("outputs/")]
    assert outputs == [ann.publications.content(number).content for number in (1, 2)]
    assert not any(ann.user.scrypt.encode() in text for text in files.values())


def test_a_pack_is_on_the_trail_if_someone_is_signed_in(ann, pack, tmp_path):
    entry = ann.record.entry(ann.revision)
    assert (entry.user, entry.action, entry.indices) == ("ann", "Export evidence", ("top-3",))
    assert hashlib.sha256(pack.read_bytes()).hexdigest() in entry.summary
    ann.sign_out()
    assert ann.record.evidence_pack(1, tmp_path).exists()
    assert ann.revision == entry.entry


def test_a_pack_leaves_out_data_loaded_later(ann, tmp_path):
    ann.data.load("prices", file(PRICES.replace("-03-0", "-04-0"), "later.csv"))
    pack = ann.record.evidence_pack(1, tmp_path)
    (tmp_path / "extract").write_bytes(contents(pack)["extract.sqlite"])
    assert row_counts(tmp_path / "extract")["price_days"] == 2
    assert verify(pack).findings == ()


def test_a_pack_is_verified_without_the_workspace(ann, path, pack):
    head = ann.at(ann.revision - 1).record.head
    ann.close()
    path.unlink()
    assert verify(pack, head).findings == ()
    assert "Recomputed the review of Top 3" in verify(pack).checked[-1]
    assert not verify(pack, "11:00000000").intact


@pytest.mark.parametrize("update_checksums", [False, True])
@pytest.mark.parametrize(
    ("name", "text", "finding"),
    [
        ("constituents.csv", b"id,weight\nA,1\n", "does not match"),
        ("inputs/002-prices.csv", b"", "does not match"),
        ("approvals.csv", None, "is missing"),
        ("../extra.txt", b"", "was added"),
    ],
)
def test_a_changed_pack_fails(pack, name, text, finding, update_checksums):
    repack(pack, {name: text}, update_checksums)
    (found,) = verify(pack).findings
    assert found.startswith(f"{name} {finding}")


def test_a_changed_extract_fails(pack, tmp_path):
    extract = tmp_path / "extract"
    extract.write_bytes(contents(pack)["extract.sqlite"])
    tamper(extract, "DELETE FROM decisions WHERE entry = 9")
    repack(pack, {"extract.sqlite": extract.read_bytes()}, update_checksums=True)
    assert "'decisions', 1 row was removed" in verify(pack).findings[0]


def test_a_pack_fails_if_its_weights_no_longer_come_out(pack, monkeypatch):
    weigh = FloatCap.weigh
    monkeypatch.setattr(FloatCap, "weigh", lambda self, context, held: weigh(self, context, ~held))
    assert "differences from the record" in verify(pack).findings[0]


def test_a_cut_or_foreign_zip_is_explained(pack):
    whole = pack.read_bytes()
    repack(pack, {"manifest.json": None}, update_checksums=True)
    assert "not an evidence pack" in verify(pack).findings[0]
    pack.write_bytes(whole[:-100])
    assert "damaged or cut short" in verify(pack).findings[0]


def test_a_workspace_that_was_tampered_with_gives_no_pack(ann, path, tmp_path):
    tamper(path, "DELETE FROM price_days")
    with pytest.raises(Refusal, match="not intact"):
        ann.record.evidence_pack(1, tmp_path)
