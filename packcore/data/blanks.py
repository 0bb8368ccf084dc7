"""Which rows answered a column, and which left it blank."""

from collections.abc import Iterable

import numpy as np

from packcore.data.condition import Condition
from packcore.data.dataset import Dataset
from packcore.data.schema import Field
from packcore.data.storage import Flags


def has_unknowns(field: Field) -> bool:
    """Whether some of its cells are blank and so unknown. In a column of one word, a blank means no."""
    return field.has_blanks and (field.is_item or field.blank_is_unknown)


def answered(data: Dataset, fields: Iterable[Field]) -> list[Condition]:
    """What picks the rows that answered all of these: a condition for each one that has unknowns."""
    conditions = []
    for field in filter(has_unknowns, dict.fromkeys(fields)):
        if not field.is_item:
            conditions.append(Condition(field.attributes))
        elif (cells := data.cells.get(field.name)) is not None:
            # A yes/no column has no attribute for its no.
            conditions.append(
                Condition(tuple(map(cells.text, np.flatnonzero(cells.known))), column=field.name)
            )
    return conditions


def blank_rows(data: Dataset, field: Field) -> Flags:
    """The rows whose cell in this column is unknown, as against "no" or a value that was dropped."""
    if not has_unknowns(field):
        return np.zeros(data.transactions, dtype=bool)
    has_no_attribute = data.codes(field) == len(field.attributes)
    if (cells := data.cells.get(field.name)) is None:
        return has_no_attribute & (not field.is_item)
    return has_no_attribute & ~cells.known[cells.codes]
