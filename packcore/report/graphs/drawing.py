"""A tree or a graph, to look at in a notebook or to save."""

from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from os import PathLike
from pathlib import Path

from packcore.errors import PackcoreError
from packcore.model.model import Model
from packcore.report.files.sheets import check_format
from packcore.report.graphs.dot import dependency_dot, tree_dot
from packcore.report.graphs.folding import readable_depth
from packcore.report.graphs.layout import to_svg
from packcore.wording import listing
from packcore.writing import write_file

GRAPH_FORMATS = ("svg", "dot")
# What can be read at a notebook's width.
READABLE_LINKS, _READABLE_ENDS = 30, 16


@dataclass(frozen=True)
class Drawing:
    dot: str = field(repr=False)

    @cached_property
    def svg(self) -> str:
        return to_svg(self.dot)

    def _repr_svg_(self) -> str:
        return self.svg

    def content(self, file_format: str) -> bytes:
        return (self.dot if file_format == "dot" else self.svg).encode()

    def save(self, path: str | PathLike[str]) -> None:
        """The ending picks the format: .svg or .dot."""
        ending = Path(path).suffix.lower().removeprefix(".")
        check_format(ending, GRAPH_FORMATS, str(path))
        write_file(path, self.content(ending))


def tree_drawing(model: Model, attribute: str, depth: int | None) -> Drawing:
    if attribute not in model.trees and attribute not in model.supports:
        nearest = get_close_matches(str(attribute), list(model.trees), cutoff=0)
        raise PackcoreError(f"The model has no attribute {attribute!r}. The nearest are {listing(nearest)}.")
    tree = model.tree_of(attribute)
    return Drawing(tree_dot(model, tree.target, depth or readable_depth(tree, _READABLE_ENDS)))


def graph_drawing(model: Model, most: int | None) -> Drawing:
    return Drawing(dependency_dot(model, most=most))
