"""From a model, or a mixture over posterior draws, to the distribution of its loss."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from crp_xl.errors import CalculationError, InputError
from crp_xl.loss.compound import CompoundSum
from crp_xl.loss.distribution import Atoms, LossDistribution
from crp_xl.loss.fourier import fourier_masses
from crp_xl.loss.grid import LossGrid, MassTally
from crp_xl.loss.lattice import Lattice, Masses, power_sums
from crp_xl.loss.method import Method
from crp_xl.loss.model import LossModel, Mixture, as_mixture
from crp_xl.loss.moments import Moments, draw_moments, mixed, moments
from crp_xl.loss.panjer import panjer_masses
from crp_xl.loss.plan import Part, plan
from crp_xl.loss.rounding import Rounder
from crp_xl.loss.simulation import simulated_distribution

AUTOMATIC = Method()

_PLANNING_DRAWS = 8
_TOLERANCE = 1e-7
_NORMAL_995 = 2.576


def loss_distribution(model: LossModel | Mixture, method: Method = AUTOMATIC) -> LossDistribution:
    """The distribution of the loss, checked against its exact moments unless it is simulated."""
    mixture = as_mixture(model)
    if method.algorithm == "simulation":
        return simulated_distribution(mixture, method)
    diagnostics: dict[str, float | int | str] = {
        "algorithm": method.algorithm,
        "deaths": method.deaths,
        "draws": mixture.size,
    }
    parts = parts_of(mixture, method)
    if not parts:
        means = np.array([draw_moments(draw, method.deaths).mean for draw in mixture])
        atoms = Atoms.of_points(means, np.full(mixture.size, 1 / mixture.size))
        return LossDistribution(atoms, method.unit, diagnostics)
    atoms, exact, points = _solve(mixture, parts, method, tail=0)
    diagnostics |= {"grid_points": points} | _checked_errors(atoms, exact, parts[0].rounder.unit)
    tails = partial(_tail, mixture, method) if method.algorithm == "fourier" else None
    return LossDistribution(atoms, parts[-1].rounder.unit, diagnostics, solve_tail=tails)


def loss_moments(model: LossModel | Mixture, method: Method = AUTOMATIC) -> tuple[float, float]:
    """The mean and standard deviation: exact, but simulated for Bernoulli deaths with factors."""
    mixture = as_mixture(model)
    capped = method.deaths == "bernoulli" and method.algorithm == "simulation"
    if capped and any(draw.has_factors and draw.chance for draw in mixture):
        atoms = simulated_distribution(mixture, method).atoms
        mean = float(atoms.probabilities @ atoms.losses)
        return mean, math.sqrt(atoms.probabilities @ (atoms.losses - mean) ** 2)
    exact = moments(mixture, method.deaths)
    return exact.mean, exact.stdev


def parts_of(mixture: Mixture, method: Method) -> list[Part]:
    """The lattice sums to solve for each draw; none if every draw's loss is certain."""

    def risky(model: LossModel) -> bool:
        return draw_moments(model, method.deaths).variance > 0

    sample = mixture.sample(_PLANNING_DRAWS)
    if not any(map(risky, sample)):
        first_risky = next(filter(risky, mixture), None)
        if first_risky is None:
            return []
        sample = [first_risky]
    return plan(sample, mixture.size, method)


def solve_lattice(lattice: Lattice, method: Method, tail: int, draws: int) -> Masses:
    """One lattice sum by the method's exact algorithm."""
    if method.algorithm == "fourier":
        return fourier_masses(lattice, tail)
    if not isinstance(lattice, CompoundSum):
        raise InputError(
            "Option algorithm=panjer needs Poisson deaths, with chance among the sources; "
            "use algorithm=fourier or algorithm=simulation."
        )
    return panjer_masses(lattice, draws)


def _solve(
    mixture: Mixture, parts: Sequence[Part], method: Method, tail: int
) -> tuple[Atoms, Moments, int]:
    """The atoms, the exact moments, and the length of the longest grid. One draw at a time."""
    tallies: dict[Rounder, MassTally] = {}
    each, points = [], 0
    for draw in mixture:
        each.append(draw_moments(draw, method.deaths))
        # A full check of every draw would take as long as solving it.
        if not (math.isfinite(each[-1].mean + each[-1].variance) and draw.intensities.min() >= 0):
            draw.check()
        for part in parts:
            model, weight = part.of(draw)
            lattice, offset = part.rounder.lattice(model)
            masses = solve_lattice(lattice, method, tail, mixture.size)
            if part.rounder in tallies:
                tallies[part.rounder].add(masses, offset, weight / mixture.size)
            else:
                grid = LossGrid(part.rounder.unit, offset)
                tallies[part.rounder] = MassTally(grid, masses, weight / mixture.size)
            points = max(points, len(masses.values))
    grids = [tally.points() for tally in tallies.values()]
    if len(grids) == 1:
        return Atoms(*grids[0]), mixed(each), points
    return Atoms.of_points(*map(np.concatenate, zip(*grids, strict=True))), mixed(each), points


def _tail(mixture: Mixture, method: Method, tail: int) -> Atoms:
    parts = parts_of(mixture, method)
    atoms, exact, _ = _solve(mixture, parts, method, tail)
    _checked_errors(atoms, exact, parts[0].rounder.unit)
    return atoms


def _checked_errors(atoms: Atoms, exact: Moments, unit: float) -> dict[str, float | int | str]:
    """Compare the whole with the unrounded model. Rounding may add variance, and nothing else."""
    mass, bias, variance = power_sums(
        atoms.probabilities, lambda i, j: atoms.losses[i:j] - exact.mean
    )
    mass_error, mean_error = abs(mass - 1), abs(bias)
    width = max(atoms.losses.item(-1) - atoms.losses.item(0), unit)
    noise = 1e-11 * width + 100 * atoms.resolution
    if not (
        mass_error <= _TOLERANCE
        and mean_error <= _TOLERANCE * (exact.stdev + unit) + noise
        and variance >= (1 - _TOLERANCE) * exact.variance - noise * width
    ):
        raise CalculationError(
            f"The loss distribution failed its own check: its mass is off by {mass_error:.3g}, "
            f"its mean by {mean_error:.3g}, and its variance is {variance:.9g} where the model's "
            f"is {exact.variance:.9g}. Try another algorithm or unit."
        )
    added = math.sqrt(variance) - exact.stdev
    rounded = variance - exact.variance > 1e-11 * exact.variance + 1e-4 * noise * width
    return {
        "mass_error": mass_error,
        "mean_error": mean_error,
        "stdev_added_by_rounding": added if rounded else 0.0,
        # For a quantile near 99.5%: half a step, and the effect of the added variance.
        "quantile_rounding_error": unit / 2 + _NORMAL_995 * added if rounded else 0.0,
    }
