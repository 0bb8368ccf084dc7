"""The data files of SPSS, Stata and SAS, with their labels, orders and declared missing values.

ReadStat is C code, which a damaged file can crash or stall. So it runs in a process of its own, first to
tell the file's size, and then, if that is within the limits, to read it.
"""

import codecs
import io
import json
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from packcore.data import limits
from packcore.data.codebook import Codebook, Entry
from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError, TooLargeError
from packcore.monitor import checkpoint
from packcore.read.formats.loaded import Loaded
from packcore.read.formats.values import cell_text, framed
from packcore.read.notes import Notes
from packcore.read.table.column import Codes, Column, tidy
from packcore.wording import SHOWN, counted, quoted, shortened, unused_name

# By pyreadstat's name for the format: its package, and how a file begins.
_FORMATS = {
    "sav": ("SPSS", rb"\$FL[23]@\(#\)"),
    "por": ("SPSS", rb".{0,200}ASCII SPSS PORT FILE|.{450,480}SPSSPORT"),
    "dta": ("Stata", rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01"),
    "sas7bdat": ("SAS", rb"\x00{12}\xc2\xea\x81\x60"),
    "xport": ("SAS", rb"HEADER RECORD\*{7}LIB"),
}
_WORKER = Path(__file__).with_name("stat_packages_worker.py")
_XPORT_HEADER, _XPORT_RECORD = b"HEADER RECORD*******", 80
_CELL_BYTES = 48  # a Python number in a list, and then its code
# Far more time than a sound file takes.
_LEAST_SECONDS, _SECONDS_A_CELL, _POLL_SECONDS = 120, 2e-5, 0.1
# Up to this many values, a column with a few labels is a scale whose ends are named, such as 0 to 10.
_MOST_STEPS = 12

Variable = dict[str, Any]  # as the worker describes it


def format_of(data: bytes) -> str | None:
    return next((name for name, (_, start) in _FORMATS.items() if re.match(start, data, re.DOTALL)), None)


def load_package_file(data: bytes, options: ReadOptions, notes: Notes) -> Loaded:
    kind = format_of(data) or ""
    package = _FORMATS[kind][0]
    if kind == "xport" and data.count(_XPORT_HEADER + b"MEMB") > 1:
        raise PackcoreError("The SAS transport file holds several data sets. Save the one to read by itself.")
    variables, codes = _read(data, kind, options.encoding)
    # Many files call everything nominal, which is the default. It only counts where someone has chosen.
    are_levels_set = any(variable["measure"] == "ordinal" for variable in variables)
    labels = _distinct_labels(variables, options.codebook)
    columns, entries, missing = [], {}, Counter[str]()
    for variable, own in zip(variables, codes, strict=True):
        checkpoint()
        column, order = _column(variable, own, missing)
        columns.append(column)
        if order and are_levels_set and variable["measure"] == "nominal":
            order = ()
        if (entry := Entry(label=labels.get(column.name, ""), order=order)) != Entry():
            entries[column.name] = entry
    if missing:
        shown = shortened([value for value, _ in missing.most_common(SHOWN)], len(missing))
        notes.say(
            f"The file declares values missing, so {counted(missing.total(), 'cell')} went blank: {shown}."
        )
    options = replace(options, codebook=options.codebook.over(Codebook(entries)))
    return replace(framed(columns, codes.shape[1], options), format=package.lower(), usual_missing=())


def _read(data: bytes, kind: str, encoding: str | None) -> tuple[list[Variable], Codes]:
    """The variables, and for each its rows' places among its `values`."""
    request: dict[str, Any] = {"format": kind, "encoding": _iconv_name(encoding), "most_rows": 0}
    head, _ = _ask(data, request, 0)
    width, row_bytes = max(head["columns"], 1), head["row_bytes"]
    limits.COLUMNS.check(width)

    def check(rows: int) -> None:
        limits.ROWS.check(rows)
        limits.CELLS.check(rows * width)
        limits.BYTES.check(rows * row_bytes)

    if declared := head["rows"]:
        check(declared)
        limits.check_memory(declared * width * _CELL_BYTES, "Reading the file")
    allowed = min(limits.ROWS.most, limits.CELLS.most // width, limits.BYTES.most // max(row_bytes, 1))
    head, codes = _ask(data, request | {"most_rows": allowed + 1}, declared * width or len(data))
    check(head["rows"])
    if head["rows"] < declared or (kind == "xport" and _ends_in_mid_row(data, head["rows"] * row_bytes)):
        raise PackcoreError(f"The {_FORMATS[kind][0]} file is cut off after {counted(head['rows'], 'row')}.")
    return head["variables"], np.frombuffer(codes, np.int32).reshape(len(head["variables"]), head["rows"])


def _ends_in_mid_row(data: bytes, read_bytes: int) -> bool:
    """A transport file does not say how many rows it has, but its last record is padded with blanks."""
    start = data.find(_XPORT_HEADER + b"OBS") + _XPORT_RECORD
    return bool(len(data) % _XPORT_RECORD or data[start + read_bytes :].strip(b" \x00"))


def _iconv_name(encoding: str | None) -> str | None:
    with suppress(LookupError, ValueError):
        return encoding and codecs.lookup(encoding).name.replace("euc_", "euc-")
    raise PackcoreError(f"The 'encoding' setting names no known encoding: {quoted(encoding or '')}.")


def _ask(data: bytes, request: dict[str, Any], cells: int) -> tuple[dict[str, Any], bytes]:
    """The worker's answer: a line of JSON, and the bytes after it."""
    package = _FORMATS[request["format"]][0]
    # -P keeps this folder's modules off the import path.
    command = [sys.executable, "-P", str(_WORKER), json.dumps(request | {"memory": limits.free_bytes()})]
    try:
        answer = io.BytesIO(_output(command, data, _LEAST_SECONDS + _SECONDS_A_CELL * cells))
    except OSError as error:
        raise PackcoreError(f"The reader of {package} files could not be run: {error.strerror}.") from error
    head = json.loads(answer.readline() or '{"error": "it made the reader fail"}')
    if "error" not in head:
        return head, answer.read()
    cause = head["error"].rstrip(".")
    if head.get("type") == "ImportError":
        raise PackcoreError(f"{package} files need the package pyreadstat: {cause}.")
    if head.get("type") == "MemoryError" or "allocate" in cause:
        raise TooLargeError(f"The {package} file is damaged, or takes more memory than is free.")
    if re.search("encoding|character set|codec", cause):
        raise PackcoreError(f"The {package} file's text cannot be decoded. Try the 'encoding' setting.")
    raise PackcoreError(f"The {package} file is damaged or cut off ({cause}).")


def _output(command: list[str], data: bytes, seconds: float) -> bytes:
    """What the command prints, or nothing if it crashes or overruns. Cancel ends it."""
    deadline = time.monotonic() + seconds
    with tempfile.TemporaryFile() as given:
        given.write(data)
        given.seek(0)
        with subprocess.Popen(
            command, stdin=given, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as worker:
            try:
                while time.monotonic() < deadline:
                    checkpoint()
                    with suppress(subprocess.TimeoutExpired):
                        printed = worker.communicate(timeout=_POLL_SECONDS)[0]
                        return b"" if worker.returncode else printed
            finally:
                worker.kill()
    return b""


def _distinct_labels(variables: list[Variable], told: Codebook) -> dict[str, str]:
    """By name. A label that several share, as happens when they are cut short, gets the name after it."""
    own = {entry.label for entry in told.values()}
    labels = {
        variable["name"]: " ".join(tidy(variable["label"] or "").split())
        for variable in variables
        if not told.get(variable["name"], Entry()).label
    }
    uses, taken = Counter(labels.values()), own | {variable["name"] for variable in variables}
    distinct = {}
    for name, label in labels.items():
        if label not in ("", name):
            is_shared = uses[label] > 1 or label in taken
            distinct[name] = unused_name(f"{label} ({name})" if is_shared else label, taken)
            taken.add(distinct[name])
    return distinct


def _column(variable: Variable, codes: Codes, missing: Counter[str]) -> tuple[Column, tuple[str, ...] | None]:
    """The column, with its labels in place of their codes, and their order. Adds to the `missing` cells."""
    name, values = variable["name"], variable["values"]
    labels = {code: tidy(label) for code, label in variable["labels"]}
    # As a Python float, the float32 0.1 would be written 0.10000000149011612.
    is_single = variable["type"] == "float"
    plain = [cell_text(np.float32(one) if is_single and isinstance(one, float) else one) for one in values]
    texts = [labels.get(value) or tidy(text) for value, text in zip(values, plain, strict=True)]
    counts = np.bincount(codes, minlength=len(values))
    for place, value in enumerate(values):
        if texts[place] and _is_declared_missing(value, variable):
            missing[f"{quoted(texts[place])} in {quoted(name)}"] += int(counts[place])
            texts[place] = ""
    held = [place for place, text in enumerate(texts) if text]
    labelled = [place for place in held if labels.get(values[place])]
    uses = Counter(texts)
    for place in labelled:
        texts[place] += f" ({plain[place]})" if uses[texts[place]] > 1 else ""
    # Otherwise it is an amount, such as an age, with a word for a few of its numbers.
    is_category = bool(labelled) and (len(held) <= _MOST_STEPS or 2 * len(labelled) > len(held))
    column = Column(name, texts, codes, len(codes), nominal=is_category).tidied()
    # Two values are in order either way, and may be yes and no.
    if not is_category or len(held) <= 2 or any(isinstance(values[place], str) for place in held):
        return column, None
    return column, tuple(dict.fromkeys(texts[place] for place in sorted(held, key=values.__getitem__)))


def _is_declared_missing(value: Any, variable: Variable) -> bool:
    """SPSS declares values and ranges. Stata and SAS put a letter where a number belongs."""
    if isinstance(value, str):
        return value in variable["missing_letters"] or [value, value] in variable["missing_ranges"]
    ranges = (ends for ends in variable["missing_ranges"] if not isinstance(ends[0], str))
    return value is not None and any(low <= value <= high for low, high in ranges)
