"""Choose the reader for a source. A file is known by its content, whatever its name.

A new format is one module, and one line in `BINARY` or `TEXT`.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from packcore.data import limits
from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint
from packcore.read.formats import arff, delimited, json_rows, mining_tools, parquet, stat_packages, workbook
from packcore.read.formats.decoding import to_utf8
from packcore.read.formats.files import file_bytes, is_file
from packcore.read.formats.lines import text_lines
from packcore.read.formats.loaded import Loaded
from packcore.read.formats.memory import load_object
from packcore.read.notes import Notes
from packcore.read.table.table import named

_WORKING_COPIES = 3  # at its peak, reading long-form text takes about this many times its size on top


class Format(NamedTuple):
    recognises: Callable[[bytes], object]
    load: Callable[[bytes, ReadOptions, Notes], Loaded]
    ending: str = ""  # that the file's name must have, where its content cannot tell


# The first that recognises a file reads it. Those of text get it as UTF-8.
BINARY = (
    Format(workbook.is_workbook, workbook.load_workbook),
    Format(parquet.is_parquet, parquet.load_parquet),
    Format(stat_packages.format_of, stat_packages.load_package_file),
)
TEXT = (
    Format(arff.is_arff, arff.load_arff),
    Format(mining_tools.is_krimp, mining_tools.load_krimp),
    Format(mining_tools.is_spmf, mining_tools.load_spmf),
    Format(json_rows.is_json, json_rows.load_json),
    Format(mining_tools.has_orange_marks, mining_tools.load_orange, ".basket"),
    Format(bool, delimited.load_delimited),
)
# Released models may have taken the marks of Krimp and SPMF, or Orange's meta attributes, for items.
AS_ONCE_READ = (
    Format(mining_tools.has_orange_marks, mining_tools.load_orange_with_metas, ".basket"),
    TEXT[-1],
)


def load(
    source: object, options: ReadOptions, name: str | None, notes: Notes, as_once_read: bool = False
) -> Loaded:
    """A source's cells. `as_once_read` reads marks as items, for the models of releases that did so."""
    checkpoint("Reading the file")
    if is_file(source):
        data, name = file_bytes(source, name)
        loaded = load_bytes(data, name, options, notes, as_once_read)
    else:
        loaded = load_object(source, options)
    if options.sheet is not None and loaded.format != "workbook":
        notes.say("The 'sheet' setting was ignored, since the data is not a workbook.")
    if not len(loaded.table):
        raise PackcoreError("The data has no rows.")
    if not loaded.table.columns:
        raise PackcoreError("The data is empty: it has no columns and no items.")
    return loaded if loaded.is_grid else replace(loaded, table=named(loaded.table, loaded.table.names, notes))


def raw_lines(source: object, most: int) -> list[str]:
    """The first lines of a text file that cannot be split into cells. Any other source has none."""
    with suppress(PackcoreError):
        if is_file(source):
            text, _ = to_utf8(file_bytes(source, None)[0], None, Notes())
            return [line.rstrip("\n")[:1000] for line in islice(text_lines(text), most)]
    return []


def is_plain_text(data: bytes, name: str) -> bool:
    """Whether no format but delimited text recognises it."""
    if any(binary.recognises(data) for binary in BINARY):
        return False
    text, _ = to_utf8(data, None, Notes())
    return not any(name.lower().endswith(one.ending) and one.recognises(text) for one in TEXT[:-1])


def sheets_of(source: object) -> tuple[str, ...]:
    with suppress(PackcoreError):
        if is_file(source) and workbook.is_workbook(data := file_bytes(source, None)[0]):
            return workbook.sheet_names(data)
    return ()


def load_bytes(
    data: bytes, name: str, options: ReadOptions, notes: Notes, as_once_read: bool = False
) -> Loaded:
    for binary in BINARY:
        if binary.recognises(data):
            return binary.load(data, options, notes)
    limits.check_memory(_WORKING_COPIES * len(data), "Reading the file")
    text, encoding = to_utf8(data, options.encoding, notes)
    checkpoint()
    formats = AS_ONCE_READ if as_once_read else TEXT
    found = next(one for one in formats if name.lower().endswith(one.ending) and one.recognises(text))
    return found.load(text, replace(options, encoding=encoding), notes)
