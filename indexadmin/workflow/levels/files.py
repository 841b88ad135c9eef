"""What end of day publishes. Every file goes on the register of publications."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Literal, get_args

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress, silent
from indexadmin.core.sheet import Sheet
from indexadmin.publishing import factsheet, proforma, restatement
from indexadmin.publishing.daily import TITLES, Format, Kind
from indexadmin.publishing.document import DRAFT_NOTICE
from indexadmin.publishing.files import safe_name
from indexadmin.publishing.formats import SheetFormat, render_document, render_sheets
from indexadmin.store import levels
from indexadmin.workflow.connection import Connection
from indexadmin.workflow.known import Known
from indexadmin.workflow.levels import factsheets, restating
from indexadmin.workflow.levels.as_published import AsPublished
from indexadmin.workflow.levels.daily import daily
from indexadmin.workflow.levels.published import Published
from indexadmin.workflow.levels.reissuing import reissued
from indexadmin.workflow.levels.tampering import must_be_untouched
from indexadmin.workflow.publications import Publications
from indexadmin.workflow.publications.issuing import Issue, document_issues

KINDS: tuple[Kind, ...] = get_args(Kind)
Returns = Literal["price_return", "total_return", "net_return"]
NoticeFormat = Literal["pdf", "html", "txt", "xlsx", "csv"]


class Files:
    def __init__(self, connection: Connection, known: Known, publications: Publications) -> None:
        self._connection, self._known, self._publications = connection, known, publications

    def sheet(self, index: str, kind: Kind, day: date | None = None) -> Sheet:
        """The very table that `daily` writes."""
        published = Published(self._known, index)
        return daily(self._known, published, kind, published.day(day)).sheet()

    def daily(
        self,
        *indices: str,
        folder: str | Path,
        day: date | None = None,
        kinds: Sequence[Kind] = KINDS,
        formats: Sequence[Format] = ("xlsx",),
        progress: Progress = silent,
    ) -> list[Path]:
        """Of these indices, or all with a level on the day. A derived one has only levels."""
        issues = []
        with self._connection.act(("analyst", "member"), "Export daily files") as entry:
            chosen = list(indices) or self._calculated(day)
            past = AsPublished(self._known)
            for done, index in enumerate(chosen):
                published = Published(self._known, index, past)
                progress(done / len(chosen), f"Writing {published.rulebook.name}")
                if day not in (None, close := published.day(day)):
                    raise Refusal(f"{published.rulebook.name} has no level on {day}.")
                must_be_untouched(self._known, index, close)
                for kind in (
                    each for each in kinds if each == "levels" or not published.is_derived
                ):
                    file = daily(self._known, published, kind, close)
                    title = f"{TITLES[kind]} of {file.name}, {words.day(close)}"
                    issues += [
                        Issue("daily", title, file.file_name(f), file.render(f), indices=(index,))
                        for f in formats
                    ]
            if not issues:
                raise Refusal("There are no levels to export" + (f" for {day}." if day else "."))
            entry.summary = entry.summary or words.listing((e.file_name for e in issues), most=4)
            return self._issue(issues, folder)

    def proforma_sheets(self, review: int, day: date | None = None) -> list[Sheet]:
        """The very tables that `proforma` writes."""
        record, found = reissued(self._known, review, day), self._known.reviews.get(review)
        return proforma.sheets(record, self._publications.imprint([found.proposal]))

    def proforma(
        self,
        review: int,
        folder: str | Path,
        formats: Sequence[Format] = ("xlsx",),
        day: date | None = None,
    ) -> list[Path]:
        """An approved review's pro-forma, reissued at the latest closes."""
        known = self._known
        with self._connection.act(("analyst", "member"), "Reissue pro-forma"):
            record, found = reissued(self._known, review, day), known.reviews.get(review)
            assert found.proposal is not None
            imprint = self._publications.imprint([found.proposal], found.status)
            issues = [
                Issue(
                    "pro-forma",
                    f"{found.title}, at the closes of {words.day(record.priced_on)}",
                    proforma.file_name(record, imprint, format),
                    proforma.render(record, imprint, format),
                    indices=(record.index_id,),
                    proposals=(found.proposal.id,),
                )
                for format in formats
            ]
            return self._publications.issue(issues, imprint, folder)

    def fundamentals(
        self, index: str, folder: str | Path, day: date | None = None, format: SheetFormat = "xlsx"
    ) -> list[Path]:
        """A workbook of the index's and the constituents' ratios, or a CSV file of each."""
        published = Published(self._known, index)
        day = published.day(day)
        rules, (whole, each) = published.rulebook.on(day), published.fundamentals(day).sheets()
        stem = f"{day:%Y%m%d}_{safe_name(rules.code or index)}_fundamentals"
        files = {stem: [whole, each]} | (
            {f"{stem}_constituents": [each]} if format == "csv" else {}
        )
        title = f"Fundamentals of {rules.name}, {words.day(day)}"
        issues = [
            Issue(
                "fundamentals",
                title,
                f"{name}.{format}",
                render_sheets(sheets, format),
                "",
                (index,),
            )
            for name, sheets in files.items()
        ]
        return self._issue(issues, folder)

    def factsheet(
        self,
        index: str,
        folder: str | Path,
        day: date | None = None,
        returns: Returns = "price_return",
        benchmark: str | None = None,
    ) -> Path:
        """`benchmark` is an index or an imported series: by default the parent; empty for none."""
        profile = factsheets.profile(self._known, index, day, returns, benchmark)
        imprint = self._publications.imprint()
        issues = document_issues(
            factsheet.document(profile, imprint),
            {"pdf": factsheet.file_name(profile, imprint)},
            "factsheet",
            f"Factsheet of {profile.name}, {words.day(profile.levels.index[-1])}",
            (index,),
        )
        return self._issue(issues, folder)[0]

    def notice(
        self, proposal: int, folder: str | Path, formats: Sequence[NoticeFormat] = ("pdf",)
    ) -> list[Path]:
        """A restatement's notice. It is a draft unless the restatement is approved."""
        known = self._known
        found = known.proposals.get(proposal)
        sheet = restating.on_record(self._known, found).sheets()[1]
        names = {each: known.rulebooks.get(each).name for each in sheet.table["index"].unique()}
        notice = restatement.Notice(proposal, found.terms.note, names, sheet)
        imprint = self._publications.imprint([found], found.status)
        document, banner = restatement.document(notice, imprint), DRAFT_NOTICE * imprint.draft
        issues = []
        for format in formats:
            if format == "xlsx" or format == "csv":
                content, preview = render_sheets([sheet], format, banner=banner), ""
            else:
                content = render_document(document, format)
                preview = render_document(document, "html").decode()
            name = restatement.file_name(notice, imprint, format)
            about = tuple(names), (proposal,)
            issues.append(Issue("restatement", found.terms.title, name, content, preview, *about))
        return self._publications.issue(issues, imprint, folder)

    def _calculated(self, day: date | None) -> list[str]:
        known = self._known
        started = filter(known.levels.calculated_to, known.rulebooks.adopted())
        return [e for e in started if day is None or len(levels.get(known.store, e, day, day))]

    def _issue(self, issues: Sequence[Issue], folder: str | Path) -> list[Path]:
        publications = self._publications
        return publications.issue(issues, publications.imprint(), folder)
