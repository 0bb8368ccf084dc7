"""CSV and its kin: split the text into cells."""

import re
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from packcore.data import cells
from packcore.data.options import ReadOptions
from packcore.read.detect import vocabulary
from packcore.read.detect.evidence import ENOUGH, FEW, HANDFUL
from packcore.read.formats.dialect import (
    detect_delimiter,
    has_double_colons,
    has_single_quotes,
    with_double_quotes,
)
from packcore.read.formats.lines import lenient_rows, split_one_byte_cells, split_rows, text_lines
from packcore.read.formats.loaded import Loaded
from packcore.read.notes import Notes
from packcore.read.table.table import Table

# The dialect is judged from the first lines, up to either limit.
_SAMPLE_BYTES = 1 << 16
_SAMPLE_LINES = 200
# Below this size, importing Arrow takes longer than it saves.
_LARGE_BYTES = 2_000_000
_UNIT_SEPARATOR = "\x1f"  # replaces `::`, since the csv module takes a delimiter of one character
_FENCE = re.compile(rb"\A```\w*\n|(?<=\n)```\s*\Z")
_ID_AND_COLON = re.compile(rb"^([A-Za-z]{0,12} ?\d+): +", re.MULTILINE)
_PYTHON_LISTS = re.compile(rb"\s*(?:\w+ *= *)?\[\s*(?=\[\s*')")
_BETWEEN_LISTS = re.compile(rb"\]\s*,\s*\[(?=\s*['\"\]])")
_NAMED_LIST = re.compile(
    r"\s*\[?([^\"{\[\](,;|\t]{1,40}?)\]?[\s:=,;|>-]*(\{[^{}]*\}|\[[^\[\]]*\]|\([^()]*\))[\s,;]*"
)
_DECLARED = re.compile(rb'"?sep=([^"\n])"?[,;]*\n', re.IGNORECASE)


def load_delimited(text: bytes, options: ReadOptions, notes: Notes) -> Loaded:
    if text.startswith(b"```"):  # pasted from Markdown
        text = _FENCE.sub(b"", text)
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
        options = replace(options, delimiter=options.delimiter or declared[1].decode(errors="replace"))
    if start := _PYTHON_LISTS.match(text):
        inner = text[start.end() :].replace(b"\n", b" ").rstrip().removesuffix(b"]")
        text = _BETWEEN_LISTS.sub(b"]\n[", inner)
    sample = _sample_lines(text)
    if options.delimiter is None and _are_bit_strings(sample):
        return Loaded(Table.from_rows(map(str.strip, text_lines(text))), "text", options)
    if options.delimiter is None and _are_lists(sample):
        lists = Table.from_rows(cells.split_list(line.strip().rstrip(","), ",") for line in text_lines(text))
        return Loaded(lists, "text", replace(options, layout="baskets", header=False, skip_rows=0))
    if options.delimiter is None and _are_named_lists(sample):
        return Loaded(Table.from_rows(map(_id_and_list, text_lines(text))), "text", options)
    delimiter = options.delimiter or detect_delimiter(sample)
    if len(sample) > 1 and all(_ID_AND_COLON.match(line.encode()) for line in sample):
        text = _ID_AND_COLON.sub(lambda start: start[1] + delimiter.encode(), text)
        sample = _sample_lines(text)
    between = delimiter
    if delimiter == ":" and has_double_colons(sample):
        text, between = text.replace(b"::", _UNIT_SEPARATOR.encode()), _UNIT_SEPARATOR
        sample = _sample_lines(text)
    if has_single_quotes(sample, between):
        text = with_double_quotes(text, between)
        sample = _sample_lines(text)
    table = _split_fast(text, between, sample) if len(text) > _LARGE_BYTES else None
    if table is None:
        table = Table.from_rows(split_rows(text, between))
    return Loaded(
        unpasted(table, ",", notes) if delimiter == "," else table,
        "text",
        replace(options, delimiter=delimiter),
        cut_row=None if text.endswith(b"\n") else len(table),
        delimiter_detected=options.delimiter is None,
    )


def _split_fast(text: bytes, delimiter: str, sample: list[str]) -> Table | None:
    """The table by one of the fast ways, or None if neither suits the file."""
    if not delimiter.isascii() or delimiter.isalnum():
        return None
    last_row = sample[-1].rstrip("\n").split(delimiter)
    lead = max((at + 1 for at, cell in enumerate(last_row) if len(cell) != 1), default=0)
    table = None
    if lead <= FEW * len(last_row):
        table = split_one_byte_cells(text, delimiter, lead, partial(split_rows, delimiter=delimiter))
    if table is not None or delimiter == " ":
        return table
    from packcore.read.formats.arrow_csv import split_with_arrow

    widths = Counter(map(len, lenient_rows(sample, delimiter)))
    return split_with_arrow(text, delimiter, max(widths, key=widths.__getitem__, default=0))


def unpasted(table: Table, delimiters: str, notes: Notes) -> Table:
    """Split rows that each stand in one cell, as when a spreadsheet did not split a CSV file."""
    if len(table.columns) != 1 or len(table) < HANDFUL - 1:
        return table
    lines = [*filter(None, table.columns[0].values)]
    for delimiter in delimiters:
        counts = {line.count(delimiter) for line in lines if '"' not in line}
        if len(counts) == 1 and counts != {0} and f"{delimiter} " not in lines[0]:
            notes.say(f"Each row was inside one cell, which was split at each {delimiter!r}.")
            return Table.from_rows(
                split_rows("\n".join(table.columns[0].texts(np.arange(len(table)))).encode(), delimiter)
            )
    return table


def _are_bit_strings(lines: list[str]) -> bool:
    """Whether the lines are rows of a matrix with nothing between the cells."""
    rows = [line.strip() for line in lines]
    return len(set(map(len, rows))) == 1 and all(re.fullmatch("[01]{4,}", row) for row in rows)


def _are_lists(lines: list[str]) -> bool:
    """Whether each line is one list between brackets, as a program prints it."""
    inners = [cells.bracketed(line.strip().rstrip(",")) for line in lines]
    return bool(lines) and all(
        inner is not None and not re.search(r"[\])}]\s*[,;\t]\s*[\[({]", inner) for inner in inners
    )


def _are_named_lists(lines: list[str]) -> bool:
    """Whether each line, but for a header, is an id and a list between brackets, as in textbooks."""
    found = [_NAMED_LIST.fullmatch(line) for line in lines]
    ids = {match[1] for match in found[1:] if match and vocabulary.is_code(match[1])}
    return len(ids) == len(lines) - 1 > 0


def _id_and_list(line: str) -> list[str]:
    match = _NAMED_LIST.fullmatch(line)
    return (
        [*match.groups()] if match else re.split(r"\s*[:,;|\t]\s*|\s{2,}| (?=\S+$)", line.strip(), maxsplit=1)
    )


def _sample_lines(text: bytes) -> list[str]:
    lines: list[str] = []
    size = 0
    for line in islice((line for line in text_lines(text) if line.strip()), _SAMPLE_LINES):
        lines.append(line)
        size += len(line)
        if size > _SAMPLE_BYTES and len(lines) >= ENOUGH:
            break
    return lines
