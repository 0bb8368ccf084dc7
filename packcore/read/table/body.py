"""From a grid of cells, as in a CSV file or a sheet, to named columns that hold nothing but data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from packcore.data import cells
from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.read.detect import vocabulary
from packcore.read.detect.evidence import ENOUGH, HALF, HANDFUL, JUDGED_COLUMNS, MANY, SOME
from packcore.read.notes import Notes, row_listing
from packcore.read.table.column import Column, Flags, count_codes
from packcore.read.table.header import Start, without_subheader
from packcore.read.table.table import Table, named
from packcore.wording import quoted

_SENTENCE = 4  # words: more than an item's name usually has


def body_of(table: Table, start: Start, options: ReadOptions, notes: Notes) -> tuple[Table, list[str]]:
    """The rows of data under their columns' names, and the header as it was written."""
    filled = table.filled_rows()
    kept = np.ones(len(table), dtype=bool)
    kept[: start.skip_rows] = False
    if not (filled & kept).any():
        cause = (
            "The 'skip rows' setting leaves no rows." if filled.any() else "The file has only empty cells."
        )
        raise PackcoreError(cause)
    notes.drop_rows("a title", table.numbers[filled & ~kept], "The 'skip rows' setting decides this.")
    header: list[str] = []
    if start.header:
        position = int((filled & kept).argmax())
        header = table.text_rows(np.array([position]))[0]
        kept[: position + 1] = False
        repeats = _copies_of(position, table) & kept
        notes.drop_rows("the header again", table.numbers[repeats])
        kept &= ~repeats
    if not options.keep_empty_rows:
        advice = "The 'keep empty rows' setting keeps them, as rows that hold nothing."
        notes.drop_rows("empty", table.numbers[kept & ~filled], advice)
        kept &= filled
    if not kept.any():
        raise PackcoreError(
            "The file has a header but no rows. If that row is data, turn the 'header' setting off."
        )
    if not start.certain:
        meaning, other = ("a header", "data") if start.header else ("data", "a header")
        notes.offer(f"The first row is {other}.", "", header=not start.header)
        notes.say(
            f"The first row was read as {meaning}, but may not be one. The 'header' setting decides this."
        )
    body = table.where(kept)
    if header and body.widths is not None and _lacks_first_name(header, body):
        header = ["", *header]
    if header:
        body, header = without_subheader(
            body, header, int(table.numbers[position]), options.missing or (), notes
        )
    return named(body, header, notes), header


def _copies_of(position: int, table: Table) -> Flags:
    """The rows that equal this one, if its texts occur nowhere else in their columns."""
    row, judged = np.array([position]), table.columns[:JUDGED_COLUMNS]
    codes = [(column, code) for column in judged if column.values[code := int(column.codes_at(row)[0])]]
    uses = {int(column.counts[code]) for column, code in codes}
    same = np.full(len(table), len(uses) == 1 and uses != {1} and len(codes) > 1)
    for column, code in codes if same.any() else ():
        same &= column.dense() == code
    return same


def _lacks_first_name(header: list[str], body: Table) -> bool:
    """R writes no name for the column of row names."""
    if len(body.columns) != len(header) + 1 or not header[0]:
        return False
    first, last = body.columns[0], body.columns[-1]
    is_even = body.widths is not None and body.widths.min() == len(body.columns)
    return is_even and len(first.values) == len(body) and not _is_empty(last)


def _is_empty(column: Column) -> bool:
    return len(column.values) < 3 and not any(column.compacted().values)


def without_margins(table: Table, header: list[str]) -> tuple[Table, list[str]]:
    """The table without the empty, nameless columns around it, such as a delimiter after each row leaves."""

    def is_used(position: int) -> bool:
        return any(header[position : position + 1]) or not _is_empty(table.columns[position])

    positions = range(len(table.columns))
    first, last = (next(filter(is_used, order), None) for order in (positions, positions[::-1]))
    if first is None or last is None or last - first + 1 == len(positions):
        return table, header
    widths = None if table.widths is None else np.maximum(table.widths - first, 0)
    return replace(table, columns=table.columns[first : last + 1], widths=widths), header[first:]


def without_footer(table: Table, notes: Notes) -> Table:
    """The table without totals and remarks under its last row."""
    positions = np.arange(max(len(table) - ENOUGH, 2), len(table))
    end = len(table)
    for position, row in zip(positions[::-1].tolist(), table.text_rows(positions)[::-1], strict=True):
        if not row or not _is_footer(table, position, row):
            break
        end = position
    end = min(end, _start_of_notes(table))
    notes.drop_rows("a total or a remark under the data", table.numbers[end:])
    return table.where(np.arange(len(table)) < end) if end < len(table) else table


def _start_of_notes(table: Table) -> int:
    """Where scattered notes begin under full rows. One of them must stand in a column of numbers."""
    positions = np.arange(max(len(table) - MANY, 0), len(table))
    rows = table.text_rows(positions) if len(table.columns) <= JUDGED_COLUMNS else []
    full = [*takewhile(lambda row: len(row) - row.count("") > HALF * len(table.columns), rows)]
    below = [(at, cell) for row in rows[len(full) :] for at, cell in enumerate(row) if cell]
    if len(full) < ENOUGH or len(below) > HALF * len(table.columns) * (len(rows) - len(full)):
        return len(table)
    are_words = all(not cells.is_number(cell) and table.columns[at].count_of(cell) == 1 for at, cell in below)
    among_numbers = (all(row[at:] and cells.is_number(row[at]) for row in full) for at, _ in below if at)
    return int(positions[len(full)]) if are_words and any(among_numbers) else len(table)


def without_side_table(table: Table, header: list[str], notes: Notes) -> Table:
    """The table without what stands to its right, past an empty column and under no heading."""
    beside = table.columns[len(header) + 1 :]
    if not (header and beside and _is_empty(table.columns[len(header)])):
        return table
    reason = "beside the table, without a heading"
    notes.drop("column", reason, [column.name for column in beside if not _is_empty(column)])
    kept = Table(table.columns[: len(header)], table.numbers)
    return kept.where(kept.filled_rows() | ~table.filled_rows())


def without_odd_rows(table: Table, notes: Notes) -> Table:
    """In a yes/no matrix, drop a row or two that hold something else in most columns, such as totals."""
    judged = table.columns[:JUDGED_COLUMNS]
    marks = [one for one in judged if len(one.values) <= HANDFUL + 1] if len(table) > ENOUGH else []
    rows = Counter[int]()
    for column in marks:
        is_mark = np.array(list(map(cells.is_yes_or_no, column.values)))
        is_odd = np.array(list(map(bool, column.values))) & ~is_mark
        if 0 < column.counts[is_odd].sum() <= min(2, column.counts[is_mark].sum() / 2):
            rows.update(column.cells(is_odd)[0].tolist())
    odd = sorted(row for row, uses in rows.items() if uses > max(2, HALF * len(judged)))
    notes.drop_rows(
        "totals among yes and no", table.numbers[odd], "The 'drop total rows' setting decides this."
    )
    return table.where(~np.isin(np.arange(len(table)), odd)) if odd else table


def _is_footer(table: Table, position: int, row: list[str]) -> bool:
    """Whether the row is a total or a remark. Its first text must occur nowhere else in the table."""
    at, first = next((at, cell) for at, cell in enumerate(row) if cell)
    others = row[at + 1 :]
    if table.columns[at].count_of(first) > 1:
        return False
    numbers = table.numbers
    is_apart = numbers[position] > numbers[position - 1] + 1 and numbers[1] == numbers[0] + 1
    if vocabulary.TOTAL.fullmatch(first):
        is_footer = bool(others) and all(re.search(r"\d", cell) for cell in others if cell)
    else:
        is_remark = is_apart and not others and len(first.split()) >= _SENTENCE
        is_footer = is_remark or bool(vocabulary.REMARK.fullmatch(first)) or _adds_up(table, row, at)
    return is_footer and sum(column.count_of(first) for column in table.columns) == 1


def _adds_up(table: Table, row: list[str], at: int) -> bool:
    """Whether a word, in whatever language, is followed by the sums of the columns."""
    pairs = [pair for pair in zip(table.columns[at + 1 :], row[at + 1 :], strict=False) if pair[1]][:HANDFUL]
    if (
        len(table) <= HANDFUL
        or len(pairs) < 2
        or vocabulary.is_code(row[at])
        or not all(cells.number(text) > 1 for _, text in pairs)
    ):
        return False
    with np.errstate(all="ignore"):
        return all(
            np.isclose(
                np.nan_to_num(cells.numbers(list(column.values))) @ column.counts, 2 * cells.number(text)
            )
            for column, text in pairs
        )


def without_cut_row(table: Table, notes: Notes) -> Table:
    """For a file that ends in mid-line: drop the last row if it lacks cells that all others have."""
    if table.widths is None or len(table) < 3:
        return table
    last = table.columns[-1]
    lacks_last_cell = last.texts(np.array([len(table) - 1])) == [""] and last.count_of("") == 1
    if table.widths[-1] < table.widths[:-1].min() or (lacks_last_cell and len(table) > MANY):
        notes.drop_rows("cut off", table.numbers[-1:])
        return table.where(np.arange(len(table)) < len(table) - 1)
    return table


def warn_of_cut_cell(table: Table, notes: Notes) -> None:
    """For a file that ends in mid-line: say so if its last cell is new, and the start of another value."""
    row = table.text_rows(np.array([len(table) - 1]))[0]
    if not row or row[-1][-1].isdigit():
        return
    cell = row[-1]
    begun = [
        (value, int(column.counts[code]))
        for column in table.columns
        for code, value in enumerate(column.values)
        if value.startswith(cell)
    ]
    longer = [value for value, _ in begun if value != cell]
    if longer and sum(count for value, count in begun if value == cell) == 1:
        notes.say(f"The file may be cut off: it ends in {quoted(cell)}, the start of {quoted(longer[0])}.")


def evened(table: Table, header: Sequence[str], notes: Notes) -> Table:
    """For layouts where position matters: the table without rows that have too many cells."""
    if table.widths is None:
        return table
    if table.widths.min() == len(table.columns) >= len(header):
        return table
    lengths = count_codes(table.widths, int(table.widths.max()) + 1)
    usual = int(lengths[1:].argmax()) + 1 if len(lengths) > 1 else 0
    width = max(len(header), usual)
    too_long = np.zeros(len(table), dtype=bool)
    for column in table.columns[width:]:
        too_long[column.cells(np.array(column.values, dtype=object) != "")[0]] = True
    is_short = (table.widths > 0) & (table.widths < (len(header) or usual))
    if is_short.any():
        notes.say(f"Cells are lacking in {row_listing(table.numbers[is_short])}. They were read as missing.")
    advice = "Put quotes around cells that hold the delimiter, or set the 'layout' setting to baskets."
    if too_long.sum() > max(1, SOME * len(table)):
        raise PackcoreError(
            f"There are more than {width} cells in {row_listing(table.numbers[too_long])}. {advice}"
        )
    notes.drop_rows(f"more than {width} cells", table.numbers[too_long], advice)
    return replace(table, columns=table.columns[:width]).where(~too_long)
