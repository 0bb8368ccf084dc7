"""Which part of a deep tree is drawn. A folded split stands for everything below it."""

from collections.abc import Collection

from packcore.model.tree import Tree

# More ends than this are unreadable when the tree is fitted to a window.
READABLE_ENDS = 8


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
    while depth < deepest and list(shown_nodes(tree, depth + 1).values()).count(False) <= most_ends:
        depth += 1
    return depth


def leaves_below(tree: Tree) -> list[int]:
    """For each place, the number of leaves at or below it."""
    counts = [1] * len(tree.nodes)
    for place, children in reversed(list(tree.children.items())):
        counts[place] = sum(counts[child] for child in children)
    return counts
