"""Bytes to table to layout to Dataset.

`formats` gives cells, `table` finds the data among them, and `layouts` compete for it on what `detect` sees.
`transactions` filters and groups the rows, and `encode` applies the winner's Reading to them. `pipeline` puts
these together, and `matching` serves new rows.
"""

from packcore.read.inspection import ColumnRole, Inspection, Preview, inspect, preview
from packcore.read.item_tables import read_item_groups, read_item_names
from packcore.read.labelled import LabelledData, read_labelled
from packcore.read.matching.new_rows import read_like
from packcore.read.notes import Alternative, Dropped
from packcore.read.pipeline import read

__all__ = [
    "Alternative",
    "ColumnRole",
    "Dropped",
    "Inspection",
    "LabelledData",
    "Preview",
    "inspect",
    "preview",
    "read",
    "read_item_groups",
    "read_item_names",
    "read_labelled",
    "read_like",
]
