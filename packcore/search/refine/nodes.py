"""The records of a tree, and of one that is being grown."""

from packcore.search.records import Records


class PackedNode:
    """A tree is an array of these in preorder. `size` counts the nodes of the subtree."""

    source: int
    size: int
    rows: int
    ones: int


Nodes = Records[PackedNode]


class Frame:
    """A node that is being grown, at `place` in its tree."""

    key: int
    sibling_key: int
    rows: int
    ones: int
    absents: int
    place: int
    # It is `intact` while its path is that of its `guide`, whose counts then hold.
    guide: int
    intact: bool
    gambles: int
    # Its split, of which `begun` branches have been entered, and the score so far.
    source: int
    present_rows: int
    present_ones: int
    present_guide: int
    absent_guide: int
    begun: int
    total: int
