"""The formats of files. A new one is one module and one line here."""

from collections.abc import Callable
from typing import NamedTuple

from packcore.data.options import ReadOptions
from packcore.read.formats import arff, delimited, item_ids, json_rows, orange_basket, parquet, workbook
from packcore.read.formats.loaded import Loaded
from packcore.read.notes import Notes


class Format(NamedTuple):
    recognises: Callable[[bytes], object]
    load: Callable[[bytes, ReadOptions, Notes], Loaded]
    ending: str = ""  # that the file's name must have, where its content cannot tell


# The first that recognises a file reads it. Those of text get it as UTF-8.
BINARY = (
    Format(workbook.is_workbook, workbook.load_workbook),
    Format(parquet.is_parquet, parquet.load_parquet),
)
TEXT = (
    Format(arff.is_arff, arff.load_arff),
    Format(item_ids.is_krimp, item_ids.load_krimp),
    Format(item_ids.is_spmf, item_ids.load_spmf),
    Format(json_rows.is_json, json_rows.load_json),
    Format(orange_basket.has_marks, orange_basket.load_basket, ".basket"),
    Format(bool, delimited.load_delimited),
)
# Released models may have taken the marks of Krimp and SPMF, or Orange's meta attributes, for items.
AS_ONCE_READ = (Format(orange_basket.has_marks, orange_basket.load_with_metas, ".basket"), TEXT[-1])
