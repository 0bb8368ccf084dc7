"""The 'count column' setting: a row that stands for several transactions. A weight is no count."""

import re
from dataclasses import replace

import numpy as np

from packcore.data import limits
from packcore.data.file_cells import runs
from packcore.data.options import ReadOptions
from packcore.data.reading import Reading
from packcore.data.storage import starts_of
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint
from packcore.read.detect import vocabulary
from packcore.read.detect.evidence import FEW, MANY, RARE, SOME
from packcore.read.detect.groups import group_numbers
from packcore.read.detect.profile import Profile, profiles_of
from packcore.read.notes import Notes, row_listing
from packcore.read.table.column import Codes, Column
from packcore.read.table.table import Table
from packcore.wording import counted, quoted

_BYTES_A_ROW = 24  # a repeated row's number, and the index arrays that copy it
_SURVEY_WEIGHT = re.compile(
    r"(?:survey|sampl(?:e|ing)|design|final|post ?strat\w*|p) ?(?:weight|wgt|wght|wt)|fnlwgt|pspwght|perwt"
)
_WEIGHT = re.compile(rf"(?:.* )?(?:weights?|wgt|wght|wt|gewicht|poids|peso)(?: .*)?|{_SURVEY_WEIGHT.pattern}")


def counts_in(table: Table, options: ReadOptions, notes: Notes) -> Codes:
    """How many times each row counts."""
    (profile,) = profiles_of(table.only([options.count_column or ""]), options)
    counts, name = profile.numbers[profile.column.dense()], quoted(profile.name)
    if (is_wrong := ~((counts >= 0) & (counts % 1 == 0))).any():
        text = profile.column.texts(np.flatnonzero(is_wrong)[:1])[0]
        raise PackcoreError(
            f"The count column {name} must hold whole numbers from 0, but has {quoted(text)}: "
            f"see {row_listing(table.numbers[is_wrong])}. Survey weights are not counts, and cannot be used."
        )
    if not counts.any():
        raise PackcoreError(f"The count column {name} is 0 in every row.")
    limits.ROWS.check(int(min(counts.sum(), 1e18)))
    notes.drop_rows(f"{name} is 0", table.numbers[counts == 0])
    return counts.astype(np.int64)


def tell_of_counts(table: Table, reading: Reading, notes: Notes) -> None:
    """Say what a count means, and warn where the file seems to have weights. `table` has all its rows."""
    options = reading.options
    if not options.count_column:
        names = [name for name in table.names if vocabulary.is_called(name, _WEIGHT)]
        for profile in filter(_holds_survey_weights, profiles_of(table.only(names), options)):
            notes.say(
                f"{quoted(profile.name)} looks like survey weights. They are not applied: every row counts "
                "once, so shares describe the sample, not the population."
            )
        return
    name = quoted(options.count_column)
    notes.say(
        f"Each count in {name} is taken as that many separate observations. Survey weights are not counts."
    )
    if sign := _sign_of_weights(table, options.count_column, options):
        notes.say(
            f"{name} looks like weights, not counts: {sign}. Read as counts, weights turn chance into "
            "findings. If they are weights, leave the column out and unset the 'count column' setting."
        )


def _holds_survey_weights(profile: Profile) -> bool:
    """A plain `weight` may be in kilograms. Survey weights are mostly scaled to a mean of 1."""
    if not profile.is_numeric or profile.is_yes_no or np.nanmin(profile.numbers) < 0:
        return False
    mean = np.average(profile.numbers[profile.known], weights=profile.column.counts[profile.known])
    return profile.is_called(_SURVEY_WEIGHT) or bool(abs(mean - 1) < RARE)


def _sign_of_weights(table: Table, name: str, options: ReadOptions) -> str | None:
    """What sets the column apart from the counts of a frequency table, if anything."""
    if vocabulary.is_called(name, _WEIGHT):
        return "its name says so"
    others = [column for column in table.columns if column.name != name]
    if options.layout == "long" or not others:
        return None
    if repeats := _repeated_rows(table, name):
        return f"a table of counts lists each row once, but this one repeats {counted(repeats, 'row')}"
    # Where few of the possible rows were observed at all, most of them were observed only once.
    (profile,) = profiles_of(table.only([name]), options)
    once = profile.count(profile.numbers == 1)
    log_possible = sum(np.log(np.count_nonzero(column.counts)) for column in others)
    is_sparse = options.layout != "baskets" and np.log(len(table) / FEW) < log_possible
    if is_sparse and len(table) >= MANY and once < SOME * len(table):
        return f"few of the possible rows occur, yet only {once:,} of {len(table):,} have a count of 1"
    return None


def _repeated_rows(table: Table, count_column: str) -> int:
    """How many rows equal an earlier one in all columns but the count."""
    others = [column.dense() for column in table.columns if column.name != count_column]
    return len(table) - 1 - int(group_numbers(others).max())


def repeated(table: Table, counts: Codes, count_column: str) -> Table:
    """The table with each row written as often as it counts, and without the count column."""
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
        holds_counts = profile.is_whole and not profile.has_gaps and np.nanmax(profile.numbers) > 1
        if holds_counts and len(table.columns) > 1 and not _repeated_rows(table, profile.name):
            return profile.name
    return None
