"""The answer to a question: rules in order, of which the first that a row meets decides it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from packcore.ask.explain import telling
from packcore.ask.explain.conditions import Rows, deciding
from packcore.ask.explain.question import Question
from packcore.ask.explain.rule import ListedRule
from packcore.ask.explain.validation import HeldOut
from packcore.data.cells import number_text
from packcore.data.dataset import Dataset
from packcore.data.options import ReadOptions
from packcore.data.reading import ColumnRule
from packcore.errors import warn
from packcore.read import read_like
from packcore.summary import table_html
from packcore.wording import percent

if TYPE_CHECKING:
    import pandas as pd

PREDICTION_COLUMNS = ("transaction", "class", "share", "rule", "text")


@dataclass(frozen=True, eq=False)
class Explanation:
    """The last of `rules` is "otherwise". Where nothing explains the target, it is the only one.

    `restating` names the columns or items that merely restate the target. `scores` are cross-validated.
    """

    question: Question
    rules: tuple[ListedRule, ...]
    restating: tuple[str, ...]
    notices: tuple[str, ...]
    scores: HeldOut | None = None

    @property
    def target(self) -> str:
        return self.question.subject

    @property
    def rows(self) -> int:
        return len(self.question.rows)

    @property
    def counts(self) -> dict[str, int]:
        """The rows of each class."""
        return {name: sum(rule.counts[name] for rule in self.rules) for name in self.rules[0].counts}

    @property
    def accuracy(self) -> float | None:
        return self.scores.accuracy if self.scores else None

    @property
    def auc(self) -> float | None:
        return self.scores.auc if self.scores else None

    @property
    def majority_accuracy(self) -> float:
        """The accuracy of always naming the largest class."""
        return max(self.counts.values()) / self.rows

    @property
    def headline(self) -> str:
        return telling.headline(self.question, self.rules)

    @property
    def verdict(self) -> str:
        """The cross-validated figures in words."""
        if self.scores is None:
            return ""
        caution = telling.caution(self.scores, self.majority_accuracy) if self.shown_rules else ""
        return f"{telling.verdict(self.scores, self.majority_accuracy)} {caution}".strip()

    @property
    def shown_rules(self) -> tuple[ListedRule, ...]:
        """A lone "otherwise" is no rule to read."""
        return self.rules if len(self.rules) > 1 else ()

    @property
    def used(self) -> list[str]:
        """The columns and items that the rules name."""
        schema = self.question.data.schema
        conditions = (condition for rule in self.rules for condition in rule.conditions)
        names = ([schema.of[name].name for name in one.any_of] or [one.column] for one in conditions)
        return list(dict.fromkeys(name for own in names for name in own))

    @property
    def remarks(self) -> tuple[str, ...]:
        return (telling.restating(self.restating), *self.notices) if self.restating else self.notices

    def __repr__(self) -> str:
        rules = [rule.text for rule in self.shown_rules]
        return "\n".join(filter(None, [self.headline, *rules, self.verdict, *self.remarks]))

    def _repr_html_(self) -> str:
        records = [
            {"Rule": rule.condition, "Rows": f"{rule.rows:,}", "Class": rule.value}
            | {"Share": percent(rule.share), "Overall": percent(rule.overall)}
            | ({} if rule.median is None else {"Median": number_text(rule.median)})
            for rule in self.shown_rules
        ]
        return table_html(self.headline, records, [self.verdict, *self.remarks])

    def to_dict(self) -> dict[str, Any]:
        """What `packcore explain --json` prints."""
        names = ("target", "headline", "rows", "counts", "accuracy", "auc", "majority_accuracy")
        return {
            **{name: getattr(self, name) for name in names},
            "folds": self.scores.folds if self.scores else None,
            "rules": [rule.to_dict() for rule in self.rules],
            "restating": list(self.restating),
            "notices": list(self.remarks),
        }

    def to_frame(self) -> pd.DataFrame:
        """A row for each rule."""
        import pandas as pd

        return pd.DataFrame([rule.to_dict() for rule in self.rules])

    def rows_of(self, place: int) -> Rows:
        """The positions of the rows that the rule at this place decides."""
        rows = self.question.rows
        return rows[self.deciding(self.question.data)[rows] == range(len(self.rules))[place]]

    def read_new(
        self, source: object, options: ReadOptions | None = None, name: str | None = None
    ) -> Dataset:
        data = self.question.data
        reading = data.reading
        if reading:
            # New rows need not have the target.
            rules = (
                ColumnRule(one.column, "label") if one.column == self.target else one for one in reading.rules
            )
            reading = replace(reading, rules=tuple(rules))
        new = read_like(source, reading, data.names, name=name, options=options)
        return replace(new, schema=data.schema)

    def deciding(self, new: Dataset) -> np.ndarray:
        """For each row from `read_new`, the place of the rule that decides it."""
        return deciding(new, tuple(rule.conditions for rule in self.rules[:-1]), np.arange(new.transactions))

    def predictions(self, new: Dataset) -> list[tuple[Any, ...]]:
        """`PREDICTION_COLUMNS` for rows from `read_new`. Rules are numbered from 1."""
        outcomes = [
            (rule.predicted, rule.counts[rule.predicted] / rule.rows, number, rule.condition)
            for number, rule in enumerate(self.rules, start=1)
        ]
        return [(new.row_id(row), *outcomes[place]) for row, place in enumerate(self.deciding(new).tolist())]

    def predict(self, data: object, *, options: ReadOptions | None = None) -> pd.DataFrame:
        """Label other rows, which are read as the first were: each one's class, and the rule that decided."""
        import pandas as pd

        new = self.read_new(data, options)
        warn(new.notices)
        return pd.DataFrame(self.predictions(new), columns=list(PREDICTION_COLUMNS))
