"""Scoring many rows: by the model's own code, or by a kernel where that repays the time to load it."""

from packcore.data.dataset import Dataset
from packcore.model.model import Model
from packcore.model.scoring import Bits

# Up to this many passes of a transaction through a node, NumPy is done before a kernel has loaded.
_FEW_VISITS = 200_000_000


def code_lengths(model: Model, data: Dataset, smoothing: str | None = None) -> Bits:
    """The bits of each transaction. An attribute of the model that the data lacks is absent in all."""
    code = model.code(smoothing)
    own_visits = sum(node.rows for tree in model.trees.values() if tree.sources for node in tree.nodes)
    # The kernel knows only the paper's trees, whose tests and targets are single attributes.
    if model.is_direct or own_visits * data.transactions <= _FEW_VISITS * model.transactions:
        return code.lengths(data)
    from packcore.search.coding import add_code_lengths

    return code.lengths(data, add_code_lengths)
