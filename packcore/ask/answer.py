"""What the answers of About, Compare and Suggest share: a headline, lines to read, and rates to chart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from packcore.stats.count import Count
from packcore.summary import table_html
from packcore.wording import listing, text_of

if TYPE_CHECKING:
    import pandas as pd

# The bits that a line must save beyond its cost. Chance then gives a line in under one answer of a hundred.
MARGIN_BITS = 4


class Rate(NamedTuple):
    """One bar of a chart: of the `rows` that have `value`, `hits` have the outcome."""

    value: str
    rows: int
    hits: int

    @property
    def share(self) -> float:
        return Count(self.hits, self.rows).share

    @property
    def interval(self) -> tuple[float, float]:
        return Count(self.hits, self.rows).interval

    def to_dict(self) -> dict[str, Any]:
        return {**self._asdict(), "interval": list(self.interval)}


@dataclass(frozen=True)
class Line:
    phrase: tuple[str, ...] = field(repr=False)

    @property
    def text(self) -> str:
        return text_of(self.phrase)

    def __str__(self) -> str:
        return self.text

    def to_dict(self) -> dict[str, Any]:
        return {"text": self.text}


@dataclass(frozen=True)
class CountedLine(Line):
    """A line that rests on one count."""

    count: Count

    @property
    def hits(self) -> int:
        return self.count.hits

    @property
    def rows(self) -> int:
        return self.count.rows

    @property
    def expected(self) -> float | None:
        return self.count.expected


@dataclass(frozen=True, eq=False, repr=False)
class Answer:
    """`left_out` has the columns and items that the user chose to do without. The headline names them too."""

    headline: str
    notices: tuple[str, ...]
    left_out: tuple[str, ...] = field(default=(), kw_only=True)
    among: str = field(default="", kw_only=True)  # As in a Target.

    @property
    def lines(self) -> Sequence[Line]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n".join([self.headline, *(line.text for line in self.lines), *self.notices])

    def _repr_html_(self) -> str:
        return table_html(self.headline, [{"": line.text} for line in self.lines], self.notices)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""
        return {"headline": self.headline, "left_out": list(self.left_out), "notices": list(self.notices)}

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame([line.to_dict() for line in self.lines])


def made_without(left_out: Sequence[str]) -> str:
    """A sentence to follow a headline, with its leading space. It is empty where nothing was left out."""
    return f" Made without {listing(left_out)}." if left_out else ""
