"""What gets a tree. Items that never meet may be the values of one column, spread over 0/1 columns."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from math import lgamma
from operator import or_

import numpy as np

from packcore.data.cells import natural_order
from packcore.data.condition import Condition
from packcore.data.dataset import Dataset, count_bits
from packcore.data.schema import Field
from packcore.monitor import checkpoint
from packcore.read.table.table import distinct_names
from packcore.wording import clipped

# One-hot columns are dense, so a larger matrix is taken for a shop and not searched.
_MOST_CELLS = 1 << 30
# Items that would meet less often than this by chance may well never meet by chance.
_LEAST_MEETINGS = 10
# The search for a column's values is exponential at worst. True ones are found with few wrong turns.
_MOST_TRIES = 20_000
_SEPARATOR = re.compile("[_=:]")


def with_targets(data: Dataset) -> Dataset:
    """The data with a field for each target: spread columns are gathered, and no two share a name."""
    spread = [] if data.schema.is_gathered else _spread_columns(data)
    taken = {name for column in spread for name in column.attributes}
    kept = {name: None for name in data.names if name not in taken}
    columns = [column.over(kept) for column in data.schema.columns if not _is_emptied(column, taken)] + spread
    items = [field.name for field in data.schema.fields if field.is_item and field.name in kept]
    of_values = [
        place
        for place, column in enumerate(columns)
        if column.attributes and column.kind not in ("items", "yes/no")
    ]
    # An item keeps its name, and a column of the same name gets another.
    names = distinct_names([*items, *(columns[place].name for place in of_values)])[len(items) :]
    for place, name in zip(of_values, names, strict=True):
        column = columns[place]
        has_gaps = sum(data.supports[attribute] for attribute in column.attributes) < data.transactions
        if name != column.name or (has_gaps and not column.has_gaps):
            columns[place] = replace(column, name=name, has_gaps=has_gaps)
    if tuple(columns) == data.schema.columns:
        return data
    is_baskets = data.schema.is_baskets and bool(items)
    return replace(data, schema=replace(data.schema, columns=tuple(columns), is_baskets=is_baskets))


def _is_emptied(column: Field, taken: set[str]) -> bool:
    return bool(column.attributes) and taken.issuperset(column.attributes)


def _spread_columns(data: Dataset) -> list[Field]:
    items = [field.name for field in data.schema.fields if field.is_item and not field.listed_in]
    if len(items) * data.transactions > _MOST_CELLS:
        return []
    varying = sorted(
        (name for name in items if 0 < data.supports[name] < data.transactions), key=natural_order
    )
    columns = list(_named_alike(data, varying))
    taken = {name for column in columns for name in column.attributes}
    for values in _exact_covers(data, [name for name in varying if name not in taken]):
        columns.append(Field(clipped(" / ".join(values)), "category", values, values, is_spread=True))
    return columns


def _would_meet(data: Dataset, items: Sequence[str]) -> bool:
    """Whether independent items would meet so often that never meeting is no accident."""
    supports = [data.supports[name] for name in items]
    pair_products = (sum(supports) ** 2 - sum(support**2 for support in supports)) // 2
    return pair_products >= _LEAST_MEETINGS * data.transactions


def _is_beyond_luck(data: Dataset, cover: Sequence[str], n_items: int) -> bool:
    """Whether chance would give less than one such exact cover. Among many rare items it gives plenty."""

    def log_choices(total: int, chosen: int) -> float:
        return lgamma(total + 1) - lgamma(chosen + 1) - lgamma(total - chosen + 1)

    log_chance, free_rows = 0.0, data.transactions
    for support in map(data.supports.__getitem__, cover):
        log_chance += log_choices(free_rows, support) - log_choices(data.transactions, support)
        free_rows -= support
    return log_chance + log_choices(n_items, len(cover)) < 0


def _named_alike(data: Dataset, items: Sequence[str]) -> Iterator[Field]:
    """Such as size_small and size_large. Some rows may have none of them."""
    by_prefix, taken = defaultdict(list), set[str]()
    for name in items:
        for separator in _SEPARATOR.finditer(name, 1, len(name) - 1):
            by_prefix[name[: separator.end()]].append(name)
    for prefix, group in sorted(by_prefix.items()):
        checkpoint()
        rows = sum(data.supports[name] for name in group)
        may_be = rows <= data.transactions and taken.isdisjoint(group) and _would_meet(data, group)
        if may_be and count_bits(Condition(tuple(group)).bits(data)) == rows:
            taken.update(group)
            values = tuple(name[len(prefix) :] for name in group)
            yield Field(prefix[:-1], "category", tuple(group), values, is_spread=True)


def _exact_covers(data: Dataset, items: list[str]) -> Iterator[tuple[str, ...]]:
    """Sets of items of which every row has exactly one. Items that are close in `items` are tried first."""
    everything, tries = (1 << data.transactions) - 1, 0
    if not data.schema.is_baskets or not data.sizes.all():
        return
    covers = {name: int.from_bytes(np.asarray(data.column(name)).tobytes(), "little") for name in items}
    while covers and tries < _MOST_TRIES and reduce(or_, covers.values()) == everything:
        first = next(iter(covers))
        # Depth first: the items chosen, the rows that they cover, and the items that may still join them.
        waiting: list[tuple[tuple[str, ...], int, list[str]]] = [((first,), covers.pop(first), list(covers))]
        while waiting and tries < _MOST_TRIES:
            checkpoint()
            chosen, covered, offered = waiting.pop()
            if covered == everything:
                if _would_meet(data, chosen) and _is_beyond_luck(data, chosen, len(items)):
                    covers = {name: cover for name, cover in covers.items() if name not in chosen}
                    yield chosen
                break
            offered = [name for name in offered if not covers[name] & covered]
            tries += 1 + len(covers) // 16
            if offered and reduce(or_, map(covers.__getitem__, offered), covered) == everything:
                waiting.append((chosen, covered, offered[1:]))
                waiting.append(((*chosen, offered[0]), covered | covers[offered[0]], offered[1:]))
