"""The three kinds of finding, and the sequence that holds them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, overload

from packcore.data.condition import Condition
from packcore.stats.count import Count
from packcore.summary import summary_html
from packcore.wording import counted, text_of

if TYPE_CHECKING:
    import pandas as pd

# So many of the news are shown unasked.
STRONG = 10
# What happens once or twice is no pattern, however unlikely it is.
FEWEST_ROWS = 3
# The columns of `Findings.to_frame` and of a CSV file. New ones go last, as programs may read them by place.
KEYS = (
    "kind",
    "text",
    "items",
    "bits",
    "support",
    "when",
    "then",
    "rows",
    "hits",
    "expected",
    "columns",
    "variants",
    "value",
    "group",
    "unanswered",
    "known",
)

# Where a finding is told. A *definition* holds with next to no exception, or links tightly linked columns,
# so the data's owner probably knows it. A *slight* one is true, and too little to lead with.
FindingGroup = Literal["news", "definition", "slight", "blanks"]
# The titles that they are told under.
DEFINITIONS = "Tightly linked, or true by definition"
REPEATS = "Columns that repeat each other"
BLANKS = "Blanks"
SLIGHT = "Too little to lead with"


class Habit(NamedTuple):
    """`rows` of a finding's baskets share one `value` ("" for blank) of a `column` such as the customer."""

    rows: int
    column: str
    value: str


class Reversal(NamedTuple):
    """Simpson's paradox: within the values of `column`, chance gives `expected`, which flips the sign."""

    column: str
    expected: float


@dataclass(frozen=True, kw_only=True)
class Finding:
    """Something to tell about the attributes `items`.

    `bits` is what it saves against chance, less the cost of stating it. `phrase` is its sentence in pieces.
    `variants` are weaker findings about the same thing. Where there are prices, `value` is the money that
    its items took in the baskets that have them all, and `free` are those that took none.
    """

    kind: ClassVar[str]
    items: tuple[str, ...]
    bits: float
    phrase: tuple[str, ...] = field(default=(), repr=False)
    variants: tuple[Finding, ...] = field(default=(), repr=False)
    habit: Habit | None = field(default=None, repr=False)
    value: float | None = field(default=None, repr=False)
    is_known: bool = field(default=False, repr=False)
    group: FindingGroup = field(default="news", repr=False)
    free: tuple[str, ...] = field(default=(), repr=False)

    @property
    def text(self) -> str:
        return text_of(self.phrase)

    def __str__(self) -> str:
        return self.text

    def to_dict(self) -> dict[str, Any]:
        """What a JSON file holds."""
        common = {"kind": self.kind, "text": self.text, "items": list(self.items), "bits": self.bits}
        if self.value is not None:
            common["value"] = self.value
        if self.is_known:
            common["known"] = True
        return {
            **common,
            **self._keys_of_kind(),
            "variants": [variant.to_dict() for variant in self.variants],
            "group": self.group,
        }

    def _keys_of_kind(self) -> dict[str, Any]:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class CountedFinding(Finding):
    """A finding that rests on one count against chance: a bundle or a rule."""

    count: Count

    @property
    def hits(self) -> int:
        return self.count.hits

    @property
    def expected(self) -> float:
        assert self.count.expected is not None
        return self.count.expected

    @property
    def shown_count(self) -> Count:
        """The count that its sentence leads with."""
        return self.count

    @property
    def shown_value(self) -> float | None:
        """The takings in the rows of `shown_count`."""
        return self.value


@dataclass(frozen=True, kw_only=True)
class Bundle(CountedFinding):
    """Items that are bought as a set, the most common first. `count` has the rows with all of them.

    `with_majority` rows have more than half of the items. The bundle `is_firm` if at least half of the rows
    with two of its items have all (for a pair: half of the rows with its commoner item). It
    `has_core` if it extends a smaller firm set, as basil does a pasta dinner. A loose one is shown by its
    `reach`: the rows with a majority against chance, in which its items took `reach_value`.
    """

    kind = "bundle"
    together: ClassVar[bool] = True
    with_majority: int
    is_firm: bool
    has_core: bool = False
    reach: Count | None = field(default=None, repr=False)
    reach_value: float | None = field(default=None, repr=False)

    @property
    def shown_kind(self) -> str:
        return self.kind

    @property
    def shown_count(self) -> Count:
        return self.reach or self.count

    @property
    def shown_value(self) -> float | None:
        return self.reach_value if self.reach else self.value

    @property
    def support(self) -> int:
        return self.count.hits

    @property
    def majority(self) -> int:
        """The fewest items that are more than half."""
        return len(self.items) // 2 + 1

    @property
    def is_loose(self) -> bool:
        """Whether most rows lack some item, so that the support alone would make the bundle look slight."""
        return not (self.is_firm or self.has_core) and self.with_majority > 2 * self.support

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return tuple(Condition((item,)) for item in self.items)

    def _keys_of_kind(self) -> dict[str, Any]:
        return {"support": self.support, "expected": self.expected}


@dataclass(frozen=True, kw_only=True)
class Rule(CountedFinding):
    """`rows` meet all of `when`, and `hits` of them meet `then`, where chance would give `expected`.

    Rows with a blank in one of its columns are left out. `unanswered` meet `when`, and lack the outcome.
    Where the rule is the example for three or more tightly linked columns, `theme` names them.
    A rule that an item `comes_alone` has that item in `when`, and the absence of all others in `then`.
    """

    kind = "rule"
    when: tuple[Condition, ...]
    then: Condition
    theme: tuple[str, ...] = field(default=(), repr=False)
    reversal: Reversal | None = field(default=None, repr=False)
    comes_alone: bool = field(default=False, repr=False)

    @property
    def rows(self) -> int:
        return self.count.rows

    @property
    def unanswered(self) -> int:
        return self.count.unanswered

    @property
    def together(self) -> bool:
        return self.count.together

    @property
    def shown_kind(self) -> str:
        return "together" if self.together and not self.comes_alone else "apart"

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return (*self.when, self.then)

    def _keys_of_kind(self) -> dict[str, Any]:
        *when, then = (condition.to_json() for condition in self.conditions)
        counts = {key: getattr(self, key) for key in ("rows", "hits", "expected", "unanswered")}
        return {"when": when, "then": then, **counts}


@dataclass(frozen=True, kw_only=True)
class Repeat(Finding):
    """Columns that say the same thing, in one of five ways:

    - "wholly": the first column gives the values of the others, but for `exceptions` rows. If there is one
      other, and it is the first one's numbers in bands, `cuts` has the bands' boundaries;
    - "in part": the conditions in `alike`, one for each column, pick the same rows, but for `exceptions`;
    - "in step": their numbers put the rows in nearly the same order, or its reverse;
    - "one of": they are the 0/1 columns of one category, so no row has two of them;
    - "blank": they are blank in the same rows, which are those that meet `alike` if it has a condition.
    """

    kind = "repeat"
    columns: tuple[str, ...]
    way: Literal["wholly", "in part", "in step", "one of", "blank"]
    group: FindingGroup = field(default="definition", repr=False)
    cuts: tuple[float, ...] = ()
    exceptions: int = 0
    alike: tuple[Condition, ...] = ()

    def _keys_of_kind(self) -> dict[str, Any]:
        return {"columns": list(self.columns)}


@dataclass(frozen=True)
class Findings(Sequence[Finding]):
    """The bundles and rules in the order to read them, then the repeats, and last what is `known` already.

    `ranked` has the news, then the definitions, then the slight ones. `repeats` ends with the blanks.
    `advice` says what to try where nothing is ranked. `notices` tell of rows that are no evidence of
    their own: copies, and a person's further rows.
    """

    ranked: tuple[Bundle | Rule, ...]
    repeats: tuple[Repeat, ...]
    advice: str = ""
    notices: tuple[str, ...] = ()
    known: tuple[Finding, ...] = ()

    @property
    def strong(self) -> list[Finding]:
        return self.in_group("news")[:STRONG]

    def in_sight(self, most: int) -> dict[str, list[Finding]]:
        """The first few of each group but the slight ones, under its title. Empty groups are left out."""
        groups: dict[str, Sequence[Finding]] = {
            "Findings": self.strong,
            DEFINITIONS: [finding for finding in self.ranked if finding.group == "definition"],
            REPEATS: [repeat for repeat in self.repeats if repeat.group == "definition"],
            BLANKS: self.in_group("blanks"),
        }
        if not self.strong and not groups[DEFINITIONS]:
            groups = {SLIGHT: self.in_group("slight"), **groups}
        return {title: list(found[:most]) for title, found in groups.items() if found}

    def in_group(self, group: FindingGroup) -> list[Finding]:
        return [finding for finding in (*self.ranked, *self.repeats) if finding.group == group]

    @property
    def table_columns(self) -> tuple[str, ...]:
        has_takings = any(finding.value is not None for finding in (*self.ranked, *self.known))
        optional = {"value": has_takings, "known": bool(self.known)}
        return tuple(key for key in KEYS if optional.get(key, True))

    def __len__(self) -> int:
        return len(self.ranked) + len(self.repeats) + len(self.known)

    @overload
    def __getitem__(self, place: int) -> Finding: ...

    @overload
    def __getitem__(self, place: slice) -> Sequence[Finding]: ...

    def __getitem__(self, place: int | slice) -> Finding | Sequence[Finding]:
        if isinstance(place, int) and 0 <= place < len(self.ranked):
            return self.ranked[place]
        return (*self.ranked, *self.repeats, *self.known)[place]

    def __repr__(self) -> str:
        known = f", {len(self.known):,} known" if self.known else ""
        return f"<Findings: {len(self.ranked):,} bundles and rules, {len(self.repeats):,} repeats{known}>"

    def _repr_html_(self) -> str:
        facts = {
            f"{place}." if one.group == "news" else f"{title}: {place}": one.text
            for title, found in self.in_sight(STRONG).items()
            for place, one in enumerate(found, start=1)
        }
        return summary_html(
            f"{len(facts):,} of {counted(len(self), 'finding')}",
            facts | {"Note": " ".join((*self.notices, self.advice)).strip()},
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each finding. What its kind does not have is missing."""
        import pandas as pd

        frame = pd.DataFrame([finding.to_dict() for finding in self], columns=list(self.table_columns))
        return frame.astype(dict.fromkeys(("support", "rows", "hits", "unanswered"), "Int64"))
