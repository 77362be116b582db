"""The Portfolio table.

A value that would make a policy another kind of contract than its product is refused. One that the
product's rules leave without effect is reported in the portfolio's warnings.
"""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crp_xl.arrays import Bools, Floats, Ints
from crp_xl.errors import InputError
from crp_xl.mortality.groups import IDIOSYNCRATIC
from crp_xl.notices import Notice
from crp_xl.tables import cells, headers
from crp_xl.tables.columns import ColumnMapping, Columns
from crp_xl.tables.discount import A_RATE, is_rate
from crp_xl.tables.storage import CodedColumn, NumberColumn
from crp_xl.tables.table import Table
from crp_xl.tables.values import Cell, UnreadableError, written
from crp_xl.valuation.grouping import distinct
from crp_xl.valuation.portfolio import (
    NO_TERM,
    NOT_GIVEN,
    PRODUCTS,
    Contracts,
    Lives,
    OwnRates,
    Portfolio,
    Product,
)

OPTIONAL_COLUMNS = (
    *("sex", "age", "birth_date", "q", "id", "count", "product", "term", "premium", "deferment"),
    *("timing", "frequency", "escalation", "q_factor", "lapse", "surrender_value", "duration"),
    "risk_class",
)
BY_POLICY = "policy"
NO_LABEL = "(blank)"

_PRODUCTS = {name: index for index, name in enumerate(PRODUCTS)}
_PRODUCT_SYNONYMS = {
    Product.TERM: re.compile(r"(level)?term(assurance|insurance|life)?"),
    Product.WHOLE_LIFE: re.compile(r"whole(of)?life(assurance|insurance)?|wol"),
    Product.ENDOWMENT: re.compile(r"endowment(assurance|insurance)?"),
    Product.PURE_ENDOWMENT: re.compile(r"pureendowment"),
    Product.ANNUITY: re.compile(r"(immediate)?(life)?annuity(inpayment)?"),
}
_TIMINGS = {"arrears": 0, "advance": 1, "in arrears": 0, "in advance": 1}
_FREQUENCIES = {"yearly": 1, "annual": 1, "annually": 1, "halfyearly": 2, "quarterly": 4}
_FREQUENCIES |= {"monthly": 12, "fortnightly": 26, "weekly": 52, "semiannual": 2, "semiannually": 2}
_MOST_INSTALMENTS = 52
_A_FREQUENCY = f"the payments in a year, from 1 to {_MOST_INSTALMENTS}, or a word such as monthly"
_HIGHEST_USUAL_RATING = 20
_ROUNDING = 1e-9
_MOST_LABELS = 200
_FEWEST_SUMMED = 3


def read_portfolio(table: Table, mapping: ColumnMapping = ()) -> Portfolio:
    """`mapping` pairs our names of columns with the user's headers."""
    columns = _columns(table, mapping)
    amount = columns.numbers("amount")
    count = _numbers(columns, "count", 1.0, minimum=0)
    if "count" in columns:
        _warn(columns, "count", columns.blank("count"), "is blank, and is taken as 1")
    mortality = _own_rates(columns) if "q" in columns else _lives(columns)
    contracts = _contracts(columns)
    premium = _numbers(columns, "premium", 0.0, minimum=0)
    surrender_value = _numbers(columns, "surrender_value", 0.0, minimum=0)
    q_factor = _numbers(columns, "q_factor", 1.0, minimum=0)
    _warn(columns, "amount", amount < 0, "is negative, so it counts as income")
    _warn_of_total(columns, amount)
    _warn_of_currencies(columns)
    _warn_of_unused(columns, contracts, premium, surrender_value)
    if "q_factor" in columns:
        high = q_factor > _HIGHEST_USUAL_RATING
        _warn(columns, "q_factor", high, "is very high: a rating of 150% is 1.5")
    return Portfolio(
        amount,
        count,
        premium,
        surrender_value,
        q_factor,
        contracts,
        mortality,
        lambda row, column: columns.place(column, row),
        tuple(map(str, columns.notes)),
    )


def read_groups(
    table: Table, mapping: ColumnMapping, portfolio: Portfolio, by: str, asker: str
) -> tuple[str, Ints, list[float | str]]:
    """A heading, each row's group, and the groups' labels. `by` is a column, or BY_POLICY."""
    columns = _columns(table, mapping)
    if cells.key(by) == BY_POLICY:
        rows = np.arange(len(table))
        if "id" not in columns:
            return "row", rows, [table.row_number(row) for row in range(len(table))]
        codes, ids = columns.parsed("id", cells.parse_label, NO_LABEL)  # each in its own case
        labels = _as_shown(columns, "id", ids)
        return table.header[columns.positions["id"]], rows, [labels[code] for code in codes]
    name = columns.any_column(by, asker)
    position = columns.positions[name]
    codes, names = columns.labels(name, default=NO_LABEL)
    labels = _as_shown(columns, name, names)
    sex = portfolio.mortality.sex if isinstance(portfolio.mortality, Lives) else None
    for ours, meaning in (("sex", sex), ("product", portfolio.contracts.product)):
        if meaning is not None and columns.positions.get(ours) == position:
            first, groups = distinct(meaning)  # M and male are one group
            return table.header[position], groups, [labels[code] for code in codes[first]]
    return table.header[position], codes, labels


def _columns(table: Table, mapping: ColumnMapping) -> Columns:
    """A column that is blank throughout, as in a template, is absent if others can stand in."""
    columns = Columns(table, ["amount"], OPTIONAL_COLUMNS, mapping)
    columns.forget_blank("count", "product", "sex", "duration", "risk_class")
    alternatives = [name for name in ("q", "age", "birth_date") if name in columns]
    if not all(columns.blank(name).all() for name in alternatives):
        columns.forget_blank(*alternatives)
    return columns


def _as_shown(columns: Columns, name: str, labels: tuple[str, ...]) -> list[float | str]:
    """Numbers stay numbers, so that a look-up finds them."""
    if not isinstance(columns.column(name), NumberColumn):
        return list(labels)
    return [
        text if text == NO_LABEL else int(text) if text.isdigit() else float(text)
        for text in labels
    ]


def _all(columns: Columns, value: float) -> NDArray[Any]:
    """One value for every row, in no memory."""
    return np.broadcast_to(value, len(columns))


def _numbers(columns: Columns, name: str, default: float, **bounds: float) -> Floats:
    if name not in columns:
        return _all(columns, default)
    return columns.numbers(name, default=default, **bounds)


def _years(columns: Columns, name: str, default: int) -> Ints:
    if name not in columns:
        return _all(columns, default)
    return columns.whole_numbers(
        name, minimum=0, maximum=NO_TERM - 1, default=default, dash_is_blank=name == "term"
    )


def _own_rates(columns: Columns) -> OwnRates:
    q = columns.numbers("q", minimum=0, maximum=1)
    named = columns.prefixed("w_")
    factors = [name for name in named if name.casefold() != IDIOSYNCRATIC]
    weights = np.empty((1 + len(factors), len(columns)))
    for k, factor in enumerate(factors, 1):
        weights[k] = _numbers(columns, named[factor], 0.0, minimum=0, maximum=1)
    total = weights[1:].sum(axis=0)
    weights[0] = np.where(total < 1 - _ROUNDING / 1000, 1 - total, 0.0)
    for idiosyncratic in named.keys() - factors:
        total += _numbers(columns, named[idiosyncratic], 0.0, minimum=0, maximum=1)
    row = int(np.argmax(total > 1 + _ROUNDING))
    if total[row] > 1 + _ROUNDING:
        raise InputError(
            f"{columns.table.place(row)}: the weights {', '.join(named.values())} add up to "
            f"{total[row]:.12g}, expected at most 1."
        )
    return OwnRates(q, tuple(factors), weights.T)


def _lives(columns: Columns) -> Lives:
    if "age" not in columns and "birth_date" not in columns:
        raise columns.missing("age", "'birth_date', or 'q' for its own death probabilities")
    for name in columns.prefixed("w_").values():
        if not columns.blank(name).all():
            raise InputError(
                f"{columns.table.name} has the column '{name}' but no column 'q'. Weights go with "
                "the portfolio's own q; a fitted basis brings its own."
            )
    classes = columns.labels("risk_class", default="") if "risk_class" in columns else (None, ())
    return Lives(
        columns.whole_numbers("age", minimum=0) if "age" in columns else None,
        columns.dates("birth_date") if "birth_date" in columns else None,
        columns.sexes(default=NOT_GIVEN) if "sex" in columns else None,
        _years(columns, "duration", NOT_GIVEN) if "duration" in columns else None,
        *classes,
    )


def _contracts(columns: Columns) -> Contracts:
    product, term = _products_and_terms(columns)
    deferment = _years(columns, "deferment", 0)
    frequency, in_advance = _all(columns, 1), _all(columns, False)
    annuity = product == Product.ANNUITY.value
    if "deferment" in columns:
        columns.require(annuity | (deferment == 0), "deferment", "0: only an annuity is deferred")
        columns.require(deferment < term, "deferment", "less than the term, which includes it")
    if "frequency" in columns:
        codes, frequencies = columns.parsed("frequency", _frequency, 1)
        frequency = np.array(frequencies)[codes]
        expected = "1: only an annuity is paid in instalments, and premiums are yearly"
        columns.require(annuity | (frequency <= 1), "frequency", expected)
        columns.require(~annuity | (frequency > 0), "frequency", _A_FREQUENCY)
        frequency = np.maximum(frequency, 1)
    if "timing" in columns:
        in_advance = annuity & (columns.choices("timing", _TIMINGS, default=0) == 1)
    escalation, lapse = _numbers(columns, "escalation", 0.0), _numbers(columns, "lapse", 0.0)
    if "escalation" in columns:
        columns.require(is_rate(escalation), "escalation", A_RATE)
    if "lapse" in columns:
        columns.require((lapse >= 0) & (lapse <= 1), "lapse", "a rate from 0 to 1, as 0.03 for 3%")
    return Contracts(product, term, deferment, frequency, in_advance, escalation, lapse)


def _products_and_terms(columns: Columns) -> tuple[Ints, Ints]:
    """Only on whole_life is a term of 0 a filler: any other policy could have run out."""
    term = _years(columns, "term", NO_TERM)
    product = _products(columns, term)
    for_life = product == Product.WHOLE_LIFE.value
    term = np.where(for_life & (term == 0), NO_TERM, term)
    columns.require(~for_life | (term == NO_TERM), "term", "a blank or 0: whole_life has no term")
    columns.require(term > 0, "term", "at least 1 year left, or a blank for a policy for life")
    return product, term


def _products(columns: Columns, term: Ints) -> Ints:
    if "product" not in columns:
        _refuse_unread_products(columns)
        header = columns.table.header[columns.positions["amount"]]
        if "pension" in header.lower() or "annuit" in header.lower():
            columns.note(
                "product_assumed",
                f"'{header}' is read as a sum paid on death, since there is no column 'product'. "
                "For pensions add one that says annuity.",
            )
        return np.where(term == NO_TERM, Product.WHOLE_LIFE.value, Product.TERM.value)
    codes, products = columns.parsed("product", _product)
    return np.array(products, np.int64)[codes]


def _product(cell: Cell) -> int:
    named = _named_product(cell)
    return cells.parse_choice(cell, _PRODUCTS) if named is None else named.value


def _named_product(cell: Cell) -> Product | None:
    text = cells.key(written(cell))
    return next((p for p, names in _PRODUCT_SYNONYMS.items() if names.fullmatch(text)), None)


def _refuse_unread_products(columns: Columns) -> None:
    """Under a header such as `Type`, annuities would be valued as sums paid on death."""
    if columns.is_mapped("product"):
        return
    for header, values in _spare_texts(columns).items():
        if set(map(_named_product, values)) - {None, Product.TERM, Product.WHOLE_LIFE}:
            raise headers.near_miss(columns.table.name, "product", header)


def _spare_texts(columns: Columns) -> dict[str, list[Cell]]:
    """The labels in each unread column that has few of them."""
    return {
        header: column.values
        for header, column in columns.spare().items()
        if header and isinstance(column, CodedColumn) and len(column.values) <= _MOST_LABELS
    }


def _frequency(cell: Cell) -> int:
    try:
        named = _FREQUENCIES.get(cells.key(written(cell)))
        return named or cells.whole_number(cell, "", minimum=0, maximum=_MOST_INSTALMENTS)
    except InputError:
        raise UnreadableError(_A_FREQUENCY) from None


def _warn_of_total(columns: Columns, amount: Floats) -> None:
    """A totals row that nothing but its amount gives away may as well be a policy."""
    row = int(amount.argmax())
    with np.errstate(over="ignore", invalid="ignore"):
        rest = amount.sum() - amount[row]
    if np.count_nonzero(amount) > _FEWEST_SUMMED and math.isclose(amount[row], rest, rel_tol=1e-4):
        text = (
            "amount is the sum of all the others. The row is read as a policy: if it is a total, "
            "remove it."
        )
        columns.notes.append(Notice("possible_total", text, columns.table.place(row)))


def _warn_of_currencies(columns: Columns) -> None:
    for header, values in _spare_texts(columns).items():
        if cells.key(header) in ("currency", "ccy", "währung"):
            found = sorted({written(cell).upper() for cell in values} - {""})
            if len(found) > 1:
                columns.note(
                    "mixed_currencies",
                    f"amounts are not converted, though '{header}' has {', '.join(found)}.",
                )


def _warn_of_unused(
    columns: Columns, contracts: Contracts, premium: Floats, surrender_value: Floats
) -> None:
    if "premium" in columns:
        unused = (premium > 0) & (contracts.premium_years == 0)
        _warn(columns, "premium", unused, "is not counted: an annuity in payment has none")
    if "lapse" in columns:
        unused = (contracts.lapse > 0) & contracts.is_annuity & (contracts.deferment == 0)
        _warn(columns, "lapse", unused, "is not counted: an annuity in payment cannot lapse")
    if "surrender_value" in columns:
        unused = (surrender_value > 0) & (contracts.lapse == 0)
        _warn(columns, "surrender_value", unused, "is never paid, since there is no lapse rate")


def _warn(columns: Columns, name: str, rows: Bools, text: str) -> None:
    if rows.any():
        place = columns.table.place_of_rows(np.flatnonzero(rows))
        columns.notes.append(Notice("unused_value", f"{name} {text}.", place))
