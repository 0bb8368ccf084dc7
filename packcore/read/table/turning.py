"""The 'transpose' setting, for files whose transactions are columns, such as samples beside genes."""

from collections.abc import Sequence

import numpy as np

from packcore.data import limits
from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint
from packcore.read.detect import vocabulary
from packcore.read.detect.columns import is_id
from packcore.read.detect.evidence import HALF
from packcore.read.detect.profile import Profile, profiles_of
from packcore.read.notes import Notes
from packcore.read.table.column import Column, narrow, numbering
from packcore.read.table.table import Table, named, position_name


def turned(
    table: Table, row_names: Sequence[str] | None, options: ReadOptions, notes: Notes
) -> tuple[Table, list[str]]:
    """The table with its columns as rows, and each new row's id.

    The new columns take `row_names`, such as a frame's index, or else the names in the first column.
    """
    profiles = profiles_of(table, options)
    first = profiles[0]
    if row_names is None and (first.is_text or is_id(first, True, options)):
        row_names, profiles = first.column.texts(np.arange(len(table))), profiles[1:]
    describing = [profile for profile in profiles if _describes_rows(profile)]
    if len(describing) < HALF * len(profiles):
        notes.drop(
            "column",
            "describes the file's rows, and was not turned",
            [profile.name for profile in describing],
        )
        profiles = [profile for profile in profiles if not _describes_rows(profile)]
    if not profiles:
        raise PackcoreError("The 'transpose' setting needs columns beside the one that names the rows.")
    rows = Table.of(_rows_as_columns([profile.column for profile in profiles]), len(profiles))
    return named(rows, list(row_names or ()), notes), [profile.name for profile in profiles]


def _describes_rows(profile: Profile) -> bool:
    """Whether it holds words or ids where other columns hold amounts, as a gene's number or a taxon does."""
    is_code = profile.is_called(vocabulary.ID, vocabulary.CODE) and profile.distinct > HALF * profile.filled
    return profile.is_text or (is_code and not profile.is_yes_no)


def _rows_as_columns(columns: list[Column]) -> list[Column]:
    length, numbers = columns[0].length, numbering()
    limits.COLUMNS.check(length)
    limits.CELLS.check(length * len(columns))
    limits.check_memory(6 * length * len(columns), "Turning the table")
    grid = np.empty((length, len(columns)), dtype=np.int32)
    for position, column in enumerate(columns):
        checkpoint()
        grid[:, position] = np.array([numbers[value] for value in column.values])[column.dense()]
    texts, turned_columns = list(numbers), []
    for position, row in enumerate(grid):
        checkpoint()
        held, codes = np.unique(row, return_inverse=True)
        values = [texts[code] for code in held.tolist()]
        turned_columns.append(
            Column(position_name(position), values, narrow(codes, len(values)), len(columns))
        )
    return turned_columns
