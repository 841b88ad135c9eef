import hashlib

from indexadmin import Workspace
from indexadmin.store import backups
from tests.committee import file
from tests.store.history import PRICES, opened
from tests.store.killing import needs_fork, survives_kills

pytestmark = needs_fork


def test_a_load(path):
    later = file(PRICES.replace("-03-0", "-02-0"))
    survives_kills(path, lambda path: opened(path).data.load("prices", later), points=5)


def test_an_approval(path):
    with opened(path) as ann:
        (proposal,) = ann.reviews.propose(ann.reviews.open("top-3").id)
    survives_kills(path, lambda path: opened(path, "max").proposals.approve(proposal), points=5)


def test_an_export_leaves_no_file_without_its_record(path):
    files_left = set()

    def export(path):
        opened(path).publications.export_proforma(1, path.parent / "out", ["csv", "sdc"])

    def agree(path, done):
        files = {hashlib.sha256(f.read_bytes()).hexdigest() for f in path.parent.glob("out/[!.]*")}
        with Workspace.open(path) as workspace:
            recorded = {each.sha256 for each in workspace.publications.all()[2:]}
        assert len(recorded) == (2 if done else 0)
        assert files <= recorded
        files_left.add(len(files))

    survives_kills(path, export, agree, points=5)
    assert files_left == {0, 1, 2}


def test_a_migration_is_backed_up_first_and_can_be_run_again(older):
    def carry_on(path, done):
        assert backups.of(path) or not done
        with Workspace.open(path) as workspace:
            assert [each.action for each in workspace.record.entries()[11:]] == ["Migrate"]

    survives_kills(older, Workspace.open, carry_on, points=3)


def test_a_restore_keeps_the_replaced_file(path):
    with opened(path) as ann:
        name = ann.backups.make().name
        ann.settings.change(quorum=2)

    def restore(path):
        opened(path).backups.restore(backups.folder_of(path) / name, "A test.")

    def kept(path, done):
        assert not done or backups.of(path)[-1].occasion == "before-restore"

    survives_kills(path, restore, kept, points=3)
