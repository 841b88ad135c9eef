"""A document as it will be issued."""

from typing import Any

from PySide6.QtCore import QUrl
from PySide6.QtWidgets import QTextBrowser


class DocumentPreview(QTextBrowser):
    """On white paper in either theme. Use `setHtml` or `setPlainText`. It follows no link."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setProperty("role", "paper")
        self.setAccessibleName("Document preview")
        self.document().setDocumentMargin(28)

    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        """Only what the document carries within itself: a template cannot show a local file."""
        return super().loadResource(kind, name) if QUrl(name).scheme() == "data" else b""
