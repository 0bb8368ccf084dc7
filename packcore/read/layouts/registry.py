"""The layouts, and the contest between them. A new layout is one module and one line here."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from packcore.data.options import ReadOptions
from packcore.monitor import checkpoint
from packcore.read.detect.evidence import CLOSE, DECISIVE
from packcore.read.layouts import baskets, long_form, matrix, table
from packcore.read.layouts.draft import Draft, Proposal, SheetView

LONG_SETTINGS = ("key_columns", "item_column", "quantity_column")


class Layout(NamedTuple):
    name: str  # as the `layout` setting has it
    assess: Callable[[SheetView], Iterable[Proposal]]
    plan: Callable[[Draft, SheetView], None]
    takes: tuple[str, ...] = ()  # the settings that name its columns
    by_position: bool = True  # whether a cell's column matters, so that rows must line up


# The earlier wins a tie.
LAYOUTS = (
    Layout("long", baskets.assess_continued_slots, long_form.plan, LONG_SETTINGS),
    Layout("baskets", baskets.assess_slots, baskets.plan_slots, by_position=False),
    Layout("baskets", baskets.assess_cells, baskets.plan_cells, by_position=False),
    Layout("table", table.assess, table.plan),
    Layout("matrix", matrix.assess, matrix.plan),
    Layout("baskets", baskets.assess_lists, baskets.plan_lists, ("item_column",)),
    Layout("long", long_form.assess, long_form.plan, LONG_SETTINGS),
)


def contest(view: SheetView) -> list[tuple[Layout, Proposal]]:
    """The best reading that the user's settings allow, and then those that come close."""
    entries: list[tuple[Layout, Proposal]] = []
    for layout in _allowed(view.options):
        checkpoint()
        entries += [(layout, proposal) for proposal in layout.assess(view)]
        if any(proposal.rating.score > DECISIVE for _, proposal in entries):
            break
    entries.sort(key=lambda entry: -entry[1].rating.score)
    return [entry for entry in entries if entry[1].rating.score > entries[0][1].rating.score - CLOSE]


def _allowed(options: ReadOptions) -> list[Layout]:
    named = [layout for layout in LAYOUTS if options.layout in (None, layout.name)]
    given = {setting for setting in LONG_SETTINGS if getattr(options, setting)}
    # Where the user names a layout, the settings that it has no use for are ignored.
    given &= {setting for layout in named for setting in layout.takes}
    return [layout for layout in named if given <= set(layout.takes)]
