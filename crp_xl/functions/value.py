"""The worksheet functions that value policies, and the curve to value them on."""

from dataclasses import fields
from typing import Annotated

import numpy as np

from crp_xl.analysis.draws import require_draws
from crp_xl.analysis.options import POLICY_COLUMNS, Options, read_options
from crp_xl.arrays import Floats, Ints
from crp_xl.errors import InputError
from crp_xl.functions.arguments import (
    AgeArgument,
    MortalityArgument,
    OptionsArgument,
    PortfolioArgument,
    SexArgument,
    basis_argument,
    mortality_argument,
    table_argument,
)
from crp_xl.functions.policies import (
    DiscountArgument,
    Request,
    ValuationYearArgument,
    curve_of,
    discount_argument,
)
from crp_xl.functions.registry import Category, Help, Kind, Value, worksheet_function
from crp_xl.mortality.groups import SEXES
from crp_xl.tables import cells
from crp_xl.tables.discount import LONGEST_MATURITY, yearly_rate
from crp_xl.tables.mapping import mapped_basis
from crp_xl.tables.portfolio import read_portfolio
from crp_xl.tables.ranges import (
    as_result,
    broadcast,
    read_ages,
    read_choices,
    read_levels,
    read_numbers,
    read_sexes,
    read_values,
    read_years,
    single,
)
from crp_xl.tables.table import Table, as_table
from crp_xl.tables.values import Cell, is_blank
from crp_xl.valuation.discount import smith_wilson
from crp_xl.valuation.in_force import InForce
from crp_xl.valuation.portfolio import NO_TERM, PRODUCTS, Portfolio

_CURVE_YEARS = 150
_POLICY_ARGUMENTS = ("product", "age", "sex", "term")


@worksheet_function(Category.VALUATION)
def CRP_BEL(
    portfolio: PortfolioArgument,
    basis: MortalityArgument,
    year: ValuationYearArgument,
    discount: DiscountArgument,
    level: Annotated[
        object,
        Help(Kind.VALUES, "For a quantile over a Posterior's draws; omit for the best estimate."),
    ] = None,
    options: OptionsArgument = None,
) -> object:
    """The best estimate liability: the present value of the benefits less that of the premiums.

    The option `by=policy`, or `by=` a column's header, returns a row for each group with its `bel`;
    with a level, each is that group's own quantile. `by=year` returns the expected cash flows:
    `year`, `premiums`, `death_benefits`, `maturities`, `annuities`, `surrenders`, `net_outgo` and
    its `present_value`, which adds up to the BEL.
    """
    request = Request.of(portfolio, basis, options, discount=discount, uses=["by"])
    by = request.options.by
    if by is None and level is None:
        return request.for_years(year, lambda asked, _: _total(asked, draws=False)[0])
    if by is None:
        return request.for_years(
            year, lambda asked, at: np.quantile(_total(asked, True), at), level=read_levels(level)
        )
    request = request.in_year(year)
    at = None if level is None else single(read_levels(level), "level")
    return _by_year(request, at) if cells.key(by) == "year" else _by_group(request, by, at)


@worksheet_function(Category.VALUATION)
def CRP_POLICY_VALUE(
    basis: MortalityArgument,
    product: Annotated[object, Help(Kind.VALUES, f"One of {', '.join(PRODUCTS)}.")],
    age: AgeArgument,
    sex: SexArgument,
    year: ValuationYearArgument,
    discount: DiscountArgument,
    term: Annotated[
        object, Help(Kind.VALUES, "The years left, deferment included; omit for the whole of life.")
    ] = None,
    options: OptionsArgument = None,
) -> object:
    """The present value of one policy with one unit of benefit.

    The Portfolio table's other columns go in `options`, as in `timing=advance; frequency=12;
    deferment=10`. An annuity is paid in arrears unless `timing` says otherwise. Without `duration`,
    a select table gives its ultimate rates.
    """
    chosen = read_options(options, POLICY_COLUMNS)
    mortality = mortality_argument(mapped_basis(table_argument(basis, "Basis"), chosen.columns))
    curve = curve_of(discount_argument(discount), chosen.columns)
    years, *policies = broadcast(
        year=read_years(year),
        product=read_choices(product, "product", PRODUCTS),
        age=read_ages(age),
        sex=read_sexes(sex),
        term=read_values(term, "term", _term),
    )
    values = np.empty(years.shape)
    for each in np.unique(years):
        portfolio = _policies(chosen, *(column[years == each] for column in policies))
        in_force = InForce(portfolio, mortality, int(each), chosen.assumptions)
        values[years == each] = in_force.valuation(curve).row_values()
    return as_result(values)


@worksheet_function(Category.VALUATION)
def CRP_SMITH_WILSON(
    discount: Annotated[
        object, Help(Kind.TABLE, "The liquid annual spot rates: a table of maturity and rate.")
    ],
    ufr: Annotated[object, Help(Kind.VALUES, "The ultimate forward rate, yearly, such as 0.033.")],
    alpha: Annotated[object, Help(Kind.VALUES, "The speed of convergence, such as 0.12.")],
    maturity: Annotated[
        object, Help(Kind.VALUES, "The years at which the rate is wanted; omit for a whole curve.")
    ] = None,
) -> object:
    """Annual spot rates through the liquid ones, extrapolated by Smith and Wilson's method.

    Without `maturity` it returns a Discount table for 1 to 150 years, which the other functions
    take as it is.
    """
    table = discount_argument(discount)
    if not isinstance(table, Table):
        raise InputError(
            f"The argument 'discount' is the one rate {table:g}; expected a table of maturity and "
            "rate to extrapolate."
        )
    liquid, limit = curve_of(table), single(read_values(ufr, "ufr", yearly_rate), "ufr")
    speed = single(read_numbers(alpha, "alpha", minimum=0.001, maximum=1), "alpha")
    if maturity is None:
        years = np.arange(1, max(_CURVE_YEARS, int(liquid.last_maturity)) + 1)
        rates = smith_wilson(liquid, limit, speed, years.astype(float))
        return [["maturity", "rate"], *map(list, zip(years, rates, strict=True))]
    times = read_numbers(maturity, "maturity", above=0, maximum=LONGEST_MATURITY)
    return as_result(smith_wilson(liquid, limit, speed, times.ravel()).reshape(times.shape))


def _totals(request: Request, draws: bool, groups: Ints | None) -> Floats:
    if draws:
        require_draws(basis_argument(request.basis), request.options.sources)
    return request.valuation(draws).totals(groups)


def _total(request: Request, draws: bool) -> Floats:
    return request.cached(("bel", draws), lambda: _totals(request, draws, None)[:, 0])


def _by_group(request: Request, by: str, level: float | None) -> list[list[Value]]:
    heading, groups, labels = request.groups(by, "the option 'by'")
    totals = _totals(request, level is not None, groups)
    values = totals[0] if level is None else np.quantile(totals, level, axis=0)
    return [[heading, "bel"], *map(list, zip(labels, values.tolist(), strict=True))]


def _by_year(request: Request, level: float | None) -> list[list[Value]]:
    if level is not None:
        raise InputError("The cash flows of by=year are best estimates; leave out the level.")
    assert request.year is not None
    flows = request.valuation(draws=False).yearly_flows()
    names = [field.name for field in fields(flows)]
    rows = np.column_stack([getattr(flows, name) for name in names]).tolist()
    return [["year", *names], *([year, *row] for year, row in enumerate(rows, request.year))]


def _term(cell: Cell, where: str) -> int:
    if is_blank(cell):
        return NO_TERM
    return cells.whole_number(cell, where, minimum=0, maximum=NO_TERM - 1)


def _policies(options: Options, product: Ints, age: Ints, sex: Ints, term: Ints) -> Portfolio:
    """Through the Portfolio table's reader, so that one set of rules holds for both."""
    shared: dict[str, Cell] = {"amount": 1, **dict(options.policy)}
    rows = [
        [PRODUCTS[p], a, SEXES[s], None if t == NO_TERM else t, *shared.values()]
        for p, a, s, t in np.column_stack([product, age, sex, term]).tolist()
    ]
    table = as_table([[*_POLICY_ARGUMENTS, *shared], *rows], "The policy")
    return read_portfolio(_ArgumentTable(*(getattr(table, field.name) for field in fields(table))))


class _ArgumentTable(Table):
    """Its messages name the argument or the option that a cell came from."""

    def place(self, row: int, column: int | None = None) -> str:
        if column is None:
            return f"The policy at age {self.columns[_POLICY_ARGUMENTS.index('age')][row]:g}"
        name = self.header[column]
        return f"The {'argument' if name in _POLICY_ARGUMENTS else 'option'} '{name}'"
