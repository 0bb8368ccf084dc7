"""Counting many attributes at once, and weighing an item's partners against chance."""

from __future__ import annotations

from collections.abc import Sequence
from math import log2
from typing import TYPE_CHECKING

import numpy as np

from packcore.ask.answer import MARGIN_BITS
from packcore.data.dataset import Dataset
from packcore.data.file_cells import Floats
from packcore.data.storage import Positions
from packcore.stats.chance import Chance
from packcore.stats.pairs import ContingencyTable, share_bits

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def matrix_of(data: Dataset, rows: Positions | None = None) -> csr_array:
    """A row for each of these transactions, and a 0/1 column for each attribute."""
    from scipy.sparse import csr_array

    starts, members = data.by_transaction
    narrow = starts.astype(np.int32) if data.lines < 2**31 else starts
    matrix = csr_array(
        (np.ones(len(members), np.int32), members, narrow), (data.transactions, len(data.names))
    )
    return matrix if rows is None else matrix[rows]


def partners(data: Dataset, item: str, others: Sequence[str], hits: Positions) -> tuple[Floats, Floats]:
    """What chance gives each pair, and the bits that it saves once it is paid for: 0 within chance."""
    expected = Chance(data).supports([(item, other) for other in others])
    own, supports = data.supports[item], np.array([data.supports[other] for other in others])
    cross = ContingencyTable(data.transactions, own, supports, hits)
    possible = np.clip(expected, np.maximum(own + supports - data.transactions, 0), np.minimum(own, supports))
    tested = cross.null_count(possible)
    cost = log2(len(data.names)) + share_bits(np.minimum(own, supports)) + MARGIN_BITS
    return expected, np.maximum(cross.gain(tested) - cost, 0) * cross.differs_from(tested)
