"""A Dataset and its settings in the form that the kernels take, and the way back to a Model.

Here attributes are numbers, in the order of their names. So a tie that is broken by number is broken by
name, and the order of the data's columns never shows in a result.
"""

from collections.abc import Iterable, Mapping, Sequence
from math import inf

import numpy as np

from packcore.data import limits
from packcore.data.dataset import Dataset
from packcore.data.storage import Words, word_count
from packcore.model.model import Model, SearchRecord, Setting
from packcore.model.nodes import Node
from packcore.model.tree import Tree
from packcore.search.columns import Columns, bit_columns, stored_columns
from packcore.search.scores import make_scores
from packcore.search.settings import Settings
from packcore.search.workers import usable_cores

LEAF = -1

# In the time to AND and count one word: finding a transaction's list, and reading one entry of a list;
# finding a transaction's bits, and reading one word of those.
_LIST_TIME, ENTRY_TIME = 16, 3
_ROW_BITS_TIME, _ROW_WORD_TIME = 12, 4
# Up to this many words in all columns, a second copy of the data does not repay making it.
_SMALL_DATA = 1 << 12
# The tables of scores while they are made, and an attribute's part in the search and in the Model.
_BYTES_A_ROW, _BYTES_A_TREE = 40, 1500

# A node as the searches hold it: its source (or LEAF), rows and ones.
CountedNode = tuple[int, int, int]


class Problem:
    """`row_time` is the time to read one transaction, from a list of items if the data `is_sparse`."""

    def __init__(self, data: Dataset, settings: Settings) -> None:
        self.data, self.settings = data, settings
        self.names = sorted(data.names)
        self.ones = [data.supports[name] for name in self.names]
        self.supports = np.array(self.ones, dtype=np.int64)
        self.everything = data.everything
        self.size, self.transactions = len(self.names), data.transactions
        # In all columns, if each were bits.
        self.words = self.size * len(self.everything)
        list_time = _LIST_TIME + ENTRY_TIME * data.lines / self.transactions
        bits_time = _ROW_BITS_TIME + _ROW_WORD_TIME * word_count(self.size)
        self.row_time = float(min(list_time, bits_time)) if self.words > _SMALL_DATA else inf
        self.is_sparse = self.row_time < bits_time
        self.columns = self._columns()
        limits.check_memory(_BYTES_A_ROW * self.transactions + _BYTES_A_TREE * self.size, "Packing")
        self.scores = make_scores(settings.criterion, self.transactions, self.size)
        self.max_depth = int(
            min(self.size - 1, self.size if settings.max_depth is None else settings.max_depth)
        )
        self.threads = int(settings.threads or usable_cores())

    def _columns(self) -> Columns:
        storage, positions = self.data.storage, [self.data.index[name] for name in self.names]
        if self.is_sparse:
            return stored_columns(storage, positions)
        limits.check_memory(16 * self.words, "Laying the data out by attribute")
        bits = np.empty((self.size, len(self.everything)), dtype=np.uint64)
        for number, position in enumerate(positions):
            bits[number] = storage.words_of(position)
        return bit_columns(bits)

    def column(self, attribute: int) -> Words:
        return self.data.column(self.names[attribute])

    def trivial_trees(self) -> list[list[CountedNode]]:
        return [[(LEAF, self.transactions, ones)] for ones in self.ones]

    def score(self, nodes: Iterable[CountedNode]) -> int:
        spread, whole, split = self.scores
        return sum(
            int(whole[rows] - spread[ones] - spread[rows - ones]) if source == LEAF else split
            for source, rows, ones in nodes
        )

    def trees(self, nodes: Mapping[int, Iterable[CountedNode]]) -> dict[str, Tree]:
        names = [*self.names, None]  # LEAF picks the last.
        return {
            self.names[target]: Tree(
                self.names[target],
                tuple([Node.plain(names[source], rows, ones) for source, rows, ones in own]),
                self.size,
                self.data.schema,
            )
            for target, own in nodes.items()
        }

    def model(
        self,
        trees: Sequence[Iterable[CountedNode]],
        *,
        chosen: Mapping[str, Setting] | None = None,
        candidates: int | None = None,
    ) -> Model:
        """The Model of these trees. `chosen` holds the settings that the search had to settle itself."""
        by_name = self.trees(dict(enumerate(trees)))
        data, recorded = self.data, {**self.settings.recorded(), **(chosen or {})}
        search = SearchRecord(self.settings.method, recorded, candidates)
        return Model({name: by_name[name] for name in data.names}, search, data.schema, data.reading, data)
