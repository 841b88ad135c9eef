"""Each security's place between growth and value, as the annual rebalancing sets it."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from indexadmin.core import words
from indexadmin.core.arrays import Floats, Mask, Texts
from indexadmin.core.errors import Refusal
from indexadmin.core.review.companies import Companies
from indexadmin.core.style import baskets
from indexadmin.core.style.baskets import MIDDLE, PURE_GROWTH, PURE_VALUE, Point
from indexadmin.core.style.scores import Scores


@dataclass(frozen=True, eq=False)
class Styles:
    """An element per security. All are figures of the review, for a later one to carry on."""

    growth_score: Floats
    value_score: Floats
    growth_rank: Floats
    value_rank: Floats
    segment: Texts
    basket: Texts
    growth_midpoint_growth: Floats
    growth_midpoint_value: Floats
    value_midpoint_growth: Floats
    value_midpoint_value: Floats
    growth_fraction: Floats

    @classmethod
    def read(cls, figures: pd.DataFrame) -> Self:
        """From a review's figures. One that is absent is blank."""
        figures = figures.reindex(columns=[each.name for each in fields(cls)])
        columns: dict[str, Any] = {
            name: figures[name].to_numpy(object, na_value="", copy=True)
            if name in ("segment", "basket")
            else figures[name].to_numpy(float, na_value=np.nan, copy=True)
            for name in figures.columns
        }
        return cls(**columns)

    def figures(self) -> dict[str, NDArray[Any]]:
        own = {each.name: getattr(self, each.name) for each in fields(self)}
        return own | {"value_fraction": 1 - self.growth_fraction}

    @property
    def placed(self) -> Mask:
        """Those with a basket and style fractions."""
        return ~np.isnan(self.growth_fraction)

    def distances(self) -> tuple[Floats, Floats]:
        """From the growth basket's midpoint, and from the value basket's."""
        stock = Point(self.growth_score, self.value_score)
        growth = Point(self.growth_midpoint_growth, self.growth_midpoint_value)
        value = Point(self.value_midpoint_growth, self.value_midpoint_value)
        from_growth = baskets.distance_from_growth(stock, growth)
        return from_growth, baskets.distance_from_value(stock, value)

    def split(self, rows: Mask, threshold: float) -> Self:
        """With style fractions for these rows, whose baskets and midpoints are known."""
        between = baskets.taken_whole(baskets.growth_share(*self.distances()), threshold)
        pure = [self.basket == PURE_GROWTH, self.basket == PURE_VALUE]
        fraction = np.where(rows, np.select(pure, [1.0, 0.0], between), self.growth_fraction)
        return replace(self, growth_fraction=fraction)

    def midpoints(self) -> pd.DataFrame:
        points = (
            (PURE_GROWTH, self.growth_midpoint_growth, self.growth_midpoint_value),
            (PURE_VALUE, self.value_midpoint_growth, self.value_midpoint_value),
        )
        placed = np.flatnonzero(self.placed)
        first = placed[np.unique(self.segment[placed], return_index=True)[1]]
        found = [
            (f"{name}, {self.segment[row]}" if self.segment[row] else name, growth[row], value[row])
            for row in first
            for name, growth, value in points
        ]
        return pd.DataFrame(found, columns=["name", "growth_score", "value_score"])

    def explain(self, row: int) -> list[str]:
        lines = []
        if not np.isnan(self.growth_rank[row]):
            growth, value = self.growth_rank[row], self.value_rank[row]
            within = f" in segment {self.segment[row]}" if self.segment[row] else ""
            lines.append(
                f"Growth rank {growth:.0f} over value rank {value:.0f}{within} is "
                f"{growth / value:.4f}, which puts it in the {self.basket[row]} basket."
            )
        if self.basket[row] == MIDDLE:
            from_growth, from_value = self.distances()
            share = baskets.growth_share(from_growth, from_value)[row]
            whole = self.growth_fraction[row] in (0, 1) and share not in (0, 1)
            lines.append(
                f"It lies {from_growth[row]:.4f} from the growth midpoint and "
                f"{from_value[row]:.4f} from the value midpoint: {words.percent(share, 2)} growth "
                f"and {words.percent(1 - share, 2)} value"
                + (", rounded to one style." if whole else ".")
            )
        return lines


def in_baskets(scores: Scores, selected: Mask, segments: Texts, basket_share: float) -> Styles:
    """Ranks, baskets and midpoints within each segment, but no style fractions yet."""
    companies = Companies.among(scores.companies.context, selected)
    growth, value = (scores.companies.spread(each) for each in (scores.growth, scores.value))
    main = companies.main_rows
    table = pd.DataFrame({"growth": growth[main], "value": value[main], "segment": segments[main]})
    by_company = pd.concat(_one_segment(rows, basket_share) for _, rows in table.groupby("segment"))
    by_line = by_company.loc[companies.of_row].set_axis(companies.rows).reindex(range(len(growth)))
    return Styles.read(by_line.assign(growth_score=growth, value_score=value))


def _one_segment(companies: pd.DataFrame, basket_share: float) -> pd.DataFrame:
    growth, value = companies["growth"].to_numpy(), companies["value"].to_numpy()
    size = min(round(basket_share * len(companies)), len(companies) // 2)
    if size == 0:
        segment = companies["segment"].iloc[0]
        raise Refusal(
            f"{f'Segment {segment}' if segment else 'The universe'} has only "
            f"{words.count(len(companies), 'company', 'companies')}, too few for style baskets."
        )
    growth_ranks, value_ranks = baskets.ranks(growth), baskets.ranks(value)
    basket = baskets.baskets(growth_ranks, value_ranks, size)
    return companies.assign(
        growth_rank=growth_ranks,
        value_rank=value_ranks,
        basket=basket,
        growth_midpoint_growth=growth[basket == PURE_GROWTH].mean(),
        growth_midpoint_value=value[basket == PURE_GROWTH].mean(),
        value_midpoint_growth=growth[basket == PURE_VALUE].mean(),
        value_midpoint_value=value[basket == PURE_VALUE].mean(),
    )
