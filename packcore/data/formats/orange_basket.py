"""Orange's `.basket` files: a line of items for each transaction, each perhaps with `=` and a quantity."""

import re
from dataclasses import replace

from packcore.data.formats.lines import text_lines
from packcore.data.formats.loaded import Loaded
from packcore.data.notes import Notes
from packcore.data.options import ReadOptions
from packcore.data.table import cells
from packcore.data.table.table import Table

# A bar or a semicolon begins the classes or the meta attributes, which are items like the rest.
_ENTRY = re.compile(r'#.*|(?:"[^"]*"|[^,|;#])+')


def load_basket(text: bytes, options: ReadOptions, notes: Notes) -> Loaded:
    lines = ([entry for entry in _ENTRY.findall(line) if entry[0] != "#"] for line in text_lines(text))
    rows = ([*filter(None, map(cells.basket_item, entries))] for entries in lines)
    notes.say("In a .basket file, '#' begins a comment, and '=' a quantity: above zero means present.")
    return Loaded(
        Table.from_rows(rows), "text", replace(options, layout="baskets", header=False, skip_rows=0)
    )
