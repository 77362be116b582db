"""What the mortality and forecast functions share: the projection, and the lives asked about."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from crp_xl.analysis.cache import RESULTS, cached
from crp_xl.analysis.draws import require_draws
from crp_xl.analysis.options import Options
from crp_xl.arrays import Floats, Ints
from crp_xl.errors import InputError
from crp_xl.functions.arguments import mortality_argument, table_argument
from crp_xl.functions.registry import Help, Kind
from crp_xl.mortality.death_counts import draw_quantiles
from crp_xl.mortality.projection import Projection
from crp_xl.mortality.survival import Lives
from crp_xl.tables import cells
from crp_xl.tables.mapping import mapped_basis
from crp_xl.tables.ranges import (
    as_result,
    broadcast,
    grid_of,
    read_ages,
    read_levels,
    read_sexes,
    read_years,
    single,
)
from crp_xl.tables.table import Table

PosteriorLevel: TypeAlias = Annotated[
    object,
    Help(
        Kind.VALUES,
        "A probability, for that quantile over the draws of a Posterior: parameter risk alone, "
        "without chance or the factors. Without it, the best estimate.",
    ),
]
CauseArgument: TypeAlias = Annotated[object, Help(Kind.VALUES, "A cause of the basis, by name.")]


@contextmanager
def projected(basis: object, options: Options, draws: bool) -> Iterator[Projection]:
    """The projection, which is kept with the years that it works out for the next formula."""
    table = _basis_table(basis, options)
    key = ("lives' projection", table.key, options.assumptions, draws)
    projection = cached(key, lambda: mortality_argument(table).project(options.assumptions, draws))
    try:
        yield projection
    finally:
        RESULTS.put(key, projection)


@contextmanager
def at_level(basis: object, level: object, options: Options) -> Iterator[Projection]:
    """The projection for a figure whose only uncertainty is that of the parameters."""
    table = _basis_table(basis, options)
    if level is not None:
        require_draws(mortality_argument(table), options.sources)
    with projected(table, options, draws=level is not None) as projection:
        yield projection


@dataclass(frozen=True, eq=False)
class Query:
    """A function's arguments, broadcast and then flattened."""

    shape: tuple[int, ...]
    lives: Lives
    levels: Floats | None
    others: tuple[Ints, ...]

    def result(self, values: Floats) -> object:
        """Cells from values by [draw, life]: the only draw, or the quantile over the draws."""
        return self.cells(values[0] if self.levels is None else draw_quantiles(values, self.levels))

    def cells(self, values: Floats) -> object:
        return as_result(values.reshape(self.shape))


def read_query(
    projection: Projection,
    options: Options,
    life: tuple[object, object, object],
    level: object = None,
    **others: Ints,
) -> Query:
    """`life` is the age, sex and year. Each must be one that the projection covers."""
    age, sex, year = life
    arguments: dict[str, NDArray[Any]] = {
        "age": read_ages(age),
        "sex": read_sexes(sex),
        "year": read_years(year),
        **others,
    }
    if level is not None:
        arguments["level"] = read_levels(level)
    grids = broadcast(**arguments)
    ages, sexes, years, *rest = (grid.ravel() for grid in grids)
    lives = Lives(ages, sexes, years, options.view, _duration(options))
    if gap := projection.first_gap(ages, sexes, years, lives.duration):
        given = arguments.get(gap.field, np.zeros((1, 1)))
        row, column = np.minimum(
            np.unravel_index(gap.index, grids[0].shape), np.array(given.shape) - 1
        )
        place = f", row {row + 1}, column {column + 1}" if given.size > 1 else ""
        raise InputError(f"The argument '{gap.field}'{place}: {gap.message}")
    levels = None if level is None else rest.pop()
    return Query(grids[0].shape, lives, levels, tuple(rest))


def require_single(**arguments: object) -> None:
    """A function that returns a table takes no ranges."""
    for name, value in arguments.items():
        single(np.array(grid_of(value, name), dtype=object), name)


def _basis_table(basis: object, options: Options) -> Table:
    return mapped_basis(table_argument(basis, "Basis"), options.columns)


def _duration(options: Options) -> int | None:
    given = dict(options.policy).get("duration")
    if given is None:
        return None
    return cells.whole_number(given, "The option 'duration'", minimum=0, maximum=150)
