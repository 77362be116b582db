"""The arguments that say which policies are meant, and on what basis."""

from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, replace
from typing import Annotated, TypeAlias, TypeVar

import numpy as np

from crp_xl.analysis.bases import basis_notes
from crp_xl.analysis.cache import cached
from crp_xl.analysis.options import Options, read_options
from crp_xl.arrays import Floats, Ints
from crp_xl.functions import handles
from crp_xl.functions.arguments import basis_argument, table_argument
from crp_xl.functions.registry import Help, Kind, unwrapped
from crp_xl.notices import Notice
from crp_xl.tables.discount import read_discount, yearly_rate
from crp_xl.tables.mapping import ColumnMapping, mapped_basis, mapping_for
from crp_xl.tables.portfolio import read_groups, read_portfolio
from crp_xl.tables.ranges import as_result, broadcast, read_values, read_years, single
from crp_xl.tables.scenario import read_scenario
from crp_xl.tables.table import Table
from crp_xl.valuation.bel import Valuation
from crp_xl.valuation.discount import Discount
from crp_xl.valuation.in_force import InForce
from crp_xl.valuation.one_year import Year
from crp_xl.valuation.portfolio import Portfolio

T = TypeVar("T")

DiscountArgument: TypeAlias = Annotated[
    object,
    Help(
        Kind.TABLE,
        "A flat yearly rate such as 0.03, or a table of maturity and annual spot rate with its "
        "header row.",
    ),
]
ValuationYearArgument: TypeAlias = Annotated[
    object, Help(Kind.VALUES, "The calendar year on whose 1 January the policies are valued.")
]


@dataclass(frozen=True, eq=False)
class Request:
    """Tables that are read only if the answer is not in the cache."""

    portfolio: Table
    basis: Table | None
    options: Options
    scenario: Table | None = None
    discount: Table | float | None = None
    year: int | None = None

    @classmethod
    def of(
        cls,
        portfolio: object,
        basis: object,
        options: object,
        *,
        scenario: object = None,
        discount: object = None,
        uses: Collection[str] = (),
    ) -> "Request":
        chosen = read_options(options, uses)
        return cls(
            table_argument(portfolio, "Portfolio"),
            None if basis is None else mapped_basis(table_argument(basis, "Basis"), chosen.columns),
            chosen,
            None if scenario is None else table_argument(scenario, "Scenario"),
            None if discount is None else discount_argument(discount),
        )

    def in_year(self, year: object) -> "Request":
        """For a function that takes a single year."""
        return self if year is None else replace(self, year=single(read_years(year), "year"))

    def for_years(
        self, year: object, answer: Callable[["Request", Floats], Floats | float], **other: Floats
    ) -> object:
        """Broadcast `year` with at most one other argument, and ask once for each distinct year."""
        if year is None:
            values = next(iter(other.values()), np.zeros((1, 1)))
            return as_result(np.asarray(answer(self, values)))
        years, *paired = broadcast(year=read_years(year), **other)
        values, results = paired[0] if paired else years, np.empty(years.shape)
        for each in np.unique(years):
            results[years == each] = answer(replace(self, year=int(each)), values[years == each])
        return as_result(results)

    def cached(self, kind: Hashable, compute: Callable[[], T]) -> T:
        tables = (self.portfolio, self.basis, self.scenario, self.discount)
        keys = (table.key if isinstance(table, Table) else table for table in tables)
        return cached((kind, *keys, self.options, self.year), compute)

    def policies(self) -> Portfolio:
        table, mapping = self.portfolio, self._portfolio_mapping()
        return cached(("portfolio", table.key, mapping), lambda: read_portfolio(table, mapping))

    def in_force(self) -> InForce:
        policies = self.policies()
        basis = None if self.basis is None else basis_argument(self.basis)
        return InForce(policies, basis, self.year, self.options.assumptions)

    def warnings(self) -> list[str]:
        """What the user should know about how the tables were read."""
        notes: list[Notice] = []
        if self.basis is not None:
            notes += basis_notes(self.basis)
        if self.scenario is not None:
            read_scenario(self.scenario, self.options.columns, notes)
        if isinstance(self.discount, Table):
            read_discount(self.discount, self.options.columns, notes)
        return [*self.in_force().warnings, *map(str, notes)]

    def coming_year(self, discount: Discount | None = None) -> Year:
        shocks = () if self.scenario is None else read_scenario(self.scenario, self.options.columns)
        coming = self.in_force().coming_year(self.options.sources, shocks, discount)
        if self.options.method.deaths == "bernoulli" and coming.chance:
            coming.require_single_exits()
        return coming

    def curve(self) -> Discount:
        assert self.discount is not None
        return curve_of(self.discount, self.options.columns)

    def valuation(self, draws: bool) -> Valuation:
        """Shared by the BEL, the SCR and the standard formula, whatever their other options."""
        options = Options(assumptions=self.options.assumptions, columns=self.options.columns)
        return replace(self, options=options).cached(
            ("valuation", draws), lambda: self.in_force().valuation(self.curve(), draws)
        )

    def groups(self, by: str, asker: str) -> tuple[str, Ints, list[float | str]]:
        """A heading, each row's group, and the groups' labels."""
        return read_groups(self.portfolio, self._portfolio_mapping(), self.policies(), by, asker)

    def _portfolio_mapping(self) -> tuple[tuple[str, str], ...]:
        return mapping_for([self.portfolio], self.options.columns, [self.basis])


def discount_argument(value: object) -> Table | float:
    """A curve's table, or a flat rate."""
    cell = unwrapped(value)
    is_table = isinstance(cell, list | tuple | Table) or np.size(cell) > 1  # type: ignore[arg-type]
    if is_table or handles.handle_in(value):
        return table_argument(value, "Discount")
    return single(read_values(value, "discount", yearly_rate), "discount")


def curve_of(discount: Table | float, mapping: ColumnMapping = ()) -> Discount:
    if isinstance(discount, Table):
        return read_discount(discount, mapping)
    return Discount.flat(discount)
