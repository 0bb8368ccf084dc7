"""A tree from left to right, with plain tests along the branches and a bar in each leaf.

The SVG is laid out here: Graphviz gives each level a column of its own, which a deep tree has no room for.
The leaves form a column, and a split sits level with the gap between its two branches, so levels may overlap.
`n3` is place 3 in the tree, and `e3` the branch that leads there.
"""

from collections.abc import Collection, Mapping
from functools import partial
from html import escape
from typing import NamedTuple

from packcore.errors import PackcoreError
from packcore.model.model import Model
from packcore.model.tree import Tree
from packcore.report.graphs import dot, svg
from packcore.report.graphs.boxes import Box, tree_boxes, tree_heading
from packcore.report.graphs.drawing import Drawing
from packcore.report.text import style
from packcore.wording import quoted

_PAD, _GAP, _STEM, _BEND = 5, 5, 14, 9
_BAR, _BAR_HEIGHT = 100, 11
# Levels are as far apart as fits into this width, within these bounds.
_LEVELS, _LEAST_STEP, _MOST_STEP = 140, 30, 70


class _Frame(NamedTuple):
    """`y` is its middle."""

    x: float
    y: float
    width: float
    height: float


def drawn_tree(model: Model, name: str, of_blanks: bool) -> Tree:
    tree = model.tree_of(name)
    if not of_blanks:
        return tree
    if tree.blank_tree is None:
        raise PackcoreError(
            f"{quoted(tree.target)} has no tree of blanks. The direct method grows one for each column "
            "that has blanks, unless they are read as an answer."
        )
    return tree.blank_tree


def tree_drawing(
    model: Model, tree: Tree, depth: int | None = None, unfolded: Collection[int] = (), remark: str = ""
) -> Drawing:
    """`remark` goes under the title, after the root's count."""
    heading, boxes = tree_heading(model, tree), tree_boxes(model, tree, depth, unfolded)
    heading = heading._replace(remark=(heading.remark + remark).strip())
    return Drawing(_dot(tree, boxes, heading), partial(_svg, tree, boxes, heading))


def _branches(tree: Tree, boxes: Mapping[int, Box]) -> list[tuple[int, int, float]]:
    """Each with its two ends, and a width that shows its rows."""
    return [
        (place, branch, 1.5 + 8 * tree.nodes[branch].rows / tree.nodes[0].rows)
        for place, box in boxes.items()
        if box.kind == "split"
        for branch in tree.children[place]
    ]


def _dot(tree: Tree, boxes: Mapping[int, Box], heading: svg.Heading) -> str:
    graph = dot.new_graph(heading, rankdir="LR", ordering="out")
    for place, box in boxes.items():
        look = {"id": f"n{place}", "tooltip": dot.tooltip(box.sentence)}
        if len(box.bars) == 1 and box.bars[0].parts:
            stripes = ":".join(f"{colour}80;{share // 0.001 / 1000}" for colour, share in box.bars[0].parts)
            look |= {"style": "striped", "fillcolor": stripes}
        if box.kind == "stub":
            look |= {"fontsize": str(svg.SMALL), "fontcolor": style.QUIET_INK, "color": style.NONE}
        more = [f"{box.leaves:,} leaves"] if box.kind == "folded" else []
        graph.node(f"n{place}", dot.label(*box.lines, *(bar.words for bar in box.bars), *more), **look)
    for place, branch, width in _branches(tree, boxes):
        graph.edge(f"n{place}", f"n{branch}", penwidth=f"{width:.1f}", arrowhead="none", color=style.NONE)
    return graph.source


def _svg(tree: Tree, boxes: Mapping[int, Box], heading: svg.Heading) -> str:
    frames = _laid_out(tree, boxes)
    parts = [
        _branch(branch, frames[place], frames[branch], width)
        for place, branch, width in _branches(tree, boxes)
    ]
    parts += [_node(place, box, frames[place]) for place, box in boxes.items()]
    last, width = frames[max(boxes)], max(frame.x + frame.width for frame in frames.values())
    return svg.framed(heading, "".join(parts), width, last.y + last.height / 2)


def _laid_out(tree: Tree, boxes: Mapping[int, Box]) -> dict[int, _Frame]:
    sizes = {place: _size(box) for place, box in boxes.items()}
    levels = {place: len(tree.path_to(place)) - 1 for place, box in boxes.items() if box.kind == "split"}
    step = min(max(_LEVELS / max([1, *levels.values()]), _LEAST_STEP), _MOST_STEP)
    column = max((step * level + sizes[place][0] + _STEM for place, level in levels.items()), default=0)
    width = max(sizes[place][0] for place in boxes if place not in levels)
    before = {tree.branches[place][1]: place for place in levels}
    frames, y = {}, 0.0
    for place in boxes:
        if (split := before.get(place)) is not None:
            # A tall split must stay clear of the branches to the leaves above and below it.
            gap = max(_GAP, sizes[split][1] - svg.LINE - _PAD)
            frames[split] = _Frame(step * levels[split], y + gap / 2, *sizes[split])
            y += gap
        elif place in tree.stubs:
            y += _GAP
        if place not in levels:
            own_width, height = sizes[place]
            frames[place] = _Frame(
                column, y + height / 2, own_width if place in tree.stubs else width, height
            )
            y += height
    return frames


def _size(box: Box) -> tuple[float, float]:
    if box.kind == "stub":
        return svg.text_width(box.lines[0], svg.SMALL) + 3 * _PAD, svg.LINE + 2
    widths = [*map(svg.text_width, box.lines)]
    widths += [_BAR + _PAD + svg.text_width(bar.words, svg.SMALL) for bar in box.bars]
    if box.kind == "folded":
        widths[0] += svg.text_width(_more(box), svg.SMALL) + _PAD
    return max(widths) + 3 * _PAD, svg.LINE * (len(box.lines) + len(box.bars)) + 2 * _PAD


def _more(box: Box) -> str:
    return f"+{box.leaves:,} leaves"


def _branch(place: int, start: _Frame, end: _Frame, width: float) -> str:
    x, turn = start.x + _STEM, end.y + (_BEND if end.y < start.y else -_BEND)
    path = f"M{x:.0f} {start.y:.0f}V{turn:.0f}Q{x:.0f} {end.y:.0f} {x + _BEND:.0f} {end.y:.0f}H{end.x:.0f}"
    stroke = f'fill="none" stroke="{style.NONE}" stroke-width="{width:.1f}"'
    return f'<g id="e{place}" class="edge"><path d="{path}" {stroke}/></g>'


def _node(place: int, box: Box, frame: _Frame) -> str:
    content = _stub(box, frame) if box.kind == "stub" else _box(box, frame)
    sentence = escape(svg.printable(box.sentence))
    return f'<g id="n{place}" class="node {box.kind}"><a xlink:title="{sentence}">{content}</a></g>'


def _stub(box: Box, frame: _Frame) -> str:
    top = frame.y - frame.height / 2
    background = svg.rect(frame.x, top, frame.width, frame.height, style.BOX, 'class="box" rx="8"')
    return background + svg.text(frame.x + 1.5 * _PAD, top + 1, box.lines[0], svg.SMALL, style.QUIET_INK)


def _box(box: Box, frame: _Frame) -> str:
    top, fill = frame.y - frame.height / 2, style.BOX if box.kind == "split" else "#ffffff"
    dashes = ' stroke-dasharray="4 3"' if box.kind == "folded" else ""
    outline = f'class="box" rx="6" stroke="{style.NEUTRAL}"{dashes}'
    parts = [svg.rect(frame.x, top, frame.width, frame.height, fill, outline)]
    left, y = frame.x + 1.5 * _PAD, top + _PAD - 1
    for line in box.lines:
        parts.append(svg.text(left, y, line))
        y += svg.LINE
    for bar in box.bars:
        x, y = left, y + 1
        for colour, share in bar.parts:
            parts.append(svg.rect(x, y + 2, _BAR * share, _BAR_HEIGHT, colour, 'class="bar"'))
            x += _BAR * share
        parts.append(svg.text(left + _BAR + _PAD, y, bar.words, svg.SMALL))
        y += svg.LINE - 1
    if box.kind == "folded":
        right = frame.x + frame.width - _PAD - svg.text_width(_more(box), svg.SMALL)
        parts.append(svg.text(right, top + _PAD, _more(box), svg.SMALL, style.ACCENT))
    return "".join(parts)
