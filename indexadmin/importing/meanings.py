"""The columns that their headers did not settle: what their cells show, or what to ask.

A column that looks like a currency or a unit changes what a price means, so it is never just
left out.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from indexadmin.core import words
from indexadmin.importing import codes, currencies, identifiers, layouts, mapping, vocabulary
from indexadmin.importing.cells import Row, is_gap, key, looks_like_ticker, snake_case
from indexadmin.importing.dates import is_plain_date
from indexadmin.importing.findings import Findings
from indexadmin.importing.header_rows import is_price_field
from indexadmin.importing.kinds import Kind
from indexadmin.importing.mapping import Column
from indexadmin.importing.numbers import Evidence, is_number
from indexadmin.importing.pairs import read_quote
from indexadmin.importing.vocabulary import meanings, word_list

_AMOUNTS = ("amount", "close", "price")
_TERMS = {"div": "amount", "split": "ratio"}
_MOST_CHOICES = 6


class OtherColumns:
    """Works on `columns` in place, with the file's first rows as evidence."""

    def __init__(
        self, kind: Kind, columns: list[Column], rows: list[Row], findings: Findings
    ) -> None:
        self._kind, self._columns, self._rows, self._findings = kind, columns, rows, findings
        self._has_header = bool(findings.guesses.get("header_row"))

    def settle(self) -> None:
        self._find_dates()
        if self._kind.name == "fx":
            self._find_pairs()
        elif not self._has_header:
            self._find_codes()
        self._find_type()
        self._find_ids()
        self._find_values()
        self._check_currencies()
        self._check_units()
        self._check_inverted()
        self._findings.marks_shown = {
            mark
            for column in self._columns[:200]
            if is_price_field(column.title) or (column.field and column.field.form == "number")
            for mark in Evidence.of(
                row[column.at] for row in self._rows if column.at < len(row)
            ).votes
        }

    def _find_dates(self) -> None:
        """The only column of dates needs no known header, unless that is of another date."""
        field = self._kind.dated_by
        if not field or field.name not in self._missing():
            return
        others = word_list("headers", "other_dates")
        dated = [c for c in self._free(is_plain_date) if not any(w in key(c.title) for w in others)]
        if len(dated) == 1 or (dated and dated[0].at == 0 and field.name == "date"):
            self._take(dated[0], field.name)
        elif dated:
            self._ask_which(field.name, dated)

    def _find_pairs(self) -> None:
        """Columns of currencies or pairs are known by their cells; which is the base is not."""
        names = {column.name for column in self._columns}
        if names & {"pair", "base"} and names & {"pair", "quote", "currency"}:
            return
        sides = self._free(lambda text: len(text) == 3 and currencies.is_known(text))
        if names & {"base", "quote", "currency"}:
            if sides and not {"quote", "currency"} <= names:
                lacking = [name for name in ("base", "quote") if name not in names]
                self._findings.ask(
                    f"Column {sides[0].title} holds currencies. One unit of the base currency "
                    "buys the rate in the quote currency; which is this?",
                    "columns",
                    [*(f"{sides[0].title}={name}" for name in lacking), f"{sides[0].title}="],
                )
                self._take(sides[0], lacking[0])
        elif len(sides) == 2:
            if self._has_header:
                self._ask_which("base", sides)
            self._take(sides[0], "base")
            self._take(sides[1], "currency")
        elif labels := sides or self._free(lambda text: bool(read_quote(text))):
            self._take(labels[0], "currency" if sides else "pair")

    def _find_codes(self) -> None:
        """With no header, the columns of currencies and types are known by their cells."""
        tests: dict[str, Callable[[str], bool]] = {
            "type": lambda text: key(text) in meanings("codes", "actions"),
            "currency": _is_currency,
        }
        for name, test in tests.items():
            if name in self._kind.by_name and (found := self._free(test)):
                self._take(found[0], name)
        if self._kind.name == "withholding":
            for name, test in (("country", str.isalpha), ("rate", is_number)):
                if len(found := self._free(test)) == 1:
                    self._take(found[0], name)
        elif types := [column for column in self._columns if column.name == "type"]:
            # The one column of figures beside types is an amount or a ratio, as each type needs.
            figures = self._free(lambda text: is_number(text) and not is_plain_date(text))
            if len(figures) == 1 and figures[0].at > types[0].at:
                self._take(figures[0], "value")

    def _find_type(self) -> None:
        """A calendar is not all ordinary dividends if some column calls one of them otherwise."""
        if self._kind.name != "actions" or any(column.name == "type" for column in self._columns):
            return
        types = meanings("codes", "actions") | {"stock": "stock_dividend", "scrip": "scrip"}
        for column in self._free(lambda text: not is_number(text)):
            named = {types.get(key(text)) for text in self._cells(column) if len(text) > 4}
            if named - {None, "dividend"}:
                self._take(column, "type")
                return

    def _find_ids(self) -> None:
        name = "name" if self._kind.name == "series" else "id"
        if name not in self._missing() or self._findings.options.id:
            return
        coded = self._free(lambda text: looks_like_ticker(text) and not is_plain_date(text))
        if named := [c for c in coded if key(c.title) in ("name", "company")]:
            self._take(named[0], name)
            return
        coded = [c for c in coded if not is_price_field(c.title) and self._may_be_ids(c)]
        for column in coded if name == "id" else ():
            if scheme := identifiers.scheme_of(self._cells(column)):
                self._take(column, scheme)
                return
        if coded and self._is_untitled(coded[0]):
            self._take(coded[0], name)
        elif coded:
            self._ask_which(name, coded)

    def _may_be_ids(self, column: Column) -> bool:
        """Ids tell apart the rows of one date. In one security's history, no column has to."""
        cells = self._cells(column)
        dates = [self._cells(c) for c in self._columns if c.field and c.field.form == "date"]
        is_history = bool(dates) and len(set(dates[0])) == len(dates[0])
        if any(map(is_number, cells)):
            is_code = all(re.fullmatch(r"\d{4,6}|.*[A-Z].*", text) for text in cells)
            return is_code and column.at < 2 and not is_history
        if not self._has_header:
            return True
        if all(map(_is_currency, cells)):
            return False
        return len(set(cells)) > 1 and not (is_history and self._kind.name != "actions")

    def _find_values(self) -> None:
        """The column of closes, rates or amounts, where no header names it."""
        kind = self._kind
        if not kind.wide or kind.wide not in self._missing():
            return
        figures = self._free(is_number)
        places = [column.at for column in figures[:4]]
        if not self._has_header and len(figures) >= 4 and layouts.are_bars(self._rows, places):
            self._findings.note("The figures behave as open, high, low and close, in that order.")
            self._take(figures[3], kind.wide)
            if kind.name == "prices":
                self._take(figures[0], "open")
                if len(figures) == 5 and all(map(str.isdigit, self._cells(figures[4]))):
                    self._take(figures[4], "volume")
        elif len(likely := [c for c in figures if self._is_likely(c, len(figures))]) == 1:
            self._take(likely[0], kind.wide)
        elif kind.name == "actions":
            self._find_terms(figures)
        elif figures:
            self._ask_which(kind.wide, likely or figures)

    def _is_likely(self, column: Column, rivals: int) -> bool:
        title = key(column.title)
        if (
            rivals == 1
            and self._kind.name != "actions"
            and (self._is_untitled(column) or title == "value")
        ):
            return True
        is_other = "%" in column.title or any(word in title for word in word_list("hints", "never"))
        return not is_other and any(word in title for word in word_list("hints", self._kind.wide))

    def _find_terms(self, figures: list[Column]) -> None:
        """A calendar's one column of values holds whatever the file's name says that it does."""
        values = [column for column in self._columns if column.name == "value"]
        figures = values or figures
        named = [term for word, term in _TERMS.items() if word in key(self._findings.heading)]
        is_plain = len(figures) == 1 and (values or self._is_untitled(figures[0]))
        if is_plain and len(named) == 1:
            self._take(figures[0], named[0])
        elif 0 < len(figures) <= _MOST_CHOICES:
            self._findings.ask(
                "No header is known as a dividend's amount or a split's ratio. Which column is?",
                "columns",
                [f"{column.title}={term}" for column in figures for term in _TERMS.values()],
            )
            self._take(figures[0], "amount")

    def _check_currencies(self) -> None:
        """A price's or dividend's own currency comes before that of the listing."""
        amount = next((c for name in _AMOUNTS for c in self._columns if c.name == name), None)
        taken = next((c for c in self._columns if c.name == "currency"), None)
        is_chosen = "currency" in self._findings.options.constants or (taken and taken.rank < 0)
        if not amount or "currency" not in self._kind.by_name or is_chosen:
            return
        owners = {"price", "close", "amount", "dividend", "div", "cash", "payment", "quote"}
        owners &= {*vocabulary.headers(self._kind.name, amount.name), amount.name, "payment"}
        owners |= {key(amount.header.name)}
        marks = word_list("headers", "currency")
        own = {name for owner in owners for mark in marks for name in (owner + mark, mark + owner)}
        own -= {"paymentcurrency"} if taken else set()
        stated = next((c for c in self._columns if c.is_free and key(c.title) in own), None)
        if stated and self._cells(stated) and not (taken and key(taken.title) in own):
            if taken:
                self._columns[taken.at] = replace(taken.unnamed(), name=self._listing_name())
            self._take(stated, "currency")
            return
        others = word_list("headers", "other_currencies")
        for column in self._free(_is_currency):
            cells = self._cells(column)
            if any(word in key(column.title) for word in others):
                continue
            if taken and (self._kind.keeps_others or self._cells(taken) == cells):
                continue
            if not taken or key(taken.title) not in own:
                self._findings.ask(
                    f"Column {column.title} holds currencies, such as {cells[0]}. Is "
                    f"{amount.title} in those currencies?",
                    "columns",
                    [f"{column.title}=currency", self._left_as_it_is(column)],
                )

    def _listing_name(self) -> str:
        return "listing_currency" if self._kind.keeps_others else ""

    def _check_units(self) -> None:
        names = {column.name for column in self._columns}
        amount = next((c for c in self._columns if c.name in (*_AMOUNTS, "rate")), None)
        if not amount or "quoted_per" not in self._kind.by_name:
            return
        if amount.name == "rate" and re.search(r"per(unit|one)$", key(amount.title)):
            # The number of units then belongs to the bank's other rates.
            for column in (c for c in self._columns if c.name == "quoted_per" and c.rank >= 0):
                self._columns[column.at] = column.unnamed()
            return
        if names & {"quoted_per", "quoted_per_power", "scaled_by"}:
            return
        for column in (c for c in self._columns if c.is_free):
            title, cells = key(column.title), self._cells(column)
            # In a list of holdings, "Units" are the quantity, and "Multiplier" is a future's.
            is_about_price = not self._kind.keeps_others or title.startswith(("price", "quot"))
            is_unit = title in word_list("headers", "unit") or self._holds_tens(column)
            if not (is_unit and is_about_price):
                continue
            odd = [text for text in cells if not re.fullmatch(r"1([.,]0+)?", text)]
            if not odd or all(map(_is_currency, odd)):
                continue
            is_count = _has_word(column, "count") and all(text[0] == "1" for text in odd)
            if amount.name == "rate" and is_count and self._holds_tens(column):
                self._take(column, "quoted_per")
                return
            if all(map(is_number, odd)):
                choices = [f"{column.title}=quoted_per", f"{column.title}=scaled_by"]
                question = f"Is {amount.title} for that many units, or to be multiplied by it?"
                option, choices = "columns", [*choices, self._left_as_it_is(column)]
            elif amount.title not in self._findings.options.units:
                question, option = f"What are the numbers of {amount.title} in?", "units"
                choices = [
                    f"{amount.title}={unit}" for unit in ("plain", "hundredths", "thousands")
                ]
            else:
                continue
            text = f"Column {column.title} has values such as '{odd[0]}'. {question}"
            self._findings.ask(text, option, choices)

    def _check_inverted(self) -> None:
        """No option turns only some rows over, so a file that flags them cannot be read whole."""
        for column in self._free(lambda text: codes.flag(text) is not None):
            is_flag = self._kind.name == "fx" and _has_word(column, "inverted")
            if is_flag and any(map(codes.flag, self._cells(column))):
                self._findings.ask(
                    f"Column {column.title} marks some rates as inverted. Correct those rows, "
                    "unless one unit of the base currency does buy each rate as it is written.",
                    "columns",
                    [f"{column.title}="],
                )

    def _holds_tens(self, column: Column) -> bool:
        """Whether a column has only 1, 100 and the like. Beside rates, any header will do."""
        is_likely = self._kind.name == "fx" or _has_word(column, "scale")
        are_tens = all(re.fullmatch(r"10{0,6}(\.0+)?|0\.0*1", text) for text in self._cells(column))
        return is_likely and are_tens and not is_price_field(column.title)

    def _left_as_it_is(self, column: Column) -> str:
        return f"{column.title}={snake_case(column.title) if self._kind.keeps_others else ''}"

    def _missing(self) -> list[str]:
        given = self._findings.options.constants
        constants = (
            mapping.constants(self._kind, len(self._columns), self._findings) if given else []
        )
        return mapping.missing(self._kind, [*self._columns, *constants])

    def _cells(self, column: Column) -> list[str]:
        return [text for text in mapping.sample(self._rows, column.at) if not is_gap(text)]

    def _free(self, test: Callable[[str], bool]) -> list[Column]:
        """The columns with no meaning yet whose first cells all pass a test."""
        found = ((c, self._cells(c)[:20]) for c in self._columns[:200] if c.is_free and not c.name)
        return [column for column, cells in found if cells and all(map(test, cells))]

    def _is_untitled(self, column: Column) -> bool:
        return bool(re.fullmatch(rf"Column {column.at + 1}|Unnamed: \d+", column.title))

    def _take(self, column: Column, name: str) -> None:
        self._columns[column.at] = replace(column.read_as(self._kind.by_name[name]), rank=1)

    def _ask_which(self, name: str, candidates: Sequence[Column]) -> None:
        """Until the user answers, the first choice is used."""
        if len(candidates) <= _MOST_CHOICES:
            titles = [column.title for column in candidates]
            self._findings.ask(
                f"No header is known as '{name}'. Is it {words.listing(titles, 'or')}?",
                "columns",
                [f"{title}={name}" for title in titles],
            )
            self._take(candidates[0], name)


def _is_currency(text: str) -> bool:
    return not is_number(text) and len(text) > 1 and currencies.currency(text) in currencies.TRADED


def _has_word(column: Column, hints: str) -> bool:
    return bool({*snake_case(column.title).split("_")} & {*word_list("hints", hints)})
