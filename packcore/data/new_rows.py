"""Read new rows the way that a model's own were read, however the new file was saved."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from packcore.data import cells
from packcore.data.dataset import Dataset
from packcore.data.encode import Encoded, encode
from packcore.data.formats.files import file_bytes, is_file
from packcore.data.formats.load import load
from packcore.data.formats.loaded import Loaded
from packcore.data.matching import by_columns, by_items, holds_items, reading_from_names
from packcore.data.notes import Notes, counted, listing
from packcore.data.options import ReadOptions
from packcore.data.reading import Reading
from packcore.data.transactions import transactions_of
from packcore.errors import PackcoreError, TooLargeError

_WAYS_OF_SAVING = ("encoding", "delimiter", "decimal", "header", "skip_rows", "sheet")


class _Attempt(NamedTuple):
    encoded: Encoded
    notes: Notes
    unknown: list[str]
    fit: float  # the share of all that the rows hold that the model knows


def read_like(
    source: object,
    reading: Reading | None,
    names: Sequence[str],
    *,
    name: str | None = None,
    options: ReadOptions | None = None,
) -> Dataset:
    """The rows of a source over exactly `names`, with the bins and names that `reading` gives.

    Of `options`, only those count that say how the file was saved: its encoding, delimiter and so on.
    """
    if isinstance(source, Dataset):
        notes = Notes(list(source.notices))
        _report_unknown(
            [item for item, held in source.supports.items() if held and item not in set(names)], notes
        )
        return replace(source.over(names), notices=tuple(notes.notices))
    if is_file(source):
        source, name = file_bytes(source, name)
    given = {
        way: value for way, value in (options or ReadOptions()).changed().items() if way in _WAYS_OF_SAVING
    }
    best = _best_attempt(source, name, reading, names, given)
    if not best.fit:
        raise PackcoreError(
            f"The data has nothing in common with the model. It holds {listing(best.unknown)}, "
            f"and the model knows {listing(names)}."
        )
    _report_unknown(best.unknown, best.notes)
    return best.encoded.dataset(names, best.notes.notices)


def _best_attempt(
    source: object, name: str | None, reading: Reading | None, names: Sequence[str], given: dict[str, object]
) -> _Attempt:
    """Detect how the file was saved. Where that leaves unknown items, the model's own way may do better."""
    attempts: list[_Attempt] = []
    failure = None
    own = reading.options.changed() if reading and isinstance(source, bytes) else {}
    retries = [
        {way: own[way]} for way in ("encoding", "delimiter", "sheet") if way in own and way not in given
    ]
    for ways in ({}, *retries):
        if attempts and ways and ways.items() <= attempts[0].encoded.reading.options.changed().items():
            continue
        try:
            attempts.append(_attempt(source, name, reading, names, ReadOptions(**ways, **given)))  # type: ignore[arg-type]
        except TooLargeError:
            raise
        except PackcoreError as error:
            failure = failure or error
        if attempts and attempts[-1].fit == 1:
            break
    if failure and not any(attempt.fit for attempt in attempts):
        raise failure
    return max(attempts, key=lambda attempt: attempt.fit)


def _attempt(
    source: object, name: str | None, reading: Reading | None, names: Sequence[str], saved: ReadOptions
) -> _Attempt:
    notes, known = Notes(), set(names)
    columns = (
        [rule.column for rule in reading.rules] if reading else [item.partition("=")[0] for item in names]
    )
    if reading:
        saved = replace(
            saved, missing=reading.options.missing, keep_empty_rows=reading.options.keep_empty_rows
        )
    loaded = load(source, saved, name, notes, expected={*names, *columns})
    reading = reading or reading_from_names(loaded, names)
    matched = None
    if reading.layout != "baskets" and not _is_baskets(loaded, known, reading):
        matched = by_columns(loaded, reading, known, notes)
    prepared, reading = matched or by_items(loaded, reading, known, notes)
    encoded = encode(transactions_of(prepared.table, reading, prepared.ids, notes), reading, notes)
    held = {item: support for item, support in encoded.supports.items() if support}
    unknown = [item for item in held if item not in known and item not in reading.options.drop_items]
    fit = 1 - sum(held[item] for item in unknown) / max(sum(held.values()), 1)
    # Rows in the model's own columns, or a few baskets, may well hold nothing that it knows.
    is_plausible = matched is not None or (
        reading.layout == "baskets" and not prepared.options.header and len(prepared.table) < 5
    )
    return _Attempt(encoded, notes, unknown, max(fit, 1e-9 if is_plausible else 0))


def _is_baskets(loaded: Loaded, known: Collection[str], reading: Reading) -> bool:
    if loaded.options.layout == "baskets":
        return holds_items(loaded.table, known) or reading.layout == "long"
    if not loaded.is_grid or reading.layout == "long":
        return False
    with suppress(IndexError):
        first, *rest = loaded.table.text_rows(np.arange(min(len(loaded.table), 50)))
        texts = [cell for row in rest or [first] for cell in row if cell]
        is_lone_header = not rest and len(first) == len(reading.rules)
        held = sum(text in known and not cells.is_yes_or_no(text) for text in texts)
        return held > len(texts) / 2 and not is_lone_header and any(row != first for row in rest or [[]])
    return False


def _report_unknown(unknown: Sequence[str], notes: Notes) -> None:
    if unknown:
        notes.say(
            f"The model does not know {counted(len(unknown), 'item')}, which did not count: {listing(unknown, 20)}."
        )
