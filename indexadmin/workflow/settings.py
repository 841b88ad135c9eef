"""Changing the workspace's settings."""

from typing import Any

from pydantic import ValidationError

from indexadmin.core.errors import Refusal
from indexadmin.store.tables.people import SettingsChange
from indexadmin.workflow.connection import Connection
from indexadmin.workflow.known.settings import StoredSettings, Values


class Settings:
    def __init__(self, connection: Connection, stored: StoredSettings) -> None:
        self._connection = connection
        self.get = stored.get

    def change(self, **values: Any) -> None:
        with self._connection.act("administrator", "Change settings") as entry:
            old = self.get().model_dump()
            new = checked(old | values).model_dump()
            if changed := {name: value for name, value in new.items() if value != old[name]}:
                entry.add(SettingsChange(changed))
                entry.summary = f"Changed {', '.join(changed).replace('_', ' ')}"


def checked(values: dict[str, Any]) -> Values:
    try:
        settings = Values.model_validate(values)
    except ValidationError as error:
        fault = error.errors()[0]
        raise Refusal(f"Setting '{fault['loc'][0]}': {fault['msg']}.") from None
    if settings.announcement_template:
        from indexadmin.publishing.announcement import check_template

        check_template(settings.announcement_template)
    return settings
