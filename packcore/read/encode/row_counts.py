"""The 'count column' setting: a line that stands for several transactions."""

from dataclasses import replace

import numpy as np

from packcore.data import limits
from packcore.data.file_cells import runs
from packcore.data.options import ReadOptions
from packcore.data.storage import starts_of
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint
from packcore.read.detect import vocabulary
from packcore.read.detect.groups import group_numbers
from packcore.read.detect.profile import profiles_of
from packcore.read.notes import Notes, row_listing
from packcore.read.table.column import Codes, Column
from packcore.read.table.table import Table
from packcore.wording import quoted

_BYTES_A_ROW = 24  # its number, and the positions that copying takes


def counts_in(table: Table, options: ReadOptions, notes: Notes) -> Codes:
    """How many times each row counts."""
    (profile,) = profiles_of(table.only([options.count_column or ""]), options)
    counts, name = profile.numbers[profile.column.dense()], quoted(profile.name)
    if (is_wrong := ~((counts >= 0) & (counts % 1 == 0))).any():
        text = profile.column.texts(np.flatnonzero(is_wrong)[:1])[0]
        raise PackcoreError(
            f"The count column {name} must hold whole numbers from 0, but has {quoted(text)}: "
            f"see {row_listing(table.numbers[is_wrong])}."
        )
    if not counts.any():
        raise PackcoreError(f"The count column {name} is 0 in every row.")
    limits.ROWS.check(int(min(counts.sum(), 1e18)))
    notes.drop_rows(f"{name} is 0", table.numbers[counts == 0])
    return counts.astype(np.int64)


def repeated(table: Table, counts: Codes, count_column: str) -> Table:
    """The table as it would be with each row written out, and so without its counts."""
    columns = [column for column in table.columns if column.name != count_column]
    cells = sum(int(counts[slice(None) if one.rows is None else one.rows].sum()) for one in columns)
    limits.CELLS.check(cells)
    limits.check_memory(_BYTES_A_ROW * int(counts.sum()) + 4 * cells, "Repeating the counted rows")
    starts = starts_of(counts)
    return Table(tuple(_repeated(one, counts, starts) for one in columns), np.repeat(table.numbers, counts))


def _repeated(column: Column, counts: Codes, starts: Codes) -> Column:
    checkpoint()
    rows = None if column.rows is None else runs(starts, column.rows).astype(np.int32)
    codes = np.repeat(column.codes, counts if column.rows is None else counts[column.rows])
    return replace(column, codes=codes, length=int(starts[-1]), rows=rows).compacted()


def likely_count(table: Table, options: ReadOptions) -> str | None:
    """A column that is called a count and holds counts, beside rows that are each written once."""
    names = [name for name in table.names if vocabulary.is_called(name, vocabulary.COUNT)]
    for profile in profiles_of(table.only(names), options):
        others = [column.dense() for column in table.columns if column is not profile.column]
        holds_counts = profile.is_whole and not profile.has_gaps and np.nanmax(profile.numbers) > 1
        if others and holds_counts and int(group_numbers(others).max()) == len(table) - 1:
            return profile.name
    return None
