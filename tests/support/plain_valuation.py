"""Policies valued member by member and month by month, sharing no code with the package.

A row is a dictionary of Portfolio columns, without its blanks. Every time is in months from the
valuation date, and exact: a whole number or a Fraction.
"""

import datetime
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import count
from typing import NamedTuple

KINDS = ("premiums", "death_benefits", "maturities", "annuities", "surrenders")
PENSION_KINDS = ("guarantee_payments", "spouse_pensions")
GONE = ("dead", "lapsed", "surrendered", "claimed", "transferred")
OTHER_SEX = {"male": "female", "female": "male"}
OLDEST = 132  # by which every table has closed, and every guarantee run out
STRESSES = {
    "mortality": lambda q, month: 1.15 * q,
    "longevity": lambda q, month: 0.8 * q,
    "catastrophe": lambda q, month: q + 0.0015 * (month < 12),
}


def records(table):
    """A table's rows as dictionaries."""
    header, *rows = table
    return [{k: v for k, v in zip(header, row, strict=True) if v is not None} for row in rows]


def months(years):
    return round(12 * years)


def nearest_first(date):
    """The nearest first of a month, the earlier of two as near, in months from the year 0."""
    before = date.replace(day=1)
    after = (before + datetime.timedelta(32)).replace(day=1)
    first = before if date - before <= after - date else after
    return 12 * first.year + first.month - 1


@dataclass(frozen=True)
class Setting:
    """All that a valuation needs beside the policies."""

    q: Callable  # of sex, age, calendar year and duration (None for the ultimate rate)
    year: int | datetime.date
    discount: float | list  # a flat rate, or a Discount table
    schedules: list | None = None  # a Schedules table
    _factors: dict = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def now(self):
        """The valuation date, in months from the year 0."""
        return 12 * self.year if isinstance(self.year, int) else nearest_first(self.year)

    def age(self, born):
        """In months."""
        if not isinstance(self.year, int):
            return self.now - nearest_first(born)
        completed = self.now - (12 * born.year + born.month - 1) - (born.day > 1)
        return 12 * ((completed + 6) // 12)

    def factor(self, time):
        """Today's value of 1 at that time."""
        years = float(time) / 12
        if years not in self._factors:
            self._factors[years] = self._factor(years)
        return self._factors[years]

    def _factor(self, years):
        if not isinstance(self.discount, list):
            return (1 + self.discount) ** -years
        earlier, factor = 0, 1.0
        for maturity, rate in self.discount[1:]:
            if years <= maturity:
                part = (years - earlier) / (maturity - earlier)
                return factor ** (1 - part) * (1 + rate) ** (-maturity * part)
            earlier, factor = maturity, (1 + rate) ** -maturity
        raise ValueError(f"The curve ends before {years} years.")

    @cached_property
    def named(self):
        """Each schedule's axis, and its values along it."""
        found = {}
        for row in records(self.schedules):
            (axis,) = row.keys() - {"name", "value"}
            found.setdefault(row["name"], (axis, {}))[1][row[axis]] = row["value"]
        return found


class Flow(NamedTuple):
    kind: str
    year: int  # in which it is reported, from 0
    expected: float  # a premium too is positive
    value: float  # today's, with a premium's negative


class Instalment(NamedTuple):
    time: float  # rounded only once it has been placed in its year and period
    year: int
    size: float
    own: bool  # for a period from the start onwards
    guaranteed: bool


class Policy:
    """One row, read."""

    def __init__(self, row, setting):
        self.row, self.setting = row, setting
        self.product, self.amount, self.count = row["product"], row["amount"], row.get("count", 1)
        self.age = setting.age(row["birth_date"]) if "birth_date" in row else months(row["age"])
        self.duration = months(row["duration"]) if "duration" in row else None
        if "spouse_birth_date" in row:
            self.spouse_age = setting.age(row["spouse_birth_date"])
        elif "spouse_age" in row:
            self.spouse_age = months(row["spouse_age"])
        else:
            self.spouse_age = self.age - months(row.get("spouse_age_gap", 0))
        lifetime = 12 * OLDEST - min(self.age, self.spouse_age)
        self.term = months(row["term"]) if "term" in row else lifetime
        self.start = months(row.get("deferment", 0))
        if "retirement_age" in row:
            self.start = max(0, months(row["retirement_age"]) - self.age)
        self.spouse_share = row.get("spouse_share", row.get("spouse_amount", 0) / self.amount)
        self.married = row.get("married", 1)
        today = datetime.date(setting.now // 12, setting.now % 12 + 1, 1)
        died = row.get("death_date", datetime.date.max) <= today
        self.in_force = not died and row.get("status") not in GONE

        anniversaries = range(-(self.duration or 0) % 12, self.term, 12)
        last = self.start if self.product == "annuity" else self.term
        self.premium_dates = [t for t in anniversaries if t < last]
        self.lapse_dates = [t for t in anniversaries if 0 < t <= last]

    def column(self, name, default, time):
        """The column's number, or the value at that time of the schedule that it names."""
        cell = self.row.get(name, default)
        if not isinstance(cell, str):
            return cell
        axis, values = self.setting.named[cell]
        today = {"age": self.age, "year": self.setting.now, "duration": self.duration}[axis]
        return values[min((today + time) // 12, max(values))]

    @cached_property
    def sizes(self):
        """The amount in each year from the valuation date."""
        sizes = [self.amount]
        for time in range(12, self.term + 1, 12):
            revalued = "revaluation" in self.row and time <= self.start
            rise = self.column("revaluation" if revalued else "escalation", 0, time)
            sizes.append(sizes[-1] * (1 + rise))
        return sizes

    def claim_date(self, month):
        """When a death in that month is paid for."""
        into_policy_year = (month + (self.duration or 0)) % 12
        return min(month - into_policy_year + 12, self.term)

    @cached_property
    def instalments(self):
        """On every date from today to the end of the term, those before the start included."""
        if self.product != "annuity":
            return []
        frequency, in_advance = self.row.get("frequency", 1), self.row.get("timing") == "advance"
        period, found = Fraction(12, frequency), []
        guarantee_end = self.start + months(self.row.get("guarantee", 0))
        for k in count(math.floor(-self.start / period)):
            begins = self.start + k * period
            time = begins if in_advance else begins + period
            if time > self.term:
                break
            if (0 <= time < self.term) if in_advance else (0 < time <= self.term):
                year = time // 12 if in_advance else math.ceil(time / 12) - 1
                size = self.sizes[max(begins // 12, 0)] / frequency
                guaranteed = k >= 0 and begins < guarantee_end
                found.append(Instalment(float(time), year, size, k >= 0, guaranteed))
        return found

    def member(self, stress=None):
        """The probability that the member is alive, as a function of time."""

        def rating(month):
            return self.column("q_factor", 1, month)

        return survival(self.setting, self.row["sex"], self.age, self.duration, rating, stress)

    def spouse(self, stress=None):
        """The same of the spouse, if there is one."""
        row = self.row
        if not self.spouse_share:
            return lambda time: 0.0
        sex, rating = row.get("spouse_sex", OTHER_SEX[row["sex"]]), row.get("spouse_q_factor", 1)
        return survival(self.setting, sex, self.spouse_age, None, lambda month: rating, stress)

    def future(self, stress=None):
        """As seen today."""
        return Future(self, self.member(stress), self.spouse(stress), self.married)

    def reserve(self, died, married):
        """Today's value of one policy's flows after the first year, if it has not lapsed by then.

        `died` is the time of the member's death in that year, or None for a survivor. `married` is
        the probability that a spouse is alive at its end.
        """

        def from_month_12(alive):
            return lambda time: alive(max(time, 12)) / (alive(12) or 1)

        member = from_month_12(self.member()) if died is None else lambda time: float(time < died)
        future = Future(self, member, from_month_12(self.spouse()), married, lapses_after=12)
        return sum(flow.value for flow in future.flows() if flow.year >= 1)


def survival(setting, sex, age, duration, rating, stress):
    """The probability of being alive, as a function of time."""
    alive = [1.0]
    while alive[-1] > 0:
        month = len(alive) - 1
        whole_age, since_birthday = divmod(age + month, 12)
        year, into_year = divmod(setting.now + month - since_birthday, 12)
        policy_year = None if duration is None else (duration + month) // 12
        q = setting.q(sex, whole_age, year, policy_year)
        q += into_year / 12 * (setting.q(sex, whole_age, year + 1, policy_year) - q)
        if q < 1:  # the table's own 1 stays, but one that a rating gave is stressed
            q = min(1, rating(month) * q)
            q = min(1, stress(q, month)) if stress else q
        alive.append(
            alive[-1] * (1 - (since_birthday + 1) * q / 12) / (1 - since_birthday * q / 12)
        )

    def at(time):
        month = math.floor(time)
        if month >= len(alive) - 1:
            return 0.0
        return alive[month] + (time - month) * (alive[month + 1] - alive[month])

    return at


class Future:
    """What may become of one policy, given the chances that its two lives are alive."""

    def __init__(self, policy, member, spouse, married, lapses_after=0):
        self.policy, self.member, self.spouse, self.married = policy, member, spouse, married
        lapse_dates = {time for time in policy.lapse_dates if time > lapses_after}
        # By month, after any lapse at its start: the share of survivors who have not lapsed, and
        # the probability of having died in force. And by date, the probability of a lapse.
        self.kept, self.died, self.lapses = [1.0], [0.0], {}
        for time in range(1, policy.term + 1):
            kept, rate = self.kept[-1], policy.row.get("lapse", 0) * (time in lapse_dates)
            self.died.append(self.died[-1] + kept * (member(time - 1) - member(time)))
            self.kept.append(kept * (1 - rate))
            if rate:
                self.lapses[time] = kept * member(time) * rate

    def in_force(self, time):
        """The probability that the member is alive then, and has not lapsed."""
        return self.kept[math.floor(time)] * self.member(time)

    def dead(self, time):
        """The probability that the member has died by then, without having lapsed."""
        month = math.floor(time)
        return self.died[month] + self.kept[month] * (self.member(month) - self.member(time))

    def widowed(self, time, died_by):
        """The probability that a spouse is alive at `time`, whom a death by `died_by` entitles."""
        since = self.policy.start if self.policy.row.get("spouse_from") == "retirement" else 0
        if died_by <= since:
            return 0.0
        return self.married * self.spouse(time) * (self.dead(died_by) - self.dead(since))

    def flows(self):
        factor = self.policy.setting.factor
        return [
            Flow(kind, year, paid, paid * factor(time) * (-1 if kind == "premiums" else 1))
            for kind, time, year, paid in self._payments()
            if paid
        ]

    def _payments(self):
        """The kind, time, year and expected amount of each."""
        policy, term = self.policy, self.policy.term
        for time in policy.premium_dates:
            yield "premiums", time, time // 12, policy.row.get("premium", 0) * self.in_force(time)
        for time, chance in self.lapses.items():
            paid = policy.row.get("surrender_value", 0) * chance
            yield "surrenders", time, (time - 1) // 12, paid
        if policy.product in ("term", "whole_life", "endowment"):
            for month in range(term):
                chance = self.kept[month] * (self.member(month) - self.member(month + 1))
                paid = policy.sizes[month // 12] * chance
                yield "death_benefits", policy.claim_date(month), month // 12, paid
        if policy.product in ("endowment", "pure_endowment"):
            year = (term - 1) // 12
            yield "maturities", term, year, policy.sizes[year] * self.in_force(term)
        for time, year, size, own, guaranteed in policy.instalments:
            if own:
                yield "annuities", time, year, size * self.in_force(time)
            if guaranteed:
                chance = self.dead(time) - self.dead(policy.start)
                yield "guarantee_payments", time, year, size * chance
            if policy.spouse_share:
                chance = self.widowed(time, died_by=policy.start if guaranteed else time)
                yield "spouse_pensions", time, year, policy.spouse_share * size * chance


class Valuation:
    """A Portfolio table's figures."""

    def __init__(self, table, setting):
        self.setting = setting
        self.policies = [Policy(row, setting) for row in records(table)]
        self.futures = {policy: policy.future() for policy in self.policies if policy.in_force}
        self.flows = {policy: future.flows() for policy, future in self.futures.items()}

    @cached_property
    def lives(self):
        """The rows in force of each life."""
        lives = defaultdict(list)
        for number, policy in enumerate(self.futures):
            row = policy.row
            lives[row.get("life_id", (row.get("id", number), row["sex"], policy.age))].append(
                policy
            )
        return list(lives.values())

    @property
    def kinds(self):
        """The kinds of cash flow that the book's tables show."""
        guarantees = any(policy.row.get("guarantee") for policy in self.futures)
        spouses = any(policy.spouse_share for policy in self.futures)
        return [*KINDS, *PENSION_KINDS[:1] * guarantees, *PENSION_KINDS[1:] * spouses]

    def _by_policy(self, part):
        return [p.count * sum(map(part, self.flows.get(p, []))) for p in self.policies]

    def bels(self):
        return self._by_policy(lambda flow: flow.value)

    def mean_losses(self):
        return self._by_policy(lambda f: f.expected if f.year == 0 and f.kind != "premiums" else 0)

    def by_benefit(self):
        values = dict.fromkeys(self.kinds, 0.0)
        for policy, flows in self.flows.items():
            for flow in flows:
                values[flow.kind] += policy.count * flow.value
        return values

    @cached_property
    def by_year(self):
        """The columns of by=year and by=runoff, each a list over the years from the first."""
        years = range(OLDEST)
        columns = {kind: [0.0 for _ in years] for kind in [*self.kinds, "net_outgo"]}
        values = [0.0 for _ in years]
        for policy, flows in self.flows.items():
            for kind, year, expected, value in flows:
                columns[kind][year] += policy.count * expected
                sign = -1 if kind == "premiums" else 1
                columns["net_outgo"][year] += policy.count * expected * sign
                values[year] += policy.count * value
        return columns | {
            "present_value": values,
            "reserve": [sum(values[year:]) / self.setting.factor(12 * year) for year in years],
            "lives": [self._heads(12 * year, Future.in_force) for year in years],
            "spouses": [self._heads(12 * year, lambda f, t: f.widowed(t, t)) for year in years],
        }

    def _heads(self, time, chance):
        """A life counts once, for as long as any of its rows does."""
        return sum(
            max((p.count * chance(self.futures[p], time) for p in life if time < p.term), default=0)
            for life in self.lives
        )

    def standard_formula(self):
        def rise(policy, stress):
            stressed = sum(flow.value for flow in policy.future(stress).flows())
            return policy.count * (stressed - sum(flow.value for flow in self.flows[policy]))

        charges = {
            risk: sum(max(0, sum(rise(policy, stress) for policy in life)) for life in self.lives)
            for risk, stress in STRESSES.items()
        }
        mortality, longevity, catastrophe = charges.values()
        crossed = 0.25 * mortality * catastrophe - 0.25 * mortality * longevity
        total = math.sqrt(mortality**2 + longevity**2 + catastrophe**2 + 2 * crossed)
        return charges | {"total": total}
