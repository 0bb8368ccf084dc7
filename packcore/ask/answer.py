"""What all answers share: a headline, lines to read, and the rates that their charts show."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import sqrt
from typing import TYPE_CHECKING, Any, NamedTuple

from packcore.summary import table_html
from packcore.wording import Phrase, percent, text_of

if TYPE_CHECKING:
    import pandas as pd

# What a line must save beyond its cost. Chance then gives a line in under one answer of a hundred.
MARGIN_BITS = 4
_Z = 1.96


class Rate(NamedTuple):
    """`hits` of the `rows` that have a `value`."""

    value: str
    rows: int
    hits: int

    @property
    def share(self) -> float:
        return self.hits / max(self.rows, 1)

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's, at 95%."""
        middle = self.hits + _Z**2 / 2
        reach = _Z * sqrt(self.hits * (1 - self.share) + _Z**2 / 4)
        return max(middle - reach, 0) / (self.rows + _Z**2), min((middle + reach) / (self.rows + _Z**2), 1)

    def told(self, rows: Phrase) -> Phrase:
        """ "39 of 43 baskets with bread (91%)" """
        return [f"{self.hits:,} of {self.rows:,} ", *rows, f" ({percent(self.share)})"]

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


@dataclass(frozen=True, eq=False, repr=False)
class Answer:
    headline: str
    notices: tuple[str, ...]

    @property
    def lines(self) -> Sequence[Line]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n".join([self.headline, *(line.text for line in self.lines), *self.notices])

    def _repr_html_(self) -> str:
        return table_html(self.headline, [{"": line.text} for line in self.lines], self.notices)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""
        return {"headline": self.headline, "notices": list(self.notices)}

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame([line.to_dict() for line in self.lines])
