"""A condition on a row, such as "age is 51 or more": which rows meet it, how it reads, and its JSON.

Tree tests, findings, rules and filters are all made of these. A sequence of conditions means all of them.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from math import inf, isfinite
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.cells import number, number_text, truth
from packcore.data.dataset import Dataset
from packcore.data.file_cells import Cells, Floats, runs
from packcore.data.schema import Field, Schema, Span
from packcore.data.storage import Flags, Positions, Words, pack_bits, rows_in, unpack_bits, word_count
from packcore.errors import PackcoreError
from packcore.wording import Name, Phrase, names, series

# Stands in for a column that holds each basket's size.
ITEM_COUNT = "the number of items"
# A Dataset caches the rows of its conditions in at most this much memory.
_CACHE_BYTES = 64_000_000
# Up to this many rows, combining bits is quicker than reading even the shortest list of rows.
_ALWAYS_BITS = 200_000
# A step of a scale that is a range itself, such as "30-44" or "> 60".
_RANGE = re.compile(r" to |\d\s*[-–]|[<>]")
_SIGN = re.compile(r">=|<=|!=|[=<>]")


class Condition(NamedTuple):
    """One of three kinds, each of which `holds=False` negates.

    - On attributes: the row has one of `any_of`, which belong to one field or are all items.
    - On a cell: the row's cell in `column` is one of the texts `any_of`.
    - A *cut*: its number in `column` is at least `low` and below `high`. Where the column is `ITEM_COUNT`,
      the items in `besides` are not counted.
    """

    any_of: tuple[str, ...] = ()
    holds: bool = True
    column: str = ""
    low: float = -inf
    high: float = inf
    besides: tuple[str, ...] = ()

    @classmethod
    def cut(cls, column: str, low: float = -inf, high: float = inf) -> Condition:
        return cls((), True, column, low, high)

    @property
    def is_cut(self) -> bool:
        return not self.any_of

    def to_json(self, schema: Schema | None = None) -> dict[str, Any]:
        """The form that every file and output holds, such as `{"any_of": ["age=45 and up"], "holds": true}`.

        With a schema, attributes of a column also come with its name and their values, for a reader who
        has no model at hand.
        """
        if self.is_cut:
            return self._cut_to_json()
        if self.column:
            return {"column": self.column, "values": list(self.any_of), "holds": self.holds}
        record: dict[str, Any] = {"any_of": list(self.any_of), "holds": self.holds}
        if schema is None or (field := self.field(schema)).is_item:
            return record
        others = [name for name in self.any_of if not field.is_number(name)]
        names_every_bin = len(self.any_of) - len(others) == len(field.spans) > 1
        if names_every_bin:
            record["any_number"] = True
        values = [field.values[field.place[name]] for name in (others if names_every_bin else self.any_of)]
        return record | {"column": field.name, "values": values}

    def _cut_to_json(self) -> dict[str, Any]:
        record: dict[str, Any] = {"count": "items"} if self.column == ITEM_COUNT else {"column": self.column}
        if self.besides:
            record["besides"] = list(self.besides)
        if isfinite(self.low):
            record["at_least"] = self.low
        if isfinite(self.high):
            record["below"] = self.high
        if not self.holds:
            record["holds"] = False
        return record

    @classmethod
    def from_json(cls, record: object) -> Condition:
        """A condition on attributes, which is the only kind that is stored. The caller checks the names."""
        match record:
            case {"any_of": [_, *_] as any_of, "holds": bool(holds)} if set(map(type, any_of)) == {str}:
                return cls(tuple(any_of), holds)
        raise PackcoreError("A condition is not a list of attributes in `any_of`, with `holds`.")

    def negated(self) -> Condition:
        return self._replace(holds=not self.holds)

    def field(self, schema: Schema) -> Field:
        """The column or the item that it asks about."""
        if self.column:
            return schema.named.get(self.column) or Field(self.column, "number", is_whole=True)
        return schema.of[self.any_of[0]]

    def is_had(self, schema: Schema) -> bool:
        """Whether it reads "has bread" rather than "loan is yes".

        That goes for the items of baskets, also where they were merged into a column that has no name.
        """
        field = self.field(schema)
        return schema.is_baskets if field.is_item else bool(field.values) and field.values == field.attributes

    def among(self, cells: Cells) -> Flags:
        """For each row, whether its cell meets the condition."""
        if self.is_cut:
            return self.within(cells.numbers)
        meets = np.array([cells.text(code) in self.any_of for code in range(len(cells.known))])
        return meets[cells.codes] == self.holds

    def numbers(self, data: Dataset) -> Floats:
        """What a cut compares, for each row."""
        numbers = numbers_of(data, self.column)
        for name in self.besides:
            numbers[data.rows_of(data.position(name))] -= 1
        return numbers

    def within(self, numbers: Floats) -> Flags:
        return ((numbers >= self.low) & (numbers < self.high)) == self.holds

    def cover(self, data: Dataset) -> int:
        """The rows that meet it, as the bits of a Python integer, which combine faster than short arrays."""
        covers: dict[Condition, int] = data.memo.setdefault(Condition, {})
        if (cover := covers.get(self)) is None:
            if len(covers) * data.transactions > 8 * _CACHE_BYTES:
                covers.clear()
            cover = covers[self] = int.from_bytes(self.bits(data).tobytes(), "little")
        return cover

    def bits(self, data: Dataset) -> Words:
        if self.is_cut:
            return pack_bits(self.within(self.numbers(data)))
        if self.column:
            return pack_bits(self.among(data.cells[self.column]))
        present = data.storage.words_of_any(map(data.position, self.any_of))
        return present if self.holds else present ^ data.everything

    def flags(self, data: Dataset) -> Flags:
        return flags_of(data, [self])

    def words(self, schema: Schema) -> Phrase:
        """Such as "odor is almond or anise", "age is 51 or more", "loan is no" or "has bread"."""
        if self.is_had(schema):
            return ["has " if self.holds else "has no ", *self.item_names(schema)]
        field, verb = self.field(schema), " is " if self.holds else " is not "
        subject = self.column if self.column == ITEM_COUNT else schema.said(field.name)
        if self.is_cut:
            subject = "the number of other items" if self.besides else subject
            return [subject, verb, span_words(self._span(field), field.is_whole)]
        if self.column:
            return [subject, verb, *names(self.any_of, "or", are_values=True)]
        if field.listed_in:
            return [
                schema.said(field.listed_in),
                " includes " if self.holds else " lacks ",
                Name(field.values[0]),
            ]
        if field.is_item:
            return [subject, " is ", Name("yes" if self.holds else "no")]
        if field.is_tick_box:
            # A heading such as "What do you pack? - Stove" has said the value already.
            is_named = field.label or field.values[0].lower() in field.name.lower()
            return [subject, verb, "ticked" if is_named else Name(field.values[0])]
        return [subject, *self._value_words(field)]

    def item_names(self, schema: Schema) -> Phrase:
        """ "tea or coffee" """
        return names(map(schema.said, self.any_of), "or")

    def _span(self, field: Field) -> Span:
        """The range of a cut, with its only number if the column has just one there."""
        overlapping = [span for span in field.spans if span.low < self.high and self.low < span.high]
        only = overlapping[0].only if len(overlapping) == 1 else None
        return Span(self.low, self.high, only if only is not None and self.low <= only < self.high else None)

    def _value_words(self, field: Field) -> Phrase:
        """The rest of the sentence after a column's name. "is not a, b or c" becomes the shorter "is d"."""
        named = value_texts(field, self.any_of)
        others = value_texts(field, [name for name in field.attributes if name not in self.any_of])
        names_every_value = not others and not field.is_spread
        if names_every_value and not self.holds:
            return [f" is {gap_word(field)}"]
        if names_every_value and len(field.attributes) > 1:
            return [" is known"]
        if self.holds:
            return [" is ", *names(named, "or", are_values=True)]
        if field.has_gaps:
            others.append(gap_word(field))
        has_unnamed_value = field.is_spread and field.has_gaps
        if not has_unnamed_value and 0 < len(others) <= max(len(named), 2):
            return [" is ", *names(others, "or", are_values=True)]
        return [" is not ", *names(named, "or", are_values=True)]


def gap_word(field: Field) -> str:
    """What to call a row that has none of a column's values, of which one may be called "missing"."""
    if field.is_spread:
        return "something else"
    if field.is_tick_box:
        return "not ticked"
    return "blank" if "missing" in field.values or field.blank_is_answer else "missing"


def span_words(span: Span, is_whole: bool = False) -> str:
    """The one spelling of a bin in text: "8 or more", "below 8", "2.5 to under 4", or its only number."""
    if span.only is not None:
        return number_text(span.only)
    low, high = (number_text(float(end)) if isfinite(end) else "" for end in (span.low, span.high))
    if is_whole and span.high - span.low == 1 and not span.low % 1:
        return low
    if low and high:
        return f"{low} to under {high}"
    if low:
        return f"{low} or more"
    return f"below {high}" if high else "a number"


def value_texts(field: Field, attributes: Sequence[str]) -> list[str]:
    """Some of a column's values in words. Neighbouring bins, or steps of a scale, are told as one range."""
    places = sorted(field.place[name] for name in attributes)
    if not field.spans:
        return _step_texts(field, places)
    runs_of_bins: list[list[Span]] = []
    for span in (field.spans[place] for place in places if place < len(field.spans)):
        if runs_of_bins and runs_of_bins[-1][-1].high == span.low:
            runs_of_bins[-1].append(span)
        else:
            runs_of_bins.append([span])
    ranges = [text for run in runs_of_bins for text in _run_texts(run, field.is_whole)]
    return ranges + [field.values[place] for place in places if place >= len(field.spans)]


def _step_texts(field: Field, places: list[int]) -> list[str]:
    """Such as "from Good to Excellent", which is true whichever end of the scale is the better one."""
    steps, texts = [place for place in places if place < field.n_ordered], []
    for _, run in groupby(enumerate(steps), key=lambda pair: pair[1] - pair[0]):
        values = [field.values[place] for _, place in run]
        ends = [values[0], values[-1]]
        if any(map(_RANGE.search, ends)):
            ends = [f"“{end}”" for end in ends]
        texts += [f"from {ends[0]} to {ends[1]}"] if len(values) > 2 else values
    return texts + [field.values[place] for place in places[len(steps) :]]


def _run_texts(run: list[Span], is_whole: bool) -> list[str]:
    """Bins of one number each read "1", "2" where they are two, and "1 to 3" where they are more."""
    joined = Span(run[0].low, run[-1].high)
    are_single_numbers = all(span.only is not None for span in run)
    if len(run) == 1 or (len(run) == 2 and are_single_numbers):
        return [span_words(span, is_whole) for span in run]
    if are_single_numbers and isfinite(joined.low) and isfinite(joined.high):
        return [f"{span_words(run[0])} to {span_words(run[-1])}"]
    return [span_words(joined, is_whole)]


def value_labels(field: Field) -> list[str]:
    """Each attribute's value for people to read: "20 or more" where its name has `20 and up`."""
    return [*(span_words(span, field.is_whole) for span in field.spans), *field.values[len(field.spans) :]]


def label(schema: Schema, attribute: str) -> str:
    """An attribute for people to read: its name, but with its column's label, and a range in words."""
    field = schema.of.get(attribute) or schema.named.get(attribute)
    if field is None or attribute not in field.place:
        return field.label if field and field.label else attribute
    if field.listed_in and (listing := schema.named[field.listed_in].label):
        return f"{listing}={field.values[0]}"
    if field.is_item or not (field.label or field.is_number(attribute)):
        return field.label or attribute
    return f"{field.label or field.name}={value_texts(field, [attribute])[0]}"


def qualifier(schema: Schema, conditions: Sequence[Condition]) -> Phrase:
    """What follows "baskets" or "rows": "with bread and no margarine", "where job is retired"."""
    on_items = [condition for condition in conditions if condition.is_had(schema)]
    items: list[Phrase] = [item.item_names(schema) for item in on_items if item.holds]
    items += [["no ", *item.item_names(schema)] for item in on_items if not item.holds]
    statements = [condition.words(schema) for condition in conditions if not condition.is_had(schema)]
    clauses = (("with ", items), ("where ", statements))
    return series([[word, *all_of(parts)] for word, parts in clauses if parts])


def all_of(parts: Sequence[Phrase]) -> Phrase:
    """Phrases joined by "and". Where one lists values with "or", each "and" is written, to show its end."""
    if any(" or " in part or ", or " in part for part in parts):
        return [piece for part in parts for piece in (", and ", *part)][1:]
    return series(parts)


def numbers_of(data: Dataset, column: str) -> Floats:
    """Each row's number in the column, or NaN."""
    if column == ITEM_COUNT:
        return data.item_counts.astype(float)
    return data.cells[column].numbers if column in data.cells else np.full(data.transactions, np.nan)


def _cover(data: Dataset, conditions: Sequence[Condition]) -> int:
    cover = conditions[0].cover(data) if conditions else (1 << data.transactions) - 1
    for condition in conditions[1:]:
        cover &= condition.cover(data)
    return cover


def words_of(data: Dataset, conditions: Sequence[Condition]) -> Words:
    """The rows that meet all conditions, as packed bits."""
    size = 8 * word_count(data.transactions)
    return np.frombuffer(_cover(data, conditions).to_bytes(size, "little"), np.uint64)


def flags_of(data: Dataset, conditions: Sequence[Condition]) -> Flags:
    return unpack_bits(words_of(data, conditions), data.transactions)


def _are_listed(data: Dataset, conditions: Sequence[Condition]) -> bool:
    """Whether it is quickest to start from a rare attribute's list of rows, rather than from bits."""
    if data.transactions <= _ALWAYS_BITS:
        return False
    if any(len(condition.any_of) != 1 or condition.column for condition in conditions):
        return False
    present = (condition.any_of[0] for condition in conditions if condition.holds)
    return any(data.storage.is_listed(data.position(name)) for name in present)


def rows_of(data: Dataset, conditions: Sequence[Condition]) -> NDArray[np.intp]:
    """The positions of the rows that meet all conditions."""
    if _are_listed(data, conditions):
        present = [condition.any_of[0] for condition in conditions if condition.holds]
        absent = [condition.any_of[0] for condition in conditions if not condition.holds]
        return data.rows(present, absent)
    return rows_in(words_of(data, conditions))


def count(data: Dataset, conditions: Sequence[Condition]) -> int:
    if _are_listed(data, conditions):
        return len(rows_of(data, conditions))
    return _cover(data, conditions).bit_count()


def supports_in(data: Dataset, rows: Positions) -> NDArray[np.int64]:
    """Every attribute's support among these rows."""
    starts, members = data.by_transaction
    return np.bincount(members[runs(starts, rows)], minlength=len(data.names))


def parsed(text: str, data: Dataset) -> Condition | None:
    """An attribute's name or label, or a column, a sign and a value: `store=north`, `age>60`.

    This reads what a user typed, and gives None if the data has no such thing. A column's name may hold
    signs itself, so each sign is tried in turn.
    """
    if text in data.index:
        return Condition((text,))
    for name, sign, value in sides(text):
        if (field := data.schema.named.get(name)) and (found := _compared(data, field, sign, value)):
            return found
    return None


def sides(text: str) -> Iterator[tuple[str, str, str]]:
    """Each way to read the text as a name, a sign and a value."""
    for sign in _SIGN.finditer(text):
        yield text[: sign.start()].strip(), sign[0], text[sign.end() :].strip()


def _compared(data: Dataset, field: Field, sign: str, value: str) -> Condition | None:
    if sign in ("=", "!="):
        found = _equal(data, field, value)
        return found.negated() if found and sign == "!=" else found
    if field.kind != "number" or not isfinite(at := number(value)):
        return None
    if sign in (">", "<="):
        at = _next_above(data, field, at)
    return Condition.cut(field.name, low=at) if sign in (">", ">=") else Condition.cut(field.name, high=at)


def _equal(data: Dataset, field: Field, value: str) -> Condition | None:
    if field.is_item:
        return None if truth(value) is None else Condition(field.attributes, bool(truth(value)))
    if field.kind != "items" and value in field.values:
        return Condition((field.attributes[field.values.index(value)],))
    if field.kind == "number" and isfinite(at := number(value)):
        value = number_text(at)
    elif value in (bins := value_labels(field)[: len(field.spans)]):
        return Condition((field.attributes[bins.index(value)],))
    cells = data.cells.get(field.name)
    is_known = cells is not None and any(cells.text(code) == value for code in np.flatnonzero(cells.known))
    return Condition((value,), column=field.name) if is_known else None


def _next_above(data: Dataset, field: Field, at: float) -> float:
    """Spans include their low end, so "above 60" begins at the next number that the column has."""
    if field.is_whole:
        return float(np.floor(at) + 1)
    numbers = numbers_of(data, field.name)
    return float(numbers[numbers > at].min(initial=np.finfo(float).max))
