"""One rule of an explanation, with its counts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from packcore.ask.explain.conditions import When
from packcore.wording import text_of


@dataclass(frozen=True, kw_only=True)
class ListedRule:
    """`counts` has, by class, the rows that meet `when` and no earlier rule.

    The rule is about the class `value`, whose share of all rows is `overall`. For a numeric target it has a
    `median`, and for an item in baskets the share that the baskets' sizes alone would give, `by_size`.
    """

    text: str = ""
    when: tuple[Mapping[str, Any], ...]
    counts: Mapping[str, int]
    value: str
    overall: float
    median: float | None
    by_size: float | None
    itemset: tuple[str, ...]
    conditions: When = field(repr=False)
    phrase: tuple[str, ...] = field(repr=False)

    @property
    def condition(self) -> str:
        return text_of(self.phrase)

    @property
    def rows(self) -> int:
        return sum(self.counts.values())

    @property
    def hits(self) -> int:
        return self.counts[self.value]

    @property
    def share(self) -> float:
        return self.hits / self.rows

    @property
    def predicted(self) -> str:
        """The most common class. Of equals, the first."""
        return max(self.counts, key=self.counts.__getitem__)

    def to_dict(self) -> dict[str, Any]:
        figures = ("rows", "value", "hits", "share", "overall", "predicted", "median", "by_size")
        return {
            "text": self.text,
            "when": [dict(condition) for condition in self.when],
            **{name: figure for name in figures if (figure := getattr(self, name)) is not None},
            "counts": dict(self.counts),
            "itemset": list(self.itemset),
        }
