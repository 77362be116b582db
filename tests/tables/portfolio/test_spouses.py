import pytest

from crp_xl.errors import InputError
from crp_xl.notices import Severity
from tests.support.members import PENSION, codes, column, read

AGED = PENSION | {"spouse_age": 57}
COUPLE = AGED | {"spouse_share": 0.5}


def test_a_spouses_age_is_from_the_birth_date_else_the_age_else_the_gap():
    gap = PENSION | {"spouse_share": 0.5, "spouse_age_gap": -2.5}
    aged = gap | {"spouse_age": 57, "spouse_age_gap": 2.5}
    rows = [aged | {"Spouse's DOB": "1969-01-01"}, aged, gap]
    assert read(*rows).spouses.age.tolist() == [57 * 12 + 3, 57 * 12, 62 * 12 + 6]


def test_a_spouse_is_of_the_other_sex_unless_the_row_says():
    rows = [COUPLE, COUPLE | {"sex": "F"}, COUPLE | {"spouse_sex": "M"}]
    assert read(*rows).spouses.sex.tolist() == [0, 1, 1]


def test_the_cells_of_a_spouse_who_has_no_pension_are_not_checked():
    none = {"spouse_age": None, "spouse_birth_date": "00/01/1900", "spouse_sex": "U"}
    portfolio = read(
        COUPLE | {"married": 0.8, "spouse_birth_date": "1969-04-01", "spouse_sex": "F"},
        COUPLE | none | {"married": "N"},
        COUPLE | none | {"spouse_share": 0},
    )
    assert portfolio.contracts.has_spouse.tolist() == [True, False, False]
    assert portfolio.size("spouse_amount").tolist() == [500, 0, 0]
    assert (portfolio.spouses.married[0], portfolio.warnings) == (0.8, ())


def test_spouse_from_matters_only_before_the_start():
    rows = column("NRA", 65, 55, base=COUPLE | {"spouse_from": "Retirement"})
    assert read(*rows).contracts.spouse_from_start.tolist() == [True, False]


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("spouse_share", ["1/2", "25%"]),
        ("Spouse %", [50, 25]),
        ("Spouse %", [0.5, 0.25]),
        ("Spouse's pension (%)", ["50%", "25%"]),
        ("Spouse pension", [500, 250]),
        ("Spouse pension", [0.5, 0.25]),
        ("Widow's pension", ["50%", "1/4"]),
    ],
)
def test_shares_and_amounts_are_read_as_schemes_write_them(header, values):
    portfolio = read(*column(header, *values, base=AGED))
    assert portfolio.size("spouse_amount").tolist() == [500, 250]
    assert codes(portfolio, Severity.WARNING) == []


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (column("spouse_share", 0.5), "'spouse_share': there is a spouse's pension, but no age"),
        (column("spouse_age", 57, 0, base=COUPLE), "row 3.*no age for the spouse"),
        ([COUPLE | {"spouse_amount": 600}], "found 600, expected 500, by the spouse's share"),
        ([COUPLE | {"spouse_birth_date": "1950-01-01"}], "found 57, expected 76.25, by the spouse"),
        ([COUPLE | {"spouse_age_gap": -3}], "found -3, expected 3, .*column.spouse_age_gap=none"),
        (
            [PENSION | {"spouse_share": 1, "Spouse DOB": "1969-04-01", "Age gap": -3}],
            "'Age gap': found -3, expected 3",
        ),
        ([AGED | {"spouse_amount": -5}], "the same sign"),
        ([COUPLE | {"Spouse DOB": "2027-01-01"}], "'Spouse DOB': the birth date is 2027"),
        ([COUPLE | {"spouse_age": None, "spouse_age_gap": 70}], "less than the member's age"),
        ([COUPLE | {"q": 0.01}], "needs the spouse's mortality"),
        ([COUPLE | {"product": None}], "product=annuity"),
        (column("married", "Y", "Maybe", base=COUPLE), "row 3.*'Maybe', expected a probability"),
        (column("Spouse pension", 50, 66, base=AGED), "clearly a share or clearly an amount"),
        (column("Spouse pension", 0, 1, base=AGED), "clearly a share or clearly an amount"),
        (column("Spouse pension", 500, 0.5, base=AGED), "row 3.*expected a yearly amount"),
        (column("Spouse %", 50, 0.5, base=AGED), "row 3.*percentage points, like 50 in row 2"),
        (column("Spouse %", 1.5, base=AGED), "this is 1.5% or 150%"),
    ],
)
def test_a_spouses_pension_that_leaves_doubt_is_refused(rows, words):
    with pytest.raises(InputError, match=words):
        read(*rows)


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ([AGED], "no_spouse_pension"),
        (column("married", "Y", None, base=COUPLE), "married_assumed"),
        ([COUPLE | {"spouse_q_factor": 90}], "high_rating"),
    ],
)
def test_a_likely_slip_about_a_spouse_is_pointed_out(rows, code):
    assert codes(read(*rows), Severity.WARNING) == [code]


def test_a_spouses_age_of_zero_is_a_blank_that_an_option_fills():
    for option in ({"spouse_age_gap": 3}, {"spouse_age": 57}):
        portfolio = read(*column("spouse_age", 0, 50, base=COUPLE), **option)
        assert portfolio.spouses.age.tolist() == [57 * 12, 50 * 12]


def test_a_mapped_marital_status_says_who_has_a_spouse():
    rows = column("Marital status", "Married", "Widowed", "Divorced", "Single", base=COUPLE)
    assert "column.married=Marital status" in str(*read(*rows).warnings)
    portfolio = read(*rows, mapping={"married": "Marital status"})
    assert portfolio.contracts.has_spouse.tolist() == [True, False, False, False]


def test_dates_in_rows_that_are_not_read_settle_the_order_of_day_and_month():
    row = PENSION | {"spouse_share": 0.5, "Spouse DOB": "01/04/1966"}
    for unread in ({"spouse_share": 0}, {"status": "Lapsed"}):
        portfolio = read(row, row | unread | {"Spouse DOB": "25/04/1962"})
        assert portfolio.spouses.age[0] == 60 * 12


def test_a_fraction_with_a_percent_sign_is_warned_of():
    assert codes(read(AGED | {"spouse_share": "0.5%"})) == ["tiny_spouse_share"]
    assert codes(read(AGED | {"spouse_share": "50%"})) == []


def test_an_impossible_age_of_a_spouse_is_refused_at_its_own_cell():
    with pytest.raises(InputError, match="row 2, column 'spouse_age': found 135"):
        read(COUPLE | {"spouse_age": 135})
