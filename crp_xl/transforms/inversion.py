"""From a generating function back to probabilities.

For a whole number S that lies within `size` consecutive steps, with z = exp(−2πi f / size):

    P(S = s) = Σ_f E[z^S] z^−s / size

`inverse` gives that for every step. `cumulative` adds it up to one step in closed form, for sums
that are too many or too wide to lay out.
"""

import math

import numpy as np
from scipy import fft

from crp_xl.arrays import Complexes, Floats, Ints
from crp_xl.transforms.generating import SHORT_GRID, chords

_FEW_FREQUENCIES = 128


def inverse(values: Complexes, frequencies: Ints, size: int, start: int = 0) -> Floats:
    """The masses of `size` steps from `start`, given the transform where it is not negligible."""
    if size >= SHORT_GRID and len(frequencies) <= _FEW_FREQUENCIES:
        return _inverse_by_blocks(values, frequencies, size, start)
    if len(frequencies) <= size // 2:
        spectrum = np.zeros(size // 2 + 1, dtype=complex)
        spectrum[frequencies] = values
        values = spectrum
    masses = fft.irfft(values, size, overwrite_x=True)
    return np.concatenate([masses[start % size :], masses[: start % size]])


def _inverse_by_blocks(values: Complexes, frequencies: Ints, size: int, start: int) -> Floats:
    """The inverse transform as one matrix product, with a step's four digits taken in pairs."""
    base = math.ceil(size**0.25)
    digits = np.multiply.outer(base ** np.arange(4), np.arange(base))
    digits[3] += start
    powers = 1 + chords(digits.ravel(), frequencies, size).reshape(4, base, -1)
    powers[3] *= values.conj() * multiplicities(frequencies, size) / size
    rows = (powers[3, :, None] * powers[2]).reshape(base**2, -1)[: -(-size // base**2)]
    columns = (powers[1, :, None] * powers[0]).reshape(base**2, -1).conj()
    return (rows.view(float) @ columns.view(float).T).ravel()[:size]


def multiplicities(frequencies: Ints, size: int) -> Ints:
    """2 for a frequency that also stands for its mirror image, else 1."""
    return 1 + (2 * frequencies % size > 0)


def cumulative(values: Complexes, angles: Floats, size: Floats, steps: Floats) -> Floats:
    """[sum]: what some frequencies and their mirror images add to P(0 ≤ S ≤ step).

    `values` is E z^S at z = exp(−i angle), by [sum, frequency], with angles between 0 and π.
    Frequency 0 adds (step + 1) / size.
    """
    # Σ z^−s from 0 to the step is a geometric series, with this angle and length.
    turn = angles * steps[:, None] / 2
    length = np.sin(turn + angles / 2) / np.sin(angles / 2)
    return 2 * ((values * np.exp(1j * turn)).real * length).sum(axis=-1) / size
