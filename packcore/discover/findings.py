"""The three kinds of finding, and the sequence that holds them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal, overload

from packcore.data.condition import Condition
from packcore.summary import summary_html
from packcore.wording import counted, text_of

if TYPE_CHECKING:
    import pandas as pd

_DISPLAYED = 10
KEYS = (
    *("kind", "text", "items", "bits", "support", "when", "then", "rows", "hits", "expected", "columns"),
    "variants",
)


@dataclass(frozen=True, kw_only=True)
class Finding:
    """`bits` is what it saves against chance, less its own description. `variants` tell the same story."""

    kind: ClassVar[str]
    items: tuple[str, ...]
    bits: float
    phrase: tuple[str, ...] = field(default=(), repr=False)
    variants: tuple[Finding, ...] = field(default=(), repr=False)

    @property
    def text(self) -> str:
        return text_of(self.phrase)

    def __str__(self) -> str:
        return self.text

    def to_dict(self) -> dict[str, Any]:
        """What a JSON file holds."""
        common = {"kind": self.kind, "text": self.text, "items": list(self.items), "bits": self.bits}
        return {**common, **self._own(), "variants": [variant.to_dict() for variant in self.variants]}

    def _own(self) -> dict[str, Any]:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Bundle(Finding):
    """`support` rows have all items, where chance gives `expected`. `with_most` have `most` or more."""

    kind = "bundle"
    support: int
    expected: float
    most: int
    with_most: int

    def _own(self) -> dict[str, Any]:
        return {"support": self.support, "expected": self.expected}


@dataclass(frozen=True, kw_only=True)
class Rule(Finding):
    """`rows` meet all of `when`, and `hits` of them meet `then`, where chance would give `expected`."""

    kind = "rule"
    when: tuple[Condition, ...]
    then: Condition
    rows: int
    hits: int
    expected: float

    @property
    def together(self) -> bool:
        return self.hits > self.expected

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return (*self.when, self.then)

    def _own(self) -> dict[str, Any]:
        *when, then = ({"any_of": list(one.any_of), "holds": one.holds} for one in self.conditions)
        return {"when": when, "then": then, "rows": self.rows, "hits": self.hits, "expected": self.expected}


@dataclass(frozen=True, kw_only=True)
class Repeat(Finding):
    """Columns that restate each other in some `way`:

    - "wholly": the first tells what the others hold, but for `exceptions` rows;
    - "in part": the conditions in `alike`, one a column, pick the same `rows`, but for `exceptions`;
    - "in step": their numbers put the rows in nearly the same order, or its reverse;
    - "one of": they are items, and every row has exactly one of them.
    """

    kind = "repeat"
    columns: tuple[str, ...]
    way: Literal["wholly", "in part", "in step", "one of"]
    rows: int = 0
    exceptions: int = 0
    alike: tuple[Condition, ...] = ()

    def _own(self) -> dict[str, Any]:
        return {"columns": list(self.columns)}


@dataclass(frozen=True)
class Findings(Sequence[Finding]):
    """The bundles and rules in the order to read them, and then the repeats.

    `advice` says what to try where nothing is ranked. `size_links` holds the pairs of attributes that the
    model links, though basket size accounts for how often they meet.
    """

    ranked: tuple[Bundle | Rule, ...]
    repeats: tuple[Repeat, ...]
    advice: str = ""
    size_links: frozenset[frozenset[str]] = field(default=frozenset(), repr=False)

    def __len__(self) -> int:
        return len(self.ranked) + len(self.repeats)

    @overload
    def __getitem__(self, place: int) -> Finding: ...

    @overload
    def __getitem__(self, place: slice) -> Sequence[Finding]: ...

    def __getitem__(self, place: int | slice) -> Finding | Sequence[Finding]:
        if isinstance(place, int) and 0 <= place < len(self.ranked):
            return self.ranked[place]
        return (*self.ranked, *self.repeats)[place]

    def __repr__(self) -> str:
        return f"<Findings: {len(self.ranked):,} bundles and rules, {len(self.repeats):,} repeats>"

    def _repr_html_(self) -> str:
        facts = {f"{place}.": one.text for place, one in enumerate(self.ranked[:_DISPLAYED], start=1)}
        facts |= {f"Repeat {place}": one.text for place, one in enumerate(self.repeats[:_DISPLAYED], start=1)}
        return summary_html(
            f"{len(facts):,} of {counted(len(self), 'finding')}", facts | {"Advice": self.advice}
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each finding. What its kind does not have is missing."""
        import pandas as pd

        frame = pd.DataFrame([finding.to_dict() for finding in self], columns=list(KEYS))
        return frame.astype(dict.fromkeys(("support", "rows", "hits"), "Int64"))
