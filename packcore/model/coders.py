"""Leaf coders: what a leaf's rows cost, and what chances the leaf gives to new rows.

The paper's trees and those of columns code by *counts*. An item's tree in Direct codes by a *shift* of the
log odds that basket size gives the item. A column with blanks has two trees: one codes whether a row is
blank, and the other the values of the rows that are not.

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

# For each split, the places of its passing branch, its failing branch and, if it has one, its stub.
Children = Mapping[int, Sequence[int]]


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
    def _smoothed(self, nodes: Sequence[Node]) -> Floats:
        """Each node's parameters under "half", on a log scale."""

    def stub_bits(self, split: Node, stub: Node) -> tuple[float, float]:
        """The data bits and the model bits of the rows that stop at a split.

        They are coded by the split's own table, and pay what they add to its cost as a leaf. So the split
        saves only what it saves among the other rows, and nothing by telling who is blank. That difference of
        two codes can be up to a bit too short to be a code itself, which the stub's flag makes up for.
        """
        if not sum(self.table(stub)):
            return 0.0, 0.0
        tested = split.less(stub)
        data_bits = self.data_bits(split) - self.data_bits(tested)
        return data_bits, cost.STUB_BITS + self.model_bits(split) - self.model_bits(tested)

    def _parameters(self, nodes: Sequence[Node], children: Children, smoothing: str) -> Floats:
        parameters = self._smoothed(nodes)
        if smoothing == "shrunk":
            parameters = self._shrunk(parameters, nodes, children)
        for split, (_, _, *stub) in children.items():
            parameters[stub] = parameters[split]
        return parameters

    def _shrunk(self, own: Floats, nodes: Sequence[Node], children: Children) -> Floats:
        shrunk = own.copy()
        for split, (passing, failing, *stub) in children.items():
            tested = nodes[split].less(nodes[stub[0]]) if stub else nodes[split]
            saved = self.data_bits(tested) - self.data_bits(nodes[passing]) - self.data_bits(nodes[failing])
            trust = max(saved, 0) / (max(saved, 0) + _HALF_TRUSTED_BITS)
            for branch in (passing, failing):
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

    def code_table(self, nodes: Sequence[Node], children: Children, smoothing: str) -> Floats:
        """The bits of a new row at each node, in the columns NONE, FIRST_VALUE and on, and SEVERAL.

        A target of one attribute has only the first two.
        """
        logs = self._parameters(nodes, children, smoothing)
        bits = _as_bits(logs)
        if (values := len(nodes[0].counts)) > 1:
            # All ways to hold several values share one chance.
            bits[:, SEVERAL] += log2(2**values - values - 1)
        return bits

    def _smoothed(self, nodes: Sequence[Node]) -> Floats:
        counts = np.array([(node.without, *node.counts) for node in nodes])
        if len(nodes[0].counts) == 1:
            return _with_halves(counts)
        return self._with_several(counts)

    def _with_several(self, counts: Floats) -> Floats:
        logs = _with_halves(np.pad(counts, ((0, 0), (0, 1))))
        if not self.allows_several:
            logs[:, SEVERAL] -= _IMPOSSIBLE_BITS
        return logs


@dataclass(frozen=True)
class AnswerCoder(CountCoder):
    """The values of a column with blanks. A blank costs nothing here: the tree of blanks has sent it."""

    counts_none: bool = False

    def code_table(self, nodes: Sequence[Node], children: Children, smoothing: str) -> Floats:
        return np.insert(super().code_table(nodes, children, smoothing), NONE, 0.0, axis=1)

    def _smoothed(self, nodes: Sequence[Node]) -> Floats:
        return self._with_several(np.array([node.counts for node in nodes]))


@dataclass(frozen=True)
class BlankCoder(CountCoder):
    """Whether a column is blank. The nodes count its values as usual, and all those are one outcome."""

    def table(self, node: Node) -> tuple[int, ...]:
        return node.without, sum(node.counts)

    def code_table(self, nodes: Sequence[Node], children: Children, smoothing: str) -> Floats:
        blank_or_not = _as_bits(self._parameters(nodes, children, smoothing))
        return np.repeat(blank_or_not, [1, len(nodes[0].counts) + 1], axis=1)

    def _smoothed(self, nodes: Sequence[Node]) -> Floats:
        return _with_halves(np.array([self.table(node) for node in nodes]))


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
        return cost.shift_bits(node.rows - _shift(node).singles)

    def shifts(self, nodes: Sequence[Node], children: Children, smoothing: str) -> Floats:
        """What each node adds to the log odds of a new row."""
        return self._parameters(nodes, children, smoothing)

    def _smoothed(self, nodes: Sequence[Node]) -> Floats:
        return np.array([_shift(node).log_odds for node in nodes])


def absent_bits(log_odds: Floats) -> Floats:
    """The bits of lacking an item with these natural log odds. Those of having it are at their negative."""
    return np.logaddexp(0, log_odds) / log(2)


def _with_halves(counts: Floats) -> Floats:
    """The logs of each node's smoothed counts. An outcome that no row had is as rare in every node."""
    rows = np.maximum(counts.sum(axis=1, keepdims=True), 1)
    return np.log2(counts + np.where(counts[0] > 0, 0.5, 0.5 * rows / rows[0]))


def _as_bits(logs: Floats) -> Floats:
    return np.logaddexp2.reduce(logs, axis=1, keepdims=True) - logs


def _shift(node: Node) -> Shift:
    assert node.shift is not None
    return node.shift
