"""What goes with one item of the baskets, and what stays apart."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from packcore.ask.answer import Line, Rate
from packcore.ask.counting import partners
from packcore.data.condition import Condition, label, qualifier, supports_in
from packcore.data.dataset import Dataset
from packcore.read.money import takings
from packcore.stats.chance import Chance
from packcore.stats.copies import copies
from packcore.wording import Name, counted, expected_words, percent


@dataclass(frozen=True)
class Partner(Line):
    """`hits` baskets have both, where chance gives `expected`. `value` is what the two took there."""

    name: str
    bits: float
    hits: int
    expected: float
    value: float | None

    @property
    def together(self) -> bool:
        return self.hits > self.expected

    def to_dict(self) -> dict[str, Any]:
        names = ("name", "text", "bits", "hits", "expected", "together", "value")
        return {name: value for name in names if (value := getattr(self, name)) is not None}


def item_headline(data: Dataset, item: str) -> str:
    rows, noun = data.rows([item]), data.schema.noun
    text = f"{item} is in {len(rows):,} of {counted(data.transactions, noun)}"
    text += f" ({percent(len(rows) / data.transactions)})"
    if alone := int((data.item_counts[rows] == 1).sum()):
        text += f", and alone in {alone:,} of them"
    value = takings(data, [item])
    return f"{text}." if value is None else f"{text}. It took {value:,.0f}."


def partners_of(data: Dataset, item: str) -> list[Partner]:
    """Tested without copied rows, and counted with them."""
    tested = data.take(copied.distinct) if (copied := copies(data)) else data
    others = [name for name in data.names if name != item]
    hits = np.delete(supports_in(tested, tested.rows([item])), data.index[item])
    bits = partners(tested, item, others, hits)[1]
    found = [at for at in np.argsort(-bits, kind="stable").tolist() if bits[at]]
    expected = Chance(data).supports([(item, others[at]) for at in found])
    pairs = zip(found, expected.tolist(), strict=True)
    return [_partner(data, item, others[at], float(bits[at]), chance) for at, chance in pairs]


def _partner(data: Dataset, item: str, other: str, bits: float, expected: float) -> Partner:
    schema, hits = data.schema, data.support([item, other])
    name = Name(label(schema, other))
    phrase = [
        *(("Goes with ", name) if hits > expected else ("Stays apart from ", name)),
        ": in ",
        *Rate(other, data.supports[item], hits).told(
            [f"{schema.noun}s ", *qualifier(schema, [Condition((item,))])]
        ),
        f", where chance would give {expected_words(expected)}.",
    ]
    value = takings(data, [item, other]) if hits > expected and schema.of[other].is_item else None
    phrase += [] if value is None else [f" The two took {value:,.0f} there."]
    return Partner(tuple(phrase), other, bits, hits, expected, value)
