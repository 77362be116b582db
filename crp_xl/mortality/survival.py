"""Survival probabilities and life expectancies, along a cohort or within one calendar year.

Every function takes flat arrays, and gives [draw, person].
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from crp_xl.arrays import Bools, Floats, Ints
from crp_xl.mortality.individuals import Individuals
from crp_xl.mortality.months import MONTHS
from crp_xl.mortality.projection import Projection
from crp_xl.mortality.within_year import chance_of_dying, time_lived

_VALUES_AT_ONCE = 4_000_000
_LOG_OF_NOTHING = -800.0
"""Stands for log 0, so that a certain death before a life's age cancels in a difference."""


def survival_probability(projection: Projection, people: Individuals, months: Ints) -> Floats:
    """The probability of living so many months more."""
    years, odd_months = np.divmod(months, MONTHS)
    end = np.minimum(people.age + years, _age_after_death(projection, people))
    result = np.empty((projection.draws, len(end)))
    for paths in _paths(projection, people, end):
        q = paths.by_age(chance_of_dying(projection, paths.steps, MONTHS))
        log_p = np.log1p(-q, out=np.full_like(q, _LOG_OF_NOTHING), where=q < 1)
        log_alive = np.concatenate([np.zeros_like(q[..., :1]), log_p.cumsum(axis=-1)], axis=-1)
        before, after = paths.at(log_alive, people.age), paths.at(log_alive, end)
        result[:, paths.members] = np.exp(after - before)
    if odd_months.any():
        result *= 1 - chance_of_dying(projection, people.after(years), odd_months)
    return result


def curtate_expectancy(projection: Projection, people: Individuals) -> Floats:
    """The sum of the probabilities of living 1, 2, … years more."""
    result = np.empty((projection.draws, len(people.sex)))
    for paths in _paths(projection, people, _age_after_death(projection, people)):
        expectancy = 1 - paths.by_age(chance_of_dying(projection, paths.steps, MONTHS))
        for age in reversed(range(expectancy.shape[-1] - 1)):
            expectancy[..., age] *= 1 + expectancy[..., age + 1]
        result[:, paths.members] = paths.at(expectancy, people.age)
    return result


def complete_expectancy(projection: Projection, people: Individuals) -> Floats:
    """The integral of the probability of being alive."""
    if people.are_whole:
        return curtate_expectancy(projection, people) + 0.5
    result = np.empty((projection.draws, len(people.sex)))
    for paths in _paths(projection, people, _age_after_death(projection, people)):
        surviving = 1 - paths.by_age(chance_of_dying(projection, paths.steps, MONTHS))
        expectancy = paths.by_age(time_lived(projection, paths.steps))
        for age in reversed(range(expectancy.shape[-1] - 1)):
            expectancy[..., age] += surviving[..., age] * expectancy[..., age + 1]
        result[:, paths.members] = paths.at(expectancy, people.age)
    return result


@dataclass(frozen=True, eq=False)
class _Paths:
    """Some paths through the table, in steps of a year. The people of one cohort share a path."""

    members: Ints  # the people on these paths
    path: Ints  # [member]
    youngest: int  # the age last birthday at which the axis of age starts
    needed: Bools  # [path, age]
    steps: Individuals  # at the start of each year that is needed

    def by_age(self, values: Floats) -> Floats:
        """From [draw, step] to [draw, path, age], with 0 where no step is needed."""
        spread = np.zeros((len(values), *self.needed.shape))
        rows, columns = np.nonzero(self.needed)
        spread[:, rows, columns] = values
        return spread

    def at(self, values: Floats, age: Ints) -> Floats:
        """From [draw, path, age] to [draw, member]. `age` is by person."""
        return values[:, self.path, age[self.members] - self.youngest]


def _age_after_death(projection: Projection, people: Individuals) -> Ints:
    return np.maximum(people.age, projection.oldest_age) + 1


def _paths(projection: Projection, people: Individuals, end: Ints) -> Iterator[_Paths]:
    """A few at a time, to bound memory. Each person needs the ages from theirs to before `end`."""
    # People share a path if they were alike in their first year of life.
    infants = people.after(-people.age)
    _, leaders, path = np.unique(_keys(infants), return_index=True, return_inverse=True)
    ages = np.arange(people.age.min(), end.max() + 1)
    first, last = np.full(len(leaders), ages[-1]), np.zeros(len(leaders), np.int64)
    np.minimum.at(first, path, people.age)
    np.maximum.at(last, path, end)

    at_once = max(1, _VALUES_AT_ONCE // (projection.draws * len(ages)))
    for start in range(0, len(leaders), at_once):
        some = slice(start, start + at_once)
        needed = (ages >= first[some, None]) & (ages < last[some, None])
        rows, columns = np.nonzero(needed)
        steps = infants.take(leaders[start + rows]).after(ages[columns])
        members = np.flatnonzero((path >= start) & (path < start + at_once))
        yield _Paths(members, path[members] - start, int(ages[0]), needed, steps)


def _keys(people: Individuals) -> Ints:
    """One number for each person, equal for those who are alike."""
    columns = [values - values.min() for values in people.arrays.values()]
    return np.asarray(np.ravel_multi_index(columns, [values.max() + 1 for values in columns]))
