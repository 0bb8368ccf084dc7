"""DOT with users' names in it, which appear only in labels and tooltips."""

import re
from collections.abc import Sequence

import graphviz

from packcore.report.graphs.svg import SIZE, SMALL, Heading, KeyEntry, Line, printable, wrapped
from packcore.report.text import style

_FONT = {"fontname": "Source Sans 3,Arial", "fontsize": str(SIZE), "fontcolor": style.INK}
_BOX = {"shape": "box", "style": "rounded,filled", "fillcolor": style.BOX, "color": style.NEUTRAL}
_HEADS = {"filled": "normal", "hollow": "onormal", "none": "none"}
_REMARK_LETTERS, _KEY_LETTERS = 100, 30


def new_graph(heading: Heading, **attributes: str) -> graphviz.Digraph:
    sentences = re.split(r"(?<=\.) ", heading.remark)
    remark = (line for words in sentences for line in wrapped(words, _REMARK_LETTERS, len(words)))
    attributes["label"] = label(heading.title, *remark)
    graph = graphviz.Digraph(
        "packcore",
        graph_attr={**_FONT, "labelloc": "t", "pad": "0.05", "outputorder": "edgesfirst", **attributes},
        node_attr={**_FONT, **_BOX, "height": "0.32", "width": "0.5", "margin": "0.14,0.04"},
    )
    if heading.key:
        graph.subgraph(_key([KeyEntry(*entry) for entry in heading.key]))
    return graph


def _key(entries: Sequence[KeyEntry]) -> graphviz.Digraph:
    """A box for each entry, filled with its colour or outlined with its line.

    Edges would pass for links in a script, and some builds of Graphviz cannot draw a table.
    """
    key = graphviz.Digraph("cluster_key", graph_attr={"label": "Key", "color": style.NONE})
    for number, (colour, meaning, line, opacity) in enumerate(entries):
        look = {"style": "filled", "fillcolor": tinted(colour, min(opacity, 0.5))}
        if line:
            look = {"style": line.dashes, "color": tinted(colour, line.opacity), "penwidth": "2"}
        words = f"hollow head, {meaning}" if line and line.head == "hollow" else meaning
        key.node(f"key{number}", label(*wrapped(words, _KEY_LETTERS)), fontsize=str(SMALL), **look)
    return key


def tinted(colour: str, opacity: float) -> str:
    return colour if opacity == 1 else f"{colour}{round(255 * opacity):02x}"


def line_attributes(line: Line) -> dict[str, str]:
    return {
        "color": tinted(line.colour, line.opacity),
        "style": line.dashes,
        "penwidth": f"{line.width:.2f}",
        "arrowhead": _HEADS[line.head],
        "arrowsize": f"{0.85 - 0.07 * line.width:.2f}",
        "tooltip": tooltip(line.words),
    }


def label(*lines: str) -> str:
    return graphviz.nohtml("\\n".join(_escaped(line, 2) for line in lines))


def tooltip(text: str) -> str:
    # Graphviz takes the escapes out of a tooltip twice.
    return graphviz.nohtml(_escaped(text, 4))


def _escaped(text: str, backslashes: int) -> str:
    return printable(text).replace("&", "&amp;").replace("\\", "\\" * backslashes)
