"""A derived rulebook's history, cut wherever an amendment changes how levels come about."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from hashlib import sha256

from indexadmin.core.derived.derived import Derived
from indexadmin.core.errors import Refusal
from indexadmin.core.rulebook import Rulebook
from indexadmin.core.rules import Base, Rules


@dataclass(frozen=True)
class Period:
    """The days from `first` to `last`, both included, under one formula."""

    formula: Derived
    base: Base
    currency: str | None
    calendar: str | None
    """Each as the rulebook gives it, if it does."""
    first: date
    last: date = date.max

    @property
    def starts_a_series(self) -> bool:
        return self.first == self.base.date

    @property
    def digest(self) -> str:
        """Of all that decides the levels. Keys left at their defaults do not count."""
        formula = self.formula.method, self.formula.model_dump_json(exclude_defaults=True)
        terms = (
            *formula,
            self.base.date,
            self.base.value,
            self.currency,
            self.calendar,
            self.first,
        )
        return sha256("|".join(map(str, terms)).encode()).hexdigest()[:16]


def periods(rulebook: Rulebook) -> list[Period]:
    """The first level under an amendment is that of its effective date, or of its new base date."""
    found = [_period(rulebook, date.min)]
    for effective in dict.fromkeys(amendment["effective"] for amendment in rulebook.amendments):
        old, new = found[-1], _period(rulebook, effective)
        not_begun = old.starts_a_series and effective <= old.first
        if (
            new.base != old.base
            and new.base.date < effective
            and not (not_begun and len(found) == 1)
        ):
            raise Refusal(
                f"Rulebook {rulebook.id}: the amendment of {effective} would rewrite history. "
                f"To restart the index, give it a base date on or after {effective}."
            )
        if not_begun:
            found[-1] = new
        elif new.base != old.base:
            found.append(new)
        else:
            # Levels published before the decision to discontinue stand.
            last = max(new.last, min(old.last, effective - timedelta(1)))
            if replace(new, first=old.first, last=old.last) == old:
                found[-1] = replace(old, last=last)
            else:
                found.append(replace(new, first=effective, last=last))
    return [*map(_until, found, (period.first for period in found[1:])), found[-1]]


def _period(rulebook: Rulebook, day: date) -> Period:
    rules = rulebook.on(day)
    if rules.derived is None:
        raise Refusal(f"Rulebook {rulebook.id} has no [derived] table.")
    formula = rules.derived.model_copy(update={"last_day": None})
    currency, calendar = _given(rules, "currency"), _given(rules, "calendar")
    last = rules.derived.last_day or date.max
    return Period(formula, rules.base, currency, calendar, rules.base.date, last)


def _given(rules: Rules, key: str) -> str | None:
    return str(getattr(rules, key)) if key in rules.model_fields_set else None


def _until(period: Period, successor: date) -> Period:
    return replace(period, last=min(period.last, successor - timedelta(1)))
