"""A condition on a row, which knows its rows and its words. Several of them are joined by "and"."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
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

ITEM_COUNT = "the number of items"
_REMEMBERED_BYTES = 64_000_000
# Up to this many rows, bits are quicker than the shortest list.
_ALWAYS_BITS = 200_000
_SIGN = re.compile(r">=|<=|!=|[=<>]")


class Condition(NamedTuple):
    """With `holds`, one of the attributes `any_of` is present. Without, none is.

    With a `column`, it asks the file's own cells: they are one of the texts `any_of` or, without any, a
    number from `low` to under `high`. The column `ITEM_COUNT` has each basket's size, `besides` some items.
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
        """Whether one says that a row *has* this: an item, also where it is a value of a nameless column."""
        field = self.field(schema)
        return schema.is_baskets if field.is_item else bool(field.values) and field.values == field.attributes

    def among(self, cells: Cells) -> Flags:
        """Which cells of its column meet it."""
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
        """Its rows, as the bits of an integer: at the usual sizes those are quicker than arrays."""
        covers: dict[Condition, int] = data.memo.setdefault(Condition, {})
        if (cover := covers.get(self)) is None:
            if len(covers) * data.transactions > 8 * _REMEMBERED_BYTES:
                covers.clear()
            cover = covers[self] = int.from_bytes(self.bits(data).tobytes(), "little")
        return cover

    def bits(self, data: Dataset) -> Words:
        if self.is_cut:
            return pack_bits(self.within(self.numbers(data)))
        if self.column:
            return pack_bits(self.among(data.cells[self.column]))
        present = np.bitwise_or.reduce([data.column(name) for name in self.any_of])
        return present if self.holds else present ^ data.everything

    def flags(self, data: Dataset) -> Flags:
        return flags_of(data, [self])

    def words(self, schema: Schema) -> Phrase:
        """ "odor is almond or anise", "age is 51 or more", "loan is no", "has bread" """
        if self.is_had(schema):
            return ["has " if self.holds else "has no ", *names(self.any_of, "or")]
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
        return [subject, *self._value_words(field)]

    def _span(self, field: Field) -> Span:
        met = [span.only for span in field.spans if span.low < self.high and self.low < span.high]
        is_one = len(met) == 1 and met[0] is not None and self.low <= met[0] < self.high
        return Span(self.low, self.high, met[0] if is_one else None)

    def _value_words(self, field: Field) -> Phrase:
        """By the values that it names or by the others, whichever is less to read."""
        named, holds = value_texts(field, self.any_of), self.holds
        others = value_texts(field, [name for name in field.attributes if name not in self.any_of])
        if not others and not field.is_spread and (len(field.attributes) > 1 or not holds):
            return [" is known" if holds else f" is {gap_word(field)}"]
        others += [gap_word(field)] * field.has_gaps
        has_nameless = field.is_spread and field.has_gaps
        if not holds and not has_nameless and 0 < len(others) <= max(len(named), 2):
            named, holds = others, True
        return [" is " if holds else " is not ", *names(named, "or", are_values=True)]


def gap_word(field: Field) -> str:
    """What to call a cell without a value, in a column that may have the value "missing"."""
    if field.is_spread:
        return "something else"
    return "blank" if "missing" in field.values else "missing"


def span_words(span: Span, is_whole: bool = False) -> str:
    """ "8 or more", "below 8", "2.5 to under 4". The numbers are the cuts themselves."""
    low, high = (number_text(float(end)) if isfinite(end) else "" for end in span[:2])
    if span.only is not None:
        return number_text(span.only)
    if is_whole and span.high - span.low == 1 and not span.low % 1:
        return low
    if low and high:
        return f"{low} to under {high}"
    return f"{low} or more" if low else f"below {high}" if high else "a number"


def value_texts(field: Field, attributes: Sequence[str]) -> list[str]:
    """Some of a column's values in words. Spans that touch join into one, unless they are two numbers."""
    places, joined = sorted(map(field.place.__getitem__, attributes)), list[list[Span]]()
    for span in (field.spans[place] for place in places if place < len(field.spans)):
        if joined and joined[-1][-1].high == span.low:
            joined[-1].append(span)
        else:
            joined.append([span])
    words = [field.values[place] for place in places if place >= len(field.spans)]
    return [*(text for run in joined for text in _run_texts(run, field.is_whole)), *words]


def _run_texts(run: list[Span], is_whole: bool) -> list[str]:
    whole, are_single = Span(run[0].low, run[-1].high), all(span.only is not None for span in run)
    if len(run) == 1 or (len(run) == 2 and are_single):
        return [span_words(span, is_whole) for span in run]
    if are_single and isfinite(whole.high - whole.low):
        return [f"{span_words(run[0])} to {span_words(run[-1])}"]
    return [span_words(whole, is_whole)]


def value_labels(field: Field) -> list[str]:
    """Each attribute's value for people to read: "20 or more" where its name has `20 and up`."""
    return [*(span_words(span, field.is_whole) for span in field.spans), *field.values[len(field.spans) :]]


def label(schema: Schema, attribute: str) -> str:
    """An attribute for people to read: its name, but with a range in the words that sentences use."""
    field = schema.of.get(attribute)
    if field is None or not field.is_number(attribute):
        return attribute
    return f"{field.name}={value_texts(field, [attribute])[0]}"


def qualifier(schema: Schema, conditions: Sequence[Condition]) -> Phrase:
    """What follows "baskets" or "rows": "with bread and no margarine", "where job is retired"."""
    had = sorted((one for one in conditions if one.is_had(schema)), key=lambda one: not one.holds)
    items = [[*(() if one.holds else ("no ",)), *names(one.any_of, "or")] for one in had]
    stated = [one.words(schema) for one in conditions if not one.is_had(schema)]
    return series([[word, *all_of(parts)] for word, parts in (("with ", items), ("where ", stated)) if parts])


def all_of(parts: Sequence[Phrase]) -> Phrase:
    """Conditions joined by "and". Commas alone would not show where a list of values ends."""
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
    """The rows that meet all conditions, as a Dataset keeps its columns."""
    size = 8 * word_count(data.transactions)
    return np.frombuffer(_cover(data, conditions).to_bytes(size, "little"), np.uint64)


def flags_of(data: Dataset, conditions: Sequence[Condition]) -> Flags:
    return unpack_bits(words_of(data, conditions), data.transactions)


def _are_listed(data: Dataset, conditions: Sequence[Condition]) -> bool:
    """Whether they are single attributes of large data, one of them rare, so that its list is the way."""
    return (
        data.transactions > _ALWAYS_BITS
        and all(len(one.any_of) == 1 and not one.column for one in conditions)
        and any(one.holds and data.storage.is_listed(data.position(one.any_of[0])) for one in conditions)
    )


def rows_of(data: Dataset, conditions: Sequence[Condition]) -> NDArray[np.intp]:
    """The positions of the rows that meet all conditions."""
    if _are_listed(data, conditions):
        return data.rows(*([one.any_of[0] for one in conditions if one.holds == side] for side in (1, 0)))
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

    None where it names no such thing. Names may hold signs themselves, so each sign is tried.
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
    return Condition.cut(field.name, low=at) if sign[0] == ">" else Condition.cut(field.name, high=at)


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
