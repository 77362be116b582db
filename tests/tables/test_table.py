import itertools
import pickle
import subprocess
import sys
from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from crp_xl.errors import InputError
from crp_xl.files.values import EPOCH_1904
from crp_xl.notices import Notice, Severity
from crp_xl.tables.table import ErrorCell, Origin, Range, as_table

HEADER = ["id", "employer", "sex", "amount", "term"]
POLICIES = [[f"P{n}", "Acme", "F", 100 * n, 10 + n] for n in range(1, 7)]


def read(*rows):
    return as_table(list(rows), "Portfolio")


def test_titles_empty_rows_totals_and_notes_are_skipped_and_reported():
    table = read(
        ["Pensioners, in pounds"],
        ["Valuation date:", date(2024, 1, 1)],
        [],
        HEADER,
        *POLICIES[:3],
        ["", " ", None],
        HEADER,
        *POLICIES[3:],
        ["Total", None, None, 2100],
        [],
        ["Source:", "Administration"],
        ["Unaudited"],
    )
    assert table.rows() == [HEADER, *POLICIES]
    assert [table.row_number(row) for row in range(6)] == [5, 6, 7, 10, 11, 12]
    notes = " ".join(map(str, table.notes))
    for told in ("'Pensioners, in pounds' in row 1", "total in row 13", "rows 15 and 16", "row 9"):
        assert told in notes


@pytest.mark.parametrize(
    "total",
    [
        ["Grand total:", None, None, 1, None],
        ["Total", "all", "both", 2100, 81],
        ["", "Acme Total", "", "£2,100", ""],
        ["Total (6 policies)", "-", "-", 2100, 81],
        [None, None, None, 2100, None],
        ["All policies", "-", "-", 2100, 81],
        ["Average", "-", "-", 350, 13.5],
        ["All policies", "-", "-", 2100, 13.5],
        ["Totaal", None, None, 2101, None],
        ["P", "Total", "-", 2101, 13.5],
        [None, None, None, 2100, 13.5],
    ],
)
def test_a_totals_row_is_not_a_policy(total):
    table = read(HEADER, *POLICIES, total)
    assert table.rows() == [HEADER, *POLICIES]
    assert table.notes == [
        Notice("skipped_total", "skipped a total in row 8.", "Portfolio", Severity.NOTE)
    ]


@pytest.mark.parametrize(
    "policies",
    [
        [["P7", "Total", "M", 50, 5]],
        [["P7", "Total Energies", "M", 50, None]],
        [["P7", "Total", "M", 50, 5], ["P8", "Total", "M", 60, None]],
        [["P7", "Acme", "M", 2100, 5]],
        [["P7", "Acme", "M", 2100, None]],
        [["P7", None, None, None, None]],
        [["P7", "All Saints School", "F", 2100, 5]],
    ],
)
def test_a_policy_is_not_taken_for_a_total_or_a_note(policies):
    table = read(HEADER, *POLICIES, *policies)
    assert table.rows() == [HEADER, *POLICIES, *policies]


@pytest.mark.parametrize("count", [2, 3, 6])
def test_a_total_is_found_above_or_below_a_few_policies(count):
    policies = POLICIES[:count]
    total = ["All policies", "-", "-", sum(row[3] for row in policies), 12]
    for rows in ([total, *policies], [*policies, total]):
        assert read(HEADER, *rows).rows() == [HEADER, *policies]


@pytest.mark.parametrize(
    "rows",
    [
        [
            ["id", "amount", "q", "count"],
            *[[f"P{n}", 9, 0.1, 1] for n in range(4)],
            ["P4", 36, 0.1, 4],
        ],
        [["product", "amount"], ["Term", 100], ["Term", 200], ["Whole life", 300]],
        [["amount", "q", "w_a", "w_b"], [10, 0.1, 1, None], *[[10, 0.1, 0.25, 0.5]] * 4],
        [["amount", "age", "count", "term"], *[[100, 50, 1, 5]] * 4, [100, 50, 4, None]],
    ],
)
def test_a_figure_that_is_a_sum_by_chance_makes_no_total(rows):
    assert read(*rows).rows() == rows


def test_a_total_in_any_language_is_known_by_two_sums():
    rows = [["id", "amount", "q", "count"], *([f"P{n}", 9, 0.1, 1] for n in range(4))]
    assert read(*rows, ["Yhteensä", 36, 0.1, 4]).rows() == rows


def test_a_whole_column_range_has_the_digest_of_its_filled_part():
    padded = read(HEADER, *POLICIES, *[[""] * 5] * 100_000)
    assert (len(padded), padded.notes, padded.digest) == (6, [], read(HEADER, *POLICIES).digest)


def test_places_are_the_addresses_that_the_user_sees():
    rows = [[None, "title"], [None, *HEADER], *([None, *row] for row in POLICIES)]
    table = as_table(Range(rows, Origin("Bob's book", 10, 25)), "Portfolio")
    assert table.take(np.array([4, 2])).place(1, 3) == (
        "Portfolio, cell 'Bob''s book'!AC14, column 'amount'"
    )


def test_different_contents_have_different_digests():
    values = [0, 1, 1.5, "1", "1.0", True, None, "a", "A", "None", date(2020, 1, 1), "2020-01-01"]
    values += [ErrorCell("#N/A"), ErrorCell("#REF!"), 2**53, 2**53 + 1, 1 + 2**-52]
    tables = [read(["amount", "q"], [a, 1], [b, 1]) for a, b in itertools.product(values, repeat=2)]
    tables += [
        read(["amount", "q"], ["ab", "c"]),
        read(["amount", "q"], ["a", "bc"]),
        read(["q", "amount"], ["a", "bc"]),
        as_table(Range([["amount", "q"], ["a", "bc"]], epoch=EPOCH_1904), "Portfolio"),
        as_table(Range([["amount", "q"], ["a", "bc"]], decimal_mark="."), "Portfolio"),
        read(["amount", "q"], [np.float64(1).view(np.int64), 1]),
        read(["amount", "q"], [np.float64(1), 1]),
    ]
    assert len({table.digest for table in tables}) == len(tables)


def test_one_edit_of_a_large_frame_changes_its_digest_and_not_the_earlier_table():
    frame = pd.DataFrame({"id": [f"P{n}x" for n in range(5000)], "amount": 1.0, "sex": "F"})
    before = as_table(frame, "Portfolio")
    digests = set()
    for column, value in (("amount", 2.0), ("sex", "M"), ("id", "P4000"), ("id", "P4000y")):
        frame.loc[4000, column] = value
        digests.add(as_table(frame, "Portfolio").digest)
    assert len(digests | {before.digest}) == 5
    assert before.rows()[4001] == ["P4000x", 1, "F"]


def test_a_digest_is_the_same_in_another_process():
    code = f"from crp_xl.tables.table import *; print(as_table({[HEADER, *POLICIES]}, '').digest)"
    theirs = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert theirs.stdout.strip() == read(HEADER, *POLICIES).digest


def test_a_key_tells_apart_the_same_content_in_another_place():
    here, there = (as_table(Range([HEADER, *POLICIES], Origin("S", row)), "P") for row in (1, 2))
    assert here.digest == there.digest
    assert here.key != there.key


def test_a_frame_gives_its_cells_whatever_its_types():
    frame = pd.DataFrame(
        {
            "age": [60, 61],
            "term": pd.array([5, None], "Int64"),
            "sex": pd.Categorical(["M", None]),
            "born": pd.to_datetime(["1960-03-25", None]),
            "mixed": [Decimal("1.5"), "x"],
            "flag": [True, False],
            "id": np.array([2**63 + 1, 1], np.uint64),
        }
    ).set_index("age")
    table = pickle.loads(pickle.dumps(as_table(frame, "Portfolio")))
    assert table.rows()[1] == [60, 5, "M", date(1960, 3, 25), 1.5, "TRUE", 2**63 + 1]
    assert [bool(c.blank()[1]) for c in table.columns] == [0, 1, 1, 1, 0, 0, 0]


def test_a_totals_row_of_a_large_frame_is_skipped():
    ids = [*(f"P{n}" for n in range(5000)), "TOTAL"]
    frame = pd.DataFrame({"id": ids, "amount": [*[1] * 5000, 5000], "q": 0.1})
    assert len(as_table(frame, "Portfolio")) == 5000


@pytest.mark.parametrize("value", [5, "Sheet1!A1:B9", [1, 2], [], [[None, ""]], {"amount": [1]}])
def test_what_is_not_a_table_is_refused(value):
    with pytest.raises(InputError, match=r"^Portfolio.*a (header row|table)"):
        as_table(value, "Portfolio")
