"""Values of single policies from outside this project, by the plain valuation and by the package.

All were worked out by a separate implementation. Where a comment says so, one of the libraries
lifeActuary and actuarialmath agrees.
"""

import datetime

import pytest

from crp_xl import read_table
from crp_xl.functions import CRP_BEL, CRP_POLICY_VALUE, CRP_STANDARD_SCR
from tests.support.plain_tables import IMPROVING, STANDARD
from tests.support.plain_valuation import Setting, Valuation
from tests.support.policies import named, rows

DATE = datetime.date(2026, 3, 31)
UNIT = {"product": "annuity", "sex": "male", "amount": 1, "timing": "advance"}
MONTHLY = {"frequency": 12}
COUPLE = {"age": 65, "spouse_share": 0.5, "spouse_age": 62}
OLDER_SPOUSE = {"age": 60, "spouse_share": 0.5, "spouse_age": 70}
FRACTIONAL = {"age": 65.25, "spouse_share": 0.5, "spouse_age": 62.75} | MONTHLY
UNIT_ANNUITIES = {  # on the standard table at 5%
    "couple": (COUPLE, 14.678659),  # a library agrees with this and the next four
    "couple, monthly": (COUPLE | MONTHLY, 14.215816),
    "older spouse": (OLDER_SPOUSE, 15.297246),
    "older spouse, monthly": (OLDER_SPOUSE | MONTHLY, 14.834429),
    "fractional ages": (FRACTIONAL, 14.116426),
    "rising": (FRACTIONAL | {"escalation": 0.03}, 19.599660),
    "guaranteed": ({"age": 65, "guarantee": 5}, 13.606857),  # a library agrees
    "guaranteed, monthly": ({"age": 65, "guarantee": 5} | MONTHLY, 13.156546),
    "deferred": ({"age": 52.5, "deferment": 12.5} | MONTHLY, 6.845214),  # a library agrees
    "single life": ({"age": 65}, 13.549790),
}
PENSIONS = {  # on the improving table at 4%, at DATE
    "in payment": (
        {"sex": "male", "age": 67 + 5 / 12, "amount": 12_000, "timing": "advance"}
        | {"escalation": 0.025, "guarantee": 2.5}
        | {"spouse_share": 0.5, "spouse_age": 64.75, "married": 0.8},
        260_983.30,
    ),
    "deferred": (
        {"sex": "female", "age": 52 + 1 / 12, "amount": 8_000, "timing": "arrears"}
        | {"retirement_age": 65, "revaluation": 0.02, "escalation": 0.03, "guarantee": 5}
        | {"spouse_share": 2 / 3, "spouse_age": 55 + 1 / 12, "q_factor": 0.9},
        175_391.30,
    ),
}
PENSION = {"product": "annuity"} | MONTHLY
TERM_POLICY = {"product": "term", "sex": "female", "age": 50.5, "amount": 100_000}
TERM_POLICY |= {"term": 9.25, "duration": 0.75, "premium": 250, "lapse": 0.05}


def plain(policy, table, year, rate):
    return Valuation(rows([policy]), Setting(table.q, year, rate))


def plain_value(policy, table, year, rate):
    return plain(policy, table, year, rate).bels()[0]


def bel(policy, table, year, rate):
    return CRP_BEL(rows([policy]), table.rows, year, rate)


def policy_value(policy, table, year, rate):
    others = dict(policy)
    product, age, sex = (others.pop(name) for name in ("product", "age", "sex"))
    options = "; ".join(f"{name}={cell}" for name, cell in others.items())
    return CRP_POLICY_VALUE(table.rows, product, age, sex, year, rate, None, options)


@pytest.mark.parametrize("value", [plain_value, bel, policy_value])
@pytest.mark.parametrize("name", UNIT_ANNUITIES)
def test_a_unit_annuity_has_its_known_value(name, value):
    policy, expected = UNIT_ANNUITIES[name]
    assert value(UNIT | policy, STANDARD, 2026, 0.05) == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize("value", [plain_value, bel, policy_value])
@pytest.mark.parametrize("name", PENSIONS)
def test_a_pension_at_a_date_has_its_known_value(name, value):
    policy, expected = PENSIONS[name]
    assert value(PENSION | policy, IMPROVING, DATE, 0.04) == pytest.approx(expected, abs=0.005)


def plain_by_benefit():
    return plain(TERM_POLICY, IMPROVING, DATE, 0.04).by_benefit()


def by_benefit():
    return named(CRP_BEL(rows([TERM_POLICY]), IMPROVING.rows, DATE, 0.04, None, "by=benefit"))


@pytest.mark.parametrize("split", [plain_by_benefit, by_benefit])
def test_a_term_policy_between_anniversaries_has_its_known_claims_and_premiums(split):
    values = split()
    assert values["death_benefits"] == pytest.approx(677.55, abs=0.005)
    assert values["premiums"] == pytest.approx(-1_508.81, abs=0.005)


@pytest.mark.parametrize(("name", "expected"), [("members", 344_563.52), ("status", 1_823.83)])
def test_the_reference_member_files_have_their_published_values(shared, name, expected):
    folder = shared / "cases" / "files"
    book, table = (read_table(folder / f"{each}.csv") for each in (name, "life"))
    assert CRP_BEL(book, table, 2026, 0.03) == pytest.approx(expected, abs=0.005)


def test_ceding_half_of_each_life_halves_the_standard_formula():
    header, cover = ["id", "product", "age", "term", "count", "amount"], [1, "term", 50, 20, 1000]
    gross, net = (
        CRP_STANDARD_SCR([header, *([*cover, x] for x in amounts)], STANDARD.rows, 2026, 0.03)
        for amounts in ([100_000], [100_000, -50_000])
    )
    assert [x for _, x in net[1:]] == pytest.approx([x / 2 for _, x in gross[1:]])
