"""Orange's `.basket` files: a line of items for each transaction, each perhaps with `=` and a quantity."""

import re
from dataclasses import replace

from packcore.data.formats.delimited import text_lines
from packcore.data.formats.loaded import Loaded
from packcore.data.notes import Notes
from packcore.data.options import ReadOptions
from packcore.data.table import cells
from packcore.data.table.table import Table

_ENTRY = re.compile(r'(?:"[^"]*"|[^,|])+')


def load_basket(text: bytes, options: ReadOptions, notes: Notes) -> Loaded:
    rows = ([item for entry in _ENTRY.findall(line) if (item := _item(entry))] for line in text_lines(text))
    notes.say("In a .basket file, a number after '=' is a quantity: above zero means present.")
    return Loaded(
        Table.from_rows(rows), "text", replace(options, layout="baskets", header=False, skip_rows=0)
    )


def _item(entry: str) -> str:
    """The entry's item, or nothing if there is none of it."""
    name, sign, amount = entry.strip().rpartition("=")
    if not (sign and cells.is_number(amount.strip())):
        name = entry
    elif cells.number(amount.strip()) <= 0:
        return ""
    return name.strip().strip('"')
