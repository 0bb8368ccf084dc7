"""Labelling other rows by a list of rules.

A cell is *unknown* if the rules were found without any like it: a new value, or a blank in a column that had
next to none. A condition on it neither holds nor fails, so no one rule may decide the row. It then gets the
mean of the rules that it could meet, weighted by how often the original rows' cells would send it to each.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from packcore.ask.explain.conditions import RuleList, deciding
from packcore.ask.explain.validation import class_counts
from packcore.ask.target import Target
from packcore.data.blanks import blank_rows, has_unknowns
from packcore.data.cells import number, truth
from packcore.data.condition import ITEM_COUNT, Condition, numbers_of
from packcore.data.dataset import Dataset
from packcore.data.file_cells import Floats
from packcore.data.options import ReadOptions
from packcore.data.reading import ColumnRule
from packcore.data.schema import Field
from packcore.data.storage import Flags, Positions
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint
from packcore.read import read_like
from packcore.wording import counted, listing, names, text_of

if TYPE_CHECKING:
    import pandas as pd

LABEL_COLUMNS = ("transaction", "class", "share", "rule", "text")

# With fewer blanks than this in a column, the search could hardly have noticed that they differ.
_FEWEST_BLANKS = 10


class Label(NamedTuple):
    """A class with its share, and the number (from 1) and conditions of the rule that decided, if one did."""

    name: str
    share: float
    rule: int | None
    phrase: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Labels:
    """Row `i` of `data` has the label `distinct[of_row[i]]`."""

    data: Dataset
    distinct: list[Label]
    of_row: Positions
    notices: tuple[str, ...]

    def records(self) -> Iterator[tuple[Any, ...]]:
        """`LABEL_COLUMNS`, for each row."""
        cells = [(label.name, label.share, label.rule, text_of(label.phrase)) for label in self.distinct]
        return ((self.data.row_id(row), *cells[at]) for row, at in enumerate(self.of_row.tolist()))

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        frame = pd.DataFrame(self.records(), columns=list(LABEL_COLUMNS))
        return frame.astype({"rule": "Int64"}) if frame["rule"].isna().any() else frame


def label_rows(
    target: Target,
    rules: RuleList,
    phrases: Sequence[tuple[str, ...]],
    source: object,
    options: ReadOptions | None,
    name: str | None,
) -> Labels:
    """`phrases` has the words for each rule's conditions, and for "otherwise"."""
    new, schema = _read_new(target, source, options, name), target.data.schema
    conditions = list(dict.fromkeys(condition for when in rules for condition in when))
    unknown = _unknown_cells(target, conditions, new)
    new = replace(new, schema=schema)
    counts = class_counts(target, rules, target.rows)
    shares = counts / counts.sum(axis=1, keepdims=True)

    def label(own_shares: Floats, rule: int | None, phrase: Sequence[str]) -> Label:
        return Label(target.class_names[own_shares.argmax()], float(own_shares.max()), rule, tuple(phrase))

    distinct = [label(shares[place], place + 1, phrase) for place, phrase in enumerate(phrases)]
    of_row = deciding(new, rules, np.arange(new.transactions)).astype(np.intp)
    doubtful = np.flatnonzero(np.any(list(unknown.values()), axis=0))
    if not len(doubtful):
        return Labels(new, distinct, of_row, new.notices)
    # For each of those rows and each condition: 1 if it holds, 0 if it fails, and -1 if its cell is unknown.
    states = [np.where(unknown[condition], -1, condition.flags(new))[doubtful] for condition in conditions]
    patterns, pattern_of_row = np.unique(np.array(states, np.int8).T, axis=0, return_inverse=True)
    label_of_pattern = []
    for pattern in patterns.tolist():
        checkpoint()
        state = dict(zip(conditions, pattern, strict=True))
        open_rules = _open_rules(rules, state)
        weights = _weights(target, open_rules, len(rules))
        if np.count_nonzero(weights) == 1:
            label_of_pattern.append(int(weights.argmax()))
            continue
        columns = dict.fromkeys(asked.field(schema).name for when in open_rules.values() for asked in when)
        phrase = ["no one rule, for a blank or new value in ", *names(columns)]
        label_of_pattern.append(len(distinct))
        distinct.append(label(weights @ shares, None, phrase))
    of_row[doubtful] = np.array(label_of_pattern)[pattern_of_row.ravel()]
    notices = list(new.notices)
    if undecided := int((of_row > len(rules)).sum()):
        notices.append(
            f"No one rule decides {counted(undecided, 'row')}, for a blank or a new value in a column "
            "that the rules ask about. Such a row gets the mean share of the rules that it could meet."
        )
    return Labels(new, distinct, of_row, tuple(notices))


def _read_new(target: Target, source: object, options: ReadOptions | None, name: str | None) -> Dataset:
    reading = target.data.reading
    if reading:
        # New rows need not have the target.
        rules = (
            ColumnRule(rule.column, "label") if rule.column == target.name else rule for rule in reading.rules
        )
        reading = replace(reading, rules=tuple(rules))
    return read_like(source, reading, target.data.names, name=name, options=options)


def _unknown_cells(target: Target, conditions: Sequence[Condition], new: Dataset) -> dict[Condition, Flags]:
    """For each condition, the new rows whose cell is unknown. It refuses rows that lack all those columns."""
    schema = target.data.schema
    # An item that a basket does not list is absent, never unknown.
    of_columns = [
        condition
        for condition in conditions
        if condition.column != ITEM_COUNT and condition.field(schema).kind != "item"
    ]
    columns = list(dict.fromkeys(condition.field(schema) for condition in of_columns))
    lacking = [column for column in columns if _lacks(new, target.data, column)]
    if lacking and len(lacking) == len(columns) and len(of_columns) == len(conditions):
        raise PackcoreError(
            f"The rows cannot be labelled: they have none of the columns that the rules ask about, "
            f"{listing([column.name for column in lacking])}."
        )
    unknown = dict.fromkeys(conditions, np.zeros(new.transactions, dtype=bool))
    for condition in of_columns:
        column = condition.field(schema)
        unknown[condition] = (
            np.ones(new.transactions, bool) if column in lacking else _unknown(target, column, new)
        )
    return unknown


def _lacks(new: Dataset, old: Dataset, field: Field) -> bool:
    """Whether the new rows have no such column. Baskets may stand for yes/no columns, and have none."""
    if new.reading is None:
        return not field.is_item and not any(new.supports[name] for name in field.attributes)
    if field.is_spread or (field.is_item and new.reading.layout in ("baskets", "long")):
        return False
    # By its attribute, since an item may have been given another name than its column's.
    name = next(column.name for column in old.schema.columns if field.attributes[0] in column.attributes)
    return all(column.name != name for column in new.schema.columns)


def _unknown(target: Target, column: Field, new: Dataset) -> Flags:
    old, cells = target.data, new.cells.get(column.name)
    if cells is None:
        return np.zeros(new.transactions, dtype=bool)
    is_unmatched = (new.codes(column) == len(column.attributes)) & np.isnan(numbers_of(new, column.name))
    # Values that had no attribute are familiar all the same: "no", or one that was dropped as rare.
    old_cells = old.cells.get(column.name)
    familiar = {old_cells.text(code) for code in np.flatnonzero(old_cells.known)} if old_cells else set()
    texts = [cells.text(code) for code in range(len(cells.known))]
    means_no = [column.is_item and (truth(text) is False or number(text) <= 0) for text in texts]
    is_new = ~np.array(means_no) & np.array([text not in familiar for text in texts])
    # A blank is an answer in a column of ticks, and in a matrix, which keeps no cells.
    had_blanks = not old_cells.known.all() if old_cells else column.is_item
    is_an_answer = had_blanks and not has_unknowns(column)
    knows_blanks = is_an_answer or blank_rows(old, column)[target.rows].sum() >= _FEWEST_BLANKS
    return is_unmatched & np.where(cells.known, is_new, not knows_blanks)[cells.codes]


def _open_rules(rules: RuleList, state: dict[Condition, int]) -> dict[int, tuple[Condition, ...]]:
    """By their places, the rules that a row may meet, each with its conditions on unknown cells."""
    open_rules = {}
    for place, when in enumerate(rules):
        if all(state[condition] != 0 for condition in when):
            open_rules[place] = tuple(condition for condition in when if state[condition] == -1)
            if not open_rules[place]:
                break
    return open_rules


def _weights(target: Target, open_rules: dict[int, tuple[Condition, ...]], n_rules: int) -> Floats:
    """For each rule and "otherwise", the share of the original rows whose cells would send the row there."""
    first_met = deciding(target.data, tuple(open_rules.values()), target.rows)
    weights = np.zeros(n_rules + 1)
    weights[[*open_rules, n_rules]] = np.bincount(first_met, minlength=len(open_rules) + 1) / len(target.rows)
    return weights
