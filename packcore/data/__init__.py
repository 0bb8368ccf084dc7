"""Bytes to table to layout to Dataset.

`formats` gives cells, `table` finds the data among them, and `layouts` compete for it on what `detect` sees.
The winner's Reading is applied by `encode`. `pipeline` puts these together, and `matching` serves new rows.
"""

from packcore.data.dataset import Dataset
from packcore.data.encode.item_groups import read_item_groups
from packcore.data.encode.item_names import read_item_names
from packcore.data.inspection import ColumnRole, Inspection, Preview, inspect, preview
from packcore.data.labelled import LabelledData, read_labelled
from packcore.data.matching.new_rows import read_like
from packcore.data.notes import Alternative, Dropped
from packcore.data.options import ReadOptions
from packcore.data.pipeline import read
from packcore.data.reading import Reading

__all__ = [
    "Alternative",
    "ColumnRole",
    "Dataset",
    "Dropped",
    "Inspection",
    "LabelledData",
    "Preview",
    "ReadOptions",
    "Reading",
    "inspect",
    "preview",
    "read",
    "read_item_groups",
    "read_item_names",
    "read_labelled",
    "read_like",
]
