"""A Draft: the rule for each column, as it is drawn up, with the reason for each one left out."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from packcore.data.detect.profile import Profile
from packcore.data.notes import Notes
from packcore.data.options import ReadOptions
from packcore.data.reading import ColumnRule

BY_SETTING = "by the 'leave out' setting"


@dataclass
class Draft:
    options: ReadOptions
    notes: Notes
    rules: dict[str, ColumnRule] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)

    def settle(self, **options: Any) -> None:
        self.options = replace(self.options, **options)

    def assign(
        self, column: str, role: str, edges: tuple[float, ...] = (), words: tuple[str, ...] = ()
    ) -> None:
        self.rules[column] = ColumnRule(column, role, edges, words)

    def leave_out(self, column: str, reason: str) -> None:
        self.assign(column, "left out")
        self.reasons[column] = reason

    def take_id(self, column: str) -> None:
        self.assign(column, "id")
        self.reasons[column] = "kept as the transactions' ids"
        self.settle(id_column=column)

    def undecided(self, profiles: Iterable[Profile]) -> list[Profile]:
        return [profile for profile in profiles if profile.name not in self.rules]

    def is_wanted(self, column: str) -> bool:
        """Whether the user asked for this column to be read."""
        return column in self.options.put_back or column in self.options.categorical

    def report(self) -> None:
        columns = defaultdict(list)
        for column, reason in self.reasons.items():
            columns[reason].append(column)
        for reason, names in columns.items():
            is_final = reason in (BY_SETTING, "empty")
            self.notes.drop(
                "column", reason, names, "" if is_final else "The 'put back' setting reads a column anyway."
            )
