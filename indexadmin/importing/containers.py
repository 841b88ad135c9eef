"""From a file's bytes to its grid of cells. The content decides how; the name does not."""

import io
import re
import zlib
from collections.abc import Callable
from pathlib import PurePosixPath
from zipfile import BadZipFile, ZipFile

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.importing import limits, markup, workbooks
from indexadmin.importing.cells import Row, key
from indexadmin.importing.delimited import delimited
from indexadmin.importing.encodings import as_utf8
from indexadmin.importing.findings import Findings
from indexadmin.importing.grid import HEAD_ROWS, Grid, Sheet

Fit = Callable[[list[Row]], int]
"""How well some first rows suit the kind of data wanted."""

_ZIP, _GZIP, _XLS = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_MARKUP = re.compile(rb"(\xef\xbb\xbf)?\s*<(\?xml|!|html|head|meta|body|table|div|style)", re.I)


def open_grid(
    content: bytes, kind: str, fit: Fit, findings: Findings
) -> tuple[Grid, tuple[str, ...]]:
    """The grid that holds the data, and the names of all the sheets."""
    name = findings.name
    limits.check(name, len(content), limits.FILE_BYTES, "bytes")
    try:
        content = _unpacked(name, content)
        archive = _archive(name, content)
        if archive or content.startswith(_XLS):
            book = workbooks.read(name, content, archive, findings.options.sheet)
            sheet = _pick(book.sheets, kind, fit, findings)
            findings.notes += book.notes(str(findings.guesses["sheet"]))
            return sheet, tuple(book.sheets)
    except (BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        raise Refusal(f"{name} cannot be unpacked: {error}.") from None
    if content.startswith(b"PAR1") and content.endswith(b"PAR1"):
        raise Refusal(f"{name} is a Parquet file. Save it as CSV, which may be zipped.")
    text = as_utf8(content, findings)
    if not re.search(rb"[^\s\xef\xbb\xbf]", text):
        raise Refusal(f"{name} is empty.")
    if _MARKUP.match(text):
        sheets = markup.tables(name, text.decode())
        return _pick(sheets, kind, fit, findings), tuple(sheets)
    return delimited(text, fit, findings), ()


def _archive(name: str, content: bytes) -> ZipFile | None:
    if not content.startswith(_ZIP):
        return None
    archive = ZipFile(io.BytesIO(content))
    size = sum(part.file_size for part in archive.infolist())
    limits.check(name, size, limits.UNPACKED_BYTES, "bytes when unpacked")
    return archive


def _unpacked(name: str, content: bytes) -> bytes:
    if content.startswith(_GZIP):
        size = int.from_bytes(content[-4:], "little")
        limits.check(name, size, limits.UNPACKED_BYTES, "bytes when unpacked")
        stream = zlib.decompressobj(wbits=31)
        content = stream.decompress(content, size + 1)
        if not stream.eof or stream.unused_data:
            raise EOFError("its length is not the one it states")
        return content
    archive = _archive(name, content)
    if not archive or {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return content
    files = [
        part
        for part in archive.infolist()
        if not part.is_dir()
        and not any(
            step.startswith(("__MACOSX", ".")) for step in PurePosixPath(part.filename).parts[-2:]
        )
    ]
    if len(files) != 1:
        listed = words.listing(part.filename for part in files) or "nothing"
        raise Refusal(f"{name} holds {listed}. Unpack it, and load one file at a time.")
    with archive.open(files[0]) as packed:
        return packed.read(files[0].file_size + 1)


def _pick(sheets: dict[str, list[Row]], kind: str, fit: Fit, findings: Findings) -> Sheet:
    chosen = findings.options.sheet
    filled = [title for title, rows in sheets.items() if any(map(any, rows))]
    if not filled:
        raise Refusal(f"{findings.name} has no table in it.")
    if chosen is None:
        fits = {title: fit(sheets[title][:HEAD_ROWS]) for title in filled}
        best = [title for title in filled if fits[title] == max(fits.values())]
        best = [title for title in filled if key(title) == kind and fits[title]] or best
        chosen = max(best, key=lambda title: len(sheets[title]))
        if len(best) > 1:
            findings.ask("More than one sheet could hold the data.", "sheet", best)
        elif others := [title for title in filled if title != chosen]:
            findings.note(f"The sheet {chosen} is read, and not {words.listing(others, 'or')}.")
    elif chosen not in filled:
        raise Refusal(
            f"{findings.name} has no sheet '{chosen}' with data. It has {words.listing(filled)}."
        )
    findings.guesses["sheet"] = chosen
    return Sheet(sheets[chosen])
