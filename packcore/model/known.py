"""What the user knows already. It is said of a *group* of columns or items, and covers every two of them."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations, product
from typing import Any

from packcore.data.schema import Schema
from packcore.errors import PackcoreError
from packcore.model.constraints import fields_named, is_analysed, pairs_of
from packcore.wording import quoted

Group = tuple[str, ...]


def checked_pairs(schema: Schema, given: Any) -> tuple[Group, ...]:
    """From what a caller may pass. Raises on an unknown name."""
    pairs = pairs_of("known", given)
    for one, other in pairs:
        fields = {*fields_named(schema, one), *fields_named(schema, other)}
        # An item twice stands for what is told about it alone.
        if len(fields) < 2 and not (schema.is_baskets and schema.named[min(fields)].is_item):
            raise PackcoreError(
                f"known takes two different columns or items, not {quoted(min(fields))} twice."
            )
    return pairs


class Known:
    """Groups outlast a reading of the file, so a name that the schema lacks is passed over."""

    def __init__(self, schema: Schema, groups: Iterable[Group]) -> None:
        self._schema = schema
        self.pairs = {
            group: list(combinations((name for name in group if is_analysed(schema, name)), 2))
            for group in groups
        }
        # A name may stand for many fields, as a column that lists items does.
        self._names: dict[str, set[str]] = defaultdict(set)
        self._groups: dict[tuple[str, str], list[Group]] = defaultdict(list)
        for group, pairs in self.pairs.items():
            for pair in pairs:
                self._groups[min(pair), max(pair)].append(group)
            for name in group:
                for field in self.fields([name]):
                    self._names[field].add(name)

    def fields(self, names: Iterable[str]) -> Group:
        """The columns and items behind these names."""
        analysed = (name for name in names if is_analysed(self._schema, name))
        return tuple(sorted({field for name in analysed for field in fields_named(self._schema, name)}))

    def covering(self, names: Iterable[str]) -> set[Group]:
        """The groups that have two of these columns, items or attributes, or else the only one twice."""
        fields = self.fields(names) if self._names else ()
        ends = fields * 2 if len(fields) == 1 else fields
        known = [self._names[field] for field in ends if field in self._names]
        return {
            group
            for ones, others in combinations(known, 2)
            for pair in product(ones, others)
            for group in self._groups.get((min(pair), max(pair)), ())
        }
