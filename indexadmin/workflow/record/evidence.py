"""The evidence pack: one zip that shows how a review came about, and proves it anywhere."""

import hashlib
import io
import json
import shutil
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress, part
from indexadmin.store import verification
from indexadmin.store.chain import Head
from indexadmin.store.database import WorkspaceFile
from indexadmin.store.extract import Extract
from indexadmin.store.store import Store
from indexadmin.store.verification import Verification
from indexadmin.version import __version__
from indexadmin.workflow.connection import Connection
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.proposals import Proposal
from indexadmin.workflow.publications.issued import IssuedFiles
from indexadmin.workflow.record.exhibits import Exhibits, people
from indexadmin.workflow.record.reviews import of_review

LAYOUT = 1
_MANIFEST, _SUMS, _EXTRACT = "manifest.json", "SHA256SUMS", "extract.sqlite"
_README, _PEOPLE = "README.txt", "people.csv"
_GUIDE = """\
Evidence for the review of {title}
Issued by {administrator}. Status: {status}. Audit trail {head}

constituents.csv  The result as proposed; also changes.csv and sectors.csv.
rulebook.toml     The methodology as it stood.
overrides.csv     Each judgement and its reason. versions.csv has each edit and moved date.
approvals.csv     Who proposed and who decided, when and why. people.csv has their names.
inputs/           Every file loaded by then, as it was given. inputs.csv describes them.
outputs/          Everything issued for the review, as it was issued.
audit.csv         The audit trail.
extract.sqlite    The workspace as it was known then, from which the result can be recomputed.
SHA256SUMS        A checksum of every other file, as 'sha256sum -c' reads them.

'indexadmin verify PACK.zip' checks all of it and recomputes the weights.
"""


def pack(known: Known, proposal: Proposal, progress: Progress) -> bytes:
    head = known.store.head
    known = known.at(head.entry, afresh=True)
    exhibits = Exhibits(known, proposal.id)
    review = known.reviews.get(exhibits.draft.review)
    manifest = {
        "layout": LAYOUT,
        "review": review.title,
        "administrator": known.settings.get().administrator,
        "status": exhibits.proposal.status,
        "proposal": proposal.id,
        "known_at_entry": proposal.terms.entry,
        "head": str(head),
        "release": __version__,
    }

    def files() -> Iterator[tuple[str, bytes]]:
        yield _README, _GUIDE.format(title=review.title, **manifest).encode()
        yield _MANIFEST, json.dumps(manifest, indent=2, ensure_ascii=False).encode()
        yield _PEOPLE, people(known)
        yield from exhibits.written().items()
        for name, publication in exhibits.outputs().items():
            yield name, IssuedFiles(known.store).content(publication.id).content
        for done, (name, load) in enumerate(inputs := exhibits.inputs().items()):
            progress(0.7 * done / len(inputs), f"Packing {load.file_name}")
            yield name, known.data.original(load.id).content
        progress(0.7, "Taking the extract")
        with TemporaryDirectory() as folder:
            Extract(proposal.terms.entry, head.entry).write(known.store, Path(folder, _EXTRACT))
            yield _EXTRACT, Path(folder, _EXTRACT).read_bytes()

    packed, sums = io.BytesIO(), []
    with ZipFile(packed, "w", ZIP_DEFLATED, compresslevel=3) as archive:
        for name, content in files():
            archive.writestr(name, content)
            sums.append(f"{hashlib.sha256(content).hexdigest()}  {name}\n")
        archive.writestr(_SUMS, "".join(sums))
    return packed.getvalue()


def verify(path: Path, head: Head | None, progress: Progress) -> Verification:
    """The checksums, then the extract's hashes, then the files against it, then the result."""
    try:
        with ZipFile(path) as archive, TemporaryDirectory() as folder:
            if not {_MANIFEST, _SUMS} <= set(archive.namelist()):
                return Verification((f"{path.name} is not an evidence pack.",))
            progress(0, "Checking the checksums")
            digests = _digests(archive)
            if findings := tuple(_checksums(archive, digests)):
                return Verification(findings)
            with archive.open(_EXTRACT) as packed, Path(folder, _EXTRACT).open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked)
            manifest = archive.read(_MANIFEST)
            return _verify_extract(Path(folder, _EXTRACT), manifest, digests, head, progress)
    except (BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError) as error:
        return Verification((f"{path.name} is damaged or cut short: {error}.",))
    except OSError as error:
        raise Refusal(f"Cannot read {path}: {error.strerror}.") from None


def _digests(archive: ZipFile) -> dict[str, str]:
    digests = {}
    for member in archive.infolist():
        if member.filename in digests:
            raise BadZipFile(f"it holds {member.filename} twice")
        if not member.is_dir():
            with archive.open(member) as file:
                digest = hashlib.sha256()
                while chunk := file.read(2**20):
                    digest.update(chunk)
            digests[member.filename] = digest.hexdigest()
    del digests[_SUMS]
    return digests


def _checksums(archive: ZipFile, digests: dict[str, str]) -> Iterator[str]:
    lines = (line.partition("  ") for line in archive.read(_SUMS).decode().splitlines())
    return _mismatches({name: digest for digest, _, name in lines}, digests, "its checksum")


def _mismatches(expected: dict[str, str], found: dict[str, str], witness: str) -> Iterator[str]:
    for name in expected | found:
        if name not in found:
            yield f"{name} is missing from the pack."
        elif name not in expected:
            yield f"{name} was added to the pack."
        elif found[name] != expected[name]:
            yield f"{name} does not match {witness}."


def _verify_extract(
    path: Path, manifest: bytes, digests: dict[str, str], head: Head | None, progress: Progress
) -> Verification:
    match json.loads(manifest):
        case {"layout": int(layout)} if layout > LAYOUT:
            raise Refusal("This pack is from a newer indexadmin. Install that release to check it.")
        case {"proposal": int(proposal), "known_at_entry": int(entry), "head": str(end)}:
            extract = Extract(entry, Head.parse(end).entry)
        case _:
            return Verification((f"{_MANIFEST} does not say which review the pack is of.",))
    checked = verification.verify(path, head, part(progress, 0.2, 0.6), extract.leaves_out)
    if not checked.intact:
        return checked
    with WorkspaceFile(path) as file:
        known = Known(Connection(Store(file)))
        known.store.migrate()
        exhibits = Exhibits(known.at(extract.head), proposal)
        stated = json.loads(manifest).get("status"), entry, end
        findings = list(_against_record(exhibits, digests))
        if stated != (exhibits.proposal.status, exhibits.proposal.terms.entry, checked.head):
            findings.append(f"{_MANIFEST} does not match the record.")
        progress(0.7, "Recomputing the review")
        again = of_review(known, exhibits.proposal)
    findings += [] if again.same else [again.verdict]
    notes = [f"Checked {words.count(len(digests), 'file')}.", *checked.checked]
    notes.append(f"Recomputed the review of {again.title}, which is {exhibits.proposal.status}.")
    return replace(checked, findings=tuple(findings), checked=tuple(notes))


def _against_record(exhibits: Exhibits, digests: dict[str, str]) -> Iterator[str]:
    """Compares the files with the extract, since whoever edits one could edit its checksum too."""
    expected = {name: hashlib.sha256(text).hexdigest() for name, text in exhibits.written().items()}
    expected |= {name: load.sha256 for name, load in exhibits.inputs().items()}
    expected |= {name: each.sha256 for name, each in exhibits.outputs().items()}
    own = (_README, _MANIFEST, _PEOPLE, _EXTRACT)
    return _mismatches(expected, {n: digests[n] for n in digests if n not in own}, "the record")
