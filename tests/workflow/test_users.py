import pytest

from indexadmin import NewUser, Refusal, Workspace
from tests.committee import PASSPHRASE


def test_a_passphrase_is_not_in_the_file(committee):
    assert PASSPHRASE.encode() not in committee.ann.path.read_bytes()
    assert len({user.scrypt for user in committee.ann.users.all()}) == 3


@pytest.mark.parametrize(("login", "passphrase"), [("max", "wrong horse"), ("nobody", PASSPHRASE)])
def test_a_wrong_sign_in_does_not_say_which_half_is_wrong(committee, login, passphrase):
    with pytest.raises(Refusal, match="user name or the passphrase"):
        committee.ann.sign_in(login, passphrase)
    assert committee.ann.user.login == "ann"


def test_deactivation_reaches_a_copy_that_is_signed_in(committee):
    committee.ann.users.change("bo", active=False)
    with pytest.raises(Refusal, match="deactivated"):
        committee.bo.reviews.open("top-3")
    assert "bo" in [user.login for user in committee.ann.users.all()]


def test_the_last_administrator_stays(committee):
    with pytest.raises(Refusal, match="active administrator"):
        committee.ann.users.change("ann", roles=["analyst"])
    assert committee.ann.may("administrator")


def test_only_ones_own_passphrase_can_be_changed(committee):
    committee.max.users.set_passphrase("max", "another horse")
    assert committee.bo.sign_in("MAX", "another horse").name == "Test Member"
    with pytest.raises(Refusal, match="administrator"):
        committee.max.users.set_passphrase("ann", "another horse")


def test_a_refused_workspace_leaves_no_file(tmp_path):
    with pytest.raises(Refusal, match="at least 8"):
        Workspace.create(tmp_path / "new.db", "X", [NewUser("a", "A", "short", ("analyst",))])
    assert list(tmp_path.iterdir()) == []
