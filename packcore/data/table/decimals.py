"""Which mark stands before the decimals: a point or a comma."""

import math
import re

from packcore.data.notes import Notes
from packcore.data.table import cells
from packcore.data.table.table import Table
from packcore.wording import quoted

_EXAMPLES = 300
_MARKED = re.compile(r"[.,]\d")


def decimal_mark(table: Table, delimiter: str | None, usual: str | None, notes: Notes) -> str:
    """The mark under which most columns are numbers. `1,234` and `1.234` fit both."""
    votes = {".": 0, ",": 0}
    unclear = ""
    for column in table.columns:
        examples = column.values[:: len(column.values) // _EXAMPLES + 1]
        marked = [text for text in examples if _MARKED.search(text)]
        fits = {mark: sum(not math.isnan(cells.number(text, mark)) for text in marked) for mark in votes}
        if not marked or max(fits.values()) < 0.9 * len(marked):
            continue
        if fits["."] == fits[","]:
            unclear = unclear or marked[0]
        else:
            votes[max(fits, key=fits.__getitem__)] += 1
    if votes["."] != votes[","]:
        return max(votes, key=votes.__getitem__)
    # Semicolons separate the cells where commas are taken by the decimals.
    mark = usual or ("," if delimiter == ";" and "," in unclear else ".")
    if unclear and ("," in unclear or delimiter == ";"):
        meaning = cells.number_text(cells.number(unclear, mark))
        notes.say(f"{quoted(unclear)} was read as {meaning}. The 'decimal' setting decides this.")
    return mark
