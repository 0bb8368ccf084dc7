"""What the reader tells the user: notices in words, and a record of everything that it dropped."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.options import ReadOptions
from packcore.wording import SHOWN, counted, listing, shortened

RowNumbers = Sequence[int] | NDArray[np.integer[Any]]
Kind = Literal["row", "column", "item"]

_ROWS_RECORDED = 1000


class Dropped(NamedTuple):
    """Rows, columns or items left out for one reason. Rows go by number, and the first 1000 are named."""

    kind: Kind
    reason: str
    total: int
    names: tuple[str, ...]


class Alternative(NamedTuple):
    description: str
    options: ReadOptions  # what gives this reading
    is_close: bool = True  # the reader is in doubt. Otherwise this reading is merely possible

    @property
    def flags(self) -> list[str]:
        return self.options.flags()


@dataclass
class Notes:
    notices: list[str] = field(default_factory=list)
    dropped: list[Dropped] = field(default_factory=list)
    of_dropping: list[str] = field(default_factory=list)  # the notices that tell of `dropped`
    alternatives: list[Alternative] = field(default_factory=list)  # with only the options that differ

    def add(self, other: "Notes") -> None:
        self.notices += other.notices
        self.dropped += other.dropped
        self.of_dropping += other.of_dropping
        self.alternatives += other.alternatives

    def say(self, notice: str) -> None:
        self.notices.append(notice)

    def offer(
        self, words: str, reason: str = "", *, first: bool = False, is_close: bool = True, **settings: Any
    ) -> None:
        """Another reading that could be the right one. Offered again, it keeps its place unless `first`."""
        description = f"{words} It could fit, since {reason}." if reason else words
        other = Alternative(description, ReadOptions(**settings), is_close)
        others = [one for one in self.alternatives if one.options != other.options]
        if first:
            self.alternatives = [other, *others]
        elif len(others) == len(self.alternatives):
            self.alternatives.append(other)

    def drop(self, kind: Kind, reason: str, names: Sequence[str], advice: str = "") -> None:
        if names:
            self._record(Dropped(kind, reason, len(names), tuple(names)), listing(names), advice)

    def drop_rows(self, reason: str, numbers: RowNumbers, advice: str = "") -> None:
        if len(numbers):
            names = tuple(map(str, numbers[:_ROWS_RECORDED]))
            self._record(Dropped("row", reason, len(numbers), names), row_listing(numbers), advice)

    def _record(self, dropped: Dropped, examples: str, advice: str) -> None:
        self.dropped.append(dropped)
        amount = counted(dropped.total, dropped.kind)
        notice = f"Left out {amount} ({dropped.reason}): {examples}. {advice}".strip()
        self.of_dropping.append(notice)
        self.say(notice)


def row_listing(numbers: RowNumbers) -> str:
    shown = shortened([str(number) for number in numbers[:SHOWN]], len(numbers))
    return f"row {shown}" if len(numbers) == 1 else f"rows {shown}"
