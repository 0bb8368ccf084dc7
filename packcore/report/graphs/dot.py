"""DOT with users' names in it, which appear only in labels and tooltips."""

import graphviz

from packcore.report.graphs.svg import printable
from packcore.report.text import style

_FONT = {"fontname": "Verdana", "fontsize": "12", "fontcolor": style.INK}
_BOX = {"shape": "box", "style": "rounded,filled", "fillcolor": style.BOX, "color": style.NEUTRAL}


def new_graph(**attributes: str) -> graphviz.Digraph:
    return graphviz.Digraph(
        "packcore",
        graph_attr={**_FONT, "labelloc": "t", "pad": "0.05", "outputorder": "edgesfirst", **attributes},
        node_attr={**_FONT, **_BOX, "height": "0.32", "width": "0.5", "margin": "0.09,0.04"},
    )


def label(*lines: str) -> str:
    return graphviz.nohtml("\\n".join(_escaped(line, 2) for line in lines))


def tooltip(text: str) -> str:
    # Graphviz takes the escapes out of a tooltip twice.
    return graphviz.nohtml(_escaped(text, 4))


def _escaped(text: str, backslashes: int) -> str:
    return printable(text).replace("&", "&amp;").replace("\\", "\\" * backslashes)
