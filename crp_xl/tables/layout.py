"""Where the table is among titles, empty rows, totals and notes."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crp_xl.arrays import Bools, Floats, Ints
from crp_xl.tables.headers import candidates, header_key, is_known
from crp_xl.tables.numerals import numeral
from crp_xl.tables.storage import Column, NumberColumn
from crp_xl.tables.values import Cell, as_cell, is_blank, shown, written

HEADER_SEARCH = 60
"""The header is among this many rows that are not empty."""

_TOTAL_WORDS = ("total", "sum", "gesamt", "average", "mean")
_BARE_TOTAL = re.compile(r"(((grand|sub|overall)[ -]?)?totals?|sum|summe|(ins)?gesamt):?")
_TOTAL = re.compile(rf"{_BARE_TOTAL.pattern}|(\w+[ -]?)?totals?\b.{{0,40}}|.{{1,40}} (sub-?)?total")
_AVERAGE = re.compile(r"(average|mean):?")
_NOTE = re.compile(r"(sources?|notes?|footnotes?|quelle)\b|[*†©]|# |--|\(?[0-9a-z]\) ")
_WHOLE = re.compile(
    r"(all|alle|entire|overall|combined|aggregate)\b.{0,30}|whole (book|portfolio|fund|scheme)"
    r"|(portfolio|book|bestand|totaa?l[et]?|summa|somme|suma|ensemble|razem|σ|∑):?"
)
_FEWEST_SUMMED = 4
_BESIDE = 8
_MOST_ROUNDING = 0.002
_MOST_SUMS = 60
_MOST_NOTES = 240


@dataclass(frozen=True)
class Skipped:
    """Rows that are not data, and what they are."""

    code: str  # of the notice that reports it
    rows: list[int]
    what: str


def find_header(rows: Sequence[Sequence[object]]) -> tuple[int | None, list[Skipped]]:
    """The index of the header row, None if all are empty, and the titles above it."""
    seen: list[tuple[int, list[Cell]]] = []
    for index, row in enumerate(rows):
        filled = [cell for cell in map(as_cell, row) if not is_blank(cell)]
        if not filled:
            continue
        if not seen and len(filled) == len(row) and _known(filled) >= 2:
            return index, []
        seen.append((index, filled))
        if len(seen) == HEADER_SEARCH:
            break
    if not seen:
        return None, []
    at = _likeliest_header([filled for _, filled in seen])
    titles = [
        Skipped("skipped_title", [index], f"the title {_quoted(filled)}")
        for index, filled in seen[:at]
    ]
    return seen[at][0], titles


def has_known_header(rows: Sequence[Sequence[object]]) -> bool:
    at, _ = find_header(rows)
    return at is not None and _known([as_cell(cell) for cell in rows[at]]) >= 2


def _likeliest_header(rows: list[list[Cell]]) -> int:
    widest = max(map(len, rows))
    scores = [_known(row) for row in rows]
    best = scores.index(max(scores))
    first_wide = next(i for i, row in enumerate(rows) if 2 * len(row) > widest)
    if scores[best] < min(2, widest):
        return first_wide
    # A row of data is never a title, even if a header follows it.
    above = rows[first_wide:best]
    is_data = any(len(row) >= len(rows[best]) and any(map(is_number, row)) for row in above)
    return first_wide if is_data else best


def find_data(
    header: Sequence[str], columns: Sequence[Column]
) -> tuple[Ints | None, list[Skipped]]:
    """The rows of data (None if all are), and the totals, notes and repeated headers among them."""
    length = len(columns[0])
    blanks = [column.blank() for column in columns]
    data = ~np.logical_and.reduce(blanks)
    skipped = []
    for find in (_notes, _repeated_headers, _labelled_totals, _totals_at_the_ends):
        found = find(header, columns, blanks, data)
        for skip in found:
            data[skip.rows] = False
        skipped += found
    return (None if np.count_nonzero(data) == length else np.flatnonzero(data)), skipped


def is_number(cell: Cell) -> bool:
    return isinstance(cell, int | float) or (isinstance(cell, str) and bool(numeral(cell)))


def _notes(
    header: Sequence[str], columns: Sequence[Column], blanks: list[Bools], data: Bools
) -> list[Skipped]:
    """Lines of text under the table: prose, or anything set off by an empty row."""
    if len(columns) < 2:
        return []
    has_values = "value" in map(header_key, header)  # Then `Discount:` names a setting.
    notes: list[int] = []
    doubtful: list[int] = []
    for row in np.flatnonzero(data)[:-_MOST_NOTES:-1].tolist():
        filled = _filled(columns, blanks, row, most=2)
        if not filled or not isinstance(filled[0], str) or is_number(filled[0]):
            break
        text = written(filled[0]).lower()
        if _BARE_TOTAL.fullmatch(text):
            break
        marked = bool(_NOTE.match(text))
        is_caption = marked or (text.endswith(":") and not has_values)
        if len(filled) == 2 and not (len(columns) > 2 and is_caption):
            break
        doubtful.append(row)
        if marked or text.count(" ") >= 2 or text.endswith(":") or (row and not data[row - 1]):
            notes += doubtful
            doubtful = []
    if not notes:
        return []
    return [
        Skipped(
            "skipped_footnote",
            notes[::-1],
            f"the note {_quoted(_filled(columns, blanks, notes[-1]))}",
        )
    ]


def _repeated_headers(
    header: Sequence[str], columns: Sequence[Column], blanks: list[Bools], data: Bools
) -> list[Skipped]:
    known = [(name, column) for name, column in zip(header, columns, strict=True) if is_known(name)]
    if len(known) < 2 or any(isinstance(column, NumberColumn) for _, column in known):
        return []
    first, second = (column.containing([name.lower()]) for name, column in known[:2])
    rows = [
        row
        for row in np.intersect1d(first, second, assume_unique=True).tolist()
        if all(written(column[row]) == name for name, column in zip(header, columns, strict=True))
    ]
    return [Skipped("skipped_header", rows, "a repeat of the header")] if rows else []


def _labelled_totals(
    header: Sequence[str], columns: Sequence[Column], blanks: list[Bools], data: Bools
) -> list[Skipped]:
    """`Total` may also be an employer or a product, so the row must look like a total too."""
    labels = _total_labels(header, columns, data)
    others = data.copy()
    others[list(labels)] = False
    if not labels or not others.any():
        return []
    complete = [i for i, blank in enumerate(blanks) if not blank[others].any()]
    essential = [i for i in complete if is_known(header[i])] or complete
    gaps = {row: sum(bool(blanks[i][row]) for i in essential) for row in labels}
    few = len(labels) <= _MOST_SUMS
    counts = Counter(text for _, text in labels.values())
    end = int(np.flatnonzero(others)[-1])

    def is_total(row: int) -> bool:
        column, text = labels[row]
        bare = _BARE_TOTAL.fullmatch(text) or _AVERAGE.fullmatch(text)
        if bare and (gaps[row] or (column == 0 and row > end and counts[text] == 1)):
            return True
        return gaps[row] > 1 or (few and _adds_up(columns, row, others))

    totals = {row for row in labels if is_total(row)}
    names = {label for row, label in labels.items() if row not in totals and not gaps[row]}
    rows = sorted(row for row in totals if labels[row] not in names or gaps[row] > 1)
    return [Skipped("skipped_total", rows, "a total")] if rows else []


def _total_labels(
    header: Sequence[str], columns: Sequence[Column], data: Bools
) -> dict[int, tuple[int, str]]:
    """By row, the column and the text. A total over causes is left to the reader of Deaths."""
    labels: dict[int, tuple[int, str]] = {}
    causes = [index for found in candidates(tuple(header), "cause") for index in found]
    for index, column in enumerate(columns):
        rows = column.containing(_TOTAL_WORDS)
        if not len(rows) or (index in causes and len(rows) > 1):
            continue
        found = column.take(rows).coded()
        texts = [written(cell).lower() for cell in found.values]
        fits = [bool(_TOTAL.fullmatch(t) or (index == 0 and _AVERAGE.fullmatch(t))) for t in texts]
        for at in np.flatnonzero(np.array(fits)[found.codes] & data[rows]).tolist():
            labels.setdefault(int(rows[at]), (index, texts[found.codes[at]]))
    return labels


def _adds_up(columns: Sequence[Column], row: int, others: Bools) -> bool:
    """Whether a cell of this row is the sum of all the data, or of the block just above it."""
    breaks = np.flatnonzero(~others[:row])
    block = np.arange(breaks[-1] + 1 if len(breaks) else 0, row)
    return any(
        (len(rows) > 1 or len(rows) == others.sum()) and _is_sum(column, row, rows, rounded=True)
        for rows in (np.flatnonzero(others), block)
        for column in columns
    )


def _totals_at_the_ends(
    header: Sequence[str], columns: Sequence[Column], blanks: list[Bools], data: Bools
) -> list[Skipped]:
    """A first or last row that is known for a total by its figures, whatever its label."""
    rows = np.flatnonzero(data)
    if len(rows) <= 2:
        return []
    for row, others in ((int(rows[-1]), rows[:-1]), (int(rows[0]), rows[1:])):
        if _is_summary(columns, blanks, row, others):
            return [Skipped("skipped_total", [row], "a total")]
    return []


def _is_summary(columns: Sequence[Column], blanks: list[Bools], row: int, others: Ints) -> bool:
    """Whether its largest figure is a sum, and the rest of the row rules out chance."""
    filled = [column for column, blank in zip(columns, blanks, strict=True) if not blank[row]]
    figures = [column for column in filled if _rough_number(column[row])]
    texts = [column for column in filled if not is_number(column[row])]
    if not figures:
        return False
    is_named = any(_WHOLE.fullmatch(written(column[row]).lower()) for column in texts)
    largest = max(figures, key=lambda column: abs(_rough_number(column[row])))
    if not (is_named or _exceeds(largest, row, others)):
        return False
    sums = [column for column in figures if _is_sum(column, row, others, rounded=is_named)]
    if largest not in sums:
        return False
    gaps = [c for c, b in zip(columns, blanks, strict=True) if b[row] and not b[others].any()]
    is_long = len(others) >= _FEWEST_SUMMED
    if sums == figures:
        alone = 0 if texts else len(gaps)
        if (alone or len(sums) > 1) if is_long else alone > len(filled):
            return True
    if any(column[row] in column.take(others).coded().values for column in texts):
        return False  # It has a sex, say, like the others.
    is_unlabelled = not texts and any(not is_number(column[int(others[0])]) for column in gaps)
    # A policy number has digits, and weights or rates add up by chance too easily.
    has_words = bool(texts) and not any(re.search("[0-9]", written(c[row])) for c in texts)
    is_summed = has_words and sum(abs(_rough_number(c[row])) > 1 for c in sums) > 1
    rest_are_averages = all(_is_between(c, row, others) for c in figures if c not in sums)
    return is_named or (is_long and rest_are_averages and (is_summed or is_unlabelled))


def _exceeds(column: Column, row: int, rows: Ints) -> bool:
    """Whether a figure is larger than those beside it, which spares most columns the adding up."""
    size = abs(_rough_number(column[row]))
    return all(size > abs(_rough_number(column[other])) for other in rows[:_BESIDE].tolist())


def _is_sum(column: Column, row: int, rows: Ints, rounded: bool = False) -> bool:
    """`rounded`: each figure may have lost its decimals, as in a file saved as it was shown."""
    total = _rough_number(column[row])
    if not total:
        return False
    slack = min((len(rows) + 1) / 2, _MOST_ROUNDING * abs(total)) if rounded else 0
    with np.errstate(all="ignore"):
        return math.isclose(_rough_numbers(column, rows).sum(), total, rel_tol=1e-7, abs_tol=slack)


def _is_between(column: Column, row: int, rows: Ints) -> bool:
    values = _rough_numbers(column, rows)
    return bool(values.min() <= _rough_number(column[row]) <= values.max())


def _rough_numbers(column: Column, rows: Ints) -> Floats:
    part = column.take(rows)
    if (plain := part.plain_numbers()) is not None:
        return np.where(np.isnan(plain), 0.0, plain)
    coded = part.coded()
    return np.array([_rough_number(value) for value in coded.values])[coded.codes]


def _rough_number(cell: Cell) -> float:
    """Enough to recognise a sum: the likelier reading of a number, and 0 for anything else."""
    if isinstance(cell, str) and (reading := numeral(cell)):
        return reading.value(reading.mark or ".")
    return cell if isinstance(cell, int | float) else 0.0


def _filled(columns: Sequence[Column], blanks: list[Bools], row: int, most: int = 9) -> list[Cell]:
    """The cells of a row that are not blank, or none if there are more than `most`."""
    filled = [column for column, blank in zip(columns, blanks, strict=True) if not blank[row]]
    return [column[row] for column in filled] if len(filled) <= most else []


def _known(cells: list[Cell]) -> int:
    return sum(isinstance(cell, str) and is_known(cell) for cell in cells)


def _quoted(cells: list[Cell]) -> str:
    return shown(" ".join(map(written, cells[:9])))
