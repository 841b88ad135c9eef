"""Steps that most tests of a meeting begin with."""

import io

from pypdf import PdfReader

from tests.committee import PASSPHRASE, TOP_3

BOTH_FOR = {"max": "for", "bo": "for"}


def propose(workspace, *indices):
    reviews = [workspace.reviews.open(index).id for index in indices or ["top-3"]]
    return workspace.reviews.propose(*reviews)


def add_family(committee, size):
    indices = [f"member-{n}" for n in range(size)]
    for index in indices:
        committee.add_index(index, TOP_3 | {"name": index.title()})
    return indices


def add_member(committee, login):
    committee.ann.users.add(login, login.title(), PASSPHRASE, ["member"])


def sit(committee, *present):
    """Calls a meeting, takes the attendance and returns the first item."""
    meeting = committee.ann.meetings.call()
    committee.ann.meetings.attend(meeting.id, present or ["ann", "max", "bo"])
    return meeting.items[0].id


def text_of(pdf):
    pages = PdfReader(io.BytesIO(pdf.read_bytes())).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())
