"""Screens that compare the securities still in with one another."""

import math
import re
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from indexadmin.core import words
from indexadmin.core.arrays import Floats, Ints, Mask, Texts
from indexadmin.core.needs import Needs, if_available
from indexadmin.core.review.context import Context
from indexadmin.core.review.measures import measure_of
from indexadmin.core.rule import Fraction
from indexadmin.core.screens.screen import Screen, Screened

_NOT_RANKED = "it is not ranked, having failed an earlier screen"


class OneLine(Screen):
    """Only one share line of each company: the one with the highest figure."""

    method: Literal["one_line"] = "one_line"
    field: str
    """The column or measure that decides, such as value traded."""

    def needs(self) -> Needs:
        return (self.field, *if_available("company", "float_cap"))

    def describe(self) -> str:
        label = measure_of(self.field).label
        return f"Of a company's share lines, only the one with the highest {label} is kept."

    def apply(self, context: Context, still_in: Mask) -> Screened:
        company, label = context.universe.company, measure_of(self.field).label
        order = _best_first(context, context.numbers(self.field), still_in)
        companies, first = np.unique(company[order], return_index=True)
        best = np.zeros(len(company), np.intp)
        best[companies] = order[first]
        passed = ~still_in | (best[company] == np.arange(len(company)))
        kept = context.universe.ids[best[company]]

        def explain(row: int) -> str:
            if not still_in[row]:
                return _NOT_RANKED
            return f"{'it' if passed[row] else kept[row]} is its company's first line by {label}"

        return Screened(passed, lambda row: kept[row] if still_in[row] else "not ranked", explain)


class TopShare(Screen):
    """The top-ranked share of those still eligible, rounded up. Ties go to the larger float cap."""

    method: Literal["top_share"] = "top_share"
    fields: tuple[str, ...] = Field(min_length=1)
    """What to rank on, higher being better. For several, their ranking scores are summed: 1 for
    the lowest value or a missing one, and tied values share the lower score."""
    keep: Fraction
    """The share that passes."""
    keywords: tuple[str, ...] = ()
    """Where no security has the first field, a score of these in `description` is used instead."""

    def needs(self) -> Needs:
        return (*self.fields, *if_available("float_cap", *["description"] * bool(self.keywords)))

    def describe(self) -> str:
        text = f"The top {words.percent(self.keep)} by {self._label} are kept."
        if self.keywords:
            text += (
                f" Without that column, descriptions are scored on {words.listing(self.keywords)}."
            )
        return text

    def apply(self, context: Context, still_in: Mask) -> Screened:
        label, scores = self._scores(context, still_in)
        order = _best_first(context, scores, still_in)
        places = math.ceil(round(self.keep * len(order), 9))
        rank = np.zeros(len(scores), np.intp)
        rank[order] = np.arange(1, len(order) + 1)

        def cell(row: int) -> str:
            if not still_in[row]:
                return "not ranked"
            return f"rank {rank[row]} {'≤' if rank[row] <= places else '>'} {places}"

        def explain(row: int) -> str:
            if not still_in[row]:
                return _NOT_RANKED
            return (
                f"it ranks {rank[row]} of {len(order)} by {label} ({words.number(scores[row])}), "
                f"and the top {places} are kept"
            )

        margin = np.where(still_in, (places - rank) / max(places, 1), np.nan)
        return Screened(rank <= places, cell, explain, margin)

    @property
    def _label(self) -> str:
        labels = words.listing(measure_of(field).label for field in self.fields)
        return labels if len(self.fields) == 1 else f"summed ranking scores of {labels}"

    def _scores(self, context: Context, still_in: Mask) -> tuple[str, Floats]:
        universe, label = context.universe, self._label
        if self.keywords and not universe.has(self.fields[0]) and universe.has("description"):
            first = keyword_score(context.texts("description"), self.keywords)
            label = label.replace(measure_of(self.fields[0]).label, "this rulebook's keyword score")
        else:
            first = context.numbers(self.fields[0])
        if len(self.fields) == 1:
            return label, first
        figures = np.array([first, *map(context.numbers, self.fields[1:])])
        ranks = pd.DataFrame(np.where(still_in, figures, np.nan).T).rank(method="min")
        return label, ranks.fillna(1).sum(axis=1).to_numpy(float)


def keyword_score(descriptions: Texts, keywords: tuple[str, ...]) -> Floats:
    """Keywords per word of a description, scaled from 1 for none to 100 for the most.

    A keyword matches a whole word or phrase in any case, with or without a final s.
    """
    texts = pd.Series(descriptions, dtype=object).str.lower()
    phrases = sorted((re.escape(keyword.lower()) for keyword in keywords), key=len, reverse=True)
    mentions = texts.str.count(rf"\b(?:{'|'.join(phrases)})s?\b").to_numpy(float)
    length = texts.str.count(r"\w+").to_numpy(float)
    density = mentions / np.maximum(length, 1)
    return np.where(length > 0, 1 + 99 * density / (density.max() or 1), np.nan)


def _best_first(context: Context, values: Floats, among: Mask) -> Ints:
    """Rows by value, then float cap, then id. Missing values come last."""
    rows = np.flatnonzero(among)
    return rows[np.lexsort((-context.optional("float_cap")[rows], -values[rows]))]
