"""The files of SPMF, Krimp and Orange, which have a line of items for each transaction.

SPMF and Krimp write item ids, under lines that describe them. Orange's `.basket` files have names, each
perhaps with `=` and a quantity.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice, repeat

from packcore.data import cells, limits
from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.read.formats.delimited import load_delimited
from packcore.read.formats.lines import text_lines
from packcore.read.formats.loaded import Loaded
from packcore.read.notes import Notes
from packcore.read.table.table import Table
from packcore.wording import counted, quoted

_TOP = 4096
_UTILITIES = rb"(?:\d+ )+\d+:\d+:\d+ "
_SPMF = re.compile(
    rb"^(?:@CONVERTED_FROM_|@ITEM=\d+=|%b[\d ]+$)|\A%b" % (_UTILITIES, _UTILITIES), re.MULTILINE
)
_SEQUENCE = re.compile(rb"^[\d<][\d <>()\[\]]* -1 (?:[-\d <>()\[\]]* )?-2\b", re.MULTILINE)
_NUMBERS_FIRST = re.compile(rb"(?:[#%@][^\n]*+\n|\n)*+(?=\d)")
_SPMF_NAME = re.compile(r"@ITEM=(\d+)=(.*)")
_KRIMP = re.compile(rb"\s*fic-\d\.(\d)\s*\n([^\n]*)")
_KRIMP_ROW = re.compile(
    r"(?:\[(?P<id>\d+)\] ?)?(?:(?P<size>\d{1,9}):)?(?P<items>[\d ]*)"
    r"(?:\((?P<times>\d{1,9})\) ?)?(?P<label>\[\d+\])?",
    re.ASCII,
)
_NAMED_HEADER = 5  # from version 1.5, header lines have names and rows begin with their size
# In Orange, a bar begins the classes, which are items like the rest.
_ORANGE_ENTRY = re.compile(r'[#;].*|(?:"[^"]*"|[^,|;#])+')


def is_spmf(text: bytes) -> bool:
    """By its own marks, or by lines of numbers with a comment among them."""
    if _SPMF.search(top := text[:_TOP]) or _SEQUENCE.search(top):
        return True
    if not (start := _NUMBERS_FIRST.match(text)):
        return False
    rows = re.sub(rb"(?m)^[#%@].*", b"", top)
    return re.fullmatch(rb"[\d\s]*", rows) is not None and any(
        text.find(mark, start.end()) > 0 for mark in (b"\n#", b"\n%", b"\n@")
    )


def is_krimp(text: bytes) -> bool:
    return _KRIMP.match(text) is not None


def spmf_names(text: bytes) -> dict[str, str]:
    matches = (_SPMF_NAME.match(line.lstrip(" ")) for line in text_lines(text))
    return {match[1]: match[2] for match in matches if match}


def load_spmf(text: bytes, options: ReadOptions, notes: Notes) -> Loaded:
    names = spmf_names(text)
    rows = [(number, line.strip()) for number, line in enumerate(text_lines(text), 1)]
    notes.drop_rows("a comment", [number for number, line in rows if line.startswith(("#", "%"))])
    rows = [(number, line) for number, line in rows if not line.startswith(("@", "#", "%"))]
    if not options.keep_empty_rows:
        notes.drop_rows("empty", [number for number, line in rows if not line])
        rows = [row for row in rows if row[1]]
    if any(" -1 " in line or line.endswith(" -2") for _, line in rows):
        raise PackcoreError("The file holds SPMF sequences (-1 and -2 between items), not transactions.")
    if any(":" in line for _, line in rows):
        notes.say("The utilities after each ':' were ignored.")
    baskets = ([names.get(item, item) for item in line.partition(":")[0].split()] for _, line in rows)
    return _as_baskets(Table.from_rows(baskets), "spmf", options)


def load_krimp(text: bytes, options: ReadOptions, notes: Notes) -> Loaded:
    rows = list(_krimp_rows(text, notes))
    times = [int(row["times"] or 1) for row in rows]
    limits.ROWS.check(sum(times))
    table = Table.from_rows(chain.from_iterable(map(repeat, (row["items"].split() for row in rows), times)))
    declared = re.search(rb"\bnT=(\d{1,18})", text[:_TOP])
    if declared and int(declared[1]) != len(table):
        promised = counted(int(declared[1]), "transaction")
        notes.say(f"The file's header promises {promised}, but {len(table):,} were read.")
    if any(row["label"] for row in rows):
        notes.say("The class in brackets after each row was ignored.")
    ids = [*chain.from_iterable(map(repeat, (row["id"] for row in rows), times))]
    return replace(_as_baskets(table, "krimp", options), ids=ids if all(ids) else None)


def _krimp_rows(text: bytes, notes: Notes) -> Iterator[re.Match[str]]:
    header = _KRIMP.match(text)
    assert header is not None
    is_named, sizes = int(header[1]) >= _NAMED_HEADER or header[2].startswith(b"mi:"), header[2].split()
    # Before that: the version, the sizes, the supports, the items' numbers, and in 1.4 perhaps the classes.
    header_lines = 0 if is_named else 4 + (sizes[7:] not in ([], [b"0"]))
    lines = ((number, line) for number, line in enumerate(text_lines(text), 1) if line.strip())
    for number, line in islice(lines, header_lines, None):
        if line.lstrip()[0].isalpha():
            continue
        row = _KRIMP_ROW.fullmatch(" ".join(line.split()))
        if row and row["size"] == (str(len(row["items"].split())) if is_named else None):
            yield row
        elif not line.endswith("\n"):
            notes.drop_rows("cut off", [number])
        else:
            form = "a count, a colon and that many items" if is_named else "a list of items"
            raise PackcoreError(
                f"Line {number} of the Krimp database should be {form}, but is {quoted(line.strip())}."
            )


def _as_baskets(table: Table, file_format: str, options: ReadOptions) -> Loaded:
    return Loaded(table, file_format, replace(options, layout="baskets", header=False), usual_missing=())


def has_orange_marks(text: bytes) -> bool:
    return re.search(rb"[=;#]", text) is not None


def load_orange(text: bytes, options: ReadOptions, notes: Notes) -> Loaded:
    if options.layout not in (None, "baskets") or options.delimiter:
        return load_delimited(text, options, notes)
    lines = (
        [entry for entry in _ORANGE_ENTRY.findall(line) if entry[0] not in "#;"] for line in text_lines(text)
    )
    rows = ([*filter(None, map(cells.basket_item, entries))] for entries in lines)
    notes.say(
        "In a .basket file, what follows '#' or ';' is no item, and '=' begins a quantity: above zero means "
        "present. With a 'delimiter' setting it is read as plain text."
    )
    return Loaded(
        Table.from_rows(rows), "text", replace(options, layout="baskets", header=False, skip_rows=0)
    )


def load_orange_with_metas(text: bytes, options: ReadOptions, notes: Notes) -> Loaded:
    return load_orange(re.sub(rb'("[^"\n]*")|;', lambda match: match[1] or b",", text), options, notes)
