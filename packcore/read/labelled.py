"""Data with a label for each transaction, kept apart from everything that a model may learn from."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from packcore.data import cells
from packcore.data.dataset import Dataset
from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.read.detect.profile import Profile, profiles_of
from packcore.read.encode.rules import Encoded
from packcore.read.notes import Notes
from packcore.read.pipeline import Settled, apply, finish, opened, settle
from packcore.read.selection import chosen_names
from packcore.read.table.column import Codes
from packcore.read.table.sheet import Sheet
from packcore.read.table.table import Table
from packcore.read.transactions import Transactions
from packcore.wording import quoted


@dataclass(frozen=True, eq=False)
class LabelledData:
    label: str
    labels: tuple[str, ...] = field(repr=False)
    dataset: Dataset  # all transactions, without the label
    _encoded: Encoded = field(repr=False)

    @property
    def notices(self) -> tuple[str, ...]:
        return self.dataset.notices

    def split(self, train_rows: ArrayLike, test_rows: ArrayLike) -> tuple[Dataset, Dataset]:
        """The transactions at these positions, with bins and attributes from the training rows alone."""
        train_rows, test_rows = self._positions(train_rows), self._positions(test_rows)
        if not len(train_rows):
            raise PackcoreError("There are no transactions to train on.")
        encoded, everything = self._encoded, self.dataset
        if encoded.reading.layout == "table":
            is_training = np.zeros(len(self.labels), dtype=bool)
            is_training[train_rows] = True
            # Among some of the rows, a column of row numbers would no longer be recognised. So the columns
            # that were set aside for the whole file are named here.
            whole = encoded.reading
            options = replace(
                whole.options,
                id_column=whole.options.id_column or "",
                where=(),
                count_column=None,
                leave_out=tuple(whole.columns("left out")),
            )
            table = encoded.transactions.table
            whole_sheet = Sheet(table, "memory", replace(options, header=True), ids=encoded.transactions.ids)
            training = settle(replace(whole_sheet, table=table.where(is_training)), Notes(), self.label)
            encoded = apply(Settled(whole_sheet, replace(training.reading, format=whole.format)), Notes())
            everything = encoded.dataset(list(encoded.supports))
        train = replace(everything.take(train_rows), notices=())
        names = chosen_names(train.supports, encoded.reading, Notes())
        return train.over(names), replace(everything.over(names).take(test_rows), notices=())

    def _positions(self, rows: ArrayLike) -> Codes:
        given = np.asarray(rows)
        try:
            return np.arange(len(self.labels))[given if given.size else []]
        except IndexError as error:
            raise PackcoreError(
                f"Rows must be positions among the {len(self.labels):,} transactions."
            ) from error


def read_labelled(
    source: object, label: str, options: ReadOptions | None = None, *, name: str | None = None
) -> LabelledData:
    """Read a source whose column `label` gives each transaction's class."""
    notes = Notes()
    _, sheet = opened(source, options, name, notes)
    sheet.table.require(label, "label")
    profile = _profile(sheet.table, label, sheet.options)
    has_label = profile.known[profile.column.dense()]
    if not has_label.any():
        raise PackcoreError(f"The label column {quoted(label)} has no values.")
    notes.drop_rows(
        "the label is missing", sheet.table.numbers[~has_label], "The 'missing' setting decides this."
    )
    settled = settle(replace(sheet, table=sheet.table.where(has_label)), notes, label)
    encoded = apply(settled, notes)
    transactions = encoded.transactions
    if transactions.ids is None and not has_label.all():
        positions = np.searchsorted(sheet.table.numbers, transactions.table.numbers)
        encoded.transactions = transactions._replace(ids=[str(row + 1) for row in positions.tolist()])
    labels = _labels(transactions, _profile(transactions.table, label, settled.reading.options))
    return LabelledData(label, labels, finish(encoded, notes), encoded)


def _profile(table: Table, name: str, options: ReadOptions) -> Profile:
    return profiles_of(table.only([name]), options)[0]


def _labels(transactions: Transactions, profile: Profile) -> tuple[str, ...]:
    codes = profile.column.dense()
    row = None if transactions.of_rows is None else _conflict(codes, transactions.of_rows)
    if row is not None:
        raise PackcoreError(
            f"A transaction needs one label, but row {transactions.table.numbers[row]} has another "
            f"{quoted(profile.name)} than the other rows of its transaction."
        )
    values = profile.column.values
    if profile.is_yes_no:
        values = [profile.spelling(truth == 1) if truth >= 0 else "" for truth in profile.truths.tolist()]
    elif profile.is_numeric and profile.share(cells.is_whole) < 1:
        values = list(map(cells.number_text, profile.numbers.tolist()))
    return tuple(values[code] for code in codes[transactions.first_rows()].tolist())


def _conflict(codes: Codes, of_rows: Codes) -> int | None:
    """A row whose value differs from another of its transaction, if there is one."""
    one_each = np.zeros(int(of_rows.max()) + 1, dtype=codes.dtype)
    one_each[of_rows] = codes
    differs = one_each[of_rows] != codes
    return int(differs.argmax()) if differs.any() else None
