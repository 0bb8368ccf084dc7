"""The one entry point of pickles. Stored pickles name `packcore.pickles.blank`, so it never moves.

A pickled Model or estimator holds its public name and a state of plain values, and names no class of ours.
"""

from importlib import import_module
from typing import Any


def blank(public_name: str) -> Any:
    """An empty instance of a class in `packcore.__all__`, for pickle to call `__setstate__` on."""
    kind = getattr(import_module("packcore"), public_name)
    return kind.__new__(kind)
