import numpy as np
import pytest

from crp_xl.errors import InputError
from crp_xl.notices import Severity
from tests.support.members import COVER, PENSION, codes, column, read


@pytest.mark.parametrize(
    ("given", "start", "notes"),
    [
        ({"NRA": 65, "age": 52.5}, 150, []),
        ({"NRA": 55}, 0, []),
        ({"deferment": 4.5, "NRA": 65}, 54, []),
        ({"NRA": 65, "status": "Deferred"}, 60, []),
        ({"NRA": 55, "status": "Deferred"}, 0, ["starts_now"]),
        ({"NRA": 55, "status": "Retired"}, 0, []),
        ({"NRA": 65, "status": "Pensioner"}, 0, ["already_in_payment"]),
        ({"NRA": 65, "status": "Widow"}, 0, ["already_in_payment"]),
        ({"status": "In force"}, 0, []),
    ],
)
def test_a_pension_starts_by_its_deferment_retirement_age_and_status(given, start, notes):
    portfolio = read(PENSION | given)
    assert portfolio.contracts.start.tolist() == [start]
    assert (codes(portfolio), codes(portfolio, Severity.WARNING)) == (notes, [])


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"status": "Deferred"}, "'status': this member is 'Deferred', but nothing says when"),
        ({"status": "Active", "NRA": 0}, "retirement_age=65"),
        ({"deferment": 2, "NRA": 65}, "'deferment': found 2, expected 5, the years to"),
        ({"NRA": 65, "term": 5}, "'NRA': found 65, expected an age that is reached within"),
    ],
)
def test_a_start_that_is_missing_or_contradicted_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        read(PENSION | given)


def test_a_guarantee_that_outlasts_the_term_is_pointed_out():
    assert codes(read(PENSION | {"guarantee": 10, "term": 5})) == ["guarantee_past_term"]


def test_with_own_q_a_retirement_age_needs_an_age():
    own = {"amount": 1, "q": 0.1, "product": "annuity", "NRA": 65}
    assert read(own | {"age": 64}).contracts.start.tolist() == [12]
    with pytest.raises(InputError, match=r"no column 'age'.*retirement_age needs one"):
        read(own)


def test_revaluation_is_the_escalation_unless_it_is_given_and_has_time_to_apply():
    rows = [{"NRA": 65, "revaluation": 0.02}, {"NRA": 65}, {"revaluation": 0.02}]
    contracts = read(*(PENSION | {"escalation": 0.03} | row for row in rows)).contracts
    assert contracts.revaluation.number.tolist() == [0.02, 0.03, 0.03]


@pytest.mark.parametrize("name", ["retirement_age", "revaluation", "guarantee", "spouse_share"])
def test_a_pension_column_on_another_product_is_pointed_out_and_changes_nothing(name):
    value = {"retirement_age": 65, "guarantee": 5}.get(name, 0.25)
    portfolio = read(*column(name, None, value, base=COVER))
    assert str(*portfolio.warnings).startswith(f"Portfolio, row 3: {name} is not counted")
    assert np.array_equal(portfolio.contracts.columns, read(COVER, COVER).contracts.columns)


def test_pensioners_without_a_product_are_pointed_out():
    assert codes(read({"amount": 1, "age": 70, "status": "Pensioner"})) == ["product_assumed"]


def test_a_retirement_age_of_zero_is_a_blank_that_an_option_fills():
    rows = column("NRA", 0, 62, base=PENSION | {"status": "Deferred"})
    assert read(*rows, retirement_age=65).contracts.start.tolist() == [60, 24]


@pytest.mark.parametrize(
    ("given", "is_warned"),
    [({}, True), ({"age": 65}, False), ({"status": "Widow"}, False), ({"deferment": 0}, False)],
)
def test_a_young_annuitant_without_the_start_that_others_have_is_pointed_out(given, is_warned):
    portfolio = read(PENSION | {"NRA": 65}, PENSION | given)
    assert codes(portfolio, Severity.WARNING) == ["start_assumed"] * is_warned


@pytest.mark.parametrize(("given", "start"), [({"Status": "Pensioner"}, 0), ({"deferment": 2}, 24)])
def test_with_own_q_no_age_is_needed_if_the_start_is_known_without_it(given, start):
    own = {"amount": 1, "q": 0.1, "product": "annuity", "NRA": 65}
    assert read(own | given).contracts.start.tolist() == [start]


@pytest.mark.parametrize(
    ("header", "values", "name"),
    [
        ("Guarantee", [5, "Full"], "guarantee"),
        ("Guarantee", [5, "4.5%"], "guarantee"),
        ("Retirement age", [65, "SPA"], "retirement_age"),
        ("COLA", [0, 2], "escalation"),
        ("Status", ["Active"], "status"),
    ],
)
def test_a_refusal_over_what_may_be_another_column_offers_a_way_out(header, values, name):
    with pytest.raises(InputError, match=f"column.{name}=none"):
        read(*column(header, *values))
    assert len(read(*column(header, *values), mapping={name: "none"})) == len(values)
