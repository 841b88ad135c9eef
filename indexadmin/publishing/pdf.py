"""A document as an A4 PDF, with its masthead, draft mark and footer on every page."""

import io
from collections.abc import Iterator, Sequence
from typing import Any

from reportlab import platypus
from reportlab.lib.pagesizes import A4, landscape
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from indexadmin.publishing import charts, fonts, palette, pdf_tables
from indexadmin.publishing import document as model
from indexadmin.publishing.cells import one_line
from indexadmin.publishing.pdf_tables import style, text

_SIDE, _TOP, _BOTTOM, _GUTTER = 48.0, 68.0, 62.0, 22.0
_TITLE = style(19, fonts.BOLD, textColor=palette.NAVY, leading=23, spaceAfter=3)
_SUBTITLE = style(10.5, textColor=palette.MUTED)
_HEADING = style(12, fonts.BOLD, textColor=palette.NAVY, spaceBefore=12, spaceAfter=5)
_MINOR_HEADING = style(9.5, fonts.BOLD, textColor=palette.NAVY, spaceBefore=8, spaceAfter=4)
_BODY = style(9.5, leading=14, spaceAfter=7)
_BULLET = style(9.5, leading=14, spaceAfter=4, leftIndent=14, bulletIndent=3)
_SMALL = style(7.5, textColor=palette.MUTED, spaceBefore=6, spaceAfter=4)
_UNDER_HEADING = 85.0
"""The room a heading needs, so that it is not left alone at the foot of a page."""
_SMALLEST_SCALE = 0.8
"""A table that would need smaller type than this turns the pages to landscape."""


def render(document: model.Document) -> bytes:
    fonts.register()
    tables = [block.sheet for block in document.blocks if isinstance(block, model.Table)]
    widest = max(map(pdf_tables.least_width, tables), default=0)
    size = landscape(A4) if widest * _SMALLEST_SCALE > A4[0] - 2 * _SIDE else A4
    width, height = size[0] - 2 * _SIDE, size[1] - _TOP - _BOTTOM
    story = [text(document.title, _TITLE), text(document.subtitle, _SUBTITLE)]
    content = [*story, platypus.Spacer(0, 10), *_set(document.blocks, width, not document.one_page)]
    if document.one_page:
        content = [platypus.KeepInFrame(width, height, content, mode="shrink", hAlign="CENTER")]
    frame = platypus.Frame(_SIDE, _BOTTOM, width, height, 0, 0, 0, 0)
    page = platypus.PageTemplate(
        frames=[frame], onPageEnd=lambda canvas, _: _furnish(canvas, document, *size)
    )
    file = io.BytesIO()
    platypus.BaseDocTemplate(
        file,
        pagesize=size,
        pageTemplates=[page],
        title=one_line(f"{model.DRAFT}: {document.title}" if document.draft else document.title),
        author=one_line(document.administrator),
        subject=one_line(document.subtitle),
        creator="indexadmin",
        invariant=True,
        initialFontName=fonts.REGULAR,
    ).build(content, canvasmaker=_CountingCanvas)
    return file.getvalue()


def _set(blocks: Sequence[model.Block], width: float, breaks: bool) -> Iterator[Flowable]:
    for block in blocks:
        match block:
            case model.Heading():
                if breaks:
                    yield platypus.CondPageBreak(_UNDER_HEADING)
                yield text(block.text, _MINOR_HEADING if block.minor else _HEADING)
            case model.Paragraph():
                yield text(block.text, _SMALL if block.small else _BODY)
            case model.Bullets():
                yield from (text(item, _BULLET, "•") for item in block.items)
                yield platypus.Spacer(0, 3)
            case model.Facts() if block.items:
                yield pdf_tables.facts(block, width)
            case model.Table() if block.sheet.columns:
                yield pdf_tables.table(block.sheet, width)
            case model.BarChart() | model.LineChart():
                pictures = charts.pictures(block, width)
                if breaks:
                    yield platypus.CondPageBreak(pictures[0].height + 30)
                yield text(block.title, _MINOR_HEADING)
                yield from map(_Drawn, pictures)
            case model.SideBySide():
                yield _side_by_side(block, width)
            case model.PageBreak() if breaks:
                yield platypus.PageBreakIfNotEmpty()


def _side_by_side(block: model.SideBySide, width: float) -> Flowable:
    half = (width - _GUTTER) / 2
    left, right = (list(_set(side, half, breaks=False)) for side in (block.left, block.right))
    every = ((0, 0), (-1, -1))
    commands: list[Any] = [(f"{side}PADDING", *every, 0) for side in ("LEFT", "RIGHT", "BOTTOM")]
    commands += [("VALIGN", *every, "TOP"), ("FONT", *every, fonts.REGULAR)]
    return platypus.Table(
        [[left or "", "", right or ""]], [half, _GUTTER, half], style=commands, splitInRow=1
    )


def _furnish(canvas: Canvas, document: model.Document, width: float, height: float) -> None:
    canvas.saveState()
    right, top = width - _SIDE, height - 40
    name = fonts.shortened(one_line(document.administrator), 10, right - _SIDE - 190, fonts.BOLD)
    _write(canvas, _SIDE, top, name, 10, palette.NAVY, fonts.BOLD)
    if document.draft:
        _write(canvas, right, top, model.DRAFT_NOTICE, 9, palette.ALERT, fonts.BOLD, "end")
    elif canvas.getPageNumber() > 1:
        title = fonts.shortened(one_line(document.title), 8, 185)
        _write(canvas, right, top, title, 8, palette.MUTED, anchor="end")
    for y, colour, thickness in ((top - 8, palette.NAVY, 1.4), (48, palette.RULE, 0.5)):
        canvas.setStrokeColor(colour)
        canvas.setLineWidth(thickness)
        canvas.line(_SIDE, y, right, y)
    for row, line in enumerate(document.footer):
        _write(canvas, _SIDE, 37 - 9 * row, line, 6.5, palette.MUTED)
    page = f"Page {canvas.getPageNumber()} of "
    _write(canvas, right - 9, 37, page, 7, palette.MUTED, anchor="end")
    canvas.translate(right - 9, 37)
    canvas.doForm("pages")
    canvas.restoreState()
    if document.draft:
        _watermark(canvas, width, height)


def _watermark(canvas: Canvas, width: float, height: float) -> None:
    canvas.saveState()
    canvas.translate(width / 2, height / 2)
    canvas.rotate(40)
    canvas.setFillColor(palette.ALERT, alpha=0.07)
    canvas.setFont(fonts.BOLD, 130)
    canvas.drawCentredString(0, -45, model.DRAFT)
    canvas.restoreState()


def _write(
    canvas: Canvas,
    x: float,
    y: float,
    words: str,
    size: float,
    colour: str,
    font: str = fonts.REGULAR,
    anchor: str = "start",
) -> None:
    x -= fonts.width(words, size, font) * {"start": 0, "middle": 0.5, "end": 1}[anchor]
    line = canvas.beginText(x, y)
    line.setFillColor(colour)
    for name, run in fonts.runs(words, font):
        line.setFont(name, size)
        line.textOut(run)
    canvas.drawText(line)


class _CountingCanvas(Canvas):
    """Fills in the number of pages, which every footer refers to, once it is known."""

    def save(self) -> None:
        self.beginForm("pages", lowery=-5)
        _write(self, 0, 0, str(self.getPageNumber() - 1), 7, palette.MUTED)
        self.endForm()
        super().save()


class _Drawn(Flowable):
    def __init__(self, picture: charts.Picture) -> None:
        super().__init__()
        self._picture, self.width, self.height = picture, picture.width, picture.height

    def draw(self) -> None:
        canvas, top = self.canv, self.height
        canvas.setLineJoin(1)
        for shape in self._picture.shapes:
            match shape:
                case charts.Label(x, y, words, anchor, colour):
                    _write(canvas, x, top - y, words, charts.TEXT_SIZE, colour, anchor=anchor)
                case charts.Bar(x, y, width, height, colour):
                    canvas.setFillColor(colour)
                    canvas.rect(x, top - y - height, width, height, stroke=0, fill=1)
                case charts.Line(points, colour, thickness):
                    path = canvas.beginPath()
                    path.moveTo(points[0][0], top - points[0][1])
                    for x, y in points[1:]:
                        path.lineTo(x, top - y)
                    canvas.setStrokeColor(colour)
                    canvas.setLineWidth(thickness)
                    canvas.drawPath(path)
