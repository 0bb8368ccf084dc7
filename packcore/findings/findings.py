"""The three kinds of finding, and the sequence that holds them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, overload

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


class Habit(NamedTuple):
    """`rows` of a finding's rows have this one value in a column beside the transactions. It may be blank."""

    rows: int
    column: str
    value: str


class Reversal(NamedTuple):
    """Among rows that are alike in the column, chance gives `expected`, which turns the link round."""

    column: str
    expected: float


@dataclass(frozen=True, kw_only=True)
class Finding:
    """`bits` is what it saves against chance, less its own description. `variants` tell the same story.

    Where there are prices, `value` is what its items took in the baskets that have them all.
    """

    kind: ClassVar[str]
    items: tuple[str, ...]
    bits: float
    phrase: tuple[str, ...] = field(default=(), repr=False)
    variants: tuple[Finding, ...] = field(default=(), repr=False)
    habit: Habit | None = field(default=None, repr=False)
    value: float | None = field(default=None, repr=False)

    @property
    def text(self) -> str:
        return text_of(self.phrase)

    def __str__(self) -> str:
        return self.text

    def to_dict(self) -> dict[str, Any]:
        """What a JSON file holds."""
        common = {"kind": self.kind, "text": self.text, "items": list(self.items), "bits": self.bits}
        common |= {} if self.value is None else {"value": self.value}
        return {**common, **self._own(), "variants": [variant.to_dict() for variant in self.variants]}

    def _own(self) -> dict[str, Any]:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Bundle(Finding):
    """`support` rows have all items, where chance gives `expected`. `with_most` have `most` or more.

    It `is_firm` where the whole set is common among the rows that have a part of it, and `has_core` where
    a part of it is a set of its own.
    """

    kind = "bundle"
    together: ClassVar[bool] = True
    support: int
    expected: float
    most: int
    with_most: int
    is_firm: bool
    has_core: bool = False

    @property
    def hits(self) -> int:
        return self.support

    @property
    def is_loose(self) -> bool:
        """Whether the whole set is the exception, so that its count would make the bundle look slight."""
        return not (self.is_firm or self.has_core) and self.with_most > 2 * self.support

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return tuple(Condition((item,)) for item in self.items)

    def _own(self) -> dict[str, Any]:
        return {"support": self.support, "expected": self.expected}


@dataclass(frozen=True, kw_only=True)
class Rule(Finding):
    """`rows` meet all of `when`, and `hits` of them meet `then`, where chance would give `expected`.

    It may stand for a `theme` of tightly linked columns.
    """

    kind = "rule"
    when: tuple[Condition, ...]
    then: Condition
    rows: int
    hits: int
    expected: float
    theme: tuple[str, ...] = field(default=(), repr=False)
    reversal: Reversal | None = field(default=None, repr=False)

    @property
    def together(self) -> bool:
        return self.hits > self.expected

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return (*self.when, self.then)

    def _own(self) -> dict[str, Any]:
        *when, then = (condition.to_json() for condition in self.conditions)
        return {"when": when, "then": then, "rows": self.rows, "hits": self.hits, "expected": self.expected}


@dataclass(frozen=True, kw_only=True)
class Repeat(Finding):
    """Columns that restate each other in some `way`:

    - "wholly": the first tells what the others hold, but for `exceptions` rows. If one other column is its
      numbers in bands, `cuts` has their ends;
    - "in part": the conditions in `alike`, one a column, pick the same rows, but for `exceptions`;
    - "in step": their numbers put the rows in nearly the same order, or its reverse;
    - "one of": they are items, and no row has two of them.
    """

    kind = "repeat"
    columns: tuple[str, ...]
    way: Literal["wholly", "in part", "in step", "one of"]
    cuts: tuple[float, ...] = ()
    exceptions: int = 0
    alike: tuple[Condition, ...] = ()

    def _own(self) -> dict[str, Any]:
        return {"columns": list(self.columns)}


@dataclass(frozen=True)
class Findings(Sequence[Finding]):
    """The bundles and rules in the order to read them, and then the repeats.

    `advice` says what to try where nothing is ranked. `notices` say which rows were no evidence.
    """

    ranked: tuple[Bundle | Rule, ...]
    repeats: tuple[Repeat, ...]
    advice: str = ""
    notices: tuple[str, ...] = ()

    @property
    def table_columns(self) -> tuple[str, ...]:
        return (*KEYS, "value") if any(one.value is not None for one in self.ranked) else KEYS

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
            f"{len(facts):,} of {counted(len(self), 'finding')}",
            facts | {"Note": " ".join((*self.notices, self.advice)).strip()},
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each finding. What its kind does not have is missing."""
        import pandas as pd

        frame = pd.DataFrame([finding.to_dict() for finding in self], columns=list(self.table_columns))
        return frame.astype(dict.fromkeys(("support", "rows", "hits"), "Int64"))
