"""A Dataset and its settings in the form that the kernels take, and the way back to a Model.

Here attributes are numbers, in the order of their names. So a tie that is broken by number is broken by
name, and the order of the data's columns never shows in a result.
"""

import os
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from packcore.data.dataset import Dataset
from packcore.errors import PackcoreError
from packcore.model.model import Model, SearchRecord, Setting
from packcore.model.tree import Node, Tree
from packcore.search.scores import make_scores
from packcore.search.settings import Settings

LEAF = -1

# A node as the searches hold it: its source (or LEAF), rows and ones.
CountedNode = tuple[int, int, int]


class Problem:
    def __init__(self, data: Dataset, settings: Settings) -> None:
        if not data.transactions or not data.names:
            raise PackcoreError("There is nothing to pack: the data has no transactions or no attributes.")
        self.data, self.settings = data, settings
        self.names = sorted(data.names)
        self.bits = np.array([data.column(name) for name in self.names])
        self.ones = [data.supports[name] for name in self.names]
        self.supports = np.array(self.ones, dtype=np.int64)
        self.everything = data.everything
        self.size, self.transactions = len(self.names), data.transactions
        self.scores = make_scores(settings.criterion, self.transactions, self.size)
        self.max_depth = int(
            min(self.size - 1, self.size if settings.max_depth is None else settings.max_depth)
        )
        self.threads = int(settings.threads or _usable_cores())

    def score(self, nodes: Iterable[CountedNode]) -> int:
        spread, whole, split = self.scores
        return sum(
            int(whole[rows] - spread[ones] - spread[rows - ones]) if source == LEAF else split
            for source, rows, ones in nodes
        )

    def model(
        self,
        trees: Sequence[Iterable[CountedNode]],
        *,
        chosen: Mapping[str, Setting] | None = None,
        candidates: int | None = None,
        stopped_early: bool = False,
    ) -> Model:
        """The Model of these trees. `chosen` holds the settings that the search had to settle itself."""
        names = [*self.names, None]  # LEAF picks the last.
        by_name = {
            target: Tree(
                target, tuple(Node(names[source], rows, ones) for source, rows, ones in nodes), self.size
            )
            for target, nodes in zip(self.names, trees, strict=True)
        }
        data, recorded = self.data, {**self.settings.recorded(), **(chosen or {})}
        search = SearchRecord(self.settings.method, recorded, candidates, stopped_early)
        return Model({name: by_name[name] for name in data.names}, search, data.origins, data.reading, data)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
