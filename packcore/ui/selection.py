"""The one selection that gathers itemsets from every page."""

from collections.abc import Iterable, Iterator

from packcore.errors import TooLargeError

MOST_SELECTED = 100_000


class Selection:
    """Itemsets by their items, in the order that they were selected."""

    def __init__(self) -> None:
        self._itemsets: dict[tuple[str, ...], None] = {}

    def __contains__(self, items: object) -> bool:
        return items in self._itemsets

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        return iter(self._itemsets)

    def __len__(self) -> int:
        return len(self._itemsets)

    def set(self, itemsets: Iterable[tuple[str, ...]], selected: bool) -> None:
        # Replaced, not changed: another tab or a download may be reading it.
        changed = dict.fromkeys(itemsets)
        if not selected:
            self._itemsets = {items: None for items in self._itemsets if items not in changed}
        elif len(larger := self._itemsets | changed) <= MOST_SELECTED:
            self._itemsets = larger
        else:
            raise TooLargeError(f"A selection holds up to {MOST_SELECTED:,} itemsets, so none were added.")
