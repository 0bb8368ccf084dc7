"""The columns and items that merely restate the target: alone, they leave next to nothing to get wrong."""

import numpy as np

from packcore.ask.explain.features import Features
from packcore.ask.target import Target
from packcore.data.condition import ITEM_COUNT
from packcore.data.file_cells import Floats
from packcore.data.storage import Positions
from packcore.monitor import checkpoint
from packcore.stats.restating import joint_counts, restates, restates_in_bands

# The share of the mistakes of always naming the largest class that such a column may still make. It is
# higher than for the findings: a leak that is missed spoils every rule, and a false alarm hides nothing.
_SLIPS = 0.025


def restating(target: Target, features: Features) -> list[str]:
    rows, data = target.distinct(target.rows), target.data
    labels, naming_bits = target.labels[rows], float(np.log2(max(len(features), 1)))

    def by_lookup(codes: Positions) -> bool:
        checkpoint()
        return restates(joint_counts(codes, labels), naming_bits, _SLIPS) is not None

    def by_bands(numbers: Floats, codes: Positions) -> bool:
        return restates_in_bands(numbers, codes, naming_bits, _SLIPS) is not None

    names = []
    for values in features.values:
        codes = values.codes[rows]
        # A banding of a numeric target restates it too, wherever the bands happen to end.
        if by_lookup(codes) or (target.numbers is not None and by_bands(target.numbers[rows], codes)):
            names.append(values.field.name)
    for cut, numbers in features.numbers:
        # Blanks are a band of their own, above all numbers.
        ranks = np.unique(numbers[rows], return_inverse=True)[1]
        if cut.column != ITEM_COUNT and (by_lookup(ranks) or by_bands(ranks.astype(float), labels)):
            names.append(cut.column)
    if len(target.outcomes) == 2:
        # Only an item that is at least about as common as a class can stand for it.
        is_common = data.storage.supports[features.items] >= (1 - _SLIPS) * target.class_sizes.min()
        items = [data.names[position] for position in features.items[is_common]]
        names += [item for item in items if by_lookup(data.holds(item, rows).astype(np.intp))]
    return list(dict.fromkeys(names))
