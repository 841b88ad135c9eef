"""Currencies by code, sign or name, and the minor units in which some markets quote."""

import re

from indexadmin.importing.cells import key, spellings

TRADED = frozenset(
    "AED ARS AUD BGN BRL CAD CHF CLP CNH CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK "  # noqa: SIM905
    "JPY KRW KWD MXN MYR NOK NZD PEN PHP PKR PLN QAR RON RUB SAR SEK SGD THB TRY TWD USD "
    "VND ZAR".split()
)
"""The codes that are taken for a currency where they stand in a header or beside a number."""
SIGNS = {
    "US$": "USD",
    "HK$": "HKD",
    "NT$": "TWD",
    "NZ$": "NZD",
    "AU$": "AUD",
    "CA$": "CAD",
    "A$": "AUD",
    "C$": "CAD",
    "S$": "SGD",
    "R$": "BRL",
    "€": "EUR",
    "£": "GBP",
    "₩": "KRW",
    "₹": "INR",
    "₪": "ILS",
}
SHARED_SIGNS = ("$", "¥", "￥", "円", "元", "kr", "Fr.")
"""Each stands for several currencies, so it says only that a number is money."""

_CASED_MINOR = {"GBp": "GBP", "ZAc": "ZAR", "ILa": "ILS", "ILs": "ILS", "USd": "USD", "EUr": "EUR"}
_MINOR = spellings(
    {
        "GBP": "GBX, p, pence, penny, GB pence, pence sterling",
        "ZAR": "ZAC, ZAX, SA cents",
        "ILS": "ILA, ILX, agorot, agora",
        "USD": "USX, USc, US cents",
    }
)
_NAMES = spellings(
    {
        "USD": "US dollar, US dollars, United States dollar",
        "EUR": "euro, euros",
        "GBP": "sterling, pound sterling, British pound, pounds",
        "JPY": "yen, Japanese yen",
        "CNY": "RMB, renminbi, yuan, Chinese yuan",
        "KRW": "won, Korean won",
        "ILS": "NIS, shekel",
        "ZAR": "rand, South African rand",
        "CHF": "Swiss franc, Schweizer Franken",
    }
)


def minor(text: str) -> str | None:
    """The currency of which this is a hundredth."""
    main = _CASED_MINOR.get(text) or _MINOR.get(key(text))
    return main if text in _CASED_MINOR or main != text.upper() else None


def currency(text: str) -> str | None:
    """The ISO code; for a minor unit, that of its main unit."""
    if known := minor(text) or SIGNS.get(text) or _NAMES.get(key(text)):
        return known
    if re.fullmatch("[A-Za-z]{3}", text):
        return text.upper()
    import pycountry

    named = pycountry.currencies.get(name=text)
    return str(named.alpha_3) if named else None


def pair(text: str) -> tuple[str, str] | None:
    """Base and quote from `EURUSD`, `EUR/USD`, `EURUSD=X` or `USD per EUR`."""
    if found := re.fullmatch(r"([A-Za-z]{3}) per ([A-Za-z]{3})", text):
        return found[2], found[1]
    found = re.fullmatch(r"([A-Za-z]{3})(?: ?[-/_.:] ?| to | )?([A-Za-z]{3})(?:=X| Curncy)?", text)
    if found and {found[1].upper(), found[2].upper()} & TRADED:
        return found[1], found[2]
    return None
