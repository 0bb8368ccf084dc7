"""Leaf coders: what a leaf's rows cost, and what chances the leaf gives to new rows.

The paper's trees and those of columns code by *counts*. An item's tree in Direct codes by a *shift* of the
log odds that basket size gives the item.

New rows need chances under which no value is impossible. The smoothing "half" adds a half to each count: in a
leaf with n transactions, k of them with the target, its chance is (k + 1/2) / (n + 1). "shrunk" starts from
those chances, and trusts each split only as far as the evidence for it goes.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import log, log2

import numpy as np

from packcore.model import cost
from packcore.model.nodes import Node, Shift
from packcore.stats.chance import Floats

SMOOTHINGS = ("half", "shrunk")
# A split that saves this many data bits keeps half of its effect on the odds. Chosen on validation data.
_HALF_TRUSTED_BITS = 7.0
# A cell cannot hold two values, so no chance is set aside for a row that claims to. This price is too high to
# show in a sum of chances, and unlike infinity it still lets such rows be compared.
_IMPOSSIBLE_BITS = 64.0

# The columns of a code table: none of the target's attributes, each of them in turn, and several at once.
NONE, FIRST_VALUE, SEVERAL = 0, 1, -1


class LeafCoder(ABC):
    @abstractmethod
    def table(self, node: Node) -> tuple[int, ...]:
        """The node's rows with each outcome that is coded."""

    @abstractmethod
    def data_bits(self, node: Node) -> float:
        """The bits of the target's values, if the node is a leaf."""

    @abstractmethod
    def model_bits(self, node: Node) -> float:
        """The bits that describe the node as a leaf."""

    @abstractmethod
    def expected_share(self, split: Node, branch: Node) -> float:
        """The share of a split's ones that would go down the branch if the test told nothing."""

    @abstractmethod
    def _smoothed(self, nodes: Sequence[Node]) -> Floats:
        """Each node's parameters under "half", on a log scale."""

    def _parameters(
        self, nodes: Sequence[Node], branches: Mapping[int, Sequence[int]], smoothing: str
    ) -> Floats:
        own = self._smoothed(nodes)
        if smoothing == "half":
            return own
        shrunk = own.copy()
        for split, below in branches.items():
            saved = self.data_bits(nodes[split]) - sum(self.data_bits(nodes[branch]) for branch in below)
            trust = max(saved, 0) / (max(saved, 0) + _HALF_TRUSTED_BITS)
            for branch in below:
                shrunk[branch] = shrunk[split] + trust * (own[branch] - own[split])
        return shrunk


@dataclass(frozen=True)
class CountCoder(LeafCoder):
    """A leaf counts the rows with each of the target's attributes and, if `counts_none`, those with none.

    `allows_several` is for a column that the file spreads over 0/1 columns, of which a new row may set two.
    """

    counts_none: bool = True
    allows_several: bool = False

    def table(self, node: Node) -> tuple[int, ...]:
        return (*node.counts, node.without) if self.counts_none else node.counts

    def data_bits(self, node: Node) -> float:
        return cost.data_bits(self.table(node))

    def model_bits(self, node: Node) -> float:
        return cost.table_bits(self.table(node))

    def expected_share(self, split: Node, branch: Node) -> float:
        return branch.rows / split.rows

    def code_table(
        self, nodes: Sequence[Node], branches: Mapping[int, Sequence[int]], smoothing: str
    ) -> Floats:
        """The bits of a new row at each node, in the columns NONE, FIRST_VALUE and on, and SEVERAL.

        A target of one attribute has only the first two.
        """
        logs = self._parameters(nodes, branches, smoothing)
        bits = np.logaddexp2.reduce(logs, axis=1, keepdims=True) - logs
        if (values := len(nodes[0].counts)) > 1:
            # All ways to hold several values share one chance.
            bits[:, SEVERAL] += log2(2**values - values - 1)
        return bits

    def _smoothed(self, nodes: Sequence[Node]) -> Floats:
        has_several = len(nodes[0].counts) > 1
        counts = np.array([(node.without, *node.counts) for node in nodes])
        if has_several:
            counts = np.pad(counts, ((0, 0), (0, 1)))
        # An outcome that no row had is as unlikely in a small leaf as in all rows.
        halves = np.where(counts[0] > 0, 0.5, 0.5 * counts.sum(axis=1, keepdims=True) / counts[0].sum())
        logs = np.log2(counts + halves)
        if has_several and not self.allows_several:
            logs[:, SEVERAL] -= _IMPOSSIBLE_BITS
        return logs


@dataclass(frozen=True)
class ShiftCoder(LeafCoder):
    """A leaf adds one number to the log odds that basket size gives the item.

    Its data bits depend on the sizes of its baskets, which a model does not keep, so each node stores them.
    """

    def table(self, node: Node) -> tuple[int, ...]:
        return (*node.counts, node.without)

    def data_bits(self, node: Node) -> float:
        return _shift(node).bits

    def model_bits(self, node: Node) -> float:
        return cost.shift_bits(node.rows)

    def expected_share(self, split: Node, branch: Node) -> float:
        return _shift(branch).expected / max(_shift(split).expected, 1e-9)

    def shifts(self, nodes: Sequence[Node], branches: Mapping[int, Sequence[int]], smoothing: str) -> Floats:
        """What each node adds to the log odds of a new row."""
        return self._parameters(nodes, branches, smoothing)

    def _smoothed(self, nodes: Sequence[Node]) -> Floats:
        return np.array([_shift(node).log_odds for node in nodes])


def absent_bits(log_odds: Floats) -> Floats:
    """The bits of lacking an item with these natural log odds. Those of having it are at their negative."""
    return np.logaddexp(0, log_odds) / log(2)


def _shift(node: Node) -> Shift:
    assert node.shift is not None
    return node.shift
