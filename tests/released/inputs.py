"""Simulated tables, as lists of rows. The record depends on them: add, but change nothing.

They use only `Random.random`, whose sequence Python promises to keep.
"""

import csv
import math
from datetime import date
from pathlib import Path
from random import Random
from statistics import NormalDist

SAMPLES = Path(__file__).parents[1] / "samples"
YEAR = 2025
SEXES = ("female", "male")
FREQUENCIES = (1, 2, 4, 12, 26, 52)
PRODUCTS = ("term", "whole_life", "endowment", "pure_endowment", "annuity")


class Dice(Random):
    def whole(self, low, high):
        return low + int(self.random() * (high - low + 1))

    def one_of(self, *values):
        return values[self.whole(0, len(values) - 1)]


def table(records):
    header = list(dict.fromkeys(name for record in records for name in record))
    return [header, *([record.get(name) for name in header] for record in records)]


def changed(rows, **columns):
    """The table with these columns set: to one value, or to a function of the row."""
    records = [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
    return table([r | {n: v(r) if callable(v) else v for n, v in columns.items()} for r in records])


def without(rows, *names):
    kept = [i for i, name in enumerate(rows[0]) if name not in names]
    return [[row[i] for i in kept] for row in rows]


def renamed(rows, **headers):
    return [[headers.get(name, name) for name in rows[0]], *rows[1:]]


def cell_of(text):
    try:
        return float(text)
    except ValueError:
        return text or None


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [list(map(cell_of, row)) for row in csv.reader(file)]


# Bases

POSTERIOR = read_csv(SAMPLES / "posterior_1.csv")  # bands from 50, three causes, 20 draws
CLASSES = read_csv(
    SAMPLES / "basis_1.csv"
)  # ages 60 to 69, cohort effects, smokers and non-smokers
BASIS = [[*row[:6], 0 if row[0] == "draws" else row[6]] for row in POSTERIOR]  # less its draws


def _q(age, sex="male", times=1.0):
    force = times * (0.0004 + (3e-5 if sex == "male" else 1.8e-5) * 1.1**age)
    return round(-math.expm1(-force), 6)


_LIVES = [(age, sex) for sex in SEXES for age in range(20, 111)]
UNISEX = table([{"age": age, "q": _q(age)} for age in range(20, 111)])
SHORT = UNISEX[:67]  # to age 85
BY_SEX = table([{"age": age, "sex": sex, "q": _q(age, sex)} for age, sex in _LIVES])
IMPROVING = changed(BY_SEX, year=2020, improvement=lambda r: (120 - r["age"]) / 4000)
CALENDAR = table(
    [
        {"age": age, "sex": sex, "year": year, "q": _q(age, sex, 0.97 ** (year - 2024))}
        for age, sex in _LIVES
        for year in range(2024, 2030)
    ]
)
SELECT = table(
    [
        {"age": age, "sex": sex, "duration": duration, "q": _q(age, sex, times)}
        for age, sex in _LIVES
        for duration, times in enumerate((0.5, 0.7, 0.9, 1.0))
    ]
)
FACTORS = [["factor", "variance"], ["flu", 0.1], ["heart", 0.02]]


def curve(last):
    """Spot rates that start below zero, with gaps between the maturities."""
    maturities = [m for m in (0.5, 1, 2, 3, 5, 10, 20, 30, 50) if m < last] + [last]
    return table(
        [{"maturity": m, "rate": round(0.035 - 0.05 / (1 + m / 3), 5)} for m in maturities]
    )


CURVE = curve(100)

# Portfolios


def _policy(dice, number, product, ages):
    policy = {
        "id": f"P{number:03}",
        "region": dice.one_of("North", "South", "West"),
        "product": product,
        "sex": dice.one_of(*SEXES),
        "age": dice.whole(*ages),
        "count": dice.one_of(1, 1, 5, 20, 60),
        "amount": dice.whole(500, 9000) if product == "annuity" else 50 * dice.whole(100, 1600),
        "escalation": dice.one_of(0, 0, 0.02, 0.035, -0.01),
        "q_factor": dice.one_of(1, 1, 0.8, 1.5, 3),
    }
    if product == "annuity":
        deferment = dice.one_of(0, 0, 0, 1, 2, 7)
        policy |= {
            "deferment": deferment,
            "term": dice.one_of(None, None, deferment + 1, deferment + 12),
            "timing": dice.one_of("advance", "arrears"),
            "frequency": dice.one_of(*FREQUENCIES),
        }
    elif product != "whole_life":
        policy["term"] = dice.one_of(1, 2, 5, 10, 25)
    if policy.get("deferment") != 0:
        policy["premium"] = dice.one_of(0, 0.01, 0.04) * policy["amount"]
        policy["lapse"] = dice.one_of(0, 0.03, 0.1)
        policy["surrender_value"] = dice.one_of(0, 0.3) * policy["amount"] * bool(policy["lapse"])
    return policy


def policies(seed, rows, products=PRODUCTS, ages=(50, 84)):
    dice = Dice(seed)
    return table([_policy(dice, n, products[n % len(products)], ages) for n in range(rows)])


def pensions(seed, rows):
    """Monthly pensions in payment. Every 2,000th is far larger than the rest."""
    dice = Dice(seed)
    return table(
        [
            {
                "product": "annuity",
                "sex": dice.one_of(*SEXES),
                "age": dice.whole(60, 95),
                "amount": dice.whole(1000, 20_000) * (1 if n % 2000 else 25),
                "frequency": 12,
                "timing": dice.one_of("advance", "arrears"),
            }
            for n in range(rows)
        ]
    )


def _birth_date(row):
    """Either side of the half year at which the age nearest birthday changes."""
    month, day = [(1, 1), (6, 30), (7, 1), (7, 2), (12, 31), (3, 15)][int(row["id"][1:]) % 6]
    return date(YEAR - 1 - row["age"], month, day)


MIXED = policies(1, 40)
ONE_PRODUCT = {product: policies(2, 14, [product]) for product in PRODUCTS}
# Small amounts on a common unit, for the slower algorithms.
SMALL = changed(
    without(policies(3, 15), "frequency"),
    amount=lambda r: 1000 * (1 + r["amount"] // 9000),
    surrender_value=lambda r: 1000 if r["surrender_value"] else 0,
    premium=lambda r: 100 if r["premium"] else 0,
)
RATED = changed(policies(4, 20, ages=(70, 104)), q_factor=lambda r: (0, 0.5, 4, 15)[r["age"] % 4])
NEGATIVE = changed(MIXED, amount=lambda r: r["amount"] * (-1 if r["region"] == "West" else 1))
PART_COUNTS = changed(MIXED, count=lambda r: r["count"] * (r["age"] % 5) / 4)
DURATIONS = changed(MIXED, duration=lambda r: r["age"] % 6)
BORN = without(changed(MIXED, birth_date=_birth_date), "age")
SMOKERS = changed(
    policies(5, 20, ["term", "endowment"], (60, 64)),
    term=lambda r: min(r["term"], 5),
    risk_class=lambda r: "smoker" if r["region"] == "North" else "non-smoker",
)
PLAIN = without(
    ONE_PRODUCT["term"],
    *("id", "product", "count", "escalation", "q_factor", "premium", "lapse", "surrender_value"),
)
OWN_Q = without(changed(MIXED, q=lambda r: _q(r["age"], r["sex"])), "age")
WEIGHTED = changed(OWN_Q, w_flu=lambda r: 0.1 + 0.3 * (r["sex"] == "male"), w_heart=0.35)
PENSIONS = pensions(6, 10_500)

SCENARIOS = {
    "factor": [["cause", "factor"], ["circulatory", 1.4], ["other", 0.9]],
    "change": [["cause", "change"], ["neoplasms", -0.25]],
    "observed_change": [["cause", "observed_change"], ["circulatory", 0.15]],
}


# Deaths


def experience(seed, years):
    """Deaths by cause, and the population: a normal law about a trend, with a factor a cause."""
    dice = Dice(seed)

    def noise():
        return NormalDist().inv_cdf(dice.random())

    causes = {"cancer": (0.35, -0.01, 0.04), "heart": (0.4, -0.03, 0.08), "other": (0.25, 0, 0)}
    deaths, population = [], []
    for year in years:
        levels = {
            cause: share * (1 + trend) ** (year - years[0]) * (1 + sigma * noise())
            for cause, (share, trend, sigma) in causes.items()
        }
        for sex in SEXES:
            for age, band in ((55, "50-59"), (65, "60-69"), (75, "70-79"), (86, "80+")):
                group = {"year": year, "sex": sex, "age": band}
                people = (95 - age) * (5000 + 40 * (year - years[0]))
                population.append(group | {"population": people})
                for cause, level in levels.items():
                    mean = people * _q(age, sex, level)
                    count = round(mean + noise() * math.sqrt(mean))
                    deaths.append(group | {"cause": cause, "deaths": count})
    return table(deaths), table(population)


DEATHS, POPULATION = experience(7, range(2005, YEAR))
COMPARABILITY = [["cause", "last_year", "factor"], ["heart", 2009, 1.05]]
