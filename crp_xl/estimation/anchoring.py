"""Keeps the factors about 1, where the likelihood alone would let them drift.

The model's q and w cannot follow real data exactly. With many deaths the likelihood gains by
giving a cause far too many or too few expected deaths, and a factor of huge variance that makes up
for it. Forecasts set the factor to 1, and would then miss the last observed rates by as much as a
half. So the trends of such a cause are fitted as if it had no factor, which is still consistent.
Its σ is then the most likely one for those trends, and widens their errors as any other σ does;
but not with fitted curves, where the density with that σ has no maximum near the trends.
"""

from dataclasses import replace

import numpy as np

from crp_xl.arrays import Bools, Floats, Ints
from crp_xl.estimation.checks import listed
from crp_xl.estimation.factors import NO_FACTOR
from crp_xl.estimation.model import Model
from crp_xl.estimation.newton import Mode, find_mode, mode_at, with_best_sigma
from crp_xl.notices import Notice
from crp_xl.progress import Progress

_HARMLESS_DRIFT = 0.01
_DRIFT_TO_SCATTER = 0.3


def find_anchored_mode(model: Model, start: Floats, progress: Progress) -> tuple[Model, Mode]:
    """The mode, and a model that has it: one that holds the σ of any factor that would drift."""
    sigmas, anchored, iterations = model.layout.at["sigma"], model, 0
    start = start.copy()

    def drifting(theta: Floats) -> Ints:
        return sigmas[adrift(anchored, theta) & anchored.free[sigmas]]

    while True:
        mode = find_mode(anchored, start, progress, lambda theta: len(drifting(theta)) > 0)
        iterations += mode.iterations
        if not len(loose := drifting(mode.theta)):
            break
        start[loose] = NO_FACTOR
        anchored = anchored.holding(loose)
    if not anchored.held or model.layout.fitted_curves:
        return anchored, replace(mode, iterations=iterations)
    theta = with_best_sigma(model, mode.theta)
    anchored = replace(anchored, counterweight=-anchored(theta)[1] * anchored.free)
    return anchored, mode_at(anchored, theta, iterations)


def adrift(model: Model, theta: Floats) -> Bools:
    """By cause: the realisations follow a curve that the trends should have taken up."""
    likelihood, seen, layout = model.likelihood, model.seen, model.layout
    departures = likelihood.scores(theta, likelihood.rates(theta)).factors.mean - 1
    terms = 2 + layout.fitted_curves
    root = np.sqrt(seen.weights / seen.weights.sum())
    curves = np.linalg.qr(root[:, None] * np.vander(seen.years - seen.years[-1], terms)).Q
    drift = np.linalg.norm((departures * root) @ curves, axis=1)
    scatter = np.sqrt(np.maximum(departures**2 @ root**2 - drift**2, 0))
    # A cause whose deaths are mostly in sparse series has its trend from the prior.
    deaths = seen.weighted_deaths
    has_own_trend = (deaths * seen.sparse).sum(axis=1) < deaths.sum(axis=1) / 2
    return has_own_trend & (drift > np.maximum(_DRIFT_TO_SCATTER * scatter, _HARMLESS_DRIFT))


def held_warnings(model: Model) -> list[Notice]:
    if not model.held:
        return []
    labels = model.layout.labels()
    causes = f" from {listed(labels[p].cause for p in model.held)}" if model.layout.shares else ""
    return [
        Notice(
            "drifting_factor",
            f"The trends do not follow the deaths{causes} closely, and the likelihood alone would "
            "let the factor drift away from 1 to make up for it. So those trends were fitted "
            "without the factor."
            + (
                " Their own uncertainty leaves the factor out."
                if model.layout.fitted_curves
                else ""
            ),
        )
    ]
