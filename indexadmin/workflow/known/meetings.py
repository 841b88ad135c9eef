"""Reading meetings: where each item stands, and who may vote on it."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date

import pandas as pd

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.store.cache import Cache, cached
from indexadmin.store.tables.audit import AuditEntry
from indexadmin.store.tables.meetings import AgendaItem, Conflict, MeetingVersion, Resolution
from indexadmin.store.tables.people import User
from indexadmin.store.tables.proposals import Decision
from indexadmin.store.tables.rulebooks import RulebookVersion
from indexadmin.workflow.known.meeting import Item, Meeting
from indexadmin.workflow.known.proposals import StoredProposals
from indexadmin.workflow.known.settings import StoredSettings
from indexadmin.workflow.known.users import Accounts


class StoredMeetings:
    def __init__(
        self, cache: Cache, accounts: Accounts, settings: StoredSettings, proposals: StoredProposals
    ) -> None:
        self.cache, self._store = cache, cache.store
        self._accounts, self._settings, self._proposals = accounts, settings, proposals

    def all(self) -> list[Meeting]:
        """In the order they were called."""
        return list(self._meetings().values())

    def get(self, meeting: int) -> Meeting:
        if meeting not in (known := self._meetings()):
            raise Refusal(f"There is no meeting {meeting}.")
        return known[meeting]

    def item(self, item: int) -> Item:
        for meeting in self.all():
            for each in (*meeting.items, *meeting.removed):
                if each.id == item:
                    return each
        raise Refusal(f"There is no agenda item {item}.")

    def members(self) -> list[User]:
        """The committee: every active user with the role of member."""
        return [u for u in self._accounts.all() if u.active and "member" in u.roles]

    def conflicted(self, proposals: Collection[int]) -> set[str]:
        """Who has declared, and not withdrawn, a conflict in any of these proposals."""
        return {
            each.login
            for each in self._conflicts()
            if not each.withdrawn and not set(proposals).isdisjoint(each.proposals)
        }

    def deciding(self, entry: int) -> Meeting | None:
        """The meeting whose vote that audit entry records, if it records one."""
        vote = self._store.latest(Resolution, entry=entry, outcome=["approved", "rejected"])
        return self.get(vote.meeting) if vote else None

    def deciders(self, decisions: Iterable[Decision]) -> str:
        """Who took these decisions and, where they recorded a vote, at which meeting."""
        names = []
        for login, entry in dict.fromkeys((each.by, each.entry) for each in decisions):
            name = self._accounts.name_of(login)
            meeting = self.deciding(entry)
            names.append(f"{name} for the committee, at {meeting.name}" if meeting else name)
        return words.listing(dict.fromkeys(names))

    def methodology_due(self) -> date | None:
        """A year after the last methodology review, or after the first index was adopted."""
        reviewed = [
            meeting.terms.day
            for meeting in self.all()
            for item in meeting.items
            if item.terms.kind == "methodology" and item.status in ("noted", "approved")
        ]
        if not reviewed:
            adoptions = self._store.values(RulebookVersion, ["entry"])
            if not adoptions:
                return None
            reviewed = [self._entry(adoptions[0][0]).at.astimezone().date()]
        return (pd.Timestamp(max(reviewed)) + pd.DateOffset(years=1)).date()

    def _entry(self, number: int) -> AuditEntry:
        return self._store.select(AuditEntry, entry=number)[0]

    def _conflicts(self) -> list[Conflict]:
        return list({each.id: each for each in self._store.select(Conflict)}.values())

    @cached()
    def _meetings(self) -> dict[int, Meeting]:
        versions = {each.id: each for each in self._store.select(MeetingVersion)}
        items: dict[int, dict[int, Item]] = defaultdict(dict)
        for item in self._items(versions):
            items[item.terms.meeting][item.id] = item
        return {
            number: Meeting(
                terms,
                tuple(items[number][each] for each in terms.agenda),
                tuple(each for each in items[number].values() if each.id not in terms.agenda),
            )
            for number, terms in versions.items()
        }

    def _items(self, meetings: dict[int, MeetingVersion]) -> Iterable[Item]:
        resolutions = {each.item: each for each in self._store.select(Resolution)}
        known = {each.id: each for each in self._proposals.all()}
        declared, quorum = self._conflicts(), self._settings.get().quorum
        members = {user.login for user in self.members()}
        for terms in {each.id: each for each in self._store.select(AgendaItem)}.values():
            proposals = tuple(known[each] for each in terms.proposals)
            conflicts = tuple(
                each
                for each in declared
                if each.item == terms.id or not set(terms.proposals).isdisjoint(each.proposals)
            )
            bars = {each.login: "Conflict of interest" for each in conflicts if not each.withdrawn}
            bars |= {each.terms.by: "Proposer" for each in proposals}
            present = [login for login in meetings[terms.meeting].present if login in members]
            voters = tuple(login for login in present if login not in bars)
            barred = {login: bars[login] for login in present if login in bars}
            resolution = resolutions.get(terms.id)
            yield Item(terms, proposals, conflicts, resolution, voters, barred, quorum)
