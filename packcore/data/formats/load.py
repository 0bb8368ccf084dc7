"""Choose the reader for a source. A file is known by its content, whatever its name."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from packcore.data import limits
from packcore.data.formats import arff, item_ids, json_rows
from packcore.data.formats.decoding import to_utf8
from packcore.data.formats.delimited import load_delimited
from packcore.data.formats.files import ZIP, file_bytes, is_file
from packcore.data.formats.lines import text_lines
from packcore.data.formats.loaded import Loaded
from packcore.data.formats.memory import load_object
from packcore.data.formats.orange_basket import load_basket
from packcore.data.notes import Notes
from packcore.data.options import ReadOptions
from packcore.data.table.table import named
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint
from packcore.wording import quoted

_WORKBOOKS = (ZIP, b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")
_WORKING_COPIES = 3  # at its peak, reading long-form text takes about this many times its size on top
_MARKUP = re.compile(rb"\s*<(?:\?xml|!doctype|html|table)", re.IGNORECASE)


def load(
    source: object, options: ReadOptions, name: str | None, notes: Notes, as_text: bool = False
) -> Loaded:
    """With `as_text`, the marks of Krimp and SPMF are cells like any other."""
    checkpoint("Reading the file")
    if is_file(source):
        data, name = file_bytes(source, name)
        loaded = load_bytes(data, name, options, notes, as_text)
    else:
        loaded = load_object(source, options)
    if options.sheet is not None and loaded.format != "workbook":
        notes.say("The 'sheet' setting was ignored, since the data is not a workbook.")
    if not len(loaded.table):
        raise PackcoreError("The data has no rows.")
    if not loaded.table.columns:
        raise PackcoreError("The data is empty: it has no columns and no items.")
    return loaded if loaded.is_grid else replace(loaded, table=named(loaded.table, loaded.table.names, notes))


def _is_workbook(data: bytes) -> bool:
    return data.startswith(_WORKBOOKS)


def _is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\x00" in data[:1000])


def is_binary_table(data: bytes) -> bool:
    return _is_workbook(data) or _is_parquet(data)


def raw_lines(source: object, most: int) -> list[str]:
    """The first lines of a text file that cannot be split into cells. Any other source has none."""
    with suppress(PackcoreError):
        if is_file(source):
            text, _ = to_utf8(file_bytes(source, None)[0], None, Notes())
            return [line.rstrip("\n")[:1000] for line in islice(text_lines(text), most)]
    return []


def sheets_of(source: object) -> tuple[str, ...]:
    with suppress(PackcoreError):
        if is_file(source) and _is_workbook(data := file_bytes(source, None)[0]):
            from packcore.data.formats.workbook import sheet_names

            return sheet_names(data)
    return ()


def load_bytes(data: bytes, name: str, options: ReadOptions, notes: Notes, as_text: bool = False) -> Loaded:
    if _is_workbook(data):
        from packcore.data.formats.workbook import load_workbook

        return load_workbook(data, options, notes)
    if _is_parquet(data):
        from packcore.data.formats.arrow_tables import load_parquet

        return load_parquet(data, options)
    limits.check_memory(_WORKING_COPIES * len(data), "Reading the file")
    text, encoding = to_utf8(data, options.encoding, notes)
    checkpoint()
    options = replace(options, encoding=encoding)
    if arff.is_arff(text):
        return arff.load_arff(text, options, notes)
    if not as_text and item_ids.is_krimp(text):
        return item_ids.load_krimp(text, options, notes)
    if not as_text and item_ids.is_spmf(text):
        return item_ids.load_spmf(text, options, notes)
    if json_rows.is_json(text):
        return json_rows.load_json(text, options)
    if _MARKUP.match(text):
        raise PackcoreError(
            f"{quoted(name) if name else 'The file'} holds HTML or XML. Save the data as CSV."
        )
    if (
        name.lower().endswith(".basket")
        and options.layout in (None, "baskets")
        and re.search(rb"[=;#]", text)
    ):
        return load_basket(text, options, notes)
    return load_delimited(text, options)
