"""Read new rows the way that a model's own were read, however the new file was saved.

One row says little about its delimiter, its code page or its layout. So where a first try leaves unknown
items, other ways are tried, and the one under which the model knows the most wins.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from packcore.data.dataset import Dataset
from packcore.data.options import WAYS_OF_SAVING, ReadOptions
from packcore.data.reading import Reading
from packcore.data.schema import Field
from packcore.errors import PackcoreError, TooLargeError
from packcore.read.attributes import PairGroup
from packcore.read.detect.evidence import HANDFUL, MANY, MOST, NEARLY_ALL
from packcore.read.encode.rules import Encoded
from packcore.read.formats.files import file_bytes, is_file
from packcore.read.formats.load import load, sheets_of
from packcore.read.matching.ways import NewRows
from packcore.read.notes import Notes
from packcore.read.pipeline import Settled, apply
from packcore.wording import counted, listing


class _Attempt(NamedTuple):
    encoded: Encoded
    notes: Notes
    known: int  # how often the rows hold an attribute that the model knows
    unknown: dict[str, int]
    has_columns: bool  # whether the model's columns were found

    @property
    def fit(self) -> float:
        return self.known / (self.known + sum(self.unknown.values())) if self.unknown else 1

    @property
    def variety(self) -> int:
        return sum(map(bool, self.encoded.supports.values())) - len(self.unknown)

    @property
    def merit(self) -> tuple[float, bool]:
        return self.known * self.fit, self.has_columns


def read_like(
    source: object,
    reading: Reading | None,
    names: Sequence[str],
    *,
    name: str | None = None,
    options: ReadOptions | None = None,
    filtered: bool = False,
    with_unknown: bool = False,
) -> Dataset:
    """The rows of a source over exactly `names`, with the bins and names that `reading` gives.

    Of `options`, only `where` and `date_order` count, and those that say how the new file was saved.
    The reading's row filter applies only if `filtered`, which is for the model's own file. `with_unknown`
    also keeps the attributes that are not among the names.
    """
    stored = reading.options.where if reading else ()
    where = (options.where if options else ()) or (stored if filtered else ())
    if reading:
        order = (options.date_order if options else None) or reading.options.date_order
        reading = replace(reading, options=replace(reading.options, where=where, date_order=order))
    if where and not filtered and (reading is None or isinstance(source, Dataset)):
        raise PackcoreError(
            "The 'where' setting needs the file itself, and a model that was fitted on a file."
        )
    if isinstance(source, Dataset):
        notes, known = Notes(list(source.notices)), set(names)
        _report_unknown([item for item, held in source.supports.items() if held and item not in known], notes)
        return replace(source.over(names), notices=tuple(notes.notices))
    if isinstance(source, list | tuple) and _is_nested(source) and not any(source):
        return Dataset.from_matrix(np.zeros((len(source), len(names)), dtype=bool), names)
    if is_file(source):
        source, name = file_bytes(source, name)
    given: dict[str, Any] = {way: getattr(options, way, None) for way in WAYS_OF_SAVING}
    if reading and reading.options.sheet and reading.options.sheet in sheets_of(source):
        given["sheet"] = given["sheet"] or reading.options.sheet
    if reading and filtered:
        given["drop_total_rows"] = bool(reading.options.drop_total_rows)
    best = _best_attempt(source, name, reading, names, ReadOptions(**given))
    if reading and isinstance(source, bytes):
        best = _as_once_misread(source, name, reading, names, best) or best
    # A basket or two may well hold nothing but new items.
    is_few = best.encoded.transactions.total < HANDFUL and (not reading or reading.layout != "table")
    if not (best.known or best.has_columns or (is_few and not best.encoded.reading.options.header)):
        raise PackcoreError(
            f"The data has nothing in common with the model. It holds {listing(list(best.unknown))}, "
            f"and the model knows {listing(names)}."
        )
    # Where rare items were dropped from the model's data, unknown ones surprise nobody.
    adds_surprise = with_unknown and not (reading and reading.options.min_item_support)
    _report_unknown(list(best.unknown), best.notes, adds_surprise)
    if stored and not where:
        best.notes.say(f"The model knows only rows with {listing(stored)}. These rows were not filtered.")
    encoded = _with_absent_items(best.encoded, reading) if reading else best.encoded
    return encoded.dataset([*names, *(best.unknown if with_unknown else ())], best.notes.notices)


def _with_absent_items(encoded: Encoded, reading: Reading) -> Encoded:
    """Baskets leave nothing blank. So where the model's matrix has `tea=0`, one without tea has that."""
    answered = [rule for rule in reading.rules if rule.role == "yes/no"]
    if reading.layout != "matrix" or encoded.reading.layout not in ("baskets", "long") or not answered:
        return encoded
    items = [reading.item_names.get(rule.column, rule.column) for rule in answered]
    held, groups = encoded.dataset(items), list(encoded.groups)
    for rule, item in zip(answered, items, strict=True):
        name, rows = f"{rule.column}={rule.words[1]}", held.rows((), [item])
        groups.append(PairGroup([name], Field(name, "yes/no"), [rows], [np.zeros_like(rows)]))
    return replace(encoded, groups=groups)


def _is_nested(source: object) -> bool:
    rows = source if isinstance(source, list | tuple) else ()
    return bool(rows) and all(isinstance(row, list | tuple | set | frozenset) for row in rows)


def _best_attempt(
    source: object, name: str | None, reading: Reading | None, names: Sequence[str], given: ReadOptions
) -> _Attempt:
    attempts: list[_Attempt] = []
    failures: list[PackcoreError] = []
    # New rows for a model of a turned table may come either way round.
    turns = [{"transpose": True}, {}] if reading and reading.options.transpose else [{}]
    for retry in chain(turns, _retries(reading, attempts) if isinstance(source, bytes) else ()):
        if not retry.keys() & given.changed().keys():
            with _noting(failures):
                attempts.append(_attempt(source, name, reading, names, replace(given, **retry)))
    return _best(attempts, failures)


@contextmanager
def _noting(failures: list[PackcoreError]) -> Iterator[None]:
    """One way may fail where another works, but no way makes the data smaller."""
    try:
        yield
    except TooLargeError:
        raise
    except PackcoreError as error:
        failures.append(error)


def _best(attempts: list[_Attempt], failures: list[PackcoreError]) -> _Attempt:
    if not attempts or (failures and not any(one.known or one.has_columns for one in attempts)):
        raise failures[0] if failures else PackcoreError("The data has nothing in common with the model.")
    return max(attempts, key=lambda attempt: attempt.merit)


def _as_once_misread(
    source: bytes, name: str | None, reading: Reading, names: Sequence[str], best: _Attempt
) -> _Attempt | None:
    """A released model may have taken braces, comments, Krimp's header or Orange's metas for items."""
    found = best.encoded.reading
    if reading.format != "text" or found.options.delimiter or found.format not in ("text", "spmf", "krimp"):
        return None
    saved = ReadOptions(**{way: getattr(reading.options, way) for way in WAYS_OF_SAVING})
    with suppress(PackcoreError):
        plain = _attempt(source, name, reading, names, saved, as_once_read=True)
        if not plain.unknown and plain.variety > best.variety:
            plain.notes.say(
                "The file was read as it was for this model, which took some of its marks for items. "
                "On its own it is now read differently, so fit again."
            )
            return plain
    return None


def _retries(reading: Reading | None, attempts: list[_Attempt]) -> Iterator[dict[str, Any]]:
    """Other ways of saving, for as long as the attempts so far leave doubt."""
    own = reading.options if reading else ReadOptions()
    first = attempts[0].encoded.reading.options if attempts else ReadOptions()
    is_known = any(one.known and one.fit == 1 for one in attempts)
    if own.encoding and own.encoding != first.encoding and not is_known:
        yield {"encoding": own.encoding}
    # What the user had to correct in the model's own file, this one may need too.
    saved = {way: getattr(own, way) for way in WAYS_OF_SAVING if way not in ("encoding", "sheet")}
    is_doubtful = not attempts or attempts[0].fit < 1 or first.header != own.header
    if own.skip_rows is not None and is_doubtful and replace(first, **saved) != first:
        yield saved
    if attempts and not first.delimiter:
        return
    for delimiter in dict.fromkeys([own.delimiter or ",", ",", ";", "\t", " ", "|"]):
        if any(one.known and (one.fit >= MOST or one.has_columns) for one in attempts):
            return
        if delimiter != first.delimiter:
            yield {"delimiter": delimiter}


def _attempt(
    source: object,
    name: str | None,
    reading: Reading | None,
    names: Sequence[str],
    saved: ReadOptions,
    as_once_read: bool = False,
) -> _Attempt:
    of_loading, known = Notes(), set(names)
    if reading:
        saved = replace(
            saved, missing=reading.options.missing, keep_empty_rows=reading.options.keep_empty_rows
        )
        # A few baskets of the items 0 and 1 would pass for the rows of a matrix.
        if reading.layout in ("baskets", "long") and known & {"0", "1"} and _is_nested(source):
            saved = replace(saved, layout="baskets")
    loaded = load(source, saved, name, of_loading, as_once_read)
    if reading and reading.options.delimiter == loaded.options.delimiter and not loaded.usual_decimal:
        loaded = replace(loaded, usual_decimal=reading.options.decimal)
    expected = known.union(reading.options.drop_items if reading else ())
    # Where rare items were dropped, even the model's own rows hold many that it does not know.
    least_fit = 0 if reading and reading.options.min_item_support else NEARLY_ALL
    attempts, failures = [], list[PackcoreError]()
    for way, has_columns in NewRows(loaded, reading, names).ways():
        notes, encoded = Notes(list(of_loading.notices)), None
        with _noting(failures):
            encoded = (settled := way(notes)) and apply(_as_in_model(settled, reading, known), notes)
        if not encoded:
            continue
        supports = encoded.supports
        unknown = {item: support for item, support in supports.items() if support and item not in expected}
        held = sum(supports.values()) - sum(unknown.values())
        attempts.append(attempt := _Attempt(encoded, notes, held, unknown, has_columns))
        is_named = has_columns and encoded.reading.options.header
        if is_named or (held and attempt.fit >= least_fit):
            return attempt
    return _best(attempts, failures)


def _as_in_model(settled: Settled, reading: Reading | None, known: set[str]) -> Settled:
    """The filter, the item groups and the spellings hold in whatever layout the rows come."""
    if reading is None:
        return settled
    groups = settled.reading.options.item_groups or tuple(reading.item_groups.items()) or None
    where, order = reading.options.where, reading.options.date_order
    options = replace(settled.reading.options, where=where, date_order=order, item_groups=groups)
    spelled = {*known, *reading.item_names, *reading.item_groups, *reading.options.drop_items}
    return settled._replace(reading=replace(settled.reading, options=options), known=spelled)


def _report_unknown(unknown: Sequence[str], notes: Notes, adds_surprise: bool = False) -> None:
    if unknown:
        effect = "counted toward surprise, but not toward bits" if adds_surprise else "did not count"
        amount = counted(len(unknown), "item")
        notes.say(f"The model does not know {amount}, which {effect}: {listing(unknown, MANY)}.")
