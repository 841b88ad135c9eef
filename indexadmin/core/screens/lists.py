"""Screens on a code: a country, an exchange, a classification, another index's membership."""

from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from indexadmin.core import words
from indexadmin.core.arrays import Mask, Texts
from indexadmin.core.errors import MissingData, Refusal
from indexadmin.core.needs import Needs, if_available
from indexadmin.core.review.context import Context
from indexadmin.core.screens.criterion import Criterion, OnField
from indexadmin.core.screens.screen import Screen, Screened
from indexadmin.core.sectors import GICS_SECTORS
from indexadmin.core.security_lists import IDENTIFIERS, edition, identified

_LEVELS = {2: "sector", 4: "industry group", 6: "industry", 8: "sub-industry"}
_OPEN_LISTS = ("country", "exchange", "security_type", "rbics")


class OneOf(OnField):
    """A code that must be, or must not be, on a list. A missing code fails."""

    method: Literal["one_of"] = "one_of"
    field: str
    """The column that holds the code. A list of securities matches any of their identifiers."""
    values: tuple[str, ...] = Field(min_length=1)
    """The codes on the list."""
    prefix: bool = False
    """Whether a code matches when it starts with one on the list, as classifications do."""
    exclude: bool = False
    """Whether the list names those that fail."""

    def requirement(self) -> str:
        must = "must not" if self.exclude else "must"
        verb = "start with" if self.prefix else "be"
        listed = words.listing(self.values, "or", most=40)
        return f"The {self.label} {must} {verb} {listed}."

    def test(self, context: Context) -> Screened:
        codes = context.texts(self.field)
        if self.field in IDENTIFIERS and not self.prefix:
            listed, unmatched = identified(context.universe, self.values, self.field)
        else:
            listed = _starting(codes, self.values) if self.prefix else np.isin(codes, self.values)
            unmatched = (
                [] if self._lists_what_is_allowed else _unmatched(codes, self.values, self.prefix)
            )

        def explain(row: int) -> str:
            if not codes[row] and not listed[row]:
                return f"{self.label} is missing{context.why_missing(self.field, row)}"
            which = "excluded" if self.exclude else "eligible"
            if listed[row]:
                return f"{self.label} {codes[row]} is {which}"
            return f"{self.label} is {codes[row]}, not {words.listing(self.values, 'or')}"

        passed = ((codes != "") | listed) & (listed != self.exclude)
        warnings = _warning(self.title, unmatched)
        return Screened(passed, lambda row: codes[row] or "missing", explain, warnings=warnings)

    @property
    def _lists_what_is_allowed(self) -> bool:
        """A methodology's eligible exchanges, say, many of which no one universe will have."""
        return not self.exclude and self.field in _OPEN_LISTS


class Listed(Criterion):
    """A list of securities to leave out or to keep, such as a client's exclusions.

    An entry is an id, ticker, ISIN, SEDOL or CUSIP, in capitals or not.
    """

    method: Literal["list"] = "list"
    list: Annotated[str | None, Field(title="Loaded list")] = None
    """The name of a loaded list. Its latest edition up to the effective date is used."""
    entries: Annotated[tuple[str, ...], Field(title="Securities")] = ()
    """Entries that are written in the rulebook itself."""
    exclude: bool = True
    """Whether the list names those that fail."""
    whole_company: bool = True
    """Whether an entry covers every share line of its company."""

    @model_validator(mode="after")
    def _has_entries(self) -> Self:
        if not (self.list or self.entries):
            raise ValueError("give 'list' or 'entries'")
        return self

    @property
    def title(self) -> str:
        return self.name or self.list or ("Exclusion list" if self.exclude else "Inclusion list")

    def requirement(self) -> str:
        places = [f"on the list '{self.list}'"] if self.list else []
        places += [words.listing(self.entries, "or", most=40)] if self.entries else []
        subject = "company" if self.whole_company else "security"
        return f"The {subject} must {'not ' if self.exclude else ''}be {', or '.join(places)}."

    def test(self, context: Context) -> Screened:
        entries, source = self.entries, "the list"
        if self.list:
            day, loaded = edition(context.market.lists, self.list, context.effective)
            entries, source = (*entries, *loaded), f"the list '{self.list}' of {words.day(day)}"
        own, unmatched = identified(context.universe, entries)
        listed = context.universe.company_any(own) if self.whole_company else own

        def explain(row: int) -> str:
            if listed[row] and not own[row]:
                return f"another of its company's lines is on {source}"
            return f"it is {'' if listed[row] else 'not '}on {source}"

        return Screened(
            listed != self.exclude,
            lambda row: "listed" if listed[row] else "not listed",
            explain,
            warnings=_warning(self.title, unmatched),
        )


class Sector(Screen):
    """GICS sectors, or any finer level, to keep or to leave out. A missing code fails."""

    method: Literal["sector"] = "sector"
    codes: tuple[Annotated[str, Field(pattern=r"^(\d\d){1,4}$")], ...] = Field(min_length=1)
    """GICS codes of 2, 4, 6 or 8 digits."""
    exclude: bool = False
    """Whether the codes name those that fail."""

    def needs(self) -> Needs:
        return ("gics",)

    def describe(self) -> str:
        return f"The company must {'not ' if self.exclude else ''}be in {self._in_words()}."

    def apply(self, context: Context, still_in: Mask) -> Screened:
        codes = context.texts("gics")
        listed = _starting(codes, self.codes)
        broader = [code[:digits] for code in self.codes for digits in range(2, len(code), 2)]
        if (undecided := still_in & ~listed & np.isin(codes, broader)).any():
            raise Refusal(
                f"'gics' of {words.listing(context.universe.ids[undecided])} has too few digits "
                f"to tell whether the company is in {self._in_words()}."
            )
        depth = max(map(len, self.codes))

        def explain(row: int) -> str:
            if not codes[row]:
                return "its sector is missing"
            verdict = ", which is excluded" if self.exclude else ""
            if not listed[row]:
                verdict = f", not {self._in_words()}"
            return f"it is in {_named(codes[row][:depth])}{verdict}"

        return Screened(
            (codes != "") & (listed != self.exclude),
            lambda row: GICS_SECTORS.get(codes[row][:depth], codes[row][:depth] or "missing"),
            explain,
            warnings=_warning(self.title, _unmatched(codes, self.codes, prefix=True)),
        )

    def _in_words(self) -> str:
        return words.listing(map(_named, self.codes), "or")


class Outside(Screen):
    """No share line of the company may be in another index."""

    method: Literal["outside"] = "outside"
    index: str
    """The other index."""
    field: str | None = None
    """A yes-or-no column that marks its constituents, for when they are not otherwise known."""

    def describe(self) -> str:
        return f"No share line of the company may be in {self.index}."

    def needs(self) -> Needs:
        return if_available(self.field) if self.field else ()

    def indices_read(self) -> tuple[str, ...]:
        return (self.index,)

    def apply(self, context: Context, still_in: Mask) -> Screened:
        if self.index in context.members:
            member = context.in_index(self.index)
        elif self.field:
            member = context.numbers(self.field) > 0
        else:
            raise MissingData(f"members of {self.index}")
        inside = context.universe.company_any(member)

        def explain(row: int) -> str:
            who = "it is" if member[row] else "another of its company's lines is"
            return f"{who if inside[row] else 'its company is not'} in {self.index}"

        return Screened(~inside, lambda row: "inside" if inside[row] else "outside", explain)


def _starting(codes: Texts, prefixes: tuple[str, ...]) -> Mask:
    position, distinct = pd.factorize(codes)
    return np.array([code.startswith(prefixes) for code in distinct], bool)[position]


def _unmatched(codes: Texts, entries: tuple[str, ...], prefix: bool) -> list[str]:
    present = set(codes)
    return [
        f"'{entry}'"
        for entry in entries
        if entry not in present and not (prefix and any(it.startswith(entry) for it in present))
    ]


def _warning(title: str, unmatched: list[str]) -> tuple[str, ...]:
    if not unmatched:
        return ()
    return (f"In '{title}', no security matches {words.listing(unmatched, 'or', most=100)}.",)


def _named(code: str) -> str:
    if code in GICS_SECTORS:
        return f"the {GICS_SECTORS[code]} sector"
    return f"GICS {_LEVELS.get(len(code), 'code')} {code}"
