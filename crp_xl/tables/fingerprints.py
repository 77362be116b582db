"""Whether any of a million references is repeated, by sorting numbers in place of hashing texts."""

import numpy as np
from numpy.typing import NDArray

from crp_xl.arrays import Ints

_WORD = 8
_LONGEST = 5 * _WORD
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # odd, so multiplying by it loses nothing
_FIRST_BYTES = np.array([2 ** (8 * n) - 1 for n in range(_WORD + 1)], np.uint64)


def may_repeat(characters: NDArray[np.uint8], offsets: Ints) -> bool:
    """False only if the texts that are not empty all differ. Text i starts at `offsets[i]`."""
    starts, lengths = offsets[:-1], np.diff(offsets)
    if not lengths.all():
        starts, lengths = starts[lengths > 0], lengths[lengths > 0]
    longest = min(int(lengths.max(initial=0)), _LONGEST)
    padded = np.concatenate([characters, np.zeros(longest + _WORD, np.uint8)])
    words_from_each_byte = np.ndarray(len(padded) - _WORD + 1, "<u8", padded, strides=(1,))
    prints = np.zeros(len(starts), np.uint64)
    for skipped in range(0, longest, _WORD):
        word = words_from_each_byte[skipped:][starts]
        if lengths.min() < skipped + _WORD:
            word &= _FIRST_BYTES[np.clip(lengths - skipped, 0, _WORD)]
        if skipped:
            prints *= _MIXER
            prints ^= prints >> np.uint64(32)
        prints ^= word
    prints.sort()
    return bool((prints[1:] == prints[:-1]).any())
