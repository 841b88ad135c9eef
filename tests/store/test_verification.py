import re
import shutil
import sqlite3
from contextlib import closing

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from indexadmin.core.errors import Refusal
from indexadmin.store.chain import entry_hash
from indexadmin.workflow.record import verify
from tests.store.history import opened, row_counts, sql, tamper

SHORTEN = "".join(
    f"DELETE FROM {table} WHERE entry = 11;"
    for table in ("audit", "publications", "publication_contents")
)


def said(path, head=""):
    return "\n".join(verify(path, head).findings)


def test_an_untouched_workspace_is_intact_and_is_left_as_it_was(path):
    before = path.read_bytes()
    assert verify(path).intact
    assert verify(path).head.startswith("11:")
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])


def test_housekeeping_with_other_tools_is_no_fault(path):
    sql(path, "CREATE INDEX mine ON universe (name); ANALYZE; VACUUM")
    assert verify(path).findings == ()


@pytest.mark.parametrize(
    ("script", "finding"),
    [
        (
            "UPDATE universe SET price = 41 WHERE id = 'A'",
            "'universe', a value was changed.*entry 2",
        ),
        ("UPDATE price_days SET close = zeroblob(40)", r"'price_days', a value .* 5 \(Load, ann,"),
        ("DELETE FROM price_days WHERE rowid = 1", "'price_days', 1 row was removed"),
        ("UPDATE review_constituents SET weight = weight + 1e-16", "'review_constituents', a val"),
        ("DELETE FROM review_constituents", "3 rows were removed .* entry 8"),
        ("DELETE FROM decisions WHERE entry = 9", r"'decisions', 1 row .* 9 \(Approve, max,"),
        ("INSERT INTO decisions SELECT * FROM decisions WHERE entry = 9", "1 row was added"),
        ("INSERT INTO decisions (entry, proposal) VALUES (12, 1)", "entry 12, which the audit"),
        ("INSERT INTO decisions (proposal) VALUES (1)", "entry None, which the audit"),
        ("UPDATE decisions SET rowid = 99 WHERE entry = 4", "'decisions' were moved"),
        ("UPDATE universe SET name = CAST(x'ff' AS TEXT)", "'universe', a value was changed"),
        ("UPDATE audit SET user = 'bo' WHERE entry = 9", "Audit entry 9 .* was changed"),
        ("UPDATE audit SET reason = 'x' WHERE entry = 11", "Audit entry 11 .* was changed"),
        ("UPDATE audit SET contents = '[' WHERE entry = 2", "Audit entry 2 .* was changed"),
        ("DELETE FROM audit WHERE entry = 1", "Audit entry 1 is missing"),
        ("DELETE FROM audit WHERE entry IN (6, 7)", "Audit entries 6 to 7 are missing"),
        ("DELETE FROM audit", "Audit entries 1 to 11 are missing"),
        ("INSERT INTO audit SELECT * FROM audit WHERE entry = 11", "11 .* does not follow"),
        (SHORTEN, "shortened. Audit entry 11 is missing"),
        ("DELETE FROM seal", "'seal' does not repeat"),
    ],
)
def test_a_change_is_found_and_placed(path, script, finding):
    tamper(path, script)
    assert re.search(finding, said(path))


@pytest.mark.parametrize(
    ("script", "finding"),
    [
        ("DROP TRIGGER audit_no_delete", "triggers that forbid changes were removed from 'audit'"),
        ("DROP TABLE trades", "'trades' is missing"),
        ("DROP TABLE audit", "'audit' is missing"),
        ("DROP TABLE seal", "'seal' is missing"),
        ("CREATE TABLE notes (x)", "'notes' was added"),
        ("ALTER TABLE universe DROP COLUMN price", "'universe' was altered: column price"),
        ("ALTER TABLE audit RENAME COLUMN entry TO n", "'audit' was altered"),
        ("ALTER TABLE audit DROP COLUMN hash", "'audit' was altered"),
        ("CREATE TRIGGER t AFTER INSERT ON fx BEGIN SELECT 1; END", "'fx' was altered: trigger t"),
    ],
)
def test_a_change_of_structure_is_found(path, script, finding):
    sql(path, script)
    assert finding in said(path)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=30)
@given(st.data())
def test_any_cell_of_any_table_is_covered(path, data):
    table = data.draw(st.sampled_from([name for name, rows in row_counts(path).items() if rows]))
    with closing(sqlite3.connect(path)) as db:
        columns = [each[1] for each in db.execute(f'PRAGMA table_info("{table}")')]
        rows = [rowid for (rowid,) in db.execute(f'SELECT rowid FROM "{table}"')]
    column, row = data.draw(st.sampled_from(columns)), data.draw(st.sampled_from(rows))
    value = data.draw(st.sampled_from(["'forged'", "-12.5", "x'00ff'"]))
    copy = shutil.copyfile(path, path.with_name("copy.db"))
    tamper(copy, f'UPDATE "{table}" SET "{column}" = {value} WHERE rowid = {row}')
    assert not verify(copy).intact


def test_the_triggers_forbid_changes(path):
    for script in ("UPDATE universe SET price = 1", "DELETE FROM audit"):
        with pytest.raises(sqlite3.IntegrityError, match="never changed"):
            sql(path, script)


def test_an_entry_given_a_fitting_hash_breaks_the_next_one(path):
    with closing(sqlite3.connect(path)) as db:
        db.row_factory = sqlite3.Row
        forged = dict(db.execute("SELECT * FROM audit WHERE entry = 9").fetchone()) | {"user": "bo"}
    tamper(path, f"UPDATE audit SET user = 'bo', hash = '{entry_hash(forged)}' WHERE entry = 9")
    assert re.fullmatch("Audit entry 10 .* does not follow from the entry before it.", said(path))


@pytest.mark.parametrize(
    ("script", "finding"),
    [
        (SHORTEN, "Audit entry 11 is missing"),
        ("INSERT INTO settings VALUES (12, '{\"quorum\":5}')", "'settings', 1 row was added"),
    ],
)
def test_later_work_does_not_cover_the_traces(path, script, finding):
    tamper(path, script)
    with opened(path) as ann:
        ann.settings.change(quorum=2)
    assert finding in said(path)


def test_a_printed_head_exposes_a_trail_that_was_shortened_with_care(path):
    head = verify(path).head
    assert said(path, head) == said(path, f" {head[:12].upper()}\n{head[12:20]}") == ""
    assert "does not have the hash given" in said(path, "11:00000000")
    tamper(path, f"{SHORTEN} UPDATE seal SET (entry, hash) = (10, {_hash_of(10)})")
    assert said(path) == ""
    assert "has no entry 11" in said(path, head)
    with pytest.raises(Refusal, match="not the head of an audit trail"):
        verify(path, "11")


def _hash_of(entry):
    return f"(SELECT hash FROM audit WHERE entry = {entry})"


@pytest.mark.parametrize("keep", [0, 10, 100, 4096, 50_000, -4096, -1])
def test_a_truncated_file_is_not_intact(path, keep):
    path.write_bytes(path.read_bytes()[:keep])
    assert re.search("cut short|not an indexadmin workspace", said(path))


def test_bytes_changed_on_the_disk_are_found(path):
    whole = path.read_bytes()
    path.write_bytes(whole.replace(b"Alder", b"Aldor"))
    assert "'universe'" in said(path)
    for schema in (b"CREATE INDEX", b'"weekmask"'):
        path.write_bytes(whole.replace(schema, schema[:3] + b"\xff" + schema[4:]))
        assert "damaged" in said(path)
    path.write_bytes(whole[:40_960] + b"\xff" * 8192 + whole[49_152:])
    assert "damaged" in said(path)
