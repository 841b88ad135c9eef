"""What was put to the committee, in full, for the minutes."""

from collections.abc import Iterator, Sequence

from indexadmin.core import words
from indexadmin.publishing import consultation
from indexadmin.publishing import document as model
from indexadmin.publishing.issue import ReviewRecord
from indexadmin.publishing.reading import table_blocks
from indexadmin.publishing.replacements import NAMED_IN_A_LINE, Company, index_changes, some_of
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.meeting import Item
from indexadmin.workflow.known.proposals import Proposal
from indexadmin.workflow.proposals import Proposals
from indexadmin.workflow.publications import review_record
from indexadmin.workflow.rulebooks import rule_change

_MOST_ROWS = 60
"""Of a file of actions or a restatement, which its fingerprint identifies in full."""


def terms(known: Known, proposals: Proposals, item: Item) -> list[model.Block]:
    if item.terms.kind == "review":
        return list(_reviews([review_record.of_proposal(known, e) for e in item.proposals]))
    blocks: list[model.Block] = []
    for each in item.proposals:
        if len(item.proposals) > 1:
            blocks.append(model.Heading(each.terms.title, minor=True))
        if item.terms.kind == "rules":
            blocks += _rules(known, each)
        else:
            blocks += table_blocks(proposals.details(each.id, known)[0], _MOST_ROWS)
    return blocks


def _reviews(records: Sequence[ReviewRecord]) -> Iterator[model.Block]:
    """Indices with the same changes on the same day share a line."""
    indices: dict[str, list[str]] = {}
    for each in index_changes([record.membership_change for record in records]):
        pairs = [pair for pair in each.replacements if pair.added and pair.deleted]
        said = [f"{pair.added} replaces {pair.deleted}" for pair in pairs]
        paired = {company for pair in pairs for company in (pair.added, pair.deleted)}
        for verb, companies in (("added", each.additions), ("deleted", each.deletions)):
            said += _named([company for company in companies if company not in paired], verb)
        said += ["the first constituents are those of the pro-forma"] if each.first else []
        text = "; ".join(said) or "no company is added or deleted, and the weights are reset"
        indices.setdefault(f"After the close on {each.effective}: {text}.", []).append(each.name)
    for text, names in indices.items():
        yield model.Bullets([f"{some_of(names)}. {text}"])
        if len(names) > NAMED_IN_A_LINE:
            yield model.Paragraph(f"They are: {'; '.join(names)}.", small=True)
    if decisions := list(dict.fromkeys(line for each in records for line in each.overrides)):
        yield model.Bullets(decisions)


def _named(companies: Sequence[Company], verb: str) -> list[str]:
    names = words.listing(companies, most=len(companies))
    return [f"{names} {'are' if companies[1:] else 'is'} {verb}"] if companies else []


def _rules(known: Known, proposal: Proposal) -> Iterator[model.Block]:
    change = rule_change.of_proposal(known, proposal)
    yield model.Paragraph(words.sentence(f"The proposer’s reason: {change.reason}"))
    yield model.Table(consultation.sentences(change))
