"""Testing an index's weights against the cap checks of its rulebook."""

from datetime import date

import numpy as np
import pandas as pd

from indexadmin.core.actions.adjusting import adjuster_of
from indexadmin.core.arrays import Days, Floats, Texts, as_days
from indexadmin.core.calendars import Calendar
from indexadmin.core.levels.engine import Engine
from indexadmin.core.levels.policy import Policy
from indexadmin.core.levels.rebalance import Rebalance
from indexadmin.core.maintenance.checks import Basis, Trigger
from indexadmin.core.market import Market
from indexadmin.core.rules import Rules


def closing_days(engine: Engine) -> list[date]:
    """The engine's days on whose closes some version of the rules has a check."""
    days = engine.days[1 : engine.last + 1]
    found = (_days(each.rules, "closing", days, engine.data.calendar) for each in engine.policies)
    return sorted({day for each in found for day in each})


def closing_failure(engine: Engine) -> Trigger | None:
    """At the engine's last close. Nothing is checked while a review is being phased in."""
    holdings, day = engine.holdings, engine.day
    if holdings.phase_in:
        return None
    values, companies = holdings.values(day)[holdings.held], holdings.companies(holdings.held)
    rules = engine.policy(day).rules
    return _failure(rules, "closing", engine.dates[day], engine.data.calendar, values, companies)


def pro_forma_failure(
    rules: Rules, review: Rebalance, market: Market, calendar: Calendar, until: date
) -> Trigger | None:
    """The first close, up to a day, at which a waiting review's index shares break a limit."""
    if not rules.maintenance.cap_checks:
        return None
    waiting = calendar.days(review.reference or review.effective, min(until, review.effective))[1:]
    if not (days := _days(rules, "pro_forma", waiting, calendar)):
        return None
    held = review.followed(Policy(rules), market, calendar)
    companies = np.where(held.company == "", held.ids, held.company)
    codes, currencies = pd.factorize(held.currency)
    for day in days:
        prices = adjuster_of(market).closes(held.ids, held.currency, day, review.effective)
        rates = [market.fx.rate(each or rules.currency, rules.currency, day) for each in currencies]
        values = np.where(np.isnan(prices), held.price, prices) * np.array(rates)[codes]
        values *= held.index_shares
        if failure := _failure(rules, "pro_forma", day, calendar, values, companies):
            return failure
    return None


def _days(rules: Rules, basis: Basis, days: Days, calendar: Calendar) -> list[date]:
    checks = [each for each in rules.maintenance.cap_checks if each.weights == basis]
    return sorted({day for each in checks for day in days[each.falls_on(days, calendar)].tolist()})


def _failure(
    rules: Rules, basis: Basis, day: date, calendar: Calendar, values: Floats, companies: Texts
) -> Trigger | None:
    codes, names = pd.factorize(companies)
    weights = np.bincount(codes, values)[None, :] / values.sum()
    failed = rules.maintenance.triggers(as_days([day]), weights, calendar, names, basis)
    return next(iter(failed), None)
