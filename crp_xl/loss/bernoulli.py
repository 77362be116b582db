"""The sum over independent lives of which none dies twice: E z^S = Π (1 + Σ p (z^step − 1))."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft, special

from crp_xl.arrays import Bools, Complexes, Floats, Ints
from crp_xl.errors import InputError
from crp_xl.loss.compound import compound_sum
from crp_xl.loss.lives import LifeOutcomes
from crp_xl.loss.window import Window
from crp_xl.transforms.generating import chords, live_frequencies, log1p, ranges
from crp_xl.transforms.inversion import multiplicities

_CELLS = 1 << 18  # worked on at a time
_MOST_CELLS = 4e9  # a few minutes
_FFT_CELLS = 2  # what an FFT costs for each point of the grid
_LAST_TERM = 1e-18
_GREATEST_ODDS = 0.45  # for the series, whose tail is bounded only below ½


@dataclass(frozen=True, eq=False)
class BernoulliSum:
    """Lives with a whole number of steps for each outcome."""

    lives: LifeOutcomes
    steps: Ints  # [outcome]
    repeats: int = 1  # how many such sums the caller needs, for the work limit

    @cached_property
    def mean(self) -> float:
        return float(self._events @ self.steps)

    @cached_property
    def variance_range(self) -> tuple[float, float]:
        variance = self.lives.variance(self.steps.astype(float))
        return variance, variance

    @cached_property
    def _events(self) -> Floats:
        return self.lives.counts[self.lives.life] * self.lives.probabilities

    def window(self) -> Window:
        """From the Poisson sum, whose tails are heavier. Likely outcomes count from their mean."""
        lives = self.lives
        if not len(self.steps):
            return Window(0, 0)
        means = lives.total(lives.probabilities * self.steps)
        centres = np.where(lives.quiet < 0.5, np.round(means), 0).astype(np.int64)
        jumps = np.concatenate([self.steps - centres[lives.life], -centres])
        steps, index = np.unique(jumps, return_inverse=True)
        events = np.bincount(index, np.concatenate([self._events, lives.counts * lives.quiet]))
        window = compound_sum(steps, events[None].astype(float), np.zeros(1)).window()
        shift = round(float(lives.counts @ centres))
        least, most = map(round, lives.extremes(self.steps.astype(float)))
        return replace(
            window, low=max(window.low + shift, least), high=min(window.high + shift, most)
        )

    def frequencies(self, size: int) -> Ints:
        # |1 + P|² ≤ 1 + 2 p_0 Re P, with p_0 the probability of no outcome.
        return live_frequencies(self.steps, self._events * self.lives.quiet[self.lives.life], size)

    def log_transform(self, frequencies: Ints, size: int) -> Complexes:
        """Each life by the series of its logarithm, by frequency or by an FFT, as is cheapest."""
        direct, crowded = self._direct_cost(frequencies, size)
        series = self._series_cost()
        self._require_time(np.minimum(direct, series).sum())
        by_series = (series < direct) & (direct.sum() > _CELLS)
        total = np.zeros(len(frequencies), dtype=complex)
        for life in np.flatnonzero(~by_series & crowded):
            total += self.lives.counts[life] * self._log_by_fft(life, frequencies, size)
        for lives in _batches(np.flatnonzero(~by_series & ~crowded), direct):
            logs = self._logs(lives, frequencies, size)[-1]
            total += (self.lives.counts[lives] @ logs.view(float)).view(complex)
        if by_series.any():
            coefficients = np.zeros(size)
            for lives in _batches(np.flatnonzero(by_series), series / 16):
                for steps, terms in self._series(lives):
                    np.add.at(coefficients, steps % size, terms)
            spectrum = fft.rfft(coefficients)
            total += spectrum[frequencies] - spectrum[0]
        return total

    def tilted(self, theta: float) -> tuple["BernoulliSum", float]:
        lives = self.lives
        exponents = theta * self.steps
        shifts = np.maximum.reduceat(exponents, lives.bounds[:-1])
        shifts = np.where(lives.quiet > 0, np.maximum(shifts, 0), shifts)
        weights = lives.probabilities * np.exp(exponents - shifts[lives.life])
        totals = lives.total(weights) + lives.quiet * np.exp(-np.maximum(shifts, 0))
        tilted = replace(lives, probabilities=weights / totals[lives.life])
        return replace(self, lives=tilted), float(lives.counts @ (np.log(totals) + shifts))

    def weighted_events(self, weights: Complexes, size: int) -> Floats:
        """[outcome]: E[its number of events × w(S)], given the real FFT of w over the grid."""
        frequencies = self.frequencies(size)
        cost, crowded = self._direct_cost(frequencies, size)
        self._require_time(4 * cost.sum())
        logs = self.log_transform(frequencies, size)
        paired = weights[frequencies].conj() * multiplicities(frequencies, size) / size
        means = np.empty(len(self.steps))
        for life in np.flatnonzero(crowded):
            spectrum, its = np.zeros(size, complex), slice(*self.lives.bounds[life : life + 2])
            spectrum[frequencies] = (
                np.exp(logs - self._log_by_fft(life, frequencies, size)) * paired
            )
            means[its] = fft.fft(spectrum).real[self.steps[its] % size]
        for lives in _batches(np.flatnonzero(~crowded), cost):
            outcomes, powers, own = self._logs(lives, frequencies, size)
            others = np.exp(logs - own)[np.searchsorted(lives, self.lives.life[outcomes])]
            means[outcomes] = ((others * (1 + powers)) @ paired).real
        return self._events * means

    def _direct_cost(self, frequencies: Ints, size: int) -> tuple[Floats, Bools]:
        """By [life]; and whether it has so many outcomes, as couples do, that an FFT is cheaper."""
        cells = np.diff(self.lives.bounds) * float(len(frequencies))
        crowded = cells > max(_FFT_CELLS * size, _CELLS)
        return np.where(crowded, _FFT_CELLS * size, cells), crowded

    def _log_by_fft(self, life: np.intp, frequencies: Ints, size: int) -> Complexes:
        its = slice(*self.lives.bounds[life : life + 2])
        spectrum = fft.rfft(
            np.bincount(self.steps[its] % size, self.lives.probabilities[its], size)
        )
        return log1p(spectrum[frequencies] - spectrum[0])

    def _logs(self, lives: Ints, frequencies: Ints, size: int) -> tuple[Ints, Complexes, Complexes]:
        """These lives' outcomes, z^step − 1 for each of those, and log E z^Y for each life."""
        first, stop = self.lives.bounds[lives], self.lives.bounds[lives + 1]
        outcomes = ranges(first, stop)
        steps, index = np.unique(self.steps[outcomes], return_inverse=True)
        powers = chords(steps, frequencies, size)[index]
        terms = powers * self.lives.probabilities[outcomes, None]
        return outcomes, powers, log1p(np.add.reduceat(terms, np.searchsorted(outcomes, first)))

    @cached_property
    def _odds(self) -> Floats:
        """[life]: of any outcome against none."""
        return self.lives.total(self.lives.probabilities) / np.maximum(self.lives.quiet, 1e-9)

    def _series_cost(self) -> Floats:
        """[life]: about the number of terms, or infinity where the series is of no use."""
        odds = np.clip(self._odds, 1e-300, _GREATEST_ODDS)
        orders = np.log(_LAST_TERM) / np.log(odds / (1 - odds)) + 1
        terms = special.binom(orders + np.diff(self.lives.bounds), orders)
        return np.where(self._odds < _GREATEST_ODDS, terms, np.inf)

    def _series(self, lives: Ints) -> Iterator[tuple[Ints, Floats]]:
        """The steps and coefficients of count × log(1 + Σ odds z^step), order by order.

        A term is a multiset of one life's outcomes. It grows by its last outcome or a later one.
        """
        life, bounds = self.lives.life, self.lives.bounds
        last = ranges(bounds[lives], bounds[lives + 1])
        steps, repeats = self.steps[last], np.ones(len(last))
        terms = self._events[last] / self.lives.quiet[life[last]]
        order = 1
        while len(last):
            yield steps, terms
            # All that grows from a term is less than the term over (1 − odds)^order.
            kept = np.flatnonzero(abs(terms) > _LAST_TERM * (1 - self._odds[life[last]]) ** order)
            stop = bounds[life[last[kept]] + 1]
            parent, added = kept.repeat(stop - last[kept]), ranges(last[kept], stop)
            repeats = np.where(added == last[parent], repeats[parent] + 1, 1)
            odds = self.lives.probabilities[added] / self.lives.quiet[life[added]]
            terms = terms[parent] * odds * (-order / repeats)
            steps, last, order = steps[parent] + self.steps[added], added, order + 1

    def _require_time(self, cells: float) -> None:
        if cells * self.repeats > _MOST_CELLS:
            raise InputError(
                f"Option deaths=bernoulli would need {cells * self.repeats:.1e} operations here; "
                f"the limit is {_MOST_CELLS:.0e}. Set a larger unit, or add algorithm=simulation."
            )


def _batches(lives: Ints, cost: Floats) -> list[Ints]:
    """The lives in groups of bounded cost."""
    batch = np.cumsum(cost[lives]) // _CELLS
    return np.split(lives, np.flatnonzero(np.diff(batch)) + 1) if len(lives) else []
