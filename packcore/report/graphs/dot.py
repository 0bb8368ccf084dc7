"""Trees and dependency graphs as DOT.

Users' names appear only in labels and tooltips. Nodes go by number: `n3` is place 3 in a tree, or entry 3
of `graph_nodes`, and `e3` is the branch that leads to `n3`.
"""

import re
import textwrap
from collections.abc import Collection, Container, Iterable, Sequence
from math import sqrt

import graphviz

from packcore.analysis.links import ColumnLink, attribute_links
from packcore.data.condition import label
from packcore.model.dependencies import Dependency, same_column
from packcore.model.model import Model
from packcore.model.tree import Leaf, Tree
from packcore.report.graphs.folding import leaves_below, shown_nodes
from packcore.report.text import style
from packcore.report.text.sentences import conditions_in_words, percent
from packcore.wording import counted

# More links take seconds to lay out, and cannot be read.
MOST_DRAWN = 300

_LINE_LENGTH = 24
_LONGEST_LABEL = 120
_LONGEST_TOOLTIP = 600
# XML, and so SVG, has no way to hold these.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
# Boxes are sized for the widest of the common fonts, so that a label fits whichever one draws it.
_FONT = {"fontname": "Verdana", "fontsize": "11", "fontcolor": style.INK}
_BOX = {"shape": "box", "style": "rounded,filled", "fillcolor": "#ffffff", "color": style.NEUTRAL}


def tree_dot(model: Model, target: str, depth: int | None = None, unfolded: Collection[int] = ()) -> str:
    """One tree. Splits at `depth` and below are folded, except those at the places in `unfolded`."""
    tree = model.trees[target]
    graph = _graph(ordering="out", nodesep="0.2", ranksep="0.2", labelloc="t")
    graph.attr(label=_label(f"How often is {target} present?", width=60), fontsize="13")
    graph.attr("edge", arrowhead="none", color=style.NEUTRAL)
    below = leaves_below(tree)
    for place, branched in shown_nodes(tree, depth, unfolded).items():
        graph.node(f"n{place}", id=f"n{place}", **_tree_node(model, tree, place, branched, below[place]))
        for branch, answer in zip(tree.branches[place] if branched else (), ("yes", "no"), strict=False):
            rows = tree.nodes[branch].rows
            graph.edge(
                f"n{place}",
                f"n{branch}",
                id=f"e{branch}",
                label=f"  {answer}    ",
                penwidth=f"{1 + 9 * rows / model.transactions:.2f}",
                tooltip=counted(rows, "row"),
            )
    return graph.source


def _tree_node(model: Model, tree: Tree, place: int, branched: bool, leaves: int) -> dict[str, str]:
    leaf, source = Leaf(tree, place), tree.nodes[place].source
    rows, ones = leaf.rows, leaf.ones
    counts = f"{leaf.attribute} is present in {ones:,} of {counted(rows, 'row')}."
    if source is not None and branched:
        own = same_column(model, source, tree.target)
        note = " This question is about the same column." if own else ""
        return {
            "class": "split",
            "label": _label(
                f"{conditions_in_words(model, [tree.test_at(place)]) if tree.of_column else source}?"
            ),
            "tooltip": _tooltip(f"Is {source} present? Before asking, {counts}{note}"),
            "style": "rounded,filled,dashed" if own else "rounded,filled",
        }
    probability = ones / rows
    folded = source is not None
    return {
        "class": "folded" if folded else "leaf",
        "label": _label(
            *([label(model.schema, leaf.attribute)] if len(tree.attributes) > 1 else []),
            percent(probability),
            f"of {rows:,}",
            *([f"+{leaves:,} leaves"] if folded else []),
        ),
        "tooltip": _tooltip(counts),
        "shape": "box3d" if folded else "box",
        "style": "filled",
        "fillcolor": style.shade(probability),
        "fontcolor": style.ink_on_shade(probability),
    }


def graph_nodes(links: Iterable[Dependency | ColumnLink]) -> list[str]:
    """The names behind the nodes n0, n1 ... of a graph of these links."""
    return list(dict.fromkeys(end for link in links for end in link.ends))


def dependency_dot(
    model: Model,
    links: Sequence[Dependency] | None = None,
    *,
    most: int | None = None,
    obvious: bool = False,
    faint: Container[Dependency] = (),
) -> str:
    """The given links, or else the model's `most` strongest, with a caption that says what is left out."""
    caption = ""
    if links is None:
        every = attribute_links(model, obvious=True)
        kept = [link for link in every if obvious or not link.obvious]
        links = kept[:most]
        caption = f"The {len(links):,} strongest of {counted(len(kept), 'link')}."
        if len(kept) < len(every):
            caption += f" Not shown: {counted(len(every) - len(kept), 'link')} within one column."
    graph, ids = _link_graph(links)
    # Graphviz drops the caption of a packed graph that has no nodes.
    graph.attr(label=caption, pack="true" if links else "false")
    for link, width in zip(links, _widths(links), strict=True):
        sign, colour = ("together", style.TOGETHER) if link.together else ("apart", style.APART)
        stroke = "dashed" if link.obvious else "solid"
        if link in faint:
            sign, colour, stroke = "basket size or chance", style.NEUTRAL, "dotted"
        graph.edge(
            ids[link.source],
            ids[link.target],
            color=colour,
            style=stroke,
            penwidth=f"{width:.2f}",
            arrowsize=f"{0.75 - 0.09 * width:.2f}",
            tooltip=_tooltip(f"{link.source} → {link.target}: {sign}, {style.bits_text(link.bits)} bits"),
        )
    return graph.source


def column_dot(links: Sequence[ColumnLink]) -> str:
    """Links between columns. They sum links of either sign and direction, so they show neither."""
    graph, ids = _link_graph(links)
    for link, width in zip(links, _widths(links), strict=True):
        sums = f"{style.bits_text(link.bits)} bits in {counted(len(link.links), 'link')}"
        graph.edge(
            ids[link.first],
            ids[link.second],
            dir="none",
            color=style.ACCENT,
            style="dashed" if link.first == link.second else "solid",
            penwidth=f"{width:.2f}",
            tooltip=_tooltip(f"{link.first} and {link.second}: {sums}"),
        )
    return graph.source


def _link_graph(links: Sequence[Dependency | ColumnLink]) -> tuple[graphviz.Digraph, dict[str, str]]:
    # The two limits trade a few crossings for a layout time that stays near linear.
    graph = _graph(rankdir="LR", nodesep="0.14", ranksep="0.45", pack="true", mclimit="0.5", nslimit="4")
    ids = {name: f"n{number}" for number, name in enumerate(graph_nodes(links))}
    for name, node in ids.items():
        graph.node(node, _label(name), id=node, tooltip=_tooltip(name), **{"class": "name"})
    return graph, ids


def _widths(links: Sequence[Dependency | ColumnLink]) -> list[float]:
    strongest = max([1.0, *(link.bits for link in links)])
    return [0.7 + 3.8 * sqrt(max(link.bits, 0) / strongest) for link in links]


def _graph(**attributes: str) -> graphviz.Digraph:
    return graphviz.Digraph(
        "packcore",
        graph_attr={**_FONT, "pad": "0.15", "outputorder": "edgesfirst", **attributes},
        node_attr={**_FONT, **_BOX, "height": "0.32", "width": "0.6", "margin": "0.1,0.05"},
        edge_attr={**_FONT, "fontsize": "10"},
    )


def _label(*paragraphs: str, width: int = _LINE_LENGTH) -> str:
    lines = []
    for paragraph in paragraphs:
        text = _printable(paragraph, _LONGEST_LABEL)
        # A long column=value reads best when broken after its equals sign.
        column, sign, value = text.partition("=")
        for part in (column + sign, value) if len(text) > width and column and value else (text,):
            lines += textwrap.wrap(part, width, break_long_words=len(part) > 2 * width)
    return graphviz.nohtml("\\n".join(_escaped(line, 2) for line in lines))


def _tooltip(text: str) -> str:
    # Graphviz takes the escapes out of a tooltip twice.
    return graphviz.nohtml(_escaped(_printable(text, _LONGEST_TOOLTIP), 4))


def _printable(text: str, longest: int) -> str:
    text = _UNPRINTABLE.sub(lambda match: " " if match[0].isspace() else "\ufffd", text)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _escaped(text: str, backslashes: int) -> str:
    return text.replace("&", "&amp;").replace("\\", "\\" * backslashes)
