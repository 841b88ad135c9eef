"""The index that a fund's holdings file says it tracks."""

import re
from collections.abc import Iterable, Mapping

_FUND_WORDS = {"etf", "ucits", "trust", "fund", "index", "holdings", "constituents", "acc", "dist"}
_ANOTHER_INDEX = re.compile(
    r"\b(ex|equal|weight\w*|capped|short|ultra\w*|inverse|leveraged|bull|bear|\dx|esg|growth|value"
    r"|dividend|momentum|quality|vol\w*|hedged|screened|top|sector)\b"
)


def index_named(titles: Iterable[Iterable[str]], names: Mapping[str, str]) -> str | None:
    """The id of the one index whose whole name a title holds, with nothing that qualifies it.

    `Core S&P 500 ETF` names the S&P 500. `S&P 500 Growth ETF` and `Short S&P 500` do not.
    """
    lines = [_plain(cell) for row in titles for cell in row if cell]
    found = set()
    for index, name in names.items():
        name = _plain(name).removesuffix("index ")
        for before, match, after in (line.partition(name) for line in lines if name.strip()):
            if match and set(after.split()) <= _FUND_WORDS and not _ANOTHER_INDEX.search(before):
                found.add((len(name), index))
    longest = [index for length, index in found if length == max(found)[0]]
    return longest[0] if len(longest) == 1 else None


def _plain(text: str) -> str:
    return " ".join(["", *re.findall(r"[\w&%]+", text.casefold()), ""])
