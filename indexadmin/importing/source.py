"""A file's name and bytes, wherever they came from."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from indexadmin.core.errors import Refusal
from indexadmin.importing import limits


@dataclass(frozen=True)
class Source:
    name: str
    content: bytes = field(repr=False)

    @classmethod
    def of(cls, path: str | Path) -> Self:
        path = Path(path)
        try:
            limits.check(path.name, path.stat().st_size, limits.FILE_BYTES, "bytes")
            return cls(path.name, path.read_bytes())
        except OSError as error:
            raise Refusal(f"{path} cannot be read: {error.strerror}.") from error

    @classmethod
    def pasted(cls, text: str) -> Self:
        """Cells copied from a spreadsheet."""
        return cls("Pasted cells", text.encode(errors="replace"))

    @property
    def digest(self) -> str:
        """The same for the same bytes, whatever the file is called."""
        return hashlib.sha256(self.content).hexdigest()
