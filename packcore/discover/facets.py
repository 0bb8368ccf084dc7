"""The data as its owner sees it: columns with values, and items.

A *facet* is one column with its attributes, or one item. A *clause* is a condition on one facet.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from math import inf, isfinite
from typing import NamedTuple

from packcore.data.condition import Condition
from packcore.data.dataset import Dataset
from packcore.data.encode.bins import bin_names
from packcore.data.reading import ColumnRule

_ITEMS_A_COLUMN = 3


Clause = Condition


class Span(NamedTuple):
    """The numbers from `low` up to `high`, which is among them only where the span is `closed`."""

    low: float
    high: float
    closed: bool = False


@dataclass(frozen=True, eq=False)
class Facet:
    """`spans` has the numbers behind those attributes that stand for numbers. They come first, rising."""

    name: str
    attributes: tuple[str, ...]
    is_item: bool
    spans: dict[str, Span] = field(default_factory=dict)


class Facets:
    """All facets of a dataset. `of_items` says whether its rows are, in the main, sets of items."""

    def __init__(self, data: Dataset) -> None:
        self.data = data
        columns = defaultdict(list)
        for name, origin in data.origins.items():
            columns[origin.column].append(name)
        rules = {rule.column: rule for rule in data.reading.rules} if data.reading and columns else {}
        self.items = [Facet(name, (name,), True) for name in data.names if name not in data.origins]
        self.columns = [_column(data, name, own, rules.get(name)) for name, own in columns.items()]
        self.of = {name: facet for facet in (*self.items, *self.columns) for name in facet.attributes}
        layout = data.reading.layout if data.reading else ""
        self.of_items = data.schema.is_baskets
        self.noun = "basket" if layout in ("baskets", "long") else "row"

    def __len__(self) -> int:
        return len(self.items) + len(self.columns)

    def behind(self, clauses: Iterable[Clause]) -> frozenset[Facet]:
        return frozenset(self.of[clause.any_of[0]] for clause in clauses)


def are_mostly_items(items: int, columns: int) -> bool:
    """A table may have several yes/no columns, and sets of items may have a few columns beside them."""
    return items > _ITEMS_A_COLUMN * columns


def _column(data: Dataset, name: str, attributes: list[str], rule: ColumnRule | None) -> Facet:
    values = {attribute: data.origins[attribute].value for attribute in attributes}
    spans: dict[str, Span] = {}
    if rule and rule.role == "bins":
        bins = dict(
            zip(bin_names(rule.edges), map(Span, (-inf, *rule.edges), (*rule.edges, inf)), strict=True)
        )
        spans = {attribute: bins[value] for attribute, value in values.items() if value in bins}
    elif rule and rule.role == "number":
        numbers = {attribute: _number(value) for attribute, value in values.items()}
        spans = {attribute: Span(at, at, True) for attribute, at in numbers.items() if isfinite(at)}
    spans = dict(sorted(spans.items(), key=lambda entry: entry[1]))
    return Facet(
        name, (*spans, *(attribute for attribute in attributes if attribute not in spans)), False, spans
    )


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return inf
