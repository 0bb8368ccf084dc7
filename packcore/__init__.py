"""Find the few itemsets that matter in a table, by packing it with decision trees.

The names in `__all__` are the public API, which docs/library.md describes. The modules below are internal.
"""

from typing import Any

from packcore.api import classify, fit, read, score
from packcore.data import Dataset, ReadOptions
from packcore.errors import PackcoreError, PackcoreNotice, TooLargeError
from packcore.model.file import load
from packcore.model.model import Model

__all__ = [
    "Dataset",
    "Model",
    "PackClassifier",
    "PackDensity",
    "PackcoreError",
    "PackcoreNotice",
    "ReadOptions",
    "TooLargeError",
    "classify",
    "fit",
    "load",
    "read",
    "score",
]


def __getattr__(name: str) -> Any:
    # scikit-learn takes a second to import, so only those who use the estimators pay for it.
    if name in ("PackClassifier", "PackDensity"):
        from packcore import estimators

        return getattr(estimators, name)
    raise AttributeError(f"module 'packcore' has no attribute {name!r}")
