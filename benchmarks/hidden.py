"""Baskets with a known answer: hidden itemsets, and shuffles that keep only sizes and supports."""

from collections.abc import Sequence

import numpy as np

Baskets = list[list[str]]


def hidden_itemsets(
    seed: int, largest: int = 8, lost: float = 0.1, noise: float = 0.005, scale: float = 1
) -> tuple[Baskets, set[frozenset[str]]]:
    """50 itemsets among 500 items, each in 1 to 4% of 10,000 baskets. `scale` multiplies the three counts."""
    random = np.random.default_rng(seed)
    rows, items = round(10_000 * scale), round(500 * scale)
    held = random.random((rows, items)) < noise
    hidden = set()
    for size in random.integers(2, largest + 1, round(50 * scale)):
        members = random.permutation(items)[:size]
        is_on = random.random((rows, 1)) < random.uniform(0.01, 0.04)
        held[:, members] |= is_on & (random.random((rows, size)) >= lost)
        hidden.add(frozenset(f"item{member}" for member in members))
    return [[f"item{item}" for item in np.flatnonzero(row)] for row in held if row.any()], hidden


def swapped(baskets: Sequence[Sequence[str]], seed: int, rounds: int = 20) -> Baskets:
    """In each round, baskets pair off and deal out again the items that only one of the two has."""
    random, sets = np.random.default_rng(seed), [set(basket) for basket in baskets]
    for _ in range(rounds):
        order = random.permutation(len(sets)).tolist()
        for one, other in zip(order[::2], order[1::2], strict=False):
            shared, loose = sets[one] & sets[other], sorted(sets[one] ^ sets[other])
            random.shuffle(loose)
            own = len(sets[one]) - len(shared)
            sets[one], sets[other] = shared.union(loose[:own]), shared.union(loose[own:])
    return [sorted(basket) for basket in sets]
