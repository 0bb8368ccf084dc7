"""Bytes to table to layout to Dataset.

`formats` turns a source into a Table of text. `prepare` finds the header and the rows that are data.
`layouts` draws up a Reading, which `encode` applies without detecting anything more.
"""

from packcore.data.dataset import Dataset, Origin
from packcore.data.inspection import ColumnRole, Inspection, Preview, inspect, preview, read
from packcore.data.labelled import LabelledData, label_candidates, read_labelled
from packcore.data.matching.new_rows import read_like, read_numbers
from packcore.data.notes import Dropped
from packcore.data.options import ReadOptions
from packcore.data.reading import Reading

__all__ = [
    "ColumnRole",
    "Dataset",
    "Dropped",
    "Inspection",
    "LabelledData",
    "Origin",
    "Preview",
    "ReadOptions",
    "Reading",
    "inspect",
    "label_candidates",
    "preview",
    "read",
    "read_labelled",
    "read_like",
    "read_numbers",
]
