"""The files of SPMF and Krimp: a line of item ids for each transaction, under lines that describe them."""

import re
from collections.abc import Iterator
from dataclasses import replace

from packcore.data import limits
from packcore.data.formats.delimited import text_lines
from packcore.data.formats.loaded import Loaded
from packcore.data.notes import Notes
from packcore.data.options import ReadOptions
from packcore.data.table.table import Table
from packcore.errors import PackcoreError
from packcore.wording import counted, quoted

_SPMF = re.compile(
    rb"^(?:@CONVERTED_FROM_|@ITEM=\d+=|(?:\d+ )+\d+:\d+:\d+ [\d ]+$)"
    rb"|\A(?:\d+ )+\d+:\d+:\d+ |\A(?:(?:\d+ )+-1 )+-2\b",
    re.MULTILINE,
)
_SPMF_NAME = re.compile(r"@ITEM=(\d+)=(.*)")
_KRIMP_ROW = re.compile(r"(\d{1,9}):([\d ]*)(?:\((\d{1,9})\))?", re.ASCII)


def is_spmf(text: bytes) -> bool:
    return _SPMF.search(text[:4096]) is not None


def is_krimp(text: bytes) -> bool:
    return re.match(rb"\s*fic-\d\.\d\s*\nmi:", text) is not None


def spmf_names(text: bytes) -> dict[str, str]:
    matches = (_SPMF_NAME.match(line.lstrip(" ")) for line in text_lines(text))
    return {match[1]: match[2] for match in matches if match}


def load_spmf(text: bytes, options: ReadOptions, notes: Notes) -> Loaded:
    names = spmf_names(text)
    rows = [(number, line.strip()) for number, line in enumerate(text_lines(text), 1)]
    rows = [(number, line) for number, line in rows if not line.startswith(("@", "#", "%"))]
    if not options.keep_empty_rows:
        notes.drop_rows("empty", [number for number, line in rows if not line])
        rows = [row for row in rows if row[1]]
    if any(line.endswith(" -2") for _, line in rows):
        raise PackcoreError("The file holds SPMF sequences (-1 and -2 between items), not transactions.")
    if any(":" in line for _, line in rows):
        notes.say("The utilities after each ':' were ignored.")
    baskets = ([names.get(item, item) for item in line.partition(":")[0].split()] for _, line in rows)
    return _as_baskets(Table.from_rows(baskets), "spmf", options)


def load_krimp(text: bytes, options: ReadOptions, notes: Notes) -> Loaded:
    table = Table.from_rows(_krimp_rows(text, notes))
    declared = re.search(rb"\bnT=(\d{1,18})", text[:1000])
    if declared and int(declared[1]) != len(table):
        promised = counted(int(declared[1]), "transaction")
        notes.say(f"The file's header promises {promised}, but {len(table):,} were read.")
    return _as_baskets(table, "krimp", options)


def _krimp_rows(text: bytes, notes: Notes) -> Iterator[list[str]]:
    for number, line in enumerate(text_lines(text), 1):
        if not line.strip() or line.lstrip()[0].isalpha():
            continue
        match = _KRIMP_ROW.fullmatch(" ".join(line.split()))
        if match and int(match[1]) == len(items := match[2].split()):
            repeats = int(match[3] or 1)
            limits.ROWS.check(repeats)
            yield from [items] * repeats
        elif not line.endswith("\n"):
            notes.drop_rows("cut off", [number])
        else:
            raise PackcoreError(
                f"Line {number} of the Krimp database should be a count, a colon and that many items, "
                f"but is {quoted(line.strip())}."
            )


def _as_baskets(table: Table, file_format: str, options: ReadOptions) -> Loaded:
    return Loaded(table, file_format, replace(options, layout="baskets", header=False), usual_missing=())
