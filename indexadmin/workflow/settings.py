"""Changing the workspace's settings."""

import base64
import re
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from indexadmin.core.errors import Refusal
from indexadmin.publishing.document import Document
from indexadmin.publishing.house_style import as_logo
from indexadmin.publishing.issue import Imprint
from indexadmin.store.tables.people import SettingsChange
from indexadmin.workflow.connection import Connection
from indexadmin.workflow.known.settings import StoredSettings, Values


class Settings:
    def __init__(self, connection: Connection, stored: StoredSettings) -> None:
        self._connection = connection
        self.get = stored.get

    def change(self, **values: Any) -> None:
        """`logo` is the path of a PNG or JPEG file, or empty. `tolerances` replaces them all."""
        with self._connection.act("administrator", "Change settings") as entry:
            old = self.get().model_dump()
            new = checked(old | _with_logo_read(values)).model_dump()
            if changed := {name: value for name, value in new.items() if value != old[name]}:
                entry.add(SettingsChange(changed))
                entry.summary = f"Changed {', '.join(changed).replace('_', ' ')}"
            if chosen := changed.get("tolerances"):
                on = (f"{k}={v}" for k, v in chosen.items() if v is not None and v is not False)
                entry.summary += f" ({', '.join(on) or 'all off'})"

    def specimen(self, **values: Any) -> Document:
        """A made-up announcement as it would look after `change(**values)`. Nothing is stored."""
        from indexadmin.publishing.announcement import specimen

        new = checked(self.get().model_dump() | _with_logo_read(values))
        today = self._connection.today
        imprint = Imprint(new.administrator, "approved", False, today, style=new.house_style)
        return specimen(imprint, new.announcement_template)


def _with_logo_read(values: dict[str, Any]) -> dict[str, Any]:
    if not values.get("logo"):
        return values
    path = Path(values["logo"])
    try:
        content = path.read_bytes()
    except OSError as error:
        raise Refusal(f"Cannot read {path}: {error.strerror}.") from None
    return values | {"logo": base64.b64encode(as_logo(content, path.name)).decode()}


def checked(values: dict[str, Any]) -> Values:
    try:
        settings = Values.model_validate(values)
    except ValidationError as error:
        fault = error.errors()[0]
        raise Refusal(f"Setting '{fault['loc'][-1]}': {fault['msg']}.") from None
    if not re.fullmatch("#[0-9A-Fa-f]{6}", settings.colour):
        raise Refusal(f"'{settings.colour}' is not a colour written as #RRGGBB, such as #14304F.")
    if settings.announcement_template:
        from indexadmin.publishing.announcement import check_template

        check_template(settings.announcement_template)
    return settings
