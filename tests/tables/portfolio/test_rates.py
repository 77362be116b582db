import numpy as np
import pytest

from crp_xl.errors import InputError
from tests.support.members import PENSION, column, read


def schedule(name, axis, first, *values):
    return [{"name": name, axis: first + k, "value": value} for k, value in enumerate(values)]


CPI = schedule("CPI", "year", 2027, 0.04, 0.03, 0.02)
LATE = schedule("Late", "year", 2032, 0.05)
RATING = schedule("Ill", "age", 57, 4, 3, 2, 1.5, 1.2)
SELECT = schedule("New", "duration", 0, 0.5, 0.8, 1)
ALL = [*CPI, *LATE, *RATING, *SELECT]


def test_an_increase_is_that_of_the_year_of_its_anniversary_and_the_last_holds_on():
    escalation = read(*column("COLA", "cpi", 0.01, None), schedules=ALL).contracts.escalation
    rates = escalation.at(np.array([12, 24, 36, 600])).tolist()
    assert rates == [[0.04, 0.03, 0.02, 0.02], [0.01] * 4, [0] * 4]


def test_a_rating_steps_with_the_rows_own_age_or_duration():
    rows = [{"q_factor": "Ill", "age": 59.75}, {"q_factor": "New", "duration": 0.75}]
    rating = read(*(PENSION | row for row in rows), schedules=ALL).q_factor
    assert rating.at(np.array([0, 2, 3])).tolist() == [[2, 2, 1.5], [0.5, 0.5, 0.8]]


def test_a_spouses_rating_steps_with_the_spouses_age():
    rows = [PENSION, PENSION | {"spouse_share": 0.5, "spouse_age": 57}]
    rating = read(*rows, schedules=ALL, spouse_q_factor="Ill").spouses.q_factor
    assert rating.at(np.array([0, 12])).tolist() == [[1, 1], [4, 3]]


def test_a_revalued_pension_needs_its_escalation_only_after_the_start():
    row = PENSION | {"NRA": 65, "escalation": "Late"}
    contracts = read(row | {"revaluation": "CPI"}, schedules=ALL).contracts
    assert contracts.revaluation.at(np.array([12])).tolist() == [[0.04]]
    assert contracts.escalation.at(np.array([72])).tolist() == [[0.05]]
    with pytest.raises(InputError, match="starts at year 2032, but this row needs it from 2027"):
        read(row, schedules=ALL)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"escalation": "RPI"}, "'RPI', expected a number or a schedule's name.*mean 'CPI'"),
        ({"escalation": "Ill"}, "Schedules, row 6, column 'value': found 4, expected a yearly"),
        ({"q_factor": "Ill", "age": 56.9}, "starts at age 57, but this row needs it from 56"),
        ({"q_factor": "CPI"}, "starts at year 2027, but this row needs it from 2026"),
        ({"q_factor": "New"}, "no column 'duration', expected the years since issue"),
    ],
)
def test_a_schedule_that_cannot_serve_a_row_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        read(PENSION | given, schedules=ALL)


def test_a_schedule_needs_its_table_and_one_by_year_needs_the_date():
    row = PENSION | {"escalation": "CPI"}
    with pytest.raises(InputError, match="needs a Schedules table"):
        read(row)
    with pytest.raises(InputError, match=r"'year' is missing.*the schedule 'CPI' runs by year"):
        read(row, schedules=ALL, at=None)
