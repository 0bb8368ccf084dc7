"""What the drawing of a tree shows: its heading, its nodes, and the words and bars of each.

A deep tree is drawn in part. A folded split stands for everything below it.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from packcore.data.condition import Condition, value_texts
from packcore.model.model import Model
from packcore.model.tree import Leaf, Tree
from packcore.report.graphs.svg import Heading, wrapped
from packcore.report.text import style
from packcore.report.text.sentences import leaf_phrase
from packcore.report.text.values import Value, as_told_in, briefly, field_of, name_of, tree_values
from packcore.stats.count import Count
from packcore.wording import clipped, counted, expected_words, percent, text_of

# More ends than this are unreadable when the tree is fitted to a window.
READABLE_ENDS = 8
_LEAF_LETTERS, _SPLIT_LETTERS, _VALUE_LETTERS = 34, 26, 30

_SEEN = {"seen more often": style.TOGETHER, "less often": style.APART, "about as often": style.ACCENT}


class Bar(NamedTuple):
    """`parts` has colours with their shares of the length."""

    parts: Sequence[tuple[str, float]]
    words: str


class Box(NamedTuple):
    """`kind` is split, leaf, stub, or folded for a split that stands for the `leaves` below it."""

    kind: str
    lines: list[str]
    bars: list[Bar]
    sentence: str
    leaves: int


def shown_nodes(tree: Tree, depth: int | None, unfolded: Collection[int] = ()) -> dict[int, bool]:
    """The places that are drawn, in preorder, each with whether its branches are drawn too."""
    shown, waiting = {}, [(0, 0)]
    while waiting:
        place, level = waiting.pop()
        shown[place] = place in tree.branches and (depth is None or level < depth or place in unfolded)
        if shown[place]:
            waiting += [(branch, level + 1) for branch in reversed(tree.children[place])]
    return shown


def readable_depth(tree: Tree, most_ends: int = READABLE_ENDS) -> int:
    """The greatest depth at which the drawing ends in at most this many leaves and folded splits."""
    depth, deepest = 0, tree.depth
    # Stubs take little room. Without them, there is one more end than there are splits.
    while depth < deepest and sum(shown_nodes(tree, depth + 1).values()) < most_ends:
        depth += 1
    return depth


def leaves_below(tree: Tree) -> list[int]:
    """For each place, the number of leaves at or below it."""
    counts = [1] * len(tree.nodes)
    for place, children in reversed(list(tree.children.items())):
        counts[place] = sum(counts[child] for child in children)
    return counts


def tree_heading(model: Model, tree: Tree) -> Heading:
    root, values = Leaf(tree, 0), tree_values(model, tree)
    key = [(value.colour, value.words) for value in values if value.colour != style.NEUTRAL]
    if rare := len(values) - len(key):
        key.append((style.NEUTRAL, counted(rare, "other value")))
    if _is_weighed(model, tree):
        chance = f"by chance, given the sizes of the {model.schema.noun}s"
        key = [*((colour, words) for words, colour in _SEEN.items()), (style.NONE, chance)]
    name, overall = name_of(model, tree.target), ""
    if len(values) == 2:
        overall = text_of(leaf_phrase(model, root.beside_sibling))
    elif root.answered < root.rows:
        answered = counted(root.answered, model.schema.noun)
        overall = (
            f"Shares are of those that answered: {answered}. {root.rows - root.answered:,} more did not."
        )
    if model.is_direct and (alone := model.margins.alone.get(tree.target)):
        overall += f" It comes alone in {alone:,} of those ({percent(alone / root.ones)})."
    return Heading(
        f"Where is {name} blank?" if tree.kind == "blanks" else f"What predicts {name}?", overall, key
    )


def tree_boxes(model: Model, tree: Tree, depth: int | None, unfolded: Collection[int]) -> dict[int, Box]:
    """By place, in preorder. Splits at `depth` and below are folded, except those in `unfolded`."""
    values, below, boxes = tree_values(model, tree), leaves_below(tree), {}
    shown = shown_nodes(tree, depth, unfolded)
    ends = [place for place, is_split in shown.items() if not is_split and place not in tree.stubs]
    counts = {place: model.count_at(Leaf(tree, place)) for place in ends} if _is_weighed(model, tree) else {}
    # One scale for all bars: the longest is the largest share, seen or by chance.
    longest = max(
        (max(count.hits, count.expected or 0) / max(count.rows, 1) for count in counts.values()), default=0
    )
    for place, is_split in shown.items():
        leaf = Leaf(tree, place).beside_sibling
        if leaf.is_stub:
            boxes[place] = _stub(model, leaf)
            continue
        bars = (
            _against_chance(counts[place], longest)
            if place in counts
            else _shares(model, leaf, values, tree.sibling(place) in ends)
        )
        boxes[place] = Box(
            "split" if is_split else "folded" if below[place] > 1 else "leaf",
            wrapped(_last_test(model, leaf), _SPLIT_LETTERS if is_split else _LEAF_LETTERS),
            [] if is_split else bars,
            text_of(leaf_phrase(model, leaf)),
            below[place],
        )
    return boxes


def _stub(model: Model, leaf: Leaf) -> Box:
    source = clipped(name_of(model, leaf.tests[-1].field(model.schema).name), _VALUE_LETTERS)
    words = f"{source} is blank: {counted(leaf.rows, model.schema.noun)}"
    return Box("stub", [words], [], text_of(leaf_phrase(model, leaf)), 1)


def _is_weighed(model: Model, tree: Tree) -> bool:
    """An item's share says little by itself, as large baskets hold more of everything."""
    is_item = len(tree.attributes) == 1 and Condition(tree.attributes).is_had(model.schema)
    return model.knows_chance and is_item and bool(tree.sources)


def _last_test(model: Model, leaf: Leaf) -> str:
    """With the earlier tests of the same column, so that a range has both its ends."""
    if not leaf.node:
        return f"All {counted(leaf.rows, model.schema.noun)}"
    last = leaf.tests[-1]
    if leaf.tree.of_column:
        last = next(one for one in leaf.when if one.field(model.schema) is last.field(model.schema))
    return text_of(briefly(model, as_told_in(leaf.tree, last)).words(model.schema))


def _shares(model: Model, leaf: Leaf, values: Sequence[Value], is_compared: bool) -> list[Bar]:
    counts = leaf.tree.table(leaf.node)
    if not leaf.answered:
        return [Bar([], f"no answer in {counted(leaf.rows, model.schema.noun)}")]
    words, hits = _reported(model, leaf, values, is_compared)
    parts = [
        (value.colour, count / leaf.answered) for value, count in zip(values, counts, strict=True) if count
    ]
    share = f"{percent(hits / leaf.answered)} of {counted(leaf.answered, model.schema.noun)}"
    if leaf.answered < leaf.rows:
        share += f", +{leaf.rows - leaf.answered:,} blank"
    return [Bar(parts, f"{clipped(words, _VALUE_LETTERS)}: {share}")]


def _reported(model: Model, leaf: Leaf, values: Sequence[Value], is_compared: bool) -> tuple[str, int]:
    """The value beside a bar, and its rows. Two boxes that are compared name one value, or one cut."""
    tree, counts = leaf.tree, leaf.tree.table(leaf.node)
    if tree.kind == "blanks":
        return values[0].words, counts[0]
    if is_compared and tree.ordered_values > 2:
        upper = slice(tree.dividing_cut(leaf.node), tree.ordered_values)
        return ", ".join(value_texts(field_of(model, tree.target), tree.attributes[upper])), sum(
            counts[upper]
        )
    marked = tree.dividing(leaf.node) if is_compared else leaf.value
    return values[marked].words, counts[marked]


def _against_chance(count: Count, longest: float) -> list[Bar]:
    more, less, alike = _SEEN.values()
    colour = alike if count.is_like_chance else more if count.together else less
    expected, full = count.expected or 0.0, max(longest * count.rows, 1e-9)
    return [
        Bar([(colour, count.hits / full)], f"{count.hits:,} of {count.rows:,} ({percent(count.share)})"),
        Bar([(style.NONE, expected / full)], f"{expected_words(expected)} by chance"),
    ]
