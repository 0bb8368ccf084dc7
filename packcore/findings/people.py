"""Tables with several rows a person, or a shop or a country: those rows are not that many witnesses.

No heading says which column names the person. It is the one within whose values other columns never change.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from packcore.data.condition import flags_of
from packcore.data.dataset import Dataset
from packcore.data.file_cells import Cells
from packcore.data.schema import Field
from packcore.data.storage import Positions
from packcore.findings.crosstabs import Crosstabs
from packcore.findings.findings import Rule
from packcore.findings.links import linked_fields
from packcore.model.links import Link
from packcore.monitor import checkpoint
from packcore.stats.chance import SLIPS
from packcore.stats.pairs import PairTest
from packcore.wording import listing, quoted

# A column of fewer values is a kind of row, like a species, and does not name individuals.
_FEWEST_PEOPLE = 15
# A column is constant beyond luck if chance would have it change this many times. A rare flag is not.
_FEWEST_CHANGES = 20
# So many rows rule out nearly every column, before the rest are looked at in full.
_FIRST_LOOK = 100


@dataclass(frozen=True)
class People:
    """`column` names the person, and `firsts` has for each row the first row of the same person."""

    test: PairTest
    column: str
    firsts: Positions
    constant: tuple[Field, ...]

    @cached_property
    def one_row_each(self) -> PairTest:
        return PairTest(self.test.data.take(np.unique(self.firsts)))

    @property
    def notice(self) -> str:
        said, people = self.test.schema.said, self.one_row_each.data.transactions
        constant = listing([said(field.name) for field in self.constant], 10)
        return (
            f"Rows with the same {quoted(said(self.column))} have the same {constant}. So links between such "
            f"columns are tested on one row for each of its {people:,} values."
        )

    def is_personal(self, link: Link) -> bool:
        """Whether both ends are constant. A range of the ids is too, and is as arbitrary as they are."""
        return all(
            end in self.constant or (end.name == self.column and end.has_ranges)
            for end in linked_fields(self.test.data, link)
        )

    def for_one_row_each(self, link: Link) -> Link:
        return replace(link, bits=link.bits * self.one_row_each.data.transactions / len(self.firsts))

    def discounted(self, rule: Rule) -> Rule:
        """A rule between a constant column and another is worth less, the more alike a person's rows are.

        Its saving is divided by the design effect: the variance of its count with people as the units, over
        that with rows as the units.
        """
        test, data = self.test, self.test.data
        if rule.bits <= 0 or test.fields_of(rule.conditions).isdisjoint(self.constant):
            return rule
        rows = flags_of(data, test.applicable(rule.conditions))
        when, then = (flags_of(data, side)[rows] for side in (rule.when, [rule.then]))
        scores = (when - when.mean()) * (then - then.mean())
        scores -= scores.mean()
        by_person = np.bincount(self.firsts[rows], scores)
        effect = max(float(by_person @ by_person / max(scores @ scores, 1e-12)), 1)
        naming_bits = test.naming_bits(rule.conditions)
        return replace(rule, bits=(rule.bits + naming_bits) / effect - naming_bits)


def people_in(test: PairTest, crosstabs: Crosstabs) -> list[People]:
    """Those of each column that holds two or more others constant, as both pupils and their schools may.

    A constant column belongs to the fewest people that it is constant for.
    """
    data, fields = test.data, test.schema.fields
    if test.schema.is_baskets or len(fields) < 2:
        return []
    codes = np.array([crosstabs.codes(field) for field in fields])
    chance_of_change = np.array([1 - np.square(np.bincount(own) / len(own)).sum() for own in codes])
    found = []
    for name, cells in data.cells.items():
        checkpoint()
        if (firsts := _first_rows(cells)) is None:
            continue
        later = np.flatnonzero(firsts != np.arange(len(firsts)))
        by_chance, first_look = len(later) * chance_of_change, later[:: len(later) // _FIRST_LOOK + 1]
        changing = (codes[:, first_look] != codes[:, firsts[first_look]]).mean(axis=1)
        constant = tuple(
            fields[at]
            for at in np.flatnonzero((changing <= chance_of_change / 4) & (by_chance >= _FEWEST_CHANGES))
            if np.count_nonzero(codes[at] != codes[at, firsts]) <= SLIPS * by_chance[at]
            and not _is_made_from(data, name, fields[at], codes[at])
        )
        if len(constant) > 1:
            found.append(People(test, name, firsts, constant))
    # Of two columns that tell the same people apart, the id is the one that is not analysed.
    found.sort(
        key=lambda one: (len(np.unique(one.firsts)), data.schema.named.get(one.column) in fields, one.column)
    )
    taken, kept = set[Field](), []
    for people in found:
        if own := tuple(field for field in people.constant if field not in taken):
            kept.append(replace(people, constant=own))
            taken.update(own)
    return kept


def _first_rows(cells: Cells) -> Positions | None:
    """None unless the column has enough values, and most rows repeat one. A blank is nobody's second row."""
    rows, first_of_code = np.arange(len(cells.codes)), np.full(len(cells.known), len(cells.codes))
    np.minimum.at(first_of_code, cells.codes, rows)
    n_named = np.count_nonzero(cells.known & (first_of_code < len(rows)))
    firsts = np.where(cells.known[cells.codes], first_of_code[cells.codes], rows)
    return firsts if n_named >= _FEWEST_PEOPLE and 2 * np.count_nonzero(firsts != rows) >= len(rows) else None


def _is_made_from(data: Dataset, column: str, field: Field, codes: Positions) -> bool:
    """Whether the field is the column itself, another name for its values, or its numbers in bands."""
    cells, n_values = data.cells[column], np.count_nonzero(np.bincount(codes))
    if field.name == column or n_values >= np.count_nonzero(np.bincount(cells.codes)):
        return True
    if not (column in data.schema.named and data.schema.named[column].spans):
        return False
    return bool(np.count_nonzero(np.diff(codes[np.argsort(cells.numbers, kind="stable")])) <= n_values)
