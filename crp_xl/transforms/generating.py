"""Generating functions on the unit circle, at z = exp(−2πi f / size) for chosen frequencies f."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import fft

from crp_xl.arrays import Complexes, Floats, Ints

DEPTH = 41.5  # what is left out of a distribution or a transform is under exp(−DEPTH) = 1e-18
_FEW_POINTS = 32
SHORT_GRID = 2048
_MOST_BLOCK_CELLS = 1 << 20


def chords(steps: Ints, frequencies: Ints, size: int) -> Complexes:
    """[step, frequency]: z^step − 1, to full relative precision also where it is small."""
    turns = (np.multiply.outer(steps % size, frequencies) + size // 2) % size - size // 2
    return np.expm1(turns * (-2j * math.pi / size))


def log1p(values: Complexes) -> Complexes:
    """log(1 + w), as precise as scipy.special's and several times faster in real arithmetic."""
    real, imaginary = values.real, values.imag
    excess = real * (2 + real) + imaginary**2  # |1 + w|² − 1
    logs = np.empty(values.shape, dtype=complex)
    logs.real = 0.5 * np.log1p(np.maximum(excess, -0.5))
    logs.imag = np.arctan2(imaginary, 1 + real)
    small = excess < -0.5
    if small.any():
        logs.real[small] = np.log(np.maximum(np.abs(1 + values[small]), 1e-150))
    return logs


def live_frequencies(steps: Ints, damping: Floats, size: int) -> Ints:
    """The frequencies that matter, given that −log |φ| ≥ A = Σ damping × (1 − Re z^step).

    A bends no faster than Σ damping × step², so its values on a far shorter grid bound it between.
    """
    half = size // 2
    if size < SHORT_GRID or 2 * damping.sum() < DEPTH:
        return np.arange(half + 1)
    bend = float(damping @ steps.astype(float) ** 2)
    nodes = 2 * fft.next_fast_len(min(math.ceil(math.sqrt(bend)), half), real=True)
    cosines = fft.rfft(np.bincount(steps % nodes, damping, nodes)).real
    low = cosines > cosines[0] - DEPTH - bend * (math.pi / nodes) ** 2 / 2
    gaps = np.flatnonzero(low[:-1] | low[1:])
    # Each gap has the frequencies above its first node, up to and including its second.
    return ranges((gaps * size // nodes + 1) * (gaps > 0), (gaps + 1) * size // nodes + 1)


def ranges(starts: Ints, stops: Ints) -> Ints:
    """The numbers from each start up to its stop, one range after another."""
    lengths = stops - starts
    return np.arange(lengths.sum()) + (stops - np.cumsum(lengths)).repeat(lengths)


def exponents(steps: Ints, weights: Floats, frequencies: Ints, size: int) -> Iterator[Complexes]:
    """Σ weight × (z^step − 1) for each row of weights [row, step], by the cheapest way.

    The steps ascend. Summing directly wins when few frequencies are wanted.
    """
    affordable = max(size * len(weights) // 2, 2 * SHORT_GRID) // len(frequencies)
    if len(steps) <= min(_FEW_POINTS, affordable) and len(frequencies) < _MOST_BLOCK_CELLS:
        return iter(weights @ chords(steps, frequencies, size))
    width = math.isqrt(int(steps[-1] - steps[0])) + 1
    coarse, fine = np.divmod(steps + width // 2, width)
    first = np.concatenate([[True], coarse[1:] > coarse[:-1]])
    blocks = np.count_nonzero(first)
    if blocks + width > affordable or blocks * max(width, len(frequencies)) > _MOST_BLOCK_CELLS:
        return _by_fft(steps, weights, frequencies, size)
    table = np.zeros((len(weights), blocks * width))
    table[:, (np.cumsum(first) - 1) * width + fine] = weights
    return iter(_by_blocks(table.reshape(-1, width), coarse[first] * width, frequencies, size))


def _by_fft(steps: Ints, weights: Floats, frequencies: Ints, size: int) -> Iterator[Complexes]:
    """Several rows at once, which takes under half the time of each in turn."""
    places, together = steps % size, max(_MOST_BLOCK_CELLS // size, 1)
    for start in range(0, len(weights), together):
        table = np.zeros((len(weights[start : start + together]), size))
        for row, each in zip(table, weights[start:], strict=False):
            np.add.at(row, places, each)
        for spectrum in fft.rfft(table, overwrite_x=True):
            wanted = spectrum if len(frequencies) == len(spectrum) else spectrum[frequencies]
            wanted -= spectrum.item(0)
            yield wanted


def _by_blocks(table: Floats, centres: Ints, frequencies: Ints, size: int) -> Complexes:
    """With step = centre + j: z^step − 1 = z^centre (z^j − 1) + (z^centre − 1).

    That needs two short tables of powers, where summing step by step needs a long one.
    """
    width = table.shape[1]
    within = chords(np.arange(width) - width // 2, frequencies, size)
    across = chords(centres, frequencies, size)
    partial = (table @ within.view(float)).view(complex).reshape(-1, *across.shape)
    totals = table.sum(axis=1).reshape(-1, len(centres))
    return (partial * (1 + across)).sum(axis=1) + totals @ across
