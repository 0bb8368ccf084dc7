"""Counting that several answers need: all attributes at once, and an item's pairs."""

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
from packcore.stats.pairs import ContingencyTable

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


def pair_bits(data: Dataset, item: str, others: Sequence[str], hits: Positions) -> tuple[Floats, Floats]:
    """For an item with each of the others: what chance gives, and the bits that the link saves.

    `hits` has the rows of each pair. The bits are net of all costs, and 0 within chance.
    """
    chance = Chance(data)
    expected, alone = chance.supports([(item, other) for other in others]), chance.margins.alone
    # Two items cannot meet in a basket of one. Counting those baskets would only water the evidence down.
    of_items = np.array([item in chance.place and other in chance.place for other in others], dtype=bool)
    rows = data.transactions - of_items * sum(alone.values())
    first = data.supports[item] - of_items * alone.get(item, 0)
    second = np.array([data.supports[other] for other in others])
    second = second - of_items * np.array([alone.get(other, 0) for other in others])
    saved = ContingencyTable(rows, first, second, hits).saved_bits(expected)
    return expected, np.maximum(np.abs(saved) - log2(len(data.names)) - MARGIN_BITS, 0)
