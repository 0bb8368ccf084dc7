"""The dependency graph, laid out by Graphviz. `n3` is entry 3 of `names_in(links)`, and `e3` is link 3."""

import re
from collections.abc import Sequence
from functools import partial
from math import sqrt

import graphviz

from packcore.findings.links import size_links
from packcore.model.links import Link, dependencies, joined_links, names_in
from packcore.model.model import Model
from packcore.model.tree import Kind
from packcore.report.graphs import dot, svg
from packcore.report.graphs.drawing import Drawing
from packcore.report.graphs.layout import TIME_LIMIT, to_svg
from packcore.report.text import style
from packcore.report.text.values import field_of
from packcore.wording import counted

# More links take seconds to lay out, and cannot be read.
MOST_DRAWN = 300

_REMARK = "Wider is stronger. An arrow is no cause: one only helps to predict the other."
_KINDS = {
    "together": (style.TOGETHER, "go together"),
    "apart": (style.APART, "stay apart"),
    "linked": (style.ACCENT, "their values are linked"),
    "blanks": (style.NEUTRAL, "tells whether the other is blank"),
    "size": (style.NEUTRAL, "only basket size or chance"),
}
_LINE_STYLES = {"size": "dotted", "blanks": "dashed"}
# A graph of up to this many links is laid out across and down, and the better fit for a slide is kept.
_MOST_TURNED, _SLIDE_SHAPE = 60, 1.5
_NAME_LETTERS = 18
# The first of these numbers of links that fit this width, in points, can be read on a laptop without zooming.
_TRIED_LINKS, _READABLE_WIDTH = (25, 20, 16, 13, 10), 800


def shown_links(model: Model, kind: Kind = "values") -> list[Link]:
    if kind == "blanks":
        return joined_links(model, dependencies(model, kind))
    return joined_links(model, dependencies(model), size_links(model))


def _kind(model: Model, link: Link) -> str:
    """Only ends that are there or not can go together or stay apart as a whole."""
    if link.kind == "blanks":
        return "blanks"
    if link.is_of_size:
        return "size"
    if not all(field_of(model, end).is_item for end in link.ends):
        return "linked"
    return "together" if link.together else "apart"


def readable_count(model: Model, links: Sequence[Link]) -> int:
    """How many links to draw at first. Those of size come last, and are left for whoever asks."""
    real = [link for link in links if not link.is_of_size] or links
    for most in _TRIED_LINKS:
        if _extent(_turned(model, real[:most], TIME_LIMIT).source, TIME_LIMIT) <= _READABLE_WIDTH:
            break
    return min(most, len(real))


def links_drawing(
    model: Model,
    links: Sequence[Link],
    most: int | None = None,
    around: str = "",
    seconds: float = TIME_LIMIT,
) -> Drawing:
    """The first `most` links, under a title that says how many are left out."""
    drawn = links[:most]
    kinds = [_kind(model, link) for link in drawn]
    title = counted(len(links), "link") + " of blanks" * ("blanks" in kinds)
    title += f" around {around}" if around else ""
    if len(drawn) < len(links):
        title = f"The {len(drawn):,} strongest of {title}"
    heading = svg.Heading(title, _REMARK, [look for kind, look in _KINDS.items() if kind in kinds])
    graph = _turned(model, drawn, seconds)
    draw = partial(_svg, graph.source, heading, seconds)
    graph.attr(label=dot.label(title, _REMARK))
    return Drawing(graph.source, draw)


def _turned(model: Model, links: Sequence[Link], seconds: float) -> graphviz.Digraph:
    across = _graph(model, links, "LR")
    if not 0 < len(links) <= _MOST_TURNED:
        return across
    return min(across, _graph(model, links, "TB"), key=lambda graph: _extent(graph.source, seconds))


def _graph(model: Model, links: Sequence[Link], direction: str) -> graphviz.Digraph:
    # The two limits trade a few crossings for a layout time that stays near linear.
    limits = {"mclimit": "0.5", "nslimit": "4"}
    packing = {"pack": "9", "packmode": "node"} if links else {}
    graph = dot.new_graph(rankdir=direction, nodesep="0.14", ranksep="0.42", **limits, **packing)
    ids = {name: f"n{number}" for number, name in enumerate(names_in(links))}
    for name, node in ids.items():
        look = {"id": node, "class": "name", "tooltip": dot.tooltip(name)}
        graph.node(node, dot.label(*svg.wrapped(model.schema.said(name), _NAME_LETTERS)), **look)
    strongest = max([1.0, *(link.bits for link in links)])
    for number, link in enumerate(links):
        kind, width = _kind(model, link), 0.8 + 5 * sqrt(max(link.bits, 0) / strongest)
        graph.edge(
            ids[link.source],
            ids[link.target],
            id=f"e{number}",
            color=_KINDS[kind][0],
            style=_LINE_STYLES.get(kind, "solid"),
            penwidth=f"{width:.2f}",
            arrowsize=f"{0.75 - 0.07 * width:.2f}",
            tooltip=dot.tooltip(_link_words(link, kind)),
        )
    return graph


def _link_words(link: Link, kind: str) -> str:
    if kind == "blanks":
        return f"{link.source} tells whether {link.target} is blank"
    return f"{link.source} and {link.target}: {_KINDS[kind][1]}"


def _laid_out(source: str, seconds: float) -> tuple[str, float, float]:
    """What is inside Graphviz's SVG, with its width and height."""
    opening, _, body = to_svg(source, seconds).partition(">")
    width, height = map(float, re.findall(r'(?:width|height)="(\d+)', opening))
    return body.rpartition("</svg>")[0].replace(' font-family="Verdana"', ""), width, height


def _extent(source: str, seconds: float) -> float:
    _, width, height = _laid_out(source, seconds)
    return max(width, height * _SLIDE_SHAPE)


def _svg(source: str, heading: svg.Heading, seconds: float) -> str:
    return svg.framed(heading, *_laid_out(source, seconds))
