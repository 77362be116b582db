"""The year's loss and the SCR of couples and tranches, against a simulation of their lives."""

import datetime
import math
from functools import cache
from itertools import product

import numpy as np
import pytest

from crp_xl.functions import (
    CRP_LOSS_CONTRIBUTIONS,
    CRP_LOSS_MEAN,
    CRP_LOSS_QUANTILE,
    CRP_LOSS_SHORTFALL,
    CRP_LOSS_STDEV,
    CRP_SCR,
    CRP_STANDARD_SCR,
)
from tests.support.plain_tables import IMPROVING, STANDARD, makeham
from tests.support.plain_valuation import Setting, Valuation
from tests.support.policies import assert_quantile, named, rows
from tests.support.simulated_lives import simulate_year

DATE, RATE, RUNS = datetime.date(2026, 3, 31), 0.04, 200_000
TABLE = IMPROVING.rows
ONCE = "deaths=bernoulli"
LEVELS = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)
BOTH_MODELS = pytest.mark.parametrize("options", [None, ONCE])


def life(name, sex, age, *tranches, spouse=None, **shared):
    """One life's rows. Those with a spouse's share all have that spouse."""
    person = {"life_id": name, "sex": sex, "age": age, "count": 1, "duration": 0} | shared
    return [person | row | (spouse if "spouse_share" in row else {}) for row in tranches]


def annuity(amount, frequency=12, timing="advance", **more):
    return {"product": "annuity", "amount": amount, "frequency": frequency, "timing": timing} | more


def policy(product, amount, **more):
    return {"product": product, "amount": amount} | more


# The lives are old or heavily rated, so that every event is common enough to move a quantile.
SCHEME = [
    *life(
        "tranches",
        "male",
        88 + 5 / 12,
        annuity(9_000, escalation=0.03, spouse_share=0.5),
        annuity(4_000, 4, "arrears", spouse_share=2 / 3),
        annuity(2_500, 26),
        spouse={"spouse_age": 86.75, "married": 0.7},
        count=2,
    ),
    *life(
        "guarantee ends in the year",
        "female",
        93.25,
        annuity(14_000, guarantee=0.5, spouse_share=1),
        policy("whole_life", 20_000, duration=7.25, premium=900),
        spouse={"spouse_age": 95.5},
    ),
    *life(
        "guarantee outlasts the year",
        "male",
        84,
        annuity(11_000, timing="arrears", guarantee=3, spouse_share=0.5),
        annuity(-3_000),
        spouse={"spouse_age": 79 + 1 / 12, "married": 0.85, "spouse_q_factor": 3},
        q_factor=2,
    ),
    *life(
        "retires in the year",
        "male",
        64 + 5 / 12,
        annuity(3_000, retirement_age=65, guarantee=5, spouse_share=0.5, spouse_from="retirement"),
        annuity(2_000, 4, retirement_age=65, guarantee=5, spouse_share=0.5),
        spouse={"spouse_age": 61, "married": 0.6, "spouse_q_factor": 20},
        q_factor=20,
    ),
    *life(
        "may lapse",
        "female",
        68.5,
        annuity(3_500, retirement_age=72, revaluation=0.02, spouse_share=0.5)
        | {"premium": 1_500, "lapse": 0.1, "surrender_value": 15_000},
        policy("endowment", 30_000, term=6 + 1 / 3, premium=2_000)
        | {"lapse": 0.25, "surrender_value": 9_000},
        spouse={"spouse_age": 66.25, "spouse_q_factor": 15},
        q_factor=18,
        duration=3 + 2 / 3,
    ),
    *life(
        "ends in the year",
        "male",
        86.5,
        policy("term", 25_000, term=0.75, duration=4.25),
        policy("pure_endowment", 12_000, term=0.5, duration=9.5),
    ),
]
COUPLE = life(
    "couple",
    "male",
    91.5,
    annuity(12_000, spouse_share=0.6),
    annuity(5_000, 4, "arrears", guarantee=2, spouse_share=0.5),
    spouse={"spouse_age": 93.25, "married": 0.6},
)
SINGLES = [
    *life("a", "male", 90, annuity(9_000, escalation=0.03), count=3),
    *life("b", "female", 93, annuity(14_000, 4, "arrears"), count=2),
    *life("c", "male", 85, policy("whole_life", 31_000, premium=900), count=2),
    *life("d", "male", 80, policy("endowment", 23_000, term=6, lapse=0.2, surrender_value=9_000)),
]
BOOKS = {
    "scheme": (rows(SCHEME), DATE),
    "couple": (rows(COUPLE), DATE),
    "singles": (rows(SINGLES), 2026),
}
every_book = pytest.mark.parametrize("name", BOOKS)


@cache
def plain(name):
    book, year = BOOKS[name]
    return Valuation(book, Setting(IMPROVING.q, year, RATE))


@cache
def simulated(name):
    return simulate_year(plain(name), RUNS, seed=11)


def assert_mean(mean, sample):
    assert mean == pytest.approx(sample.mean(), abs=4 * sample.std() / math.sqrt(len(sample)))


def loss_quantiles(book, year, options, levels=LEVELS):
    return np.ravel(CRP_LOSS_QUANTILE(book, [list(levels)], TABLE, year, options))


def scrs(book, year, options, levels=LEVELS):
    return np.ravel(CRP_SCR(book, TABLE, year, RATE, [list(levels)], options))


@every_book
def test_the_simulation_has_the_plain_mean_loss_and_no_mean_fall_in_own_funds(name):
    assert_mean(sum(plain(name).mean_losses()), simulated(name).loss)
    assert_mean(0, simulated(name).fall_in_own_funds)


@every_book
def test_the_loss_has_the_simulated_quantiles(name):
    for level, quantile in zip(LEVELS, loss_quantiles(*BOOKS[name], ONCE), strict=True):
        assert_quantile(quantile, level, simulated(name).loss)


@every_book
def test_the_loss_has_the_simulated_variance(name):
    book, year = BOOKS[name]
    squares = (simulated(name).loss - sum(plain(name).mean_losses())) ** 2
    assert_mean(CRP_LOSS_STDEV(book, TABLE, year, ONCE) ** 2, squares)


@every_book
def test_the_scr_is_the_simulated_quantile(name):
    for level, quantile in zip(LEVELS, scrs(*BOOKS[name], ONCE), strict=True):
        assert_quantile(quantile, level, simulated(name).fall_in_own_funds)


@BOTH_MODELS
@every_book
def test_the_mean_fall_in_own_funds_is_zero(name, options):
    """The mean is that of the quantiles. Taking 4,000 of them errs by under a 4,000th of their
    range."""
    quantiles = scrs(*BOOKS[name], options, ((np.arange(4_000) + 0.5) / 4_000).tolist())
    assert abs(quantiles.mean()) < np.ptp(quantiles) / 4_000


@pytest.mark.parametrize("guarantee", [0, 0.25])
def test_one_couple_has_the_standard_deviation_of_an_enumeration(guarantee):
    """1,000 at the end of each month, and 600 to a spouse; over the month of each one's death."""

    def months_lived(age):
        return [*((month, makeham(age) / 12) for month in range(12)), (12, 1 - makeham(age))]

    losses, chances = [], []
    for (his, p), (hers, q), (married, r) in product(
        months_lived(90), months_lived(94), [(1, 0.7), (0, 0.3)]
    ):
        own = max(his, 12 * guarantee)
        losses.append(1_000 * own + 600 * married * max(0, hers - own))
        chances.append(p * q * r)
    mean = np.dot(chances, losses)
    deviation = math.sqrt(np.dot(chances, (losses - mean) ** 2))

    pension = annuity(12_000, timing="arrears", guarantee=guarantee, spouse_share=0.6)
    book = rows(life("a", "male", 90, pension, spouse={"spouse_age": 94, "married": 0.7}))
    assert CRP_LOSS_MEAN(book, STANDARD.rows, 2026, ONCE) == pytest.approx(mean, rel=1e-9)
    assert CRP_LOSS_STDEV(book, STANDARD.rows, 2026, ONCE) == pytest.approx(deviation, rel=1e-9)


@BOTH_MODELS
@pytest.mark.parametrize("tie", ["life_id", "id"])
def test_three_tranches_of_3000_are_one_row_of_9000(tie, options):
    def book(*amounts):
        tranches = [annuity(amount, spouse_share=0.5) for amount in amounts]
        spouse = {"spouse_age_gap": 3, "married": 0.8}
        lives = [life(f"aged {age}", "male", age, *tranches, spouse=spouse) for age in (78.5, 90)]
        header, *body = rows([row for each in lives for row in each])
        return [[tie if name == "life_id" else name for name in header], *body]

    split, whole = book(3_000, 3_000, 3_000), book(9_000)
    deviation = CRP_LOSS_STDEV(whole, TABLE, DATE, options)
    assert CRP_LOSS_STDEV(split, TABLE, DATE, options) == pytest.approx(deviation, rel=1e-9)
    for quantiles in (loss_quantiles, scrs):
        # The loss unit may move a quantile by 0.1% of a standard deviation.
        expected = quantiles(whole, DATE, options)
        assert quantiles(split, DATE, options) == pytest.approx(
            expected, abs=2e-4 * np.ptp(expected)
        )


@BOTH_MODELS
def test_opposite_amounts_on_one_life_carry_no_risk(options):
    covers = [policy("term", amount, term=10) for amount in (100_000, -100_000)]
    book = rows(life("a", "male", 80, *covers))
    assert CRP_LOSS_STDEV(book, TABLE, 2026, options) == pytest.approx(0, abs=1e-6)
    assert loss_quantiles(book, 2026, options) == pytest.approx(0, abs=1e-6)
    assert scrs(book, 2026, options) == pytest.approx(0, abs=1e-6)
    assert named(CRP_STANDARD_SCR(book, TABLE, 2026, RATE))["total"] == pytest.approx(0, abs=1e-6)


def test_opposite_amounts_on_two_lives_do_carry_risk():
    cover = policy("term", 100_000, term=10)
    book = rows(life("a", "male", 80, cover) + life("b", "male", 80, cover | {"amount": -100_000}))
    q = makeham(80)
    expected = 100_000 * math.sqrt(2 * q * (1 - q))
    assert CRP_LOSS_STDEV(book, STANDARD.rows, 2026, ONCE) == pytest.approx(expected, rel=1e-9)


@BOTH_MODELS
@pytest.mark.parametrize("name", ["scheme", "singles"])
def test_contributions_add_up_to_the_shortfall_and_each_row_has_its_own_mean(name, options):
    book, year = BOOKS[name]
    options = "; ".join(filter(None, [options, "unit=50"]))
    shortfall = CRP_LOSS_SHORTFALL(book, 0.95, TABLE, year, options)
    tables = {
        by: CRP_LOSS_CONTRIBUTIONS(book, 0.95, by, TABLE, year, options)
        for by in ("policy", "life_id", "product", "cause")
    }
    for by, table in tables.items():
        assert sum(named(table).values()) == pytest.approx(shortfall, rel=1e-6), by
    means = [mean for _, _, mean in tables["policy"][1:]]
    assert means == pytest.approx(plain(name).mean_losses(), rel=1e-9, abs=1e-6)


def mean_loss(book, factor):
    scenario = [["cause", "factor"], ["other", factor]]
    return CRP_LOSS_MEAN(book, TABLE, DATE, None, scenario)


def test_more_deaths_cost_less_in_pensions():
    book, _ = BOOKS["couple"]
    assert mean_loss(book, 1) == pytest.approx(sum(plain("couple").mean_losses()), rel=1e-9)
    assert mean_loss(book, 1.5) < mean_loss(book, 1) < mean_loss(book, 0.5)


def test_death_claims_are_in_proportion_to_a_scenarios_factor():
    covers = [policy("whole_life", 40_000), policy("term", 10_000, term=5)]
    book = rows(life("a", "female", 70.25, *covers))
    expected = sum(Valuation(book, Setting(IMPROVING.q, DATE, RATE)).mean_losses())
    assert mean_loss(book, 1.5) == pytest.approx(1.5 * expected, rel=1e-9)
