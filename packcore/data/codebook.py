"""The codebook: what is known about a table's columns, as the user or the file itself says it."""

from __future__ import annotations

import json
import math
import os
import sys
from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

from packcore.data.cells import number_text
from packcore.data.read_only import ReadOnlyDict
from packcore.errors import PackcoreError
from packcore.wording import clipped, joined, listing, quoted

KINDS = ("category", "number", "tick", "leave out")
BLANKS = ("unknown", "answer")
MOST_BINS = 100


class Entry(NamedTuple):
    """What a codebook says about one column. Whatever is empty is detected.

    Only `order` differs: None leaves it open, and an empty one says that the column is no scale.
    """

    kind: str = ""
    label: str = ""
    order: tuple[str, ...] | None = None
    cuts: tuple[float, ...] = ()
    blank: str = ""

    @property
    def implied_kind(self) -> str:
        return self.kind or ("number" if self.cuts else "category" if self.order else "")

    def to_json(self) -> dict[str, Any]:
        cuts = [int(cut) if number_text(cut).lstrip("-").isdigit() else cut for cut in self.cuts]
        record = self._asdict() | {"order": list(self.order or ()), "cuts": cuts}
        return {key: value for key, value in record.items() if value or (key, self.order) == ("order", ())}


class Codebook(ReadOnlyDict[str, Entry]):
    """The entries, by column."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    @classmethod
    def of(cls, given: object) -> Codebook:
        """From a mapping, JSON as text or bytes, or the path of a JSON file. All of it is checked."""
        if isinstance(given, Codebook):
            return given
        if isinstance(given, str | bytes | os.PathLike):
            given = _parsed(given)
        if not isinstance(given, Mapping) or not all(isinstance(column, str) for column in given):
            raise PackcoreError(
                'A codebook has an entry for each column\'s name, such as {"age": {"cuts": [30, 50]}}.'
            )
        codebook = cls({column: _entry(column, record) for column, record in given.items()})
        codebook._check_labels()
        return codebook

    def _check_labels(self) -> None:
        owners: dict[str, str] = {}
        for column, entry in self.items():
            if entry.label and (first := owners.setdefault(entry.label, column)) != column:
                raise refusal(column, f"its label {quoted(entry.label)} is that of {quoted(first)} too")

    def over(self, other: Codebook) -> Codebook:
        """This codebook, with what it leaves open taken from the other, such as a file's own."""
        merged = dict(other)
        for column, own in self.items():
            under = other.get(column, Entry())
            if own.implied_kind not in ("", "leave out", under.implied_kind):
                under = Entry(label=under.label, blank=under.blank)
            both = Entry._make(mine or theirs for mine, theirs in zip(own, under, strict=True))
            merged[column] = both if own.order is None else both._replace(order=own.order)
        return Codebook(merged)

    def to_json(self) -> dict[str, dict[str, Any]]:
        return {column: entry.to_json() for column, entry in self.items()}

    def text(self) -> str:
        """As a file to read and edit, with a line for each column."""
        lines = (
            json.dumps({column: record}, ensure_ascii=False) for column, record in self.to_json().items()
        )
        return "{\n" + ",\n".join(f"  {line[1:-1]}" for line in lines) + "\n}\n"


def refusal(column: str, fault: str) -> PackcoreError:
    return PackcoreError(f"The codebook's entry for {quoted(column)} is wrong: {fault}.")


def _parsed(source: str | bytes | os.PathLike[str]) -> object:
    try:
        if isinstance(source, bytes) or (isinstance(source, str) and source.lstrip().startswith("{")):
            return json.loads(source, object_pairs_hook=_without_repeats)
        return json.loads(Path(source).expanduser().read_bytes(), object_pairs_hook=_without_repeats)
    except PackcoreError:
        raise
    except OSError as error:
        raise PackcoreError(f"Cannot read the codebook {error.filename}: {error.strerror}.") from error
    except (ValueError, RuntimeError) as error:
        raise PackcoreError(f"The codebook is not JSON: {error}.") from error


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON keeps only the last of two equal keys, and would do so in silence."""
    if repeats := _repeats([key for key, _ in pairs]):
        raise PackcoreError(f"The codebook has {listing(repeats)} twice.")
    return dict(pairs)


def _repeats(texts: list[str]) -> list[str]:
    return [text for text, uses in Counter(texts).items() if uses > 1]


def _entry(column: str, record: object) -> Entry:
    if isinstance(record, Entry):
        record = record._asdict()
    if not isinstance(record, Mapping):
        raise refusal(column, f'it must look like {{"kind": "category"}}, not {clipped(repr(record))}')
    if unknown := [str(key) for key in record if key not in Entry._fields]:
        raise refusal(column, f"it has {listing(unknown)}, but may only have {joined(Entry._fields, 'and')}")
    given = Entry(**{key: value for key, value in record.items() if value is not None})
    for key, value, choices in (("kind", given.kind, KINDS), ("blank", given.blank, BLANKS)):
        if value not in ("", *choices):
            raise refusal(column, f"its {key} must be {joined(choices, 'or')}, not {clipped(repr(value))}")
    if not isinstance(given.label, str):
        raise refusal(column, f"its label must be text, not {clipped(repr(given.label))}")
    entry = given._replace(
        label=" ".join(given.label.split()), order=_order(column, given.order), cuts=_cuts(column, given.cuts)
    )
    if entry.cuts and entry.implied_kind not in ("number", "leave out"):
        raise refusal(column, f"cuts are for a number, and its kind is {entry.kind}")
    if entry.order and entry.implied_kind not in ("category", "leave out"):
        raise refusal(column, f"an order is for a category, and its kind is {entry.implied_kind}")
    return entry


def _is_number(value: Any) -> bool:
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    return is_real and bool(abs(value) <= sys.float_info.max)


def _order(column: str, values: object) -> tuple[str, ...] | None:
    if values is None:
        return None
    if not isinstance(values, list | tuple) or not all(isinstance(v, str) or _is_number(v) for v in values):
        raise refusal(column, f"its order must be a list of values, not {clipped(repr(values))}")
    texts = [value.strip() if isinstance(value, str) else number_text(float(value)) for value in values]
    if repeats := _repeats(texts):
        raise refusal(column, f"its order has {listing(repeats)} twice")
    return tuple(texts)


def _cuts(column: str, cuts: object) -> tuple[float, ...]:
    if not isinstance(cuts, list | tuple) or not all(map(_is_number, cuts)):
        raise refusal(column, f"its cuts must be a list of numbers, not {clipped(repr(cuts))}")
    numbers = tuple(map(float, cuts))
    for low, high in pairwise((-math.inf, *numbers)):
        if low >= high:
            raise refusal(column, f"its cuts must rise, but {number_text(high)} follows {number_text(low)}")
    if len(numbers) >= MOST_BINS:
        raise refusal(column, f"it has {len(numbers):,} cuts, and may have {MOST_BINS - 1}")
    return numbers
