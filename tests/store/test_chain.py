import hashlib
import json

from hypothesis import example, given, settings
from hypothesis import strategies as st

from indexadmin.store import chain

VALUES = st.one_of(
    st.none(), st.integers(), st.floats(), st.binary(max_size=3), st.text('null, "a:\n}{é')
)


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.tuples(VALUES, VALUES, VALUES), max_size=5))
@example([(number, None, "null" if number % 2 else None) for number in range(1200)])
def test_a_digest_is_that_of_each_row_as_json_without_its_nulls(rows):
    columns, digest = ["b", "entry", "a"], hashlib.sha256()
    for row in rows:
        filled = {
            name: {"sha256": hashlib.sha256(value).hexdigest()} if type(value) is bytes else value
            for name, value in zip(columns, row, strict=True)
            if value is not None
        }
        digest.update(json.dumps(filled, sort_keys=True).encode())
    assert chain.summarise(columns, rows) == (len(rows), digest.hexdigest())
