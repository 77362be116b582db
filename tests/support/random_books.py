"""Seeded books of simulated policies, which between them use every column of a pension."""

import datetime
import random
from dataclasses import dataclass
from itertools import cycle

from tests.support.plain_tables import BY_CALENDAR, IMPROVING, SELECT, STANDARD, PlainTable
from tests.support.plain_valuation import Setting, months
from tests.support.policies import rows as as_table

TABLES = (IMPROVING, SELECT, BY_CALENDAR, STANDARD)
# 16 April is as near to 1 April as to 1 May. In 2025, a year of age starts before BY_CALENDAR does.
YEARS = (
    datetime.date(2026, 3, 31),
    2026,
    datetime.date(2025, 4, 16),
    datetime.date(2025, 12, 31),
    datetime.date(2027, 10, 1),
    datetime.date(2026, 6, 20),
    2025,
)
PRODUCTS = ("annuity",) * 6 + ("term", "whole_life", "endowment", "pure_endowment")
FREQUENCIES = (1, 1, 2, 2, 4, 4, 12, 12, 12, 26, 52)
SPOUSE_AGES = ("spouse_age", "spouse_birth_date", "spouse_age_gap")
RANGES = {"escalation": (-0.01, 0.05), "revaluation": (0.0, 0.05), "q_factor": (0.5, 2.0)}
MATURITIES = (0.5, 1, 2, 5, 10, 20, 50, 150)


@dataclass(frozen=True)
class Book:
    rows: list
    table: PlainTable
    setting: Setting


def random_book(seed, lives=10, simple=False):
    """A `simple` book has whole years, one row for each life and no column of a pension."""
    return _Maker(seed, simple).book(lives)


class _Maker:
    """What a file holds one way throughout goes round with the seed, so a few seeds cover it."""

    def __init__(self, seed, simple):
        self.random, self.simple = random.Random(seed), simple
        self.table = TABLES[seed % len(TABLES)]
        self.year = 2025 + seed % 3 if simple else YEARS[seed % len(YEARS)]
        self.clock = Setting(self.table.q, self.year, 0)
        self.today = _first_of(self.clock.now)
        self.spouse_age = SPOUSE_AGES[seed % 3]
        self.has_birth_dates = seed % 5 in (1, 2, 4)
        self.has_durations = self.table is SELECT or seed % 3 != 0
        self.has_curve = seed % 5 < 2
        self.has_retirement_ages = not simple and seed // 2 % 2 == 0
        self.has_spouse_amounts = seed % 5 in (0, 2)
        self.has_life_ids = not simple and seed % 6 != 5
        self.has_statuses = not simple and seed % 3 != 1
        self.exits = cycle(["transferred", "lapsed", "surrendered", "claimed"])
        self.has_death_dates = not simple and seed % 2 == 0
        self.axes = [] if simple else ["age", "year", *["duration"] * self.has_durations]
        self.schedules = {}

    def book(self, lives):
        rows = [row for life in range(lives) for row in self.life(f"L{life}")]
        self.random.shuffle(rows)
        discount = self.rate(0, 0.06)
        if self.has_curve:
            discount = [["maturity", "rate"], *([m, self.rate(0.01, 0.04)] for m in MATURITIES)]
        entries = [entry for schedule in self.schedules.values() for entry in schedule]
        schedules = as_table(entries) if entries else None
        return Book(
            as_table(rows), self.table, Setting(self.table.q, self.year, discount, schedules)
        )

    def life(self, name):
        person = {"sex": self.random.choice(["male", "female"])}
        if self.has_birth_dates:
            person["birth_date"] = self.birth_date(35, 92)
            age = self.clock.age(person["birth_date"])
        else:
            person["age"] = self.years(35, 92)
            age = months(person["age"])
        person["count"] = self.random.choice([1, 1, 1, 2, 7, 0.5])
        spouse = self.spouse(age) if not self.simple and self.chance(0.7) else None
        dead = (self.has_statuses or self.has_death_dates) and self.chance(0.1)
        if self.has_death_dates and (dead or self.chance(0.1)):
            days = self.random.randint(40, 900)
            if dead and self.year in (self.today, self.today.year):
                days = self.random.choice([0, days])
            person["death_date"] = self.today + datetime.timedelta(-days if dead else days)
        rating = self.sometimes(0.5, q_factor=self.number_or_schedule("q_factor"))
        for tranche in range(1 if self.simple else self.random.choice([1, 1, 2, 3])):
            # Without life_id, it is the id that ties a life's rows.
            ids = (
                {"id": f"{name}-{tranche}", "life_id": name} if self.has_life_ids else {"id": name}
            )
            own_rating = self.sometimes(0.15, q_factor=self.rate(*RANGES["q_factor"]))
            yield ids | person | rating | own_rating | self.policy(age, spouse, dead)

    def policy(self, age, spouse, dead):
        product = self.random.choice(PRODUCTS)
        row = {"product": product, "amount": self.random.randrange(1_000, 60_000, 50)}
        if self.chance(0.15):
            row["amount"] *= -1
        if self.has_durations:
            row["duration"] = self.years(0, self.random.choice([2, 12]))
        row |= self.sometimes(0.6, escalation=self.number_or_schedule("escalation"))
        gone = dead or (self.has_statuses and self.chance(0.12))
        start = 0
        if product == "annuity":
            start = self.add_annuity(row, age)
            if not self.simple and not gone:
                self.add_dependants(row, spouse)
        pays_premiums = (product != "annuity" or start > 0) and self.chance(0.6)
        if pays_premiums:
            row["premium"] = self.random.randrange(100, 3_000, 10)
        if (product != "annuity" or start > 0) and self.chance(0.6):
            row["lapse"] = self.rate(0.01, 0.2)
            row |= self.sometimes(0.7, surrender_value=self.random.randrange(500, 20_000, 100))
        if product != "whole_life" and (product != "annuity" or self.chance(0.3)):
            term = start + max(1, months(self.years(0, self.random.choice([2, 25]))))
            follows_policy_years = pays_premiums or product in ("term", "endowment")
            if self.simple or (follows_policy_years and not self.has_durations):
                term += -term % 12
            elif self.chance(0.5):
                term += -(term + months(row.get("duration", 0))) % 12
            row["term"] = term / 12
        if self.has_statuses:
            row["status"] = "dead" if dead else self.status(product, start, gone)
        return row

    def add_annuity(self, row, age):
        """Returns the months to its start."""
        row["frequency"] = self.random.choice(FREQUENCIES)
        row |= self.sometimes(0.8, timing=self.random.choice(["advance", "arrears"]))
        start = months(self.years(0, self.random.choice([0, 0, 2, 20])))
        if not self.has_retirement_ages:
            row |= {"deferment": start / 12} if start else {}
        elif self.chance(0.5):
            row["retirement_age"] = self.random.choice([60, 62.5, 65, 67])
            start = max(0, months(row["retirement_age"]) - age)
        elif start:
            row["retirement_age"] = (age + start) / 12
        if start and not self.simple:
            row |= self.sometimes(0.6, revaluation=self.number_or_schedule("revaluation"))
        return start

    def add_dependants(self, row, spouse):
        row |= self.sometimes(0.5, guarantee=self.random.choice([0.25, 7 / 12, 2.5, 5, 10]))
        if spouse is None or self.chance(0.15):
            return
        share = self.random.choice([0.375, 0.5, 2 / 3, 1])
        if not self.has_spouse_amounts:
            row["spouse_share"] = share
        elif row["amount"] > 0:
            row["spouse_amount"] = round(share * row["amount"])
        else:
            return
        row |= spouse | self.sometimes(0.35, spouse_from="retirement")

    def spouse(self, age):
        youngest, oldest = age // 12 - 12, age // 12 + 6
        ages = {
            "spouse_age": self.years(youngest, oldest),
            "spouse_birth_date": self.birth_date(youngest, oldest),
            "spouse_age_gap": self.years(-5, 11),
        }
        return (
            {self.spouse_age: ages[self.spouse_age]}
            | self.sometimes(0.6, married=self.rate(0.3, 0.95))
            | self.sometimes(0.4, spouse_sex=self.random.choice(["male", "female"]))
            | self.sometimes(0.4, spouse_q_factor=self.rate(0.6, 1.6))
        )

    def status(self, product, start, gone):
        if gone:
            return next(self.exits)
        if product != "annuity":
            return "in force"
        return self.random.choice(["deferred", "active"]) if start else "pensioner"

    def number_or_schedule(self, column):
        if not self.axes or self.chance(0.5):
            return self.rate(*RANGES[column])
        axis = self.random.choice(self.axes)
        name = f"{column}_by_{axis}"
        keys = {"age": range(30, 96), "year": range(2025, 2040), "duration": range(16)}[axis]
        if name not in self.schedules:
            self.schedules[name] = [
                {"name": name, axis: key, "value": self.rate(*RANGES[column])} for key in keys
            ]
        return name

    def years(self, least, most):
        """Whole, or in months, and then perhaps typed to two places."""
        if self.simple or self.chance(0.25):
            return self.random.randint(least, most)
        return round(self.random.randint(12 * least, 12 * most) / 12, self.random.choice([2, 15]))

    def birth_date(self, youngest, oldest):
        """Well away from the middle of its month."""
        first = _first_of(self.clock.now - self.random.randint(12 * youngest, 12 * oldest))
        return first + datetime.timedelta(self.random.randint(-7, 9))

    def rate(self, low, high):
        return round(self.random.uniform(low, high), 4)

    def chance(self, probability):
        return self.random.random() < probability

    def sometimes(self, probability, **cells):
        return cells if self.chance(probability) else {}


def _first_of(month):
    return datetime.date(month // 12, month % 12 + 1, 1)
