"""The blanks, told once and apart from the values: skip logic, and then columns that are blank together.

Sets of rows are covers: the bits of a Python integer.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import log2

import numpy as np

from packcore.data.blanks import answered
from packcore.data.condition import Condition, count, qualifier
from packcore.data.dataset import Dataset
from packcore.data.schema import Field
from packcore.data.storage import Words, word_count
from packcore.findings.crosstabs import value_condition
from packcore.findings.findings import FEWEST_ROWS, Repeat
from packcore.monitor import checkpoint
from packcore.stats.chance import SLIPS
from packcore.stats.pairs import ContingencyTable, PairTest
from packcore.wording import Phrase, counted, names

# More columns than this are counted before they are named, or named as a run.
_MOST_NAMED_FIRST = 3
_NUMBERED = re.compile(r"(.*?)(\d+)")


def blank_patterns(test: PairTest) -> list[Repeat]:
    """The patterns that hold up against chance, the most bits first. No blank cell is told twice."""
    data = test.data
    everything = (1 << data.transactions) - 1
    blanks = {
        field: everything ^ filled.cover(data)
        for field in data.schema.fields
        for filled in answered(data, [field])
    }
    if not blanks:
        return []
    filters, untold = _Filters(test), dict.fromkeys(blanks, everything)
    skipped: dict[Condition, dict[Field, float]] = defaultdict(dict)
    for field, blank in blanks.items():
        checkpoint("Looking at the blanks")
        while found := filters.best(field, blank, untold[field]):
            where, bits = found
            skipped[where][field] = bits
            untold[field] &= ~where.cover(data)
    patterns = [_pattern(list(own), sum(own.values()), (where,)) for where, own in skipped.items()]
    patterns += _blank_together(test, blanks, untold)
    return sorted(patterns, key=lambda pattern: (-round(pattern.bits, 6), pattern.columns))


def _pattern(fields: Sequence[Field], bits: float, where: tuple[Condition, ...] = ()) -> Repeat:
    items = tuple(name for condition in where for name in condition.any_of)
    columns = tuple(field.name for field in fields)
    return Repeat(items=items, bits=bits, columns=columns, way="blank", alike=where, group="blanks")


class _Filters:
    """The answers that may make a row skip a column: each value of each column, and "no" to a yes/no."""

    def __init__(self, test: PairTest) -> None:
        self._test, data = test, test.data
        self._values: list[tuple[Field, int]] = []
        covers: list[Words] = []
        for field in data.schema.fields:
            if field.is_item and field.kind != "yes/no":
                continue
            self._values += [(field, code) for code in range(len(field.attributes))]
            covers += map(data.column, field.attributes)
            if not field.has_blanks and (field.is_item or field.has_gaps):
                self._values.append((field, len(field.attributes)))
                covers.append(Condition(field.attributes, False).bits(data))
        self._covers = np.array(covers)

    def best(self, skipped: Field, blank: int, among: int) -> tuple[Condition, float] | None:
        """The values of one column where `skipped` is always blank, but for slips, and the bits saved."""
        test, total, n_blank = self._test, among.bit_count(), (blank & among).bit_count()
        if not 0 < n_blank < total:
            return None
        rows, hits = self._counts(among), self._counts(blank & among)
        # Where most rows are blank, a rare value has only blanks by luck.
        beyond_luck = hits * log2(total / n_blank) > log2(len(rows))
        by_field = defaultdict(list)
        for at in np.flatnonzero((rows - hits <= SLIPS * rows) & beyond_luck).tolist():
            by_field[self._values[at][0]].append(at)
        found = []
        for field, places in by_field.items():
            where = value_condition(field, [self._values[at][1] for at in places])
            table = ContingencyTable(total, rows[places].sum(), n_blank, hits[places].sum())
            bits = float(table.saved_bits()) - test.naming_bits([where]) - test.field_bits
            if field is not skipped and bits > 0:
                found.append((int(table.both), field.name, where, bits))
        # By rows, and not by bits, so that all columns behind the same filter choose alike.
        return min(found, key=lambda one: (-one[0], one[1]))[2:] if found else None

    def _counts(self, cover: int) -> np.ndarray:
        size = 8 * word_count(self._test.data.transactions)
        words: Words = np.frombuffer(cover.to_bytes(size, "little"), np.uint64)
        return np.bitwise_count(self._covers & words).sum(axis=1, dtype=np.int64)


def _blank_together(
    test: PairTest, blanks: Mapping[Field, int], untold: Mapping[Field, int]
) -> Iterator[Repeat]:
    """Groups of columns in which the rows that are blank in all are most of each one's untold blanks."""
    left = {field: blank & untold[field] for field, blank in blanks.items()}
    waiting = sorted(left, key=lambda field: (-left[field].bit_count(), field.name))
    while waiting:
        checkpoint()
        first, *others = waiting
        group, common, among, bits = {first}, left[first], untold[first], 0.0
        for other in sorted(others, key=lambda field: -(left[field] & left[first]).bit_count()):
            both, rows = common & left[other], among & untold[other]
            if 2 * both.bit_count() <= left[first].bit_count() or both.bit_count() < FEWEST_ROWS:
                continue
            table = ContingencyTable(
                *(cover.bit_count() for cover in (rows, common & rows, left[other] & rows, both))
            )
            if (saved := float(table.saved_bits()) - 2 * test.field_bits) > 0:
                group.add(other)
                common, among, bits = both, rows, bits + saved
        if len(group) > 1:
            yield _pattern([field for field in blanks if field in group], bits)
        waiting = [field for field in others if field not in group]


def blank_phrase(data: Dataset, pattern: Repeat) -> Phrase:
    """ "q1 to q8 are blank where swims is No (all 270 rows)." """
    schema, columns = data.schema, [data.schema.said(column) for column in pattern.columns]
    are_blank = [
        filled.negated() for filled in answered(data, (schema.named[name] for name in pattern.columns))
    ]
    hits = count(data, [*pattern.alike, *are_blank])
    subject, listed = names(columns), []
    if len(columns) > _MOST_NAMED_FIRST and _are_a_run(columns):
        subject = [columns[0], " to ", columns[-1]]
    elif len(columns) > _MOST_NAMED_FIRST:
        subject, listed = [f"These {len(columns):,} columns"], [": ", *subject]
    opening = [*subject, " is blank" if len(columns) == 1 else " are blank"]
    if not pattern.alike:
        return [*opening, f" together in {counted(hits, schema.noun)}", *listed, "."]
    rows = count(data, pattern.alike)
    amount = f"{'all' if hits == rows else f'{hits:,} of'} {counted(rows, schema.noun)}"
    joint = f" in {schema.noun}s " if pattern.alike[0].is_had(schema) else " "
    return [*opening, joint, *qualifier(schema, pattern.alike), f" ({amount})", *listed, "."]


def _are_a_run(columns: Sequence[str]) -> bool:
    """Whether the names differ only in a number that counts up, so that "q1 to q8" names them all."""
    parts = [match.groups() for column in columns if (match := _NUMBERED.fullmatch(column))]
    starts = {(stem, int(number) - place) for place, (stem, number) in enumerate(parts)}
    return len(parts) == len(columns) and len(starts) == 1
