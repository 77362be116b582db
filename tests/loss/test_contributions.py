"""Contributions against enumeration of each part with the whole, and against simulation."""

import math
from dataclasses import replace
from functools import reduce

import numpy as np
import pytest

from crp_xl.errors import InputError
from crp_xl.loss.contributions import shortfall_contributions
from crp_xl.loss.method import Method
from crp_xl.loss.model import Mixture
from crp_xl.loss.solve import loss_distribution
from tests.support.losses import bernoulli_law, convolved, model_of, poisson_law, random_model

BOOK = model_of([3, -1, 2], [[0.2, 0.5], [0.4, 0.3], [0.1, 0.1]], [0, 0.4], offset=7.5)


def by_enumeration(law, level):
    """The mean in the tail of the part, where a law's values are whole + i × part."""
    values, probabilities = np.array(list(law), dtype=complex), np.array(list(law.values()))
    wholes = np.unique(values.real)
    quantile = next(x for x in wholes if probabilities[values.real <= x].sum() >= level)
    above, at = probabilities * (values.real > quantile), probabilities * (values.real == quantile)
    return (above + at * (1 - level - above.sum()) / at.sum()) @ values.imag / (1 - level)


@pytest.mark.parametrize("algorithm", ["fourier", "panjer"])
@pytest.mark.parametrize("level", [0.3, 0.99])
def test_contributions_are_each_parts_mean_in_the_tail(level, algorithm):
    result = shortfall_contributions(BOOK, level, Method(algorithm))
    first_row = poisson_law([3 + 3j, -1, 2], BOOK.intensities, BOOK.variances)
    apart = np.vstack([BOOK.intensities * [1, 0], BOOK.intensities * [0, 1]])
    factor = poisson_law([*BOOK.amounts, *BOOK.amounts * (1 + 1j)], apart, BOOK.variances)
    assert result.rows[0] == pytest.approx(by_enumeration(first_row, level), rel=1e-9)
    assert result.causes[1] == pytest.approx(by_enumeration(factor, level), rel=1e-9)
    assert result.offset == pytest.approx(7.5)


def test_bernoulli_contributions_are_each_outcomes_mean_in_the_tail():
    model = model_of([5, 2, -3], [0.5, 0.3, 0.5], lives=[0, 0, 1], counts=[3, 3, 2])
    result = shortfall_contributions(model, 0.9, Method(deaths="bernoulli"))
    lapses = bernoulli_law([{5: 0.5, 2 + 2j: 0.3}] * 3 + [{-3: 0.5}] * 2)
    annuities = bernoulli_law([{5: 0.5, 2: 0.3}] * 3 + [{-3 - 3j: 0.5}] * 2)
    assert result.rows[1:] == pytest.approx(
        [by_enumeration(law, 0.9) for law in (lapses, annuities)]
    )


def counted(amounts, row):
    """Amounts whose imaginary part counts one row's events."""
    return [amount + 1j * (at == row) for at, amount in enumerate(amounts)]


def mixed_law(laws):
    values = {value for law in laws for value in law}
    return {value: sum(law.get(value, 0) for law in laws) / len(laws) for value in values}


WITH_ZERO = replace(BOOK, amounts=np.array([3.0, 0, -2]), offset=0.0)
TWO_DRAWS = [WITH_ZERO, replace(WITH_ZERO, intensities=BOOK.intensities / 2, offset=2.0)]


@pytest.mark.parametrize("draws", [TWO_DRAWS[:1], TWO_DRAWS])
def test_events_in_the_tail_are_those_of_enumeration_even_for_an_amount_of_zero(draws):
    def law(draw, row):
        events = poisson_law(counted(draw.amounts, row), draw.intensities, draw.variances)
        return {value + draw.offset: chance for value, chance in events.items()}

    expected = [by_enumeration(mixed_law([law(d, row) for d in draws]), 0.9) for row in range(3)]
    mixture = Mixture(len(draws), draws.__getitem__)
    for algorithm in ("fourier", "panjer"):
        result = shortfall_contributions(mixture, 0.9, Method(algorithm))
        assert result.events == pytest.approx(expected, rel=1e-9)
    # 20,000 runs in the tail and a spread of about 1 there give a standard error of 0.007.
    simulated = shortfall_contributions(mixture, 0.9, Method("simulation", runs=200_000))
    assert simulated.events == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize(
    ("method", "tolerance"),
    [
        (Method("fourier", "bernoulli", 1), 1e-10),
        (Method("simulation", "bernoulli", 1, runs=200_000), 0.03),
    ],
)
def test_bernoulli_events_are_those_of_enumeration_when_amounts_round_to_zero(method, tolerance):
    amounts, chances = [5, 0, 0.25, 0, -3, 0], [0.5, 0.3, 0.4, 0.2, 0.6, 0.4]
    lives, counts = [0, 0, 1, 2, 3, 3], [3, 3, 2, 4, 1, 1]

    def law(row):
        five, zero, quarter, alone, annuity, lapse = counted([5, 0, 0, 0, -3, 0], row)
        outcomes = [
            *[[(five, 0.5), (zero, 0.3), (0, 0.2)]] * 3,
            *[[(quarter, 0.3), (quarter + 1, 0.1), (0, 0.6)]] * 2,
            *[[(alone, 0.2), (0, 0.8)]] * 4,
            [(annuity, 0.6), (lapse, 0.4)],
        ]
        each = [{v: sum(p for w, p in life if w == v) for v, _ in life} for life in outcomes]
        return reduce(convolved, each)

    model = model_of(amounts, chances, lives=lives, counts=counts)
    expected = [by_enumeration(law(row), 0.9) for row in range(6)]
    result = shortfall_contributions(model, 0.9, method)
    assert result.events == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("deaths", ["poisson", "bernoulli"])
@pytest.mark.parametrize("amounts", [[1000, 1e9 * math.pi, 0], [0, 0, 0]])
def test_events_that_the_loss_does_not_depend_on_are_as_many_in_the_tail(amounts, deaths):
    model = model_of(amounts, [0.1, 1e-3, 0.25], counts=[1000, 1, 8])
    result = shortfall_contributions(model, 0.995, Method(deaths=deaths))
    assert result.events[2] == pytest.approx(8 * 0.25)


def varying(h):
    return replace(BOOK, amounts=BOOK.amounts * (1 + h / 17), offset=math.sin(h))


@pytest.mark.parametrize(
    ("model", "level", "method"),
    [
        *((random_model(seed, events=60), 0.995, Method()) for seed in range(4)),
        (BOOK, 1 - 1e-12, Method()),
        (BOOK, 1e-9, Method()),
        (BOOK, 0.99, Method(unit=0.7)),
        (BOOK, 0.99, Method("simulation", unit=0.7, runs=5000)),
        (Mixture(12, varying), 0.995, Method()),
        (Mixture(4, lambda h: model_of([2], [0], offset=h)), 0.6, Method()),
        (model_of([1000, 1e9 * math.pi], [100, 1e-3], [0.05], offset=3), 0.995, Method()),
        (
            model_of([130, 25], [0.3, 0.01], counts=[500, 9]),
            0.99,
            Method("fourier", "bernoulli", 100),
        ),
        (model_of([130, 25], [1, 1]), 0.99, Method(deaths="bernoulli")),
    ],
)
def test_rows_and_causes_each_add_up_to_the_shortfall(model, level, method):
    result = shortfall_contributions(model, level, method)
    shortfall = loss_distribution(model, method).shortfall(level)
    assert result.rows.sum() + result.offset == pytest.approx(shortfall, rel=1e-9)
    assert result.causes.sum() + result.offset == pytest.approx(shortfall, rel=1e-9)


def test_a_mixtures_contributions_agree_with_simulation():
    mixture = Mixture(12, varying)
    exact = shortfall_contributions(mixture, 0.95)
    simulated = shortfall_contributions(mixture, 0.95, Method("simulation", runs=400_000))
    # 20,000 runs in the tail and a spread of about 5 there give a standard error of 0.035.
    assert simulated.rows == pytest.approx(exact.rows, abs=0.14)
    assert simulated.causes == pytest.approx(exact.causes, abs=0.14)
    assert simulated.offset == pytest.approx(exact.offset, abs=0.03)


def test_contributions_without_chance_are_refused():
    with pytest.raises(InputError, match="need chance among the sources"):
        shortfall_contributions(replace(BOOK, chance=False), 0.9)
