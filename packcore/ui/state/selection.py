"""The one selection that gathers findings and itemsets from every page."""

from collections.abc import Iterable, Iterator
from typing import Any

from packcore.errors import TooLargeError
from packcore.findings.ticked import Items, Ticked, every_itemset

MOST_SELECTED = 100_000

# What a tick selects.
Tick = Items | Ticked


class Selection:
    """What was ticked, in that order: `findings` by their keys, and `itemsets` by their items.

    A finding brings its own itemsets along. They come and go with it, and are not among `itemsets`.
    """

    def __init__(
        self, itemsets: dict[Items, None] | None = None, findings: dict[str, Ticked] | None = None
    ) -> None:
        self.itemsets = {} if itemsets is None else itemsets
        self.findings = {} if findings is None else findings

    def __contains__(self, tick: object) -> bool:
        return tick.key in self.findings if isinstance(tick, Ticked) else tick in self.itemsets

    def __iter__(self) -> Iterator[Tick]:
        return iter((*self.findings.values(), *self.itemsets))

    def __len__(self) -> int:
        return len(self.findings) + len(self.itemsets)

    def every_itemset(self) -> list[Items]:
        return every_itemset(list(self.findings.values()), self.itemsets)

    def set(self, ticks: Iterable[Tick], selected: bool) -> None:
        ticks = list(ticks)
        findings = _changed(
            self.findings, {one.key: one for one in ticks if isinstance(one, Ticked)}, selected
        )
        itemsets = _changed(self.itemsets, {one: None for one in ticks if isinstance(one, tuple)}, selected)
        if selected and len(every_itemset(list(findings.values()), itemsets)) > MOST_SELECTED:
            raise TooLargeError(f"A selection holds up to {MOST_SELECTED:,} itemsets, so none were added.")
        self.findings, self.itemsets = findings, itemsets


def _changed(held: dict[Any, Any], changes: dict[Any, Any], selected: bool) -> dict[Any, Any]:
    # Replaced, not changed: another tab may be reading it, and the store knows it by identity.
    if not changes:
        return held
    return held | changes if selected else {key: value for key, value in held.items() if key not in changes}
