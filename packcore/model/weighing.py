"""The tests that were weighed at one node of a tree. `search/rivals.py` works them out."""

from dataclasses import dataclass
from typing import Literal

from packcore.data.condition import Condition
from packcore.model.cost import Bits

# What ruled a test out, whatever it saves.
Obstacle = Literal["depth", "told", "cycle", "candidates", "luck"]


@dataclass(frozen=True)
class Trial:
    """A test at a node, and the node's bits `after` it.

    For the obstacle "cycle", `chain` has the links that lead from the target to the test's source.
    """

    test: Condition
    after: Bits
    saved: float
    obstacle: Obstacle | None = None
    chain: tuple[str, ...] = ()


@dataclass(frozen=True)
class Weighing:
    """A node's bits as a leaf, the test that was `made` there if it is a split, and the best of the others.

    `rivals` has the best few, and then the best that nothing ruled out if it is not among those. It is empty
    without the data.
    """

    before: Bits
    made: Trial | None
    rivals: tuple[Trial, ...]
