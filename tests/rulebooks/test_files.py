from collections import Counter

from indexadmin.shipped import RESOURCES


def test_no_shipped_file_hides_another_of_the_same_name():
    # A file's name is its id unless it gives one, and the library itself refuses other repeats.
    names = Counter(file.stem.lower() for file in (RESOURCES / "rulebooks").rglob("*.toml"))
    assert [name for name, count in names.items() if count > 1] == []
