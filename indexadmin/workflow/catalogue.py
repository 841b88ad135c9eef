"""Finding a rulebook: a shipped one by id, or a TOML file by path."""

import difflib
import tomllib
from functools import cache
from pathlib import Path

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.library import Library
from indexadmin.core.rulebook import Document, Rulebook
from indexadmin.shipped import RESOURCES


@cache
def shipped() -> Library:
    files = sorted((RESOURCES / "rulebooks").rglob("*.toml"))
    return Library({file.stem: read(file) for file in files})


def find(rulebook: str | Path) -> Rulebook:
    """A shipped id, a file's path, or `FILE#ID` for one member of a family in a file."""
    if isinstance(rulebook, str) and rulebook in shipped():
        return shipped()[rulebook]
    file, member = Path(rulebook), ""
    if not file.is_file() and "#" in file.name:
        name, _, member = file.name.rpartition("#")
        file = file.with_name(name)
    if not file.is_file():
        close = difflib.get_close_matches(str(rulebook), list(shipped()), 3, 0.7)
        hint = f" Is it {words.listing(close, 'or')}?" if close else ""
        raise Refusal(f"'{rulebook}' is neither a shipped rulebook nor a file.{hint}")
    found = {each.id: each for each in in_file(file)}
    if member not in found and (member or len(found) != 1):
        raise Refusal(
            f"{file.name} holds {words.listing(found) or 'no index'}; name one as {file.name}#ID."
        )
    return found[member or next(iter(found))]


def in_file(file: Path) -> list[Rulebook]:
    """The rulebooks of a file, which may extend shipped ones or the files beside it."""
    document = read(file)
    library = Library({file.stem: document}, under=_beside(file, document, {file.stem}))
    for rulebook in library.values():
        rulebook.validate()
    return list(library.values())


def _beside(file: Path, document: Document, seen: set[str]) -> Library:
    library = shipped()
    bases = document.get("extends", [])
    for base in bases if isinstance(bases, list) else [bases]:
        other = file.parent / f"{str(base).removesuffix('.toml')}.toml"
        if other.stem not in seen and other.is_file():
            own = read(other)
            under = _beside(other, own, seen | {other.stem})
            resolved = Library({other.stem: own | {"id": other.stem}}, under)
            library = Library({str(base): resolved.document(other.stem)}, library)
    return library


def read(file: Path) -> Document:
    try:
        return tomllib.loads(file.read_text("utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise Refusal(f"{file.name} is not valid TOML in UTF-8: {error}.") from None
    except OSError as error:
        raise Refusal(f"Cannot read {file}: {error.strerror}.") from None
