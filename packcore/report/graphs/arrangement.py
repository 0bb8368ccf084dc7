"""Where the boxes and lines of a graph go, so that it has the shape of a slide.

Graphviz lays out each connected part: in layers across, in layers down, and by forces. The parts are then
packed side by side. Lengths are in points, and y grows downwards.
"""

import json
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import count
from math import sqrt
from typing import NamedTuple

import numpy as np

from packcore.data.file_cells import Floats
from packcore.findings.links import connected_components
from packcore.report.graphs.layout import rendered
from packcore.report.graphs.svg import SLIDE_BODY

Size = tuple[float, float]
Edge = tuple[int, int]

_POINTS_AN_INCH, _PART_GAP = 72, 14
_SHAPE = SLIDE_BODY[0] / SLIDE_BODY[1]
# With more edges layers are slow and sprawl, and so is routing lines around the boxes.
_MOST_LAYERED, _MOST_ROUTED, _FEWEST_BY_FORCES = 70, 120, 8
# The two limits trade a few crossings for a layout time that stays near linear.
_LAYERS = "mclimit=0.5 nslimit=4"
_TIGHT, _AIRY = "nodesep=0.14 ranksep=0.36", "nodesep=0.26 ranksep=0.66"
# A layout by forces gives each box this much room around it.
_ROOM_ACROSS, _ROOM_DOWN = 62, 46
# The least gap between two boxes, which an arrow fits into.
_CLEARANCE, _MOST_PUSHES = 24, 400
_PACKING_STEP, _ROOM_TO_SPARE = 1.03, 0.8


class Arrangement(NamedTuple):
    """An edge's route has the control points of a cubic spline, and last the tip of its head.

    `direction` is Graphviz's `rankdir` for the largest part, or empty where forces placed it.
    """

    width: float
    height: float
    centres: dict[int, Floats]
    routes: dict[int, Floats]
    direction: str = "LR"

    @property
    def excess(self) -> float:
        """How many times too large it is for a slide. Up to 1, it fits."""
        return max(self.width / SLIDE_BODY[0], self.height / SLIDE_BODY[1])


def arranged(sizes: Sequence[Size], edges: Sequence[Edge], seconds: float) -> Arrangement:
    """Boxes and edges are known by their places in the lists. Where there is room, the arrows are longer."""
    tight = _arranged(sizes, edges, _TIGHT, seconds)
    if tight.excess > _ROOM_TO_SPARE:
        return tight
    airy = _arranged(sizes, edges, _AIRY, seconds)
    return airy if airy.excess <= 1 and airy.direction else tight


def _arranged(sizes: Sequence[Size], edges: Sequence[Edge], spacing: str, seconds: float) -> Arrangement:
    """Layers are preferred where they fit."""
    parts = sorted(connected_components(edges), key=len, reverse=True)
    linked = {box for edge in edges for box in edge}
    parts += ([box] for box in range(len(sizes)) if box not in linked)
    if not parts:
        return Arrangement(0, 0, {}, {})
    largest, *others = (_layouts_of(sorted(part), sizes, edges, spacing, seconds) for part in parts)
    ways = (
        [layouts[0] for layouts in others],
        [min(layouts, key=lambda layout: layout.width * layout.height) for layouts in others],
        [min(layouts, key=lambda layout: layout.excess) for layouts in others],
    )
    packings = [
        min((_packed([first, *way]) for way in ways), key=lambda one: one.excess) for first in largest
    ]
    fitting = [packing for packing in packings if packing.excess <= 1 and packing.direction]
    return min(fitting or packings, key=lambda packing: packing.excess)


def crossings(arrangement: Arrangement, edges: Sequence[Edge]) -> int:
    """How many pairs of edges cross, if each is taken for straight."""
    starts, ends = (np.array([arrangement.centres[edge[end]] for edge in edges]) for end in (0, 1))
    along = (ends - starts)[:, None]

    def side(points: Floats) -> Floats:
        towards = points[None] - starts[:, None]
        return along[..., 0] * towards[..., 1] - along[..., 1] * towards[..., 0]

    straddles = side(starts) * side(ends) < 0
    return int((straddles & straddles.T).sum()) // 2


def _layouts_of(
    boxes: list[int], sizes: Sequence[Size], edges: Sequence[Edge], spacing: str, seconds: float
) -> list[Arrangement]:
    """A part is numbered from 0 for Graphviz, so that its layouts are remembered while other parts grow."""
    own = {box: place for place, box in enumerate(boxes)}
    places = [place for place, (source, _) in enumerate(edges) if source in own]
    own_edges = tuple((own[edges[place][0]], own[edges[place][1]]) for place in places)
    return [
        layout._replace(
            centres={boxes[box]: centre for box, centre in layout.centres.items()},
            routes={places[edge]: route for edge, route in layout.routes.items()},
        )
        for layout in _layouts(tuple(sizes[box] for box in boxes), own_edges, spacing, seconds)
    ]


@lru_cache(maxsize=512)
def _layouts(
    sizes: tuple[Size, ...], edges: tuple[Edge, ...], spacing: str, seconds: float
) -> list[Arrangement]:
    if not edges:
        return [Arrangement(*sizes[0], {0: np.array(sizes[0]) / 2}, {})]
    layouts = [
        _by_graphviz(sizes, edges, f"rankdir={direction} {_LAYERS} {spacing}", seconds)._replace(
            direction=direction
        )
        for direction in (("LR", "TB") if len(edges) <= _MOST_LAYERED else ())
    ]
    if len(edges) >= _FEWEST_BY_FORCES:
        layouts.append(_by_forces(sizes, edges, seconds))
    return layouts


def _by_forces(sizes: Sequence[Size], edges: Sequence[Edge], seconds: float) -> Arrangement:
    """Forces give a round cloud. It is laid on its long side and stretched, and then the boxes make room."""
    cloud = _by_graphviz(sizes, edges, "layout=neato", seconds)
    centres = np.array(list(cloud.centres.values()))
    centres -= centres.mean(axis=0)
    centres = centres @ np.linalg.svd(centres, full_matrices=False)[2].T
    # Halfway to even spacing, which thins out a crowded middle.
    ranks = centres.argsort(axis=0, kind="stable").argsort(axis=0) / (len(centres) - 1)
    spread = ((centres - centres.min(axis=0)) / np.ptp(centres, axis=0).clip(1) + ranks) / 2
    area = sum((width + _ROOM_ACROSS) * (height + _ROOM_DOWN) for width, height in sizes)
    area *= sqrt(max(len(edges) / len(sizes), 1))
    frame = np.array([sqrt(area * _SHAPE), sqrt(area / _SHAPE)]) - np.mean(sizes, axis=0)
    splines = "true" if len(edges) <= _MOST_ROUTED else "line"
    settings = f'layout=nop1 sep="+7" esep="+6" splines={splines}'
    starts = _pushed_apart(spread * frame, np.array(sizes), frame)
    return _by_graphviz(sizes, edges, settings, seconds, starts)._replace(direction="")


def _pushed_apart(centres: Floats, sizes: Floats, frame: Floats) -> Floats:
    """Boxes that are too close give way along the shorter way out, and at first within the frame.

    Graphviz's own compact ways to do this are missing from its WebAssembly build.
    """
    needed = (sizes[:, None] + sizes[None]) / 2 + _CLEARANCE
    order = np.sign(np.subtract.outer(*[np.arange(len(sizes))] * 2))[..., None]
    for turn in range(_MOST_PUSHES):
        # The order parts two boxes on the same spot.
        offsets = centres[:, None] - centres[None] + order / 100
        depths = (needed - abs(offsets)).clip(0) * abs(order)
        if depths.min(axis=2).max() < 1:
            break
        is_shorter = depths.argmin(axis=2)[..., None] == (0, 1)
        centres = centres + 0.6 * (np.sign(offsets) * depths * is_shorter).sum(axis=1)
        if turn < _MOST_PUSHES / 4:
            centres = centres.clip(0, frame)
    return centres


def _by_graphviz(
    sizes: Sequence[Size], edges: Sequence[Edge], settings: str, seconds: float, starts: Floats | None = None
) -> Arrangement:
    lines = [f'digraph {{ graph [{settings}] node [shape=box fixedsize=true label=""]']
    for box, (width, height) in enumerate(sizes):
        start = "" if starts is None else f'pos="{starts[box, 0]:.1f},{starts[box, 1]:.1f}"'
        lines.append(
            f"{box} [width={width / _POINTS_AN_INCH:.3f} height={height / _POINTS_AN_INCH:.3f} {start}]"
        )
    lines += (f"{source} -> {target} [id={place}]" for place, (source, target) in enumerate(edges))
    graph = json.loads(rendered("\n".join([*lines, "}"]), "json0", seconds))
    left, bottom, right, top = map(float, graph["bb"].split(","))

    def points(text: str) -> Floats:
        given = np.array([point.split(",")[-2:] for point in text.split()], dtype=float)
        return (given - (left, top)) * (1, -1)

    centres = {int(node["name"]): points(node["pos"])[0] for node in graph["objects"]}
    # Graphviz gives the tip first.
    routes = {int(edge["id"]): np.roll(points(edge["pos"]), -1, axis=0) for edge in graph["edges"]}
    return Arrangement(right - left, top - bottom, dict(sorted(centres.items())), routes)


def _packed(parts: Sequence[Arrangement]) -> Arrangement:
    """The parts in about the smallest frame of a slide's shape that takes them."""
    direction, parts = parts[0].direction, sorted(parts, key=lambda part: -part.height)
    sizes = [(part.width + _PART_GAP, part.height + _PART_GAP) for part in parts]
    area = sum(width * height for width, height in sizes)
    least = max(sqrt(area / _SHAPE), *(max(width / _SHAPE, height) for width, height in sizes))
    heights = (least * _PACKING_STEP**step + 1 for step in count())
    tries = (list(_corners(sizes, height * _SHAPE, height)) for height in heights)
    placed = list(zip(parts, next(found for found in tries if len(found) == len(parts)), strict=True))
    return Arrangement(
        max(x + part.width for part, (x, _) in placed),
        max(y + part.height for part, (_, y) in placed),
        {box: centre + corner for part, corner in placed for box, centre in part.centres.items()},
        {edge: route + corner for part, corner in placed for edge, route in part.routes.items()},
        direction,
    )


def _corners(sizes: Sequence[Size], width: float, height: float) -> Iterator[tuple[float, float]]:
    """Guillotine packing: each takes a corner of the first free rectangle that holds it, while one does."""
    free = [(0.0, 0.0, width, height)]
    for across, down in sizes:
        room = min((room for room in free if room[2] >= across and room[3] >= down), default=None)
        if room is None:
            return
        free.remove(room)
        x, y, room_across, room_down = room
        yield x, y
        beside, below = room_across - across, room_down - down
        # The cut keeps the larger of the two leftovers whole.
        if beside * room_down > below * room_across:
            free += [(x + across, y, beside, room_down), (x, y + down, across, below)]
        else:
            free += [(x + across, y, beside, down), (x, y + down, room_across, below)]
