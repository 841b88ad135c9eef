"""A cached value is always what reading afresh would give, and is not built again for nothing."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from indexadmin.store.cache import Cache
from indexadmin.store.store import Store
from indexadmin.store.tables.data import Withdrawal
from tests.committee import AS_OF, TOP_3, UNIVERSE, file

NOW = datetime(2024, 3, 11, tzinfo=UTC)


def new_store(folder):
    with Store.creating(Path(folder, "cache.db")):
        pass
    return Store.open(Path(folder, "cache.db"))


@pytest.fixture
def store(tmp_path):
    store = new_store(tmp_path)
    with store.file:
        yield store


def add(store, load, reason="Wrong."):
    with store.writing(NOW, "ann", "Test") as entry:
        entry.add(Withdrawal(load, reason))


def afresh(store, load):
    return store.values(Withdrawal, ["reason"], load=load)


def reasons(cache, load):
    return cache.get("reasons", (load,), lambda: afresh(cache.store, load))


def both(cache):
    return cache.get("both", (), lambda: [reasons(cache, 0), reasons(cache, 1)])


STEPS = st.tuples(
    st.sampled_from(["write", "write elsewhere", "roll back", "read", "read the past"]),
    st.integers(0, 2),
)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(STEPS, max_size=14))
def test_it_agrees_with_reading_afresh(steps):
    def check(cache):
        assert both(cache) == [afresh(cache.store, 0), afresh(cache.store, 1)]

    with TemporaryDirectory() as folder:
        ours, theirs = new_store(folder), Store.open(Path(folder, "cache.db"))
        with ours.file, theirs.file:
            cache = Cache(ours)
            for at, (step, number) in enumerate(steps):
                if step == "write elsewhere":
                    add(theirs, number, str(at))
                elif step.startswith("read"):
                    check(cache if step == "read" else cache.at(number + 1))
                else:
                    with suppress(KeyError), ours.writing(NOW, "ann", "Test"):
                        for load in (number, 0):
                            add(ours, load, str(at))
                            check(cache)
                        if step == "roll back":
                            raise KeyError
            check(cache)


def test_only_a_row_that_a_query_would_find_outdates_a_value(store):
    cache = Cache(store)
    add(store, 0)
    first = both(cache)
    add(store, 2)
    assert both(cache) is first
    assert both(cache.at(1)) is first
    add(store, 1)
    assert both(cache) is not first
    assert both(cache)[0] is first[0]
    assert both(cache.at(2)) == first


def test_a_value_read_at_a_fixed_entry_outlives_later_rows(store):
    cache = Cache(store)
    add(store, 0)
    first = cache.get("then", (), lambda: afresh(store.at(1), 0))
    add(store, 0)
    assert cache.get("then", (), list) is first


def test_reads_count_although_the_inner_value_failed(store):
    cache = Cache(store)

    def first_reason():
        with suppress(IndexError):
            return cache.get("inner", (), lambda: afresh(store, 0)[0])

    assert cache.get("outer", (), first_reason) is None
    add(store, 0)
    assert cache.get("outer", (), first_reason) == ("Wrong.",)


def test_another_thread_does_not_see_what_is_not_committed(store):
    cache = Cache(store)
    with ThreadPoolExecutor(1) as other:
        with store.writing(NOW, "ann", "Test"):
            add(store, 0)
            assert reasons(cache, 0) == [("Wrong.",)]
            assert other.submit(reasons, cache, 0).result() == []
        assert other.submit(reasons, cache, 0).result() == [("Wrong.",)]


def test_a_value_is_not_kept_if_the_file_changed_while_it_was_built(store):
    cache = Cache(store)

    def overtaken():
        found = afresh(store, 0)
        with ThreadPoolExecutor(1) as other:
            other.submit(add, store, 0).result()
        return found

    assert cache.get("reasons", (0,), overtaken) == []
    assert reasons(cache, 0) == [("Wrong.",)]


def test_keep_bounds_how_many_values_are_held(store):
    cache, built = Cache(store), []
    for argument in (1, 2, 1, 3, 1, 2):
        cache.get("large", (argument,), lambda each=argument: built.append(each), keep=2)
    assert built == [1, 2, 3, 2]


def test_rows_are_read_across_blocks(store, monkeypatch):
    monkeypatch.setattr("indexadmin.store.cache._BLOCK", 2)
    cache = Cache(store)
    for load in range(5):
        add(store, load)
        assert cache.rows(Withdrawal) == store.select(Withdrawal)
    assert [each.load for each in cache.at(3).rows(Withdrawal)] == [0, 1, 2]


def test_after_a_restore_the_same_rows_are_not_taken_for_the_old_ones(committee):
    ann, backup = committee.ann, committee.ann.backups.make()
    ann.data.load("prices", file("date,A\n2024-03-08,40\n"))
    assert ann.market.prices(None, None).close.tolist() == [[40]]
    ann.backups.restore(backup, "A test.")
    ann.data.load("prices", file("date,A\n2024-03-08,41\n"))
    assert ann.market.prices(None, None).close.tolist() == [[41]]


def test_prices_are_not_read_again_for_a_universe_or_for_later_closes(committee):
    ann = committee.ann
    ann.data.load("prices", file("date,A\n2024-01-08,40\n"))
    prices = ann.market.prices(None, date(2024, 1, 31))
    other = committee.bo.data
    (load,) = other.load("universe", file(UNIVERSE + "F,Fir,10,US,1,1,1\n"), as_of=AS_OF)
    other.withdraw(load.id, "A test.")
    other.load("prices", file("date,A\n2024-02-08,41\n"))
    assert ann.market.prices(None, date(2024, 1, 31)) is prices


def test_calculating_one_index_does_not_work_out_the_review_of_another_again(committee):
    ann = committee.ann
    committee.add_index("other", TOP_3)
    committee.approve_review(ann.reviews.open("top-3"))
    committee.now = datetime(2024, 3, 21, tzinfo=UTC)
    ann.data.load("prices", file("date,A,B,C\n2024-03-15,40,30,15\n2024-03-18,41,30,15\n"))
    ann.levels.calculate(date(2024, 3, 15))
    review = ann.reviews.open("other")
    calculation = ann.reviews.worked(review.id)
    ann.levels.calculate()
    assert ann.levels.calculated_to("top-3") == date(2024, 3, 18)
    assert ann.reviews.worked(review.id) is calculation
