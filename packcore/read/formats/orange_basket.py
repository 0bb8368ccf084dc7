"""Orange's `.basket` files: a line of items for each transaction, each perhaps with `=` and a quantity."""

import re
from dataclasses import replace

from packcore.data import cells
from packcore.data.options import ReadOptions
from packcore.read.formats.delimited import load_delimited
from packcore.read.formats.lines import text_lines
from packcore.read.formats.loaded import Loaded
from packcore.read.notes import Notes
from packcore.read.table.table import Table

# A bar begins the classes, which are items like the rest.
_ENTRY = re.compile(r'[#;].*|(?:"[^"]*"|[^,|;#])+')


def has_marks(text: bytes) -> bool:
    return re.search(rb"[=;#]", text) is not None


def load_basket(text: bytes, options: ReadOptions, notes: Notes) -> Loaded:
    if options.layout not in (None, "baskets") or options.delimiter:
        return load_delimited(text, options, notes)
    lines = ([entry for entry in _ENTRY.findall(line) if entry[0] not in "#;"] for line in text_lines(text))
    rows = ([*filter(None, map(cells.basket_item, entries))] for entries in lines)
    notes.say(
        "In a .basket file, what follows '#' or ';' is no item, and '=' begins a quantity: above zero means "
        "present. With a 'delimiter' setting it is read as plain text."
    )
    return Loaded(
        Table.from_rows(rows), "text", replace(options, layout="baskets", header=False, skip_rows=0)
    )


def load_with_metas(text: bytes, options: ReadOptions, notes: Notes) -> Loaded:
    return load_basket(re.sub(rb'("[^"\n]*")|;', lambda match: match[1] or b",", text), options, notes)
