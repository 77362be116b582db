"""A portfolio's lives, grouped and looked up in a basis."""

from dataclasses import dataclass

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.errors import InputError, expected_one_of
from crp_xl.mortality.assumptions import Assumptions
from crp_xl.mortality.fitted import FittedBasis
from crp_xl.mortality.life_table import LifeTable
from crp_xl.mortality.projection import Projection
from crp_xl.valuation.grouping import distinct
from crp_xl.valuation.portfolio import NOT_GIVEN, Lives, Portfolio

_USUAL_LAST_AGE = 95


@dataclass(frozen=True, eq=False)
class Ratings:
    """A class is a cohort with one rating. Its policies have the same death probabilities."""

    of_policy: Ints  # [policy], the class
    cohort: Ints  # [class]
    q_factor: Floats  # [class]


@dataclass(frozen=True, eq=False)
class Cohorts:
    """The distinct lives of a portfolio on 1 January of `year`. Arrays are by [cohort]."""

    portfolio: Portfolio
    year: int
    of_policy: Ints  # [policy], the cohort
    age: Ints
    sex: Ints
    risk_class: Ints | None
    duration: Ints | None
    ratings: Ratings
    warnings: tuple[str, ...]

    def death_probabilities(self, projection: Projection, terms: Ints) -> Floats:
        """Unrated q by [draw, cohort, year from now], until the terms or the lives have run out.

        A cohort that runs out before the others repeats its last year, which nothing then uses.
        """
        longest = np.zeros(len(self.age), np.int64)
        np.maximum.at(longest, self.of_policy, terms)
        last = np.clip(projection.oldest_age - self.age, 0, longest - 1)
        elapsed = np.minimum(np.arange(last.max() + 1), last[:, None])
        age, sex, year = self.age[:, None] + elapsed, self.sex[:, None], self.year + elapsed
        duration = None if self.duration is None else self.duration[:, None] + elapsed
        if gap := projection.first_gap(age, sex, year, duration):
            cohort, j = divmod(gap.index, elapsed.shape[1])
            if gap.field == "year":
                raise InputError(gap.message[0].upper() + gap.message[1:])
            reached = f"within its term the policy reaches {self.year + j}, when " if j else ""
            self.portfolio.refuse(
                (self.of_policy == cohort) & (terms > j), gap.field, lambda _: reached + gap.message
            )
        risk_class = None if self.risk_class is None else self.risk_class[:, None]
        return projection.death_probability(age, sex, year, risk_class, duration)


def rated(q: Floats, q_factor: Floats) -> Floats:
    """min(1, q_factor × q). A rating does not lift the certain death that closes a table."""
    scaled = q_factor * q
    scaled[(scaled > 1) | (q >= 1)] = 1
    return scaled


def find_cohorts(
    portfolio: Portfolio, basis: FittedBasis | LifeTable, assumptions: Assumptions, year: int | None
) -> Cohorts:
    """`year` may be None if the basis supplies it, or if nothing depends on it."""
    lives = portfolio.mortality
    if not isinstance(lives, Lives):
        raise InputError(
            "The portfolio has a column q, and the basis has death probabilities of its own. "
            "Remove or rename q to use the basis with sex and age; q alone serves the one-year "
            "loss functions, with no basis or a table of factors."
        )
    projection = basis.project(assumptions, draws=False)
    year = projection.default_year if year is None else year
    if year is None and (projection.needs_year or lives.age is None):
        reason = "the life table changes with time" if projection.needs_year else "of birth_date"
        raise InputError(f"The argument 'year' is missing; it is needed because {reason}.")
    age = _ages(portfolio, lives, year)
    sex = _sexes(portfolio, lives, projection)
    risk_class = _risk_classes(portfolio, lives, projection, assumptions)
    duration = _durations(portfolio, lives, basis)
    first, of_policy = distinct(*(x for x in (age, sex, risk_class, duration) if x is not None))
    first_rated, of_rated = distinct(of_policy, portfolio.q_factor)
    return Cohorts(
        portfolio,
        year or 0,
        of_policy,
        age[first],
        sex[first],
        None if risk_class is None else risk_class[first],
        None if duration is None else duration[first],
        Ratings(of_rated, of_policy[first_rated], portfolio.q_factor[first_rated]),
        _unused_columns(lives, basis, risk_class) + _short_table(portfolio, age, basis),
    )


def _ages(portfolio: Portfolio, lives: Lives, year: int | None) -> Ints:
    given, born = lives.age, lives.birth_date
    if born is None or year is None:
        assert given is not None
        return given
    portfolio.refuse(
        born > np.datetime64(f"{year:04}-01-01"),
        "birth_date",
        lambda row: f"the birth date is {born[row]}; expected at the latest 1 January {year}.",
    )
    # Six completed months round up, so those born from 2 July on count with the next year's.
    months = (born - np.timedelta64(1, "D")).astype("datetime64[M]").astype(np.int64)
    nearest = year - 1970 - (months + 6) // 12
    if given is None:
        return nearest
    portfolio.refuse(
        np.abs(given - nearest) > 1,
        "age",
        lambda row: (
            f"the age is {given[row]}; expected {nearest[row]} on 1 January {year} "
            f"for the birth date {born[row]}. Keep only one of the two columns."
        ),
    )
    return given


def _sexes(portfolio: Portfolio, lives: Lives, projection: Projection) -> Ints:
    if not projection.needs_sex:
        return np.zeros(len(portfolio), np.int64)
    if lives.sex is None:
        raise InputError("The portfolio has no column 'sex', or an empty one; this basis needs it.")
    portfolio.refuse(
        lives.sex == NOT_GIVEN, "sex", lambda _: "found a blank, expected female or male."
    )
    return lives.sex


def _risk_classes(
    portfolio: Portfolio, lives: Lives, projection: Projection, assumptions: Assumptions
) -> Ints | None:
    given, known = lives.risk_class, projection.risk_classes
    if given is None or known == ("",):
        return None
    names = [name or assumptions.risk_class or "" for name in lives.class_names]
    index = {name.casefold(): i for i, name in enumerate(known)}
    found = np.array([index.get(name.casefold(), NOT_GIVEN) for name in names])[given]
    portfolio.refuse(
        found == NOT_GIVEN,
        "risk_class",
        lambda row: (
            f"the risk class is '{names[given[row]]}'; {expected_one_of(names[given[row]], known)}"
        ),
    )
    return found


def _durations(portfolio: Portfolio, lives: Lives, basis: FittedBasis | LifeTable) -> Ints | None:
    select_years = _select_years(basis)
    if lives.duration is None or not select_years:
        return None
    portfolio.refuse(
        lives.duration == NOT_GIVEN,
        "duration",
        lambda _: "the duration is blank; a select table needs the whole years since issue.",
    )
    return np.minimum(lives.duration, select_years)


def _select_years(basis: FittedBasis | LifeTable) -> int:
    return basis.q.shape[2] - 1 if isinstance(basis, LifeTable) else 0


def _unused_columns(
    lives: Lives, basis: FittedBasis | LifeTable, classes: Ints | None
) -> tuple[str, ...]:
    warnings = []
    if lives.risk_class is not None and classes is None:
        warnings.append("The basis has no risk classes, so risk_class does not change the rates.")
    if lives.duration is None and _select_years(basis):
        warnings.append("The portfolio has no duration, so the table's ultimate rates are used.")
    return tuple(warnings)


def _short_table(
    portfolio: Portfolio, age: Ints, basis: FittedBasis | LifeTable
) -> tuple[str, ...]:
    """Death is certain after a life table's last age, which matters if it stops too soon."""
    if not isinstance(basis, LifeTable):
        return ()
    stops_soon = basis.last_age < _USUAL_LAST_AGE
    past = age + (portfolio.contracts.term - 1 if stops_soon else 0) > basis.last_age
    if not past.any():
        return ()
    return (
        f"{portfolio.place(int(past.argmax()), '')}: this policy can run past {basis.last_age}, "
        f"the life table's last age, after which death is certain. Such rows: {past.sum():,}.",
    )
