"""The dependency graph. `n3` is entry 3 of `names_in(links)`, and `e3` is link 3.

`_box` and `_line` decide how a name and a link look, for both the SVG and the DOT, and `_key` explains it.
"""

from bisect import bisect
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from math import sqrt
from typing import NamedTuple

from packcore.model.links import Link, column_of, names_in
from packcore.model.model import Model
from packcore.model.stability import SURE_SHARE
from packcore.read.categories import is_called_category, item_categories
from packcore.report.graphs import dot, svg
from packcore.report.graphs.arrangement import Arrangement, arranged, crossings
from packcore.report.graphs.drawing import Drawing
from packcore.report.graphs.layout import TIME_LIMIT
from packcore.report.graphs.svg import KeyEntry, Line
from packcore.report.text import style
from packcore.report.text.values import name_of
from packcore.wording import counted, percent

# More links take seconds to lay out, and cannot be read.
MOST_DRAWN = 300
# How long a page waits for a layout.
PAGE_SECONDS = 20
# No slide holds more links, and lines that cross more often than this are a tangle.
_MOST_READABLE, _CROSSINGS_A_LINK = 64, 0.3

_KINDS = {
    "together": (style.TOGETHER, "go together"),
    "rising": (style.TOGETHER, "rise together"),
    "apart": (style.APART, "stay apart"),
    "falling": (style.APART, "one rises, the other falls"),
    "linked": (style.ACCENT, "their values are linked"),
    "blanks": (style.NEUTRAL, "tells whether the other is blank"),
    "size": (style.NEUTRAL, "only basket size or chance"),
    "obvious": (style.NEUTRAL, "values of one column"),
}
_NAME_LETTERS, _PAD_ACROSS, _PAD_DOWN = 18, 7, 4
_LARGEST_NAME = 20
_TINT, _FAINT = 0.35, 0.25


class Scope(NamedTuple):
    """Which of the model's links are given, for the title, and the column that colours the items."""

    around: str = ""
    cluster: str = ""
    together_only: bool = False
    colour_by: str = ""


class _Box(NamedTuple):
    lines: list[str]
    font_size: int
    colour: str
    words: str

    @property
    def size(self) -> tuple[float, float]:
        width = max((svg.text_width(line, self.font_size) for line in self.lines), default=0)
        return round(max(width, 20)) + 2 * _PAD_ACROSS, len(self.lines) * (self.font_size + 1) + 2 * _PAD_DOWN


def categories_of(model: Model) -> dict[str, dict[str, str]]:
    """The columns that the items can be coloured by, with each item's value."""
    if (data := model.data) is None:
        return {}
    if item_categories not in data.memo:
        data.memo[item_categories] = item_categories(data)
    return data.memo[item_categories]


def usual_colours(model: Model) -> str:
    """The column that colours the items unasked: one that is called a category."""
    return next(filter(is_called_category, categories_of(model)), "")


def merges_values(model: Model) -> bool:
    """Whether a name in the graph can stand for several of the model's trees."""
    return not model.is_direct and bool(model.schema.exclusive)


def in_drawing_order(links: Sequence[Link], around: str = "") -> list[Link]:
    """The strongest first, but a centre's links before its neighbours', and those that tell nothing last."""
    return sorted(links, key=lambda link: (_is_idle(link), not _touches(link, around), -link.bits))


def _touches(link: Link, name: str) -> bool:
    return any(column_of(link.model, end) == name for end in link.ends)


def _is_idle(link: Link) -> bool:
    return link.is_of_size or link.obvious


def readable_count(model: Model, links: Sequence[Link]) -> int:
    """How many links fit a slide without a tangle. Those that tell nothing are left for whoever asks."""
    telling = [link for link in links if not _is_idle(link)] or links
    if not are_too_many(model, telling):
        return len(telling)
    counts = range(1, min(len(telling), _MOST_READABLE))
    return max(bisect(counts, False, key=lambda most: are_too_many(model, telling[:most])), 1)


def are_too_many(model: Model, links: Sequence[Link]) -> bool:
    if not 0 < len(links) <= _MOST_READABLE:
        return bool(links)
    graph = _Graph(model, links, None, Scope())
    arrangement = graph.arrangement(PAGE_SECONDS)
    return arrangement.excess > 1 or crossings(arrangement, graph.edges) > _CROSSINGS_A_LINK * len(links)


def links_drawing(
    model: Model,
    links: Sequence[Link],
    most: int | None = None,
    scope: Scope | None = None,
    seconds: float = TIME_LIMIT,
) -> Drawing:
    """The first `most` links, which are `in_drawing_order`, under a title that says what is left out."""
    graph = _Graph(model, links, most, scope or Scope(colour_by=usual_colours(model)))
    return Drawing(_dot(graph, seconds), partial(_svg, graph, seconds))


@dataclass(frozen=True, eq=False)
class _Graph:
    model: Model
    links: Sequence[Link]
    most: int | None
    scope: Scope

    @cached_property
    def drawn(self) -> Sequence[Link]:
        return self.links[: self.most]

    @cached_property
    def names(self) -> list[str]:
        return names_in(self.drawn)

    @cached_property
    def edges(self) -> list[tuple[int, int]]:
        places = {name: place for place, name in enumerate(self.names)}
        return [(places[link.source], places[link.target]) for link in self.drawn]

    @cached_property
    def supports(self) -> dict[str, int]:
        """Of the names that are items of baskets."""
        schema, supports = self.model.schema, self.model.supports
        items = (name for name in self.names if name in supports and name not in schema.exclusive)
        return {item: supports[item] for item in items} if schema.lists_items else {}

    @cached_property
    def categories(self) -> Mapping[str, str]:
        return categories_of(self.model)[self.scope.colour_by] if self.scope.colour_by else {}

    @cached_property
    def colours(self) -> dict[str, str]:
        """By category. The rarest ones may get none."""
        drawn = Counter(self.categories[name] for name in self.names if name in self.categories)
        every = sorted(set(self.categories.values()))
        # Where there are colours for all, a category keeps its own from one drawing to the next.
        ranked = every if len(every) <= len(style.CATEGORIES) else [name for name, _ in drawn.most_common()]
        return {name: colour for name, colour in zip(ranked, style.CATEGORIES, strict=False) if name in drawn}

    @cached_property
    def boxes(self) -> list[_Box]:
        largest = max(self.model.supports.values())
        return [_box(self, name, largest) for name in self.names]

    @cached_property
    def lines(self) -> list[Line]:
        strongest = max([1.0, *(link.bits for link in self.drawn)])
        return [_line(link, strongest) for link in self.drawn]

    @property
    def heading(self) -> svg.Heading:
        return svg.Heading(_title(self), _remark(self), _key(self))

    def arrangement(self, seconds: float) -> Arrangement:
        return arranged([box.size for box in self.boxes], self.edges, seconds)


def _kind(link: Link) -> str:
    if link.kind == "blanks":
        return "blanks"
    if _is_idle(link):
        return "obvious" if link.obvious else "size"
    if not link.trend:
        return "linked"
    if link.joins_items:
        return "together" if link.trend > 0 else "apart"
    return "rising" if link.trend > 0 else "falling"


def _box(graph: _Graph, name: str, largest_support: int) -> _Box:
    font_size, words, category = svg.SIZE, name, graph.categories.get(name, "")
    if name in graph.supports:
        support = graph.supports[name]
        font_size += int((_LARGEST_NAME - svg.SIZE) * (support / max(largest_support, 1)) ** 0.75)
        words += f": {counted(support, graph.model.schema.noun)}"
    if category:
        words += f", {category}"
    lines = svg.wrapped(name_of(graph.model, name), _NAME_LETTERS)
    return _Box(lines, font_size, graph.colours.get(category, ""), words)


def _line(link: Link, strongest: float) -> Line:
    kind = _kind(link)
    colour, meaning = _KINDS[kind]
    source, target = (name_of(link.model, end) for end in link.ends)
    words = f"{source} and {target}: {meaning}"
    if kind == "blanks":
        words = f"{source} tells whether {target} is blank"
    if link.stability is not None:
        words += f". In {percent(link.stability)} of the refits"
    if link.direction is not None:
        words += f", and this way in {percent(link.direction)} of those"
    return Line(
        colour,
        width=1.1 + 4.4 * sqrt(max(link.bits, 0) / strongest),
        dashes="dotted" if _is_idle(link) else "dashed" if link.is_shaky else "solid",
        head="hollow" if link.has_unsure_direction else "filled",
        opacity=_FAINT if link.is_known else 1,
        words=words,
    )


def _key(graph: _Graph) -> list[KeyEntry]:
    kinds, key = {_kind(link) for link in graph.drawn}, []
    # Yes/no columns that go together also rise together, and one colour gets one meaning.
    if kinds & {"rising", "falling"}:
        kinds = {{"together": "rising", "apart": "falling"}.get(kind, kind) for kind in kinds}
    for kind, (colour, meaning) in _KINDS.items():
        if kind in kinds:
            dashes = "dotted" if kind in ("size", "obvious") else "solid"
            key.append(KeyEntry(colour, meaning, Line(colour, dashes=dashes, head="none")))
    if stability := graph.model.stability:
        sure, grey = percent(SURE_SHARE), style.NEUTRAL
        if any(line.dashes == "dashed" for line in graph.lines):
            meaning = f"shaky: in under {sure} of {counted(stability.resamples, 'refit')} on resampled rows"
            key.append(KeyEntry(grey, meaning, Line(grey, dashes="dashed", head="none")))
        if any(line.head == "hollow" for line in graph.lines):
            key.append(KeyEntry(grey, f"direction unsure: under {sure} agree", Line(grey, head="hollow")))
    if any(link.is_known for link in graph.drawn):
        key.append(
            KeyEntry(style.NEUTRAL, "faint: known already", Line(style.NEUTRAL, opacity=_FAINT), _FAINT)
        )
    key += (KeyEntry(colour, category, opacity=_TINT) for category, colour in graph.colours.items())
    if graph.colours and not all(box.colour for box in graph.boxes):
        key.append(KeyEntry(style.NEUTRAL, f"another {graph.scope.colour_by}, or none", opacity=0.15))
    return key


def _title(graph: _Graph) -> str:
    scope, drawn = graph.scope, set(graph.drawn)
    telling = [link for link in graph.links if not _is_idle(link)] or graph.links
    own = [link for link in telling if not scope.around or _touches(link, scope.around)]

    def some(links: Sequence[Link]) -> str:
        shown, every = len(drawn.intersection(links)), counted(len(links), "link")
        return every if shown == len(links) else f"the {shown:,} strongest of {every}"

    title = some(own) + " of blanks" * any(link.kind == "blanks" for link in own)
    title += " between attributes" * _is_of_attributes(graph)
    title += " that go together" * scope.together_only
    title += f" around {name_of(graph.model, scope.around)}" if scope.around else ""
    title += f" in the cluster of {scope.cluster}" if scope.cluster else ""
    further = [link for link in telling if scope.around and not _touches(link, scope.around)]
    if drawn.intersection(further):
        title += f", and {some(further)} of its neighbours"
    return title[0].upper() + title[1:]


def _is_of_attributes(graph: _Graph) -> bool:
    return merges_values(graph.model) and not any(link.parts for link in graph.drawn)


def _remark(graph: _Graph) -> str:
    sized = f", and a larger name is in more {graph.model.schema.noun}s" if graph.supports else ""
    sentences = [f"Wider is stronger{sized}. An arrow is no cause: one only helps to predict the other."]
    if _is_of_attributes(graph):
        sentences.append("This is the model's own graph, which has no cycle.")
    elif merges_values(graph.model):
        sentences.append("Values are merged into their columns, so arrows may form a cycle.")
    idle = [link for link in graph.links if _is_idle(link)]
    if 0 < len(idle) < len(graph.links):
        shown = sum(map(_is_idle, graph.drawn))
        meanings = "; ".join(sorted({_KINDS[_kind(link)][1] for link in idle}))
        which = f"Dotted: {shown:,} of" if shown else "Not drawn:"
        sentences.append(f"{which} {counted(len(idle), 'further link')} ({meanings}).")
    return " ".join(sentences)


def _dot(graph: _Graph, seconds: float) -> str:
    # A DOT file may have far more links than can be laid out.
    direction = graph.arrangement(seconds).direction if len(graph.drawn) <= _MOST_READABLE else ""
    source = dot.new_graph(graph.heading, rankdir=direction or "LR", nodesep="0.14", ranksep="0.42")
    for number, box in enumerate(graph.boxes):
        look = {"id": f"n{number}", "class": "name", "tooltip": dot.tooltip(box.words)}
        look |= {"fillcolor": dot.tinted(box.colour, _TINT)} if box.colour else {}
        source.node(f"n{number}", dot.label(*box.lines), fontsize=str(box.font_size), **look)
    for number, (ends, line) in enumerate(zip(graph.edges, graph.lines, strict=True)):
        source.edge(*(f"n{end}" for end in ends), id=f"e{number}", **dot.line_attributes(line))
    return source.source


def _svg(graph: _Graph, seconds: float) -> str:
    arrangement = graph.arrangement(seconds)
    parts = [
        svg.edge(number, ends, arrangement.routes[number], line)
        for number, (ends, line) in enumerate(zip(graph.edges, graph.lines, strict=True))
    ]
    parts += (_node(number, box, *arrangement.centres[number]) for number, box in enumerate(graph.boxes))
    return svg.slide(graph.heading, "".join(parts), arrangement.width, arrangement.height)


def _node(number: int, box: _Box, x: float, y: float) -> str:
    width, height = box.size
    frame = x - width / 2, y - height / 2, width, height
    parts = [svg.outline(*frame)]
    if box.colour:
        parts.append(svg.rect(*frame, box.colour, f'class="tint" rx="6" fill-opacity="{_TINT}"'))
    for row, line in enumerate(box.lines):
        top = frame[1] + _PAD_DOWN + row * (box.font_size + 1) - 0.12 * box.font_size
        parts.append(svg.text(x, top, line, box.font_size, anchor="middle"))
    return svg.part(f"n{number}", "node name", box.words, "".join(parts))
