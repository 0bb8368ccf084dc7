"""A count against chance, "hits of rows, where chance gives so many", and the words for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import log, sqrt

from packcore.data.condition import Condition, all_of, qualifier
from packcore.data.schema import Schema
from packcore.wording import Phrase, counted, expected_words, percent

# The standard normal quantile of a two-sided 95% interval.
_Z = 1.96


@dataclass(frozen=True)
class Count:
    """`hits` of `rows` have some outcome, where chance would give `expected` (None if that is not known).

    `unanswered` further rows have a blank for the outcome. They are not among `rows`, and so in no figure.
    """

    hits: int
    rows: int
    expected: float | None = None
    unanswered: int = 0

    @property
    def share(self) -> float:
        return self.hits / self.rows if self.rows else 0.0

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95% interval for the share."""
        middle = self.hits + _Z**2 / 2
        reach = _Z * sqrt(self.hits * (1 - self.share) + _Z**2 / 4)
        scale = self.rows + _Z**2
        return max(middle - reach, 0) / scale, min((middle + reach) / scale, 1)

    @property
    def lift(self) -> float | None:
        """The hits as a multiple of chance's. None where chance gives none, or is not known."""
        return self.hits / self.expected if self.expected else None

    @property
    def excess(self) -> float:
        """The hits beyond chance's: negative where there are fewer, and 0 where chance is not known."""
        return 0.0 if self.expected is None else self.hits - self.expected

    @property
    def deviations(self) -> float:
        """About how many standard deviations of a Poisson count the hits lie from chance's."""
        return abs(self.excess) / sqrt((self.expected or 0) + 1)

    @property
    def distance(self) -> float:
        """The size of the log of the lift. One more on each side puts 0 against 300 beyond 0 against 3."""
        return 0.0 if self.expected is None else abs(log((self.hits + 1) / (self.expected + 1)))

    @property
    def is_like_chance(self) -> bool:
        """Whether chance's share lies within the interval of the share that was seen."""
        low, high = self.interval
        return self.expected is not None and low * self.rows <= self.expected <= high * self.rows

    @property
    def together(self) -> bool:
        return self.excess > 0

    @property
    def sign(self) -> str:
        return "together" if self.together else "apart"

    def words(self, rows: Phrase) -> Phrase:
        """A part of a sentence: "39 of 43 baskets with bread (91%), where chance would give 12".

        `rows` says what the rows are, here "baskets with bread".
        """
        return [f"{self.hits:,} of {self.rows:,} ", *rows, self._share_words() + self.chance_clause()]

    def sentence(self, schema: Schema, when: Sequence[Condition], then: Condition) -> Phrase:
        """The count of the rule "`when`, so `then`" in full, in the form that suits items or columns.

        "Of the 43 baskets with bread, 39 have butter (91%). Chance would give 12."
        "When plan is basic, churn is yes in 39 of 43 rows (91%). Chance would give 12."
        """
        if not when or any(condition.is_had(schema) for condition in (*when, then)):
            statement = self._about_items(schema, when, then)
        else:
            statement = self._about_columns(schema, when, then)
        return [*statement, "." + self.chance_sentence()]

    def chance_clause(self) -> str:
        """To go on from a count: ", where chance would give 12"."""
        return "" if self.expected is None else f", where chance would give {expected_words(self.expected)}"

    def chance_sentence(self) -> str:
        """To follow a sentence: " Chance would give 12."."""
        return "" if self.expected is None else f" Chance would give {expected_words(self.expected)}."

    def _about_items(self, schema: Schema, when: Sequence[Condition], then: Condition) -> Phrase:
        rows = counted(self.rows, schema.noun)
        everyone = f"Of the {rows} that answered" if self.unanswered else f"Of all {rows}"
        opening = [f"Of the {rows} ", *qualifier(schema, when)] if when else [everyone]
        if then.is_had(schema):
            _with, *items = qualifier(schema, [then])
            outcome = [self._hits_words(), " have " if self.hits > 1 else " has ", *items]
        else:
            outcome = [*then.words(schema), f" in {self._hits_words()}"]
        return [*opening, ", ", *outcome, self._share_words(unless_plain=True)]

    def _about_columns(self, schema: Schema, when: Sequence[Condition], then: Condition) -> Phrase:
        rows = counted(self.rows, schema.noun)
        amount = f"all {rows}" if 0 < self.hits == self.rows else f"{self._hits_words()} of {rows}"
        if self.hits == self.rows == 1:
            amount = f"the one {schema.noun}"
        conditions = all_of([condition.words(schema) for condition in when])
        outcome = [*then.words(schema), f" in {amount}", self._share_words(unless_plain=True)]
        return ["When ", *conditions, ", ", *outcome]

    def _hits_words(self) -> str:
        if self.hits == 0:
            return "none"
        if self.hits == self.rows:
            return "all"
        return f"only {self.hits:,}" if self.excess < 0 and not self.is_like_chance else f"{self.hits:,}"

    def _share_words(self, unless_plain: bool = False) -> str:
        """The brackets after a count. The share is plain where the sentence says "all" or "none"."""
        is_plain = self.hits in (0, self.rows)
        notes = [] if unless_plain and is_plain else [percent(self.share)]
        if self.unanswered:
            notes.append(f"{self.unanswered:,} more did not answer")
        return f" ({'; '.join(notes)})" if notes else ""
