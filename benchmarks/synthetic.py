"""Made-up data sets with planted links."""

from typing import NamedTuple

import numpy as np

from packcore.data.dataset import Dataset
from packcore.data.schema import Field
from packcore.data.storage import pack_bits, unpack_bits, word_count
from packcore.read.attributes import PairGroup, assemble


class Planted(NamedTuple):
    data: Dataset
    links: set[frozenset[str]]


def random_trees(transactions: int, attributes: int = 200, seed: int = 0) -> Planted:
    """Each attribute is drawn from a random tree of depth 3 over earlier ones, with uniform leaves."""
    structure, noise = np.random.default_rng(seed).spawn(2)
    names = [f"a{attribute:03}" for attribute in range(attributes)]
    bits = np.zeros((attributes, word_count(transactions)), dtype=np.uint64)
    links = set()
    for target in range(attributes):
        paths: list[tuple[int, ...]] = [()]
        leaves = np.zeros(transactions, dtype=np.uint8)
        for _ in range(min(3, target)):
            sources = [int(structure.choice(np.setdiff1d(np.arange(target), path))) for path in paths]
            links |= {frozenset((names[source], names[target])) for source in sources}
            leaves = 2 * leaves + np.choose(leaves, unpack_bits(bits[sources], transactions))
            paths = [(*path, source) for path, source in zip(paths, sources, strict=True) for _ in range(2)]
        bits[target] = pack_bits(noise.random(transactions) < structure.random(len(paths))[leaves])
    return Planted(Dataset.from_bits(names, bits, transactions), links)


def zipf_baskets(
    transactions: int = 100_000, items: int = 10_000, pairs: int = 200, seed: int = 0
) -> Planted:
    """About ten items a basket, by Zipf's law. A planted pair's first brings its second half the time."""
    random = np.random.default_rng(seed)
    weights = 1 / np.arange(1, items + 1)
    rows = np.repeat(np.arange(transactions), random.poisson(10, transactions))
    drawn = random.choice(items, len(rows), p=weights / weights.sum())
    planted = random.choice(np.arange(20, items // 5), (pairs, 2), replace=False)
    partners = np.full(items, -1)
    partners[planted[:, 0]] = planted[:, 1]
    brings = (partners[drawn] >= 0) & (random.random(len(drawn)) < 0.5)
    rows, drawn = np.concatenate([rows, rows[brings]]), np.concatenate([drawn, partners[drawn[brings]]])
    names = [f"item{item:05}" for item in range(items)]
    links = {frozenset((names[first], names[second])) for first, second in planted}
    return Planted(
        assemble([PairGroup(names, Field("", "items"), [rows], [drawn])], names, names, transactions), links
    )


def toy(seed: int, dependence: float) -> Dataset:
    """The paper's toys: each of ten attributes equals the one before it with this chance."""
    flips = np.random.default_rng(seed).random((2000, 10)) >= [0.5] + [dependence] * 9
    return Dataset.from_matrix(
        np.logical_xor.accumulate(flips, axis=1), [f"a{number}" for number in range(10)]
    )
