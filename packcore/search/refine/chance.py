"""Random numbers for kernels, by SplitMix64. The state is one word, so a run repeats from its seed."""

import math

import numpy as np

from packcore.data.storage import Words
from packcore.search.compiler import inner, int64


@inner
def uniform(state: Words) -> float:
    """Between 0 and 1, and neither."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = (state[0] ^ state[0] >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return (int64(mixed >> np.uint64(32)) + 0.5) / 2**32


@inner
def below(state: Words, bound: int) -> int:
    return int64(uniform(state) * bound)


@inner
def exponential(state: Words, mean: float) -> int:
    return int64(-mean * math.log(uniform(state)))
