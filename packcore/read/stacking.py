"""Two data sets as one, with a column beside the transactions that says which of them a row is from."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from packcore.data.cells import number_text, truth
from packcore.data.codebook import Codebook
from packcore.data.dataset import Dataset
from packcore.data.file_cells import Cells
from packcore.data.options import WAYS_OF_SAVING, ReadOptions
from packcore.data.reading import ColumnRule
from packcore.data.schema import Field
from packcore.errors import PackcoreError
from packcore.read.formats.files import file_bytes, is_file
from packcore.read.matching.new_rows import read_like
from packcore.read.pipeline import read
from packcore.read.table.table import distinct_names
from packcore.wording import listing

_OF_A_LAYOUT = ("layout", "key_columns", "item_column", "quantity_column")
_OF_THE_ROWS = ("where", "count_column", "date_order", "drop_total_rows", "keep_empty_rows")


class Stack(NamedTuple):
    """The values of `column` are the two names, the first file's first.

    The data has the first reading's notices. `notices` are about the second, and about joining them.
    `left_out` has what the user's settings kept out of the first.
    """

    data: Dataset
    column: str
    notices: tuple[str, ...]
    left_out: tuple[str, ...]


def left_out_of(data: Dataset) -> tuple[str, ...]:
    """The columns and items that the user's settings kept out when the file was read."""
    options = data.reading.options if data.reading else ReadOptions()
    columns = dict.fromkeys([*options.leave_out, *options.codebook])
    return (*(name for name in columns if options.told(name).kind == "leave out"), *options.drop_items)


class _Ids(Sequence[str]):
    """Each row's own id, after the name of its file."""

    def __init__(self, first: Dataset, second: Dataset, names: tuple[str, str]) -> None:
        self._first, self._second, self._names = first, second, names

    def __len__(self) -> int:
        return self._first.transactions + self._second.transactions

    def __getitem__(self, place: Any) -> Any:
        if (beyond := range(len(self))[place] - self._first.transactions) < 0:
            return f"{self._names[0]}: {self._first.row_id(place)}"
        return f"{self._names[1]}: {self._second.row_id(beyond)}"


def read_stacked(source: object, other: object, options: ReadOptions | None = None) -> Stack:
    (content, name), (other_content, other_name) = (
        file_bytes(one, None) if is_file(one) else (one, None) for one in (source, other)
    )
    first = read(content, options, name=name)
    second = read_beside(other_content, first, options, other_name)
    return stacked(first, second, (_title(name) or "the first data", _title(other_name) or "the other data"))


def _title(name: str | None) -> str:
    # A file's name need not be valid text, and a report must be.
    return PurePath(name or "").name.encode(errors="replace").decode()


def read_beside(
    source: object,
    data: Dataset,
    options: ReadOptions | None,
    name: str | None = None,
    source_options: ReadOptions | None = None,
) -> Dataset:
    """Other rows, in the way that has the most in common with `data`: they may be saved differently.

    Where the source has options of its own, those choose its rows and say how it was saved.
    """
    if isinstance(source, Dataset):
        return source
    given, own = options or ReadOptions(), data.reading.options if data.reading else ReadOptions()
    layout = {key: getattr(own, key) for key in _OF_A_LAYOUT} if own.layout in ("table", "long") else {}
    saving: dict[str, Any] = dict.fromkeys(WAYS_OF_SAVING)
    if source_options is not None:
        saving = {key: getattr(source_options, key) for key in WAYS_OF_SAVING}
        given = replace(given, **saving, **{key: getattr(source_options, key) for key in _OF_THE_ROWS})
    detected = replace(given, **saving)
    # The settings may name columns that this file lacks. Those that choose its rows must hold all the same.
    loose = replace(
        detected,
        leave_out=(),
        put_back=(),
        categorical=(),
        id_column=None,
        join_columns=None,
        round_columns=None,
    )
    ways = (replace(detected, **layout), replace(given, **layout), detected, replace(loose, **layout), loose)
    found: list[Dataset] = []
    for way in dict.fromkeys(ways):
        with suppress(PackcoreError):
            found.append(read(source, way, name=name))
            if 2 * len(_shared(data, found[-1])) > len(found[-1].schema.fields):
                break
    is_whole = any(len(_shared(data, one)) == len(data.schema.fields) for one in found)
    if own.layout == "table" and not (is_whole or given.where or given.count_column or saving["sheet"]):
        # Its header may be spelt differently, or be missing. Only the cells matter, and those stay whole.
        with suppress(PackcoreError):
            found.append(replace(read_like(source, data.reading, data.names, name=name), notices=()))
    return max(found, key=lambda one: len(_shared(data, one))) if found else read(source, detected, name=name)


def _shared(first: Dataset, second: Dataset) -> list[str]:
    """The columns and items that both analyse."""
    others = {field.name for field in second.schema.fields if any(map(second.supports.get, field.attributes))}
    return [field.name for field in first.schema.fields if field.name in others]


def stacked(first: Dataset, second: Dataset, names: tuple[str, str]) -> Stack:
    """Each column is read alike in both. A column that only one of the two has is left out."""
    if not _shared(first, second):
        raise PackcoreError(
            f"The two data sets have nothing in common. One holds {listing(first.names)}, "
            f"and the other {listing(second.names)}."
        )
    names = names if names[0] != names[1] else (f"the first {names[0]}", f"the second {names[1]}")
    parts = (first, second)
    is_table = any(part.reading and part.reading.layout == "table" for part in parts)
    data = _as_table(first, second) if is_table else _as_baskets(first, second)
    notices = [f"In {names[1]}: {notice}" for notice in second.notices if notice not in first.notices]
    kept = {column.name for column in data.schema.columns if column not in data.schema.beside}
    columns = (
        one.name for part in parts for one in part.schema.columns if one.values or one.kind == "yes/no"
    )
    if lacking := [name for name in dict.fromkeys(columns) if name not in kept and name not in data.index]:
        notices.append(f"Left out the columns that only one of the two has: {listing(lacking)}.")
    column = distinct_names([*data.schema.named, "file"])[-1]
    codes = np.repeat(np.arange(2, dtype=np.uint8), [first.transactions, second.transactions])
    data = replace(
        data,
        schema=replace(data.schema, columns=(*data.schema.columns, Field(column, "category"))),
        cells={**data.cells, column: Cells(names, codes, np.ones(2, dtype=bool))},
        ids=_Ids(first, second, names),
        notices=first.notices,
    )
    return Stack(data, column, tuple(notices), left_out_of(first))


def _as_table(first: Dataset, second: Dataset) -> Dataset:
    """The cells of both, read as one table."""
    import pandas as pd

    parts = (first, second)
    ones, others = ({one.name: one for one in part.schema.columns if one.name} for part in parts)
    columns = [name for name in ones if name in others]
    beside = {one.name for part in parts for one in part.schema.beside}
    analysed = tuple(name for name in columns if name not in beside)
    frame = pd.DataFrame(
        {name: np.append(_texts(first, name, second), _texts(second, name, first)) for name in columns}
    )
    own = next(part.reading.options for part in parts if part.reading)
    options = ReadOptions(
        layout="table",
        missing=(),
        keep_empty_rows=True,
        id_column="",
        put_back=analysed,
        leave_out=tuple(name for name in columns if name not in analysed),
        codebook=Codebook({name: entry for name, entry in own.codebook.items() if name in analysed}),
        categorical=tuple(name for name in own.categorical if name in analysed),
        **{
            key: getattr(own, key)
            for key in ("bins", "cuts", "list_separator", "item_counts", "drop_items", "min_item_support")
        },
    )
    data = read(frame, options)
    assert data.reading is not None
    # Further rows will spell their gaps as the files did, and have their ids in the same column.
    options = replace(data.reading.options, missing=own.missing, keep_empty_rows=own.keep_empty_rows)
    ids = {name for part in parts if part.reading for name in part.reading.columns("id")}
    rules = tuple(
        ColumnRule(rule.column, "id") if rule.column in ids else rule for rule in data.reading.rules
    )
    return replace(data, reading=replace(data.reading, options=options, rules=rules))


def _texts(data: Dataset, column: str, other: Dataset) -> np.ndarray:
    """A column's cells, with numbers in one spelling. A matrix keeps no cells, so it gets `other`'s words."""
    if (cells := data.cells.get(column)) is None:
        words = {truth(text): text for text in (other.cells[column].values if column in other.cells else ())}
        no = words.get(False, "no" if True in words else "0")
        spellings = np.array([no, words.get(True, "yes" if False in words else "1")], dtype=object)
        return spellings[data.over([column]).holds(column, np.arange(data.transactions)).astype(int)]
    texts = np.array([cells.text(code) if known else "" for code, known in enumerate(cells.known)], object)
    if cells.amounts is not None and cells.values:
        is_number = cells.known & ~np.isnan(cells.amounts)
        texts[is_number] = list(map(number_text, cells.amounts[is_number].tolist()))
    return texts[cells.codes]


def _as_baskets(first: Dataset, second: Dataset) -> Dataset:
    """An item that only one of the two has is kept, unless the other may have dropped it as rare."""
    parts, others = (first, second), second.schema.named
    columns = [
        _joined(one, others[one.name]) for one in first.schema.columns if one.values and one.name in others
    ]
    items = (one.name for part in parts for one in part.schema.fields if one.is_item and not one.listed_in)
    names = list(dict.fromkeys([*items, *(name for column in columns for name in column.attributes)]))
    for part in parts:
        if part.reading and part.reading.options.min_item_support:
            names = [name for name in names if name in part.index]
    ones, rest = first.over(names), second.over(names)
    rows = [np.append(ones.rows_of(at), rest.rows_of(at) + first.transactions) for at in range(len(names))]
    return replace(
        Dataset.from_rows(names, rows, first.transactions + second.transactions),
        schema=replace(first.schema, columns=tuple(columns)).over(names),
        reading=first.reading,
    )


def _joined(first: Field, second: Field) -> Field:
    values = dict(pair for one in (first, second) for pair in zip(one.attributes, one.values, strict=False))
    kind = first.kind if first.kind == second.kind else "items"
    has_gaps = first.has_gaps or second.has_gaps
    return Field(first.name, kind, tuple(values), tuple(values.values()), has_gaps=has_gaps)
