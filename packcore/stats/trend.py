"""Whether two columns that have an order rise together. In a yes/no column, yes is the higher value."""

import numpy as np

from packcore.data.cells import truth
from packcore.data.dataset import Dataset
from packcore.data.schema import Field
from packcore.stats.chance import Floats

# Chi-squared with one degree of freedom, which chance exceeds once in a hundred.
_BEYOND_CHANCE = 6.63
# A trend must account for this much of what one column's values tell about the other's. A U shape has none.
_STRAIGHT_SHARE = 2 / 3


def rising_codes(field: Field) -> list[int]:
    """Its codes, as `Dataset.codes` gives them, from low to high. It is empty where no order is known."""
    if field.is_item:
        return [1, 0]
    answers = [truth(value) for value in field.values]
    if len(answers) == 2 and set(answers) == {False, True}:
        return [answers.index(False), answers.index(True)]
    return list(range(field.n_ordered))


def trend(data: Dataset, first: Field, second: Field) -> int:
    """1 if they rise together, -1 if one falls as the other rises, and 0 if neither holds throughout.

    It is the sign of their rank correlation, among the rows in which both have a value of their order.
    """
    down, across = rising_codes(first), rising_codes(second)
    if min(len(down), len(across)) < 2:
        return 0
    height, width = len(first.attributes) + 1, len(second.attributes) + 1
    cells = data.codes(first).astype(np.intp) * width + data.codes(second)
    table = np.bincount(cells, minlength=height * width).reshape(height, width)[np.ix_(down, across)]
    table = table[table.any(axis=1)][:, table.any(axis=0)]
    if min(table.shape) < 2:
        return 0
    shares = table / table.sum()
    row_shares, column_shares = shares.sum(axis=1), shares.sum(axis=0)
    row_ranks, column_ranks = _standard_ranks(row_shares), _standard_ranks(column_shares)
    correlation = row_ranks @ shares @ column_ranks
    # The correlation ratios: the variance of one column's mean rank over the values of the other.
    explained = max(
        ((shares @ column_ranks) ** 2 / row_shares).sum(), ((row_ranks @ shares) ** 2 / column_shares).sum()
    )
    is_trend = correlation**2 >= max(_BEYOND_CHANCE / table.sum(), _STRAIGHT_SHARE * explained)
    return int(np.sign(correlation)) if is_trend else 0


def _standard_ranks(shares: Floats) -> Floats:
    """Each value's middle rank, scaled to a mean of 0 and a variance of 1."""
    ranks = np.cumsum(shares) - shares / 2 - 0.5
    return ranks / np.sqrt(shares @ ranks**2)
