import pytest

from crp_xl.errors import InputError
from crp_xl.notices import Severity
from tests.support.members import PENSION, codes, column, read

DEAD = PENSION | {"id": "A", "status": "Deceased"}
WIDOW = PENSION | {"id": "B", "sex": "F", "status": "Widow"}


def test_rows_not_in_force_are_left_out_unchecked_and_counted():
    portfolio = read(
        PENSION | {"Member status": "Lapsed", "amount": "tbc", "sex": "?"},
        PENSION | {"Member status": "Pensioner", "Date of death": "2026-04-01", "amount": 7},
        PENSION | {"Member status": "Pensioner", "Date of death": "2026-03-31", "age": None},
        PENSION | {"Member status": "Transferred out", "Date of death": "NA"},
    )
    assert portfolio.amount.tolist() == [7]
    assert portfolio.table_rows.tolist() == [1]
    assert portfolio.left_out == {"dead": 1, "lapsed": 1, "transferred": 1}
    assert portfolio.place(0, "amount") == "Portfolio, row 3, column 'amount'"
    assert str(portfolio.warnings[-1]) == (
        "Portfolio, rows 2, 4 and 5: left out as not in force: 1 dead, 1 lapsed, 1 transferred."
    )
    assert codes(portfolio, Severity.WARNING) == []


def test_nothing_is_counted_without_a_column_that_could_say():
    assert read(PENSION).left_out is None
    assert read(WIDOW).left_out == {}


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (column("Status", "Dead", "Lapsed"), "no row in force: 1 dead, 1 lapsed"),
        (column("Status", "Pensioner", "Suspended"), "row 3.*'Suspended', expected a status"),
        (
            [DEAD | {"life_id": 1}, WIDOW | {"life_id": 1}],
            "row 3.*in force here, but dead in row 2",
        ),
    ],
)
def test_statuses_that_leave_doubt_are_refused(rows, words):
    with pytest.raises(InputError, match=words):
        read(*rows)


@pytest.mark.parametrize(
    ("dead", "widow", "is_warned"),
    [
        ({"spouse_share": 0.5}, {}, True),
        ({"guarantee": 2}, {}, True),
        ({"spouse_share": 0.5}, {"spouse_of": "Z"}, True),
        ({"spouse_share": 0.5}, {"spouse_of": "a"}, False),
        ({"spouse_share": 0.5, "married": "N"}, {}, False),
        ({"spouse_share": 0}, {}, False),
    ],
)
def test_what_a_dead_member_leaves_is_pointed_out_unless_it_has_a_row(dead, widow, is_warned):
    warnings = codes(read(DEAD | dead, WIDOW | widow), Severity.WARNING)
    assert warnings == ["survivor_not_valued"] * is_warned


def test_a_death_on_only_one_of_a_members_rows_is_pointed_out():
    assert "dead_in_another_row" in codes(read(DEAD, DEAD | {"status": "Pensioner"}))
    assert "dead_in_another_row" not in codes(read(DEAD, WIDOW | {"id": "A"}))


def test_a_death_after_the_valuation_date_with_a_dead_status_is_pointed_out():
    assert "died_later" in codes(read(DEAD | {"death_date": "2026-05-01"}, WIDOW))


@pytest.mark.parametrize(
    "given",
    [
        {"DOD": "1900-01-01"},
        {"DOD": "1899-12-30", "age": None},
        {"DOD": "1960-01-01"},
        {"DOD": "1960-01-01", "age": None, "DOB": "25/03/1966"},
    ],
)
def test_a_death_before_the_birth_is_refused_unless_the_status_agrees(given):
    with pytest.raises(InputError, match=r"row 3, column 'DOD'.*after the member's birth"):
        read(PENSION, PENSION | given)
    assert read(WIDOW, DEAD | given).left_out == {"dead": 1}


@pytest.mark.parametrize("never", ["9999-12-31", "31/12/9999", 2_958_465])  # Excel's last day
def test_a_death_in_the_far_future_means_alive(never):
    portfolio = read(*column("DOD", never, never))
    assert (len(portfolio), portfolio.warnings) == (2, ())
