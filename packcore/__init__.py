"""Find the few itemsets that matter in a table, by packing it with decision trees.

The names in `__all__` are the public API, which docs/library.md describes. The modules below are internal.
"""

import sys
from importlib import import_module
from types import ModuleType

TYPE_CHECKING = False  # Even typing takes long enough to load for Ctrl-C to land in it.
if TYPE_CHECKING:
    from typing import Any

    from packcore.api import about, classify, compare, draw, explain, findings, fit, read, score, suggest
    from packcore.data.dataset import Dataset
    from packcore.data.options import ReadOptions
    from packcore.errors import PackcoreError, PackcoreNotice, TooLargeError
    from packcore.estimators import PackClassifier, PackDensity
    from packcore.model.model import Model, load

__all__ = [
    "Dataset",
    "Model",
    "PackClassifier",
    "PackDensity",
    "PackcoreError",
    "PackcoreNotice",
    "ReadOptions",
    "TooLargeError",
    "about",
    "classify",
    "compare",
    "draw",
    "explain",
    "findings",
    "fit",
    "load",
    "read",
    "score",
    "suggest",
]

# A name is imported at its first use. So the command takes over Ctrl-C before anything slow loads, and only
# those who use the estimators wait for scikit-learn.
_HOMES = {
    "api": ("about", "classify", "compare", "draw", "explain", "findings", "fit", "read", "score", "suggest"),
    "data.dataset": ("Dataset",),
    "data.options": ("ReadOptions",),
    "errors": ("PackcoreError", "PackcoreNotice", "TooLargeError"),
    "estimators": ("PackClassifier", "PackDensity"),
    "model.model": ("Model", "load"),
}


def __getattr__(name: str) -> "Any":
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"packcore.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'packcore' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


class _Package(ModuleType):
    """`read` and `findings` each name a public function and a subpackage. The function keeps the name.

    Python sets `packcore.read` to the subpackage when that is first imported, which would hide the function.
    So write `from packcore.read.pipeline import read` inside the package, not `import packcore.read`.
    """

    def __setattr__(self, name: str, value: object) -> None:
        if not (name in __all__ and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package
