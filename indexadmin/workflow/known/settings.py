"""The workspace's settings, as last changed."""

import base64

from pydantic import Field, PositiveInt

from indexadmin.core.rule import Parameters
from indexadmin.core.simulation.tolerances import Tolerances
from indexadmin.publishing import palette
from indexadmin.publishing.house_style import DISCLAIMER, HouseStyle
from indexadmin.store.store import Store
from indexadmin.store.tables.people import SettingsChange


class Values(Parameters):
    administrator: str = Field(min_length=1)
    """The organisation in whose name publications are issued."""
    quorum: PositiveInt = 1
    """Members without a conflict who must be present. Above 1, every approval needs a meeting."""
    backups_kept: PositiveInt = 10
    """How many automatic backups are kept."""
    announcement_template: str = ""
    """The Jinja2 template of announcements; empty for the shipped one."""
    logo: str = ""
    """The firm's logo, as a PNG image in base 64."""
    colour: str = palette.NAVY
    """The colour of headings and tables in documents, as `#RRGGBB`."""
    contact: str = Field("", max_length=1000)
    """How readers reach the firm."""
    disclaimer: str = Field(DISCLAIMER, max_length=10_000)
    """The small print at the end of every document."""
    tolerances: Tolerances | None = None
    """What holds a day beyond the faults that always do. None until somebody has chosen."""

    @property
    def house_style(self) -> HouseStyle:
        return HouseStyle(base64.b64decode(self.logo), self.colour, self.contact, self.disclaimer)

    @property
    def needs_meeting(self) -> bool:
        """A quorum above one would mean nothing if a member could still approve alone."""
        return self.quorum > 1


class StoredSettings:
    def __init__(self, store: Store) -> None:
        self._store = store

    def get(self) -> Values:
        changes = self._store.select(SettingsChange)
        return Values.model_validate({k: v for each in changes for k, v in each.values.items()})
