"""The map: a box for each cluster. `n3` is cluster 3.

Lines join the clusters where the map still fits a slide with them. Otherwise the boxes stand in rows.
"""

from collections.abc import Sequence
from functools import partial
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from packcore.findings.clusters import LEADING, Cluster, bits_between
from packcore.model.links import Link
from packcore.model.model import Model
from packcore.report.graphs import dot, svg
from packcore.report.graphs.arrangement import Arrangement, Size, arranged
from packcore.report.graphs.drawing import Drawing
from packcore.report.graphs.layout import TIME_LIMIT
from packcore.report.graphs.links import are_too_many
from packcore.report.text import style
from packcore.report.text.values import members_noun, name_of
from packcore.wording import counted, percent

_PAD, _GAP, _BAR_HEIGHT = 7, 9, 5
# Three boxes of this width fill a row.
_WIDEST = (svg.SLIDE_BODY[0] - 2 * _GAP) / 3
# Fewer clusters say too little to stand in for the links.
_FEWEST_CLUSTERS = 3
_MOST_BOXES = 20


class _Card(NamedTuple):
    """`reach` is the length of its bar, from 0 to 1."""

    names: list[str]
    figures: str
    reach: float | None
    words: str


def opens_on_map(model: Model, links: Sequence[Link], found: Sequence[Cluster]) -> bool:
    """Whether the links are too many to read, and there are clusters to show in their place."""
    telling = [link for link in links if not link.is_of_size]
    return len(found) >= _FEWEST_CLUSTERS and are_too_many(model, telling)


def map_drawing(model: Model, links: Sequence[Link], found: Sequence[Cluster]) -> Drawing:
    """As many of the clusters as fit a slide. `links` are those that they were found in."""
    cards = _cards(model, found[:_MOST_BOXES])
    size = _size(cards)
    across, down = (
        int((room + _GAP) // (side + _GAP)) for room, side in zip(svg.SLIDE_BODY, size, strict=True)
    )
    cards = cards[: across * down]
    between = bits_between(found[: len(cards)], links)
    arrangement = arranged([size] * len(cards), list(between), TIME_LIMIT) if between else None
    remark = _remark(model, cards)
    if arrangement is None or arrangement.excess > 1:
        remark += " Links between clusters are not drawn." * bool(between)
        arrangement, between = _in_rows(len(cards), size, across), {}
    strongest = max(between.values(), default=1)
    lines = {
        ends: svg.Line(style.NONE, 1.5 + 5 * sqrt(bits / strongest), head="none", words=f"{bits:,.0f} bits")
        for ends, bits in between.items()
    }
    title = f"{counted(len(found), 'cluster')} of {members_noun(model)}s"
    title += " that go together" if model.schema.is_baskets else ""
    title = title if len(cards) == len(found) else f"The {len(cards):,} strongest of {title}"
    key = [
        svg.KeyEntry(
            style.NONE, "links between clusters: wider is stronger", svg.Line(style.NONE, 3, head="none")
        )
    ]
    heading = svg.Heading(title, remark, key if lines else [])
    return Drawing(
        _dot(heading, cards, lines, across), partial(_svg, heading, cards, lines, size, arrangement)
    )


def _cards(model: Model, found: Sequence[Cluster]) -> list[_Card]:
    widest = max((cluster.reach.baskets for cluster in found if cluster.reach), default=0)
    cards = []
    for cluster in found:
        names = [name_of(model, item) for item in cluster.items]
        members, reach = counted(len(names), members_noun(model)), cluster.reach
        figures = f"{members}, {counted(len(cluster.links), 'link')}"
        if reach:
            share = percent(reach.baskets / model.transactions)
            figures = f"{members}, {counted(reach.baskets, model.schema.noun)} ({share})"
            figures += "" if reach.takings is None else f", took {reach.takings:,.0f}"
        leading = [svg.fitted(name, _WIDEST - 2 * _PAD) for name in names[:LEADING]]
        length = reach.baskets / max(widest, 1) if reach else None
        cards.append(_Card(leading, figures, length, ", ".join(names)))
    return cards


def _remark(model: Model, cards: Sequence[_Card]) -> str:
    remark, noun = f"A box names a cluster's leading {members_noun(model)}s.", model.schema.noun
    if any(card.reach is not None for card in cards):
        remark += f" Figures and bars are of the {noun}s with two or more of its items."
    return remark


def _size(cards: Sequence[_Card]) -> Size:
    widths = [svg.text_width(name) for card in cards for name in card.names]
    widths += [svg.text_width(card.figures, svg.SMALL) for card in cards]
    lines = max((len(card.names) + 1 for card in cards), default=0)
    bar = (_BAR_HEIGHT + 4) * any(card.reach is not None for card in cards)
    return min(max(widths, default=0) + 2 * _PAD, _WIDEST), svg.LINE * lines + bar + 2 * _PAD


def _in_rows(boxes: int, size: Size, most_across: int) -> Arrangement:
    if not boxes:
        return Arrangement(0, 0, {}, {})
    rows, step = ceil(boxes / most_across), np.add(size, _GAP)
    across = ceil(boxes / rows)
    centres = {box: step * (box % across, box // across) + np.divide(size, 2) for box in range(boxes)}
    return Arrangement(across * step[0] - _GAP, rows * step[1] - _GAP, centres, {})


def _dot(
    heading: svg.Heading, cards: Sequence[_Card], lines: dict[tuple[int, int], svg.Line], across: int
) -> str:
    graph = dot.new_graph(heading, rankdir="LR", pack="9", packmode=f"array_ci{across}")
    for number, card in enumerate(cards):
        look = {"id": f"n{number}", "tooltip": dot.tooltip(card.words)}
        graph.node(f"n{number}", dot.label(*card.names, card.figures), **look)
    for (first, second), line in lines.items():
        graph.edge(f"n{first}", f"n{second}", **dot.line_attributes(line))
    return graph.source


def _svg(
    heading: svg.Heading,
    cards: Sequence[_Card],
    lines: dict[tuple[int, int], svg.Line],
    size: Size,
    arrangement: Arrangement,
) -> str:
    parts = [
        svg.edge(number, ends, arrangement.routes[number], line)
        for number, (ends, line) in enumerate(lines.items())
    ]
    for number, card in enumerate(cards):
        left, top = arrangement.centres[number] - np.divide(size, 2)
        parts.append(svg.part(f"n{number}", "node cluster", card.words, _card(card, left, top, *size)))
    return svg.slide(heading, "".join(parts), arrangement.width, arrangement.height)


def _card(card: _Card, left: float, top: float, width: float, height: float) -> str:
    parts, x, y = [svg.outline(left, top, width, height)], left + _PAD, top + height - _PAD
    parts += (svg.text(x, top + _PAD - 2 + row * svg.LINE, name) for row, name in enumerate(card.names))
    if card.reach is not None:
        y -= _BAR_HEIGHT
        length = max((width - 2 * _PAD) * card.reach, 2)
        parts.append(svg.rect(x, y, length, _BAR_HEIGHT, style.TOGETHER, 'class="bar" rx="2"'))
        y -= 2
    parts.append(svg.text(x, y - svg.LINE + 1, card.figures, svg.SMALL, style.QUIET_INK))
    return "".join(parts)
