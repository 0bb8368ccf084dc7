"""How sure a link is: how many refits on bootstrap resamples have it, and which way it points in them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from packcore.data.read_only import lock_mappings
from packcore.model.tree import Kind

# A link is shaky if fewer of the refits have it, and its direction unsure if fewer of those point its way.
SURE_SHARE = 0.9


class Arrow(NamedTuple):
    source: str
    target: str
    kind: Kind

    def turned(self) -> "Arrow":
        return Arrow(self.target, self.source, self.kind)


@dataclass(frozen=True)
class Stability:
    """`refits` says how many of the `resamples` had an arrow. A refit has a link one way at most.

    It has the model's own links, either way, and for the paper's trees also those between whole columns.
    An arrow that no refit had is left out.
    """

    resamples: int
    seed: int
    refits: Mapping[Arrow, int] = field(repr=False)

    def __post_init__(self) -> None:
        lock_mappings(self, "refits")

    def either_way(self, arrow: Arrow) -> int:
        return self.refits.get(arrow, 0) + self.refits.get(arrow.turned(), 0)

    def share(self, arrow: Arrow) -> float:
        return self.either_way(arrow) / self.resamples

    def direction(self, arrow: Arrow) -> float | None:
        either_way = self.either_way(arrow)
        return self.refits.get(arrow, 0) / either_way if either_way else None
