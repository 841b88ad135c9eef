"""The workspace's own settings."""

from typing import Any

from pydantic import Field, PositiveInt, ValidationError

from indexadmin.core.errors import Refusal
from indexadmin.core.rule import Parameters
from indexadmin.store.tables.people import SettingsChange
from indexadmin.workflow.desk import Desk


class Values(Parameters):
    administrator: str = Field(min_length=1)
    """The organisation in whose name publications are issued."""
    quorum: PositiveInt = 1
    """Members without a conflict who must be present. Above 1, every approval needs a meeting."""
    backups_kept: PositiveInt = 10
    """How many automatic backups are kept."""
    announcement_template: str = ""
    """The Jinja2 template of announcements; empty for the shipped one."""


class Settings(Desk):
    def get(self) -> Values:
        changes = self._store.select(SettingsChange)
        return Values.model_validate({k: v for each in changes for k, v in each.values.items()})

    def change(self, **values: Any) -> None:
        with self._workspace.act("administrator", "Change settings") as entry:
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
