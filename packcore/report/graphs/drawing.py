"""A tree or a graph, to look at in a notebook or to save."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path

from packcore.report.files.sheets import check_format
from packcore.report.graphs.layout import to_svg
from packcore.writing import write_file

GRAPH_FORMATS = ("svg", "dot")


@dataclass(frozen=True)
class Drawing:
    """`_draw` makes its SVG, where that has more than Graphviz makes of the DOT."""

    dot: str = field(repr=False)
    _draw: Callable[[], str] | None = field(default=None, repr=False, compare=False)

    @cached_property
    def svg(self) -> str:
        return self._draw() if self._draw else to_svg(self.dot)

    def _repr_svg_(self) -> str:
        return self.svg

    def content(self, file_format: str) -> bytes:
        return (self.dot if file_format == "dot" else self.svg).encode()

    def save(self, path: str | PathLike[str]) -> None:
        """The ending picks the format: .svg or .dot."""
        ending = Path(path).suffix.lower().removeprefix(".")
        check_format(ending, GRAPH_FORMATS, str(path))
        write_file(path, self.content(ending))
