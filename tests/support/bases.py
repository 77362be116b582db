"""Small bases whose rates are known in closed form, and the Standard Ultimate Life Table."""

from dataclasses import fields, replace

import numpy as np

from crp_xl.mortality.fitted import FittedBasis, Parameters
from crp_xl.mortality.groups import SEXES, AgeBand
from crp_xl.mortality.life_table import LifeTable

LAST_YEAR = 2020
BANDS = (*(AgeBand(age, age + 4) for age in range(50, 85, 5)), AgeBand(85, None))
WEIGHTS = {"other": 0.2, "neoplasms": 0.5, "circulatory": 0.3}
SIGMAS = {"other": 0.0, "neoplasms": 0.05, "circulatory": 0.1}
TREND = -0.02
CLASS_EFFECT = 0.5


def band_q(band, sex, year):
    """q of `small_basis` in its first risk class: Gompertz in age, and falling 2% a year."""
    age = 90 if band.last is None else (band.first + band.last) / 2
    level = {"female": 0.006, "male": 0.01}[sex]
    return level * np.exp(0.09 * (age - 62) + TREND * (year - LAST_YEAR))


def small_basis(*, causes=True, sexes=SEXES, bands=BANDS, risk_classes=("",), **changes):
    """Fitted on 2001-2020, with q as `band_q` (below 1/2), and 100,000 lives in each group.

    With causes it has WEIGHTS and SIGMAS at every age and year; without, one factor of σ = 0.05.
    Each further risk class multiplies q by exp(CLASS_EFFECT). `changes` replace fields, such as d.
    """
    weights, sigmas = (WEIGHTS, SIGMAS) if causes else ({"all": 1.0}, {"all": 0.05})
    q = np.array([[[band_q(band, sex, LAST_YEAR) for band in bands] for sex in sexes]])
    scores = np.log(list(weights.values()))
    by_cause = np.zeros((*q.shape, len(weights)))
    estimate = Parameters(
        alpha=np.log(2 * q),
        beta=np.full(q.shape, TREND),
        zeta=np.full(q.shape, float(LAST_YEAR)),
        eta=np.zeros(q.shape),
        kappa=np.zeros((1, len(sexes), 0)),
        class_effect=CLASS_EFFECT * np.arange(len(risk_classes))[None],
        u=by_cause + scores - scores[0],
        v=by_cause.copy(),
        phi=by_cause + LAST_YEAR,
        psi=by_cause.copy(),
        sigma=np.array([list(sigmas.values())]),
    )
    years = tuple(range(LAST_YEAR - 19, LAST_YEAR + 1))
    basis = FittedBasis(
        sexes=tuple(sexes),
        bands=tuple(bands),
        causes=tuple(weights),
        risk_classes=tuple(risk_classes),
        birth_years=range(0),
        years=years,
        t0=LAST_YEAR,
        exposure="central",
        estimate=estimate,
        population=np.full((len(risk_classes), len(sexes), len(bands)), 100_000.0),
        open_band_growth=np.zeros(len(sexes)),
        realisations=np.ones((len(years), len(weights))),
    )
    return replace(basis, **changes)


def small_posterior(draws=41, spread=0.1, **options):
    """`small_basis` with draws: draw h multiplies every q by exp(`draw_shifts(...)[h]`)."""
    basis = small_basis(**options)
    shifts = draw_shifts(draws, spread)[:, None, None]
    copies = {f.name: getattr(basis.estimate, f.name).repeat(draws, 0) for f in fields(Parameters)}
    copies["alpha"] += shifts
    return replace(
        basis, draws=Parameters(**copies), realisation_draws=basis.realisations * (1 + shifts)
    )


def draw_shifts(draws=41, spread=0.1):
    """Evenly spaced, with mean zero."""
    return np.linspace(-spread, spread, draws)


def standard_q(age):
    """The Standard Ultimate Life Table (Dickson, Hardy and Waters): Makeham's law, integrated."""
    a, b, c = 0.00022, 2.7e-6, 1.124
    return -np.expm1(-a - b * c ** np.asarray(age, dtype=float) * (c - 1) / np.log(c))


def standard_table():
    """Ages 20 to 130, for both sexes."""
    return LifeTable(standard_q(np.arange(20, 131))[None, :, None, None], first_age=20)


def standard_rows():
    """`standard_table` as a range with its header."""
    return [["age", "q"], *([age, float(standard_q(age))] for age in range(20, 131))]
