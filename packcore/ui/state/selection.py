"""The one selection that gathers itemsets from every page."""

from collections.abc import Iterable, Iterator

from packcore.errors import TooLargeError

MOST_SELECTED = 100_000


class Selection:
    """Itemsets by their items, in the order that they were selected."""

    def __init__(self, itemsets: dict[tuple[str, ...], None] | None = None) -> None:
        self.itemsets = {} if itemsets is None else itemsets

    def __contains__(self, items: object) -> bool:
        return items in self.itemsets

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        return iter(self.itemsets)

    def __len__(self) -> int:
        return len(self.itemsets)

    def set(self, itemsets: Iterable[tuple[str, ...]], selected: bool) -> None:
        # Replaced, not changed: another tab may be reading it, and the store knows it by identity.
        changed = dict.fromkeys(itemsets)
        if not selected:
            self.itemsets = {items: None for items in self.itemsets if items not in changed}
        elif len(larger := self.itemsets | changed) <= MOST_SELECTED:
            self.itemsets = larger
        else:
            raise TooLargeError(f"A selection holds up to {MOST_SELECTED:,} itemsets, so none were added.")
