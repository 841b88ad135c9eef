"""Countries, exchanges, types of security and yes or no, from their usual names."""

import gettext
import re
from functools import cache

from indexadmin.importing.cells import key, snake_case, spellings

NO_MARKET = "XXXX"
"""The MIC of a security that is not listed."""
NOT_SHARES = ("cash", "derivative")

_COUNTRIES = spellings(
    {
        "US": "United States, USA, United States of America, Vereinigte Staaten",
        "GB": "UK, United Kingdom, Great Britain, Britain, England, Scotland, Großbritannien",
        "KR": "Korea, South Korea, Korea (South), Republic of Korea, Südkorea",
        "CN": "China, Mainland China, PRC",
        "HK": "Hong Kong, Hong Kong SAR, Hong Kong SAR China",
        "MO": "Macau, Macao SAR",
        "TW": "Taiwan, Chinese Taipei",
        "RU": "Russia, Russland",
        "TR": "Turkey, Türkei",
        "NL": "Holland, The Netherlands",
        "AE": "UAE",
        "IE": "Republic of Ireland",
        "CI": "Ivory Coast",
        "VG": "British Virgin Islands, BVI",
        "VI": "US Virgin Islands",
        "EU": "European Union, Europäische Union",
    }
)
_EXCHANGES = spellings(
    {
        "XNYS": "NYSE, New York, New York Stock Exchange, NYQ",
        "XNAS": "Nasdaq, Nasdaq Stock Market, Nasdaq GS, Nasdaq GM, Nasdaq CM, NMS, "
        "Nasdaq Global Select, Nasdaq Global Select Market, Nasdaq Global Market, "
        "Nasdaq Capital Market",
        "XASE": "AMEX, NYSE American, NYSE MKT, NYSE Amex, American Stock Exchange",
        "ARCX": "NYSE Arca, Arca",
        "BATS": "Cboe BZX, Cboe BZX formerly known as BATS, BZX",
        "IEXG": "IEX, Investors Exchange",
        "OTCM": "OTC, OTC Markets, Pink Sheets, OTC Pink, OTCQX, OTCQB",
        "XTSE": "TSX, Toronto",
        "XTSX": "TSXV, TSX Venture",
        "XMEX": "Bolsa Mexicana de Valores, BMV",
        "BVMF": "B3, Bovespa, Sao Paulo",
        "XSGO": "Santiago",
        "XLON": "LSE, London",
        "XETR": "Xetra, Deutsche Börse Xetra, Deutsche Boerse Xetra",
        "XFRA": "Frankfurt",
        "XPAR": "Paris",
        "XAMS": "Amsterdam",
        "XBRU": "Brussels, Brüssel",
        "XLIS": "Lisbon, Lissabon",
        "XDUB": "Dublin, Irish",
        "XMIL": "Milan, Borsa Italiana, Mailand",
        "XMAD": "Madrid, Bolsa de Madrid, BME",
        "XSWX": "SIX, SIX Swiss, Swiss, Zurich",
        "XWBO": "Vienna, Wien, Wiener Börse, Wiener Boerse",
        "XSTO": "Stockholm",
        "XCSE": "Copenhagen",
        "XHEL": "Helsinki",
        "XOSL": "Oslo, Oslo Børs, Oslo Bors",
        "XWAR": "Warsaw, GPW",
        "XIST": "Istanbul, Borsa Istanbul",
        "XTAE": "Tel Aviv, TASE",
        "XJSE": "JSE, Johannesburg",
        "XSAU": "Tadawul, Saudi",
        "XTKS": "Tokyo, Tokio, 東証",
        "XHKG": "Hong Kong, HKEX, HKSE, SEHK, Hong Kong Exchanges and Clearing, "
        "Stock Exchange of Hong Kong",
        "XSHG": "Shanghai, SSE, SHH, 上海证券交易所, 上交所",
        "XSHE": "Shenzhen, SZSE, SHZ, 深圳证券交易所, 深交所",
        "XKRX": "KRX, Korea, KOSPI, Korea Exchange (Stock Market)",
        "XKOS": "KOSDAQ, Korea Exchange (Kosdaq)",
        "XTAI": "TWSE, Taiwan",
        "ROCO": "TPEx, Taipei, Gretai Securities Market",
        "XSES": "SGX, Singapore",
        "XASX": "ASX, Australian Securities, Australian",
        "XNZE": "NZX, New Zealand",
        "XNSE": "National Stock Exchange of India",
        "XBOM": "Bombay",
        "XKLS": "Bursa Malaysia",
        "XBKK": "Stock Exchange of Thailand",
        "XIDX": "Indonesia",
        NO_MARKET: "No market (e.g. unlisted), unlisted",
        "weekdays": "",
    }
)
_EXCHANGE_WORDS = re.compile(
    r"\b(the|inc|llc|ltd|ag|asa|stock|exchange|se|all markets"
    r"|(nyse )?euronext|nasdaq|omx|nordic)\b",
    re.IGNORECASE,
)
_SECURITY_TYPES = spellings(
    {
        "common": "common stock, common share, common shares, common equity, ordinary, ord, "
        "ordinary share, ordinary shares, equity, stock, CS, Aktie, Aktien, Stammaktie",
        "preferred": "preferred stock, preferred share, preferred shares, preference, pref, pfd, "
        "preference share, preference shares, Vorzugsaktie",
        "adr": "ADRs, ADS, American depositary receipt, American depository receipt, "
        "American depositary receipts, American depositary share, American depositary shares",
        "gdr": "global depositary receipt, global depository receipt",
        "etf": "ETFs, exchange traded fund",
        "etn": "exchange traded note",
        "reit": "REITs, real estate investment trust",
        "closed_end_fund": "CEF",
        "warrant": "warrants",
        "right": "rights",
        "unit": "units",
        "cash": "money market, money market fund, cash collateral and margins, cash equivalent, "
        "cash equivalents, cash and equivalents, cash and/or derivatives, currency, Geldmarkt, "
        "Barmittel",
        "derivative": "derivatives, future, futures, index future, forward, forwards, FX, "
        "FX forward, swap, swaps, option, options, Derivate",
    }
)
_FLAGS = spellings(
    {
        "true": "yes, y, t, 1, ja, j, wahr, oui, vrai, sí",
        "false": "no, n, f, 0, nein, falsch, non, faux",
    }
)


def country(text: str) -> str | None:
    """ISO 3166 alpha-2."""
    if known := _COUNTRIES.get(key(text)):
        return known
    if re.fullmatch("[A-Za-z]{2}", text):
        return text.upper()
    return _country_names().get(key(text))


@cache
def _country_names() -> dict[str, str]:
    import pycountry

    languages = [
        gettext.translation("iso3166-1", pycountry.LOCALES_DIR, [language], fallback=True)
        for language in ("ko", "ja", "zh_CN", "nl", "pt", "it", "es", "fr", "de", "en")
    ]
    return {
        key(language.gettext(name)): entry.alpha_2
        for language in languages
        for entry in pycountry.countries
        for part in ("alpha_3", "name", "official_name", "common_name")
        if (name := getattr(entry, part, None))
    }


def exchange(text: str) -> str | None:
    """The market identifier code, MIC."""
    known = _EXCHANGES.get(key(text))
    if not known and (re.fullmatch(r"[A-Z][A-Z\d]{3}|x[a-z]{3}", text)):
        return text.upper()
    bare = re.sub(r"\b(inc|llc|ltd|(stock )?exchange)\b", "", text, flags=re.IGNORECASE)
    return known or _EXCHANGES.get(key(bare)) or _EXCHANGES.get(key(_EXCHANGE_WORDS.sub("", text)))


def security_type(text: str) -> str:
    return _SECURITY_TYPES.get(key(text)) or snake_case(text)


def flag(text: str) -> bool | None:
    answer = _FLAGS.get(re.sub(r"[.,]0$", "", text) if text[:1] in "-01" else key(text))
    return None if answer is None else answer == "true"
