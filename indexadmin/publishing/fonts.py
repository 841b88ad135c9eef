"""Finding a font for every letter of a PDF, even on a machine that has none.

The shipped face covers Latin, Greek and Cyrillic. Other letters come from a system font, which is
embedded; failing that, Chinese, Japanese and Korean use the fonts that PDF readers supply. A letter
that nothing covers is printed as its code, such as `[U+0E01]`, never as a box.
"""

import os
import unicodedata
from collections.abc import Iterator
from functools import cache
from html import escape
from itertools import groupby
from pathlib import Path

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFError, TTFont

from indexadmin.publishing.cells import printable
from indexadmin.shipped import RESOURCES

REGULAR, BOLD = "Roboto-Regular", "Roboto-Bold"

_FOLDERS = (
    Path(os.environ.get("WINDIR", "C:/Windows"), "Fonts"),
    Path("/System/Library/Fonts"),
    Path("/Library/Fonts"),
    Path("/usr/share/fonts"),
)
_SYSTEM_FONTS = (
    *("arial.ttf", "dejavusans.ttf", "msyh.ttc", "msjh.ttc", "msgothic.ttc", "malgun.ttf"),
    *("leelawui.ttf", "arial unicode.ttf", "wqy-microhei.ttc", "wqy-zenhei.ttc"),
    *("droidsansfallbackfull.ttf", "nanumgothic.ttf", "notosansthai-regular.ttf"),
)
# A reader's font covers one national character set, and Python's codec says what is in it.
_READER_FONTS = {"gbk": "STSong-Light", "shift_jis": "HeiseiKakuGo-W5", "cp949": "HYGothic-Medium"}
_RIGHT_TO_LEFT = ("R", "AL")


def runs(text: str, font: str = REGULAR) -> list[tuple[str, str]]:
    """The text in stretches, each with the name of a registered font that has all its letters."""
    register()
    text = printable(text).replace("\t", " ")
    if text.isascii():
        return [(font, text)]
    letters = [_set(letter, font) for letter in unicodedata.normalize("NFC", text)]
    return [
        (name, "".join(letter for _, letter in run))
        for name, run in groupby(letters, key=lambda each: each[0])
    ]


def markup(text: str, font: str = REGULAR) -> str:
    """For a reportlab paragraph, which would otherwise read tags in the text."""
    return "".join(
        escape(run, quote=False) if name == font else f'<font name="{name}">{escape(run)}</font>'
        for name, run in runs(text, font)
    ).replace("\n", "<br/>")


def width(text: str, size: float, font: str = REGULAR) -> float:
    return sum(pdfmetrics.stringWidth(run, name, size) for name, run in runs(text, font))


def shortened(text: str, size: float, room: float, font: str = REGULAR) -> str:
    if width(text, size, font) <= room:
        return text
    text = text[: int(room)]
    while text and width(f"{text}…", size, font) > room:
        text = text[:-1]
    return f"{text.rstrip()}…"


@cache
def register() -> None:
    for name in (REGULAR, BOLD):
        _embedded(RESOURCES / "fonts" / f"{name}.ttf")


@cache
def _set(letter: str, font: str) -> tuple[str, str]:
    code = (font, f"[U+{ord(letter):04X}]")
    if unicodedata.category(letter) == "Cf":
        return font, ""
    # Lines are set from left to right, which would spell Arabic or Hebrew backwards.
    if unicodedata.bidirectional(letter) in _RIGHT_TO_LEFT:
        return code
    if letter.isascii():
        return font, letter
    for face in _faces(font):
        if ord(letter) <= 0xFFFF and face.face.charToGlyph.get(ord(letter)):
            return face.fontName, letter
    for codec, name in _READER_FONTS.items():
        if letter.encode(codec, "ignore"):
            return _supplied_by_reader(name), letter
    return code


def _faces(font: str) -> Iterator[TTFont]:
    yield pdfmetrics.getFont(font)
    yield from filter(None, map(_embedded, _system_fonts()))


@cache
def _system_fonts() -> list[Path]:
    found = {path.name.lower(): path for folder in _FOLDERS for path in folder.rglob("*.[tT][tT]?")}
    return [found[name] for name in _SYSTEM_FONTS if name in found]


@cache
def _embedded(path: Path) -> TTFont | None:
    try:
        font = TTFont(path.stem, str(path))
    except (TTFError, OSError):
        return None
    pdfmetrics.registerFont(font)
    return font


@cache
def _supplied_by_reader(name: str) -> str:
    pdfmetrics.registerFont(UnicodeCIDFont(name))
    return name
