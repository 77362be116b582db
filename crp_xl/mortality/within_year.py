"""The next twelve months of people whose birthday or policy anniversary may fall within them.

Deaths are uniform within a year of age. Functions of people take flat arrays, and give
[draw, person].
"""

from collections.abc import Iterator

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.mortality.individuals import Individuals
from crp_xl.mortality.months import MONTHS
from crp_xl.mortality.projection import Projection


def chance_of_dying(projection: Projection, people: Individuals, months: Ints | int) -> Floats:
    """The probability of dying within so many months, which are at most twelve."""
    if people.are_whole and np.all(months == MONTHS):
        return projection.death_probability(
            people.age, people.sex, people.year, duration=people.duration
        )
    dead = np.zeros((projection.draws, len(people.sex)))
    for some, _, dying in _stretches(projection, people, months):
        dead[:, some] += (1 - dead[:, some]) * dying
    return dead


def chance_within(q: Floats, since_birthday: Ints, months: Ints) -> Floats:
    """The chance of dying in some months of a year of age, for one who has reached them."""
    return months * q / (MONTHS - since_birthday * q)


def time_lived(projection: Projection, people: Individuals) -> Floats:
    """The share of the next twelve months that each can expect to live."""
    alive = np.ones((projection.draws, len(people.sex)))
    lived = np.zeros_like(alive)
    for some, months, dying in _stretches(projection, people, MONTHS):
        # Those who die within a stretch live half of it on average.
        lived[:, some] += alive[:, some] * (1 - dying / 2) * months / MONTHS
        alive[:, some] *= 1 - dying
    return lived


def _stretches(
    projection: Projection, people: Individuals, months: Ints | int
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Cuts the months at the birthday and the policy anniversary, where q changes.

    Yields those who have a further stretch, its months, and their chance of dying within it.
    """
    left = np.full(len(people.sex), months)
    elapsed = np.zeros_like(left)
    while (some := np.flatnonzero(left)).size:
        going = people.take(some)
        age, since_birthday = np.divmod(going.months_of_age + elapsed[some], MONTHS)
        length = np.minimum(left[some], MONTHS - since_birthday)
        duration = None
        if going.months_since_issue is not None:
            duration, in_policy_year = np.divmod(going.months_since_issue + elapsed[some], MONTHS)
            length = np.minimum(length, MONTHS - in_policy_year)
        q = _q_of_year_of_age(projection, going, age, duration)
        yield some, length, chance_within(q, since_birthday, length)
        elapsed[some] += length
        left[some] -= length


def _q_of_year_of_age(
    projection: Projection, people: Individuals, age: Ints, duration: Ints | None
) -> Floats:
    """A cohort's year of age begins in one calendar year and ends in the next, and blends both."""
    if people.view == "period":
        return projection.death_probability(age, people.sex, people.year, duration=duration)
    share_of_earlier = people.months_of_age % MONTHS / MONTHS
    later_year = people.year + age - people.age
    earlier_year = later_year - (share_of_earlier > 0)
    if projection.first_year is not None:
        earlier_year = np.maximum(earlier_year, projection.first_year)
    later, earlier = (
        projection.death_probability(age, people.sex, year, duration=duration)
        for year in (later_year, earlier_year)
    )
    return later + share_of_earlier * (earlier - later)
