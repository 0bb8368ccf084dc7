"""What each column of a Dataset is, so that nobody has to work it out from an attribute's name.

A *field* is the unit that is analysed: a column with one value a row, or one item.
"""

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
    """A bin: the numbers from `low` to under `high`. `only` is its number, where the data has just one."""

    low: float = -inf
    high: float = inf
    only: float | None = None


@dataclass(frozen=True, eq=False)
class Field:
    """A column or an item, with its attributes.

    | kind | attributes |
    |---|---|
    | "category", "number" | one for each value or bin. A row has at most one |
    | "items" | one for each item that the column lists. A row has any number |
    | "item", "yes/no" | a single one, whose absence means no |

    A column without attributes, such as a date or an id, is only kept *beside* the transactions.
    """

    name: str
    kind: Kind
    attributes: tuple[str, ...] = ()
    values: tuple[str, ...] = ()  # the column's value for each attribute, spelled as in the attribute's name
    spans: tuple[Span, ...] = ()  # the rising bins of the first attributes. Any others are words
    extent: tuple[float, ...] = ()  # the least and the greatest number
    is_whole: bool = False  # all numbers are integers
    has_gaps: bool = False  # some rows have none of the values
    varies: bool = False  # in long form, the cell differs between the lines of one transaction
    listed_in: str = ""  # for an item, the column of a table that lists it
    is_spread: bool = False  # the file has it one-hot encoded, perhaps with some values dropped
    blank_is_answer: bool = False  # a blank is one more value, which trees predict and test like the others
    label: str = ""  # what sentences and pictures call it, in place of its name
    steps: int = 0  # in a category that is a scale, so many of the first values are in order
    is_order_inferred: bool = False  # nobody gave that order, so it only sorts what is shown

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
        """Whether some rows' value is unknown. In a one-hot column, a gap is a value that was dropped."""
        return self.has_gaps and not self.is_spread and not self.blank_is_answer

    @property
    def blank_is_unknown(self) -> bool:
        """Whether a row with none of its attributes did not answer. With a lone attribute, it said no."""
        return len(self.attributes) > 1 and not self.is_spread and not self.blank_is_answer

    @property
    def is_tick_box(self) -> bool:
        """Whether it has one value, and a blank says no."""
        return len(self.values) == 1 and self.blank_is_answer

    @property
    def n_ordered(self) -> int:
        """How many of the first attributes are known to be in order, so that a test on them is a cut."""
        return len(self.spans) or (0 if self.is_order_inferred else self.steps)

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
        """Each attribute's position in `attributes`, `values` and `spans`."""
        return {name: place for place, name in enumerate(self.attributes)}

    def is_number(self, attribute: str) -> bool:
        return self.place[attribute] < len(self.spans)

    def is_ordered(self, attribute: str) -> bool:
        return self.place[attribute] < self.n_ordered

    def over(self, names: Mapping[str, Any]) -> Field:
        """The field with only these attributes. Rows that had one of the others become gaps."""
        kept = [place for place, name in enumerate(self.attributes) if name in names]
        if len(kept) == len(self.attributes):
            return self
        attributes, values, spans = (
            tuple(entries[place] for place in kept if place < len(entries))
            for entries in (self.attributes, self.values, self.spans)
        )
        steps = sum(place < self.steps for place in kept)
        return replace(self, attributes=attributes, values=values, spans=spans, steps=steps, has_gaps=True)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Schema:
    """The file's columns, and what its rows are."""

    columns: tuple[Field, ...]
    is_baskets: bool = True  # the rows are sets of items, so a large one has more of everything
    noun: str = "row"  # what sentences call a transaction: "basket" or "row"
    is_gathered: bool = False  # one-hot columns have been merged already, and need no second search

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
                fields.append(replace(column, name=column.attributes[0]))  # renamed by 'item names'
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
        """Columns and items by name. An item goes before a column that has the same name."""
        every = (*(column for column in self.columns if column.name), *self.fields)
        return ReadOnlyDict({field.name: field for field in every})

    @cached_property
    def exclusive(self) -> Mapping[str, str]:
        """The column of each attribute that is no item. A row never has two attributes of one such column."""
        columns = (column for column in self.columns if not column.holds_items)
        return ReadOnlyDict({name: column.name for column in columns for name in column.attributes})

    def said(self, name: str) -> Name:
        """What a sentence calls a column: its label, or else its heading. A long one is shortened."""
        return self._short.get(name) or Name(name)

    @cached_property
    def _short(self) -> Mapping[str, Name]:
        shown = {column.name: column.label or column.name for column in self.columns}
        short = short_names(list(shown.values()))
        return {name: short.get(text) or Name(text) for name, text in shown.items()}

    def over(self, names: Sequence[str]) -> Schema:
        """The schema for exactly these attributes. Any that belong to no column become items."""
        wanted = dict.fromkeys(names)
        columns = [column.over(wanted) for column in self.columns]
        known = {name for column in columns for name in column.attributes}
        if others := [name for name in wanted if name not in known]:
            columns += Schema.of_items(others).columns
        return replace(self, columns=tuple(columns))
