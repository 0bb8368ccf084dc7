"""What each column of a Dataset is. A *field* is one column, or one of the items that a column holds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any, Literal, NamedTuple

from packcore.data.read_only import ReadOnlyDict
from packcore.wording import Name, short_names

Kind = Literal["items", "item", "yes/no", "category", "number", "date", "id", "text"]


class Span(NamedTuple):
    """The numbers from `low` to under `high`. `only` is the one that occurs there, if no other does."""

    low: float = -inf
    high: float = inf
    only: float | None = None


@dataclass(frozen=True, eq=False)
class Field:
    """A column or an item, with its attributes. One without any stands beside the transactions.

    A row has at most one attribute of a field, unless it holds "items". A "yes/no" column and an "item" have
    one attribute, whose absence means no. `values` has the column's value for each attribute, as its name
    spells it. The first attributes of a column of numbers have `spans`, which rise.
    """

    name: str
    kind: Kind
    attributes: tuple[str, ...] = ()
    values: tuple[str, ...] = ()
    spans: tuple[Span, ...] = ()
    extent: tuple[float, ...] = ()  # its least and its greatest number
    is_whole: bool = False  # all its numbers are
    has_gaps: bool = False  # some rows have none of its values
    varies: bool = False  # it differs between the lines of one transaction
    listed_in: str = ""  # for an item, the column of a table that lists it
    is_spread: bool = False  # the file has a 0/1 column for each of its values, or for all but some

    @property
    def role(self) -> str:
        return "analysed" if self.attributes else "beside"

    @property
    def is_item(self) -> bool:
        return self.kind in ("item", "yes/no")

    @property
    def holds_items(self) -> bool:
        """Whether this column's attributes are items, of which a row may have any number."""
        return self.kind in ("items", "yes/no")

    @property
    def has_blanks(self) -> bool:
        """Whether some rows' value is unknown. In a spread column they have the value that was dropped."""
        return self.has_gaps and not self.is_spread

    @property
    def has_ranges(self) -> bool:
        """Whether some attribute stands for several numbers."""
        return any(span.only is None for span in self.spans)

    @property
    def cuts(self) -> tuple[float, ...]:
        """Where each span but the first begins."""
        return tuple(span.low for span in self.spans[1:])

    @cached_property
    def place(self) -> Mapping[str, int]:
        return {name: place for place, name in enumerate(self.attributes)}

    def is_number(self, attribute: str) -> bool:
        return self.place[attribute] < len(self.spans)

    def over(self, names: Mapping[str, Any]) -> Field:
        """With only those of its attributes that are among the names."""
        kept = [place for place, name in enumerate(self.attributes) if name in names]
        if len(kept) == len(self.attributes):
            return self
        attributes, values, spans = (
            tuple(entries[place] for place in kept if place < len(entries))
            for entries in (self.attributes, self.values, self.spans)
        )
        return replace(self, attributes=attributes, values=values, spans=spans, has_gaps=True)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Schema:
    """The file's columns. With `is_baskets`, the rows are sets of items, so that their size matters.

    `noun` is what sentences call a transaction.
    """

    columns: tuple[Field, ...]
    is_baskets: bool = True
    noun: str = "row"
    is_gathered: bool = False  # 0/1 columns that are one column's values are not to be sought again

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Schema, (self.columns, self.is_baskets, self.noun, self.is_gathered)

    @property
    def lists_items(self) -> bool:
        """Whether the file lists each basket's items. A 0/1 matrix may hold yes/no facts instead."""
        return self.noun == "basket"

    @classmethod
    def of_items(cls, names: Sequence[str]) -> Schema:
        return cls((Field("", "items", tuple(names)),))

    @cached_property
    def fields(self) -> tuple[Field, ...]:
        """What is analysed: each column that has one value a row, and each item."""
        fields: list[Field] = []
        for column in self.columns:
            if column.kind == "yes/no" and column.attributes not in ((), (column.name,)):
                fields.append(replace(column, name=column.attributes[0]))  # It was given a name.
            elif column.kind != "items":
                fields += [column] if column.attributes else []
            elif column.values:
                pairs = zip(column.attributes, column.values, strict=True)
                fields += (Field(name, "item", (name,), (own,), listed_in=column.name) for name, own in pairs)
            else:
                fields += (Field(name, "item", (name,)) for name in column.attributes)
        return tuple(fields)

    @cached_property
    def beside(self) -> tuple[Field, ...]:
        """The columns that are kept with the transactions, and analysed only on request."""
        return tuple(column for column in self.columns if not (column.attributes or column.holds_items))

    @cached_property
    def of(self) -> Mapping[str, Field]:
        """Each attribute's field."""
        return ReadOnlyDict({name: field for field in self.fields for name in field.attributes})

    @cached_property
    def named(self) -> Mapping[str, Field]:
        """Columns and items by name. Where two share one, what is analysed has it."""
        every = (*(column for column in self.columns if column.name), *self.fields)
        return ReadOnlyDict({field.name: field for field in every})

    @cached_property
    def exclusive(self) -> Mapping[str, str]:
        """The column of each attribute that is one of its values. Those of one column never meet."""
        columns = (column for column in self.columns if not column.holds_items)
        return ReadOnlyDict({name: column.name for column in columns for name in column.attributes})

    def said(self, name: str) -> Name:
        """What a sentence calls a column."""
        return self._short.get(name) or Name(name)

    @cached_property
    def _short(self) -> Mapping[str, Name]:
        return short_names([column.name for column in self.columns])

    def over(self, names: Sequence[str]) -> Schema:
        """For exactly these attributes. Those that no column has are items."""
        wanted = dict.fromkeys(names)
        columns = [column.over(wanted) for column in self.columns]
        known = {name for column in columns for name in column.attributes}
        if others := [name for name in wanted if name not in known]:
            columns += Schema.of_items(others).columns
        return replace(self, columns=tuple(columns))
