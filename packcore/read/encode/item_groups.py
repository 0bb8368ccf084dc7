"""The 'item groups' setting: each item gives way to its group, such as its category."""

import os
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from packcore.data.cells import natural_order
from packcore.data.options import NamePairs
from packcore.data.schema import Field
from packcore.data.storage import Positions
from packcore.errors import PackcoreError
from packcore.read.attributes import Group, PairGroup
from packcore.read.detect import vocabulary
from packcore.read.detect.profile import profiles_of
from packcore.read.detect.thresholds import MOST
from packcore.read.encode.item_names import item_table, pairs_of, with_item_names
from packcore.read.encode.rules import Encoded
from packcore.read.notes import Notes
from packcore.wording import counted, listing, quoted


def read_item_groups(source: object, items: Collection[str], *, name: str | None = None) -> NamePairs:
    """Pairs of an item and its group, from the column that is called a group, or else the finest one."""
    ids, others = item_table(source, items, "item groups", name)
    grouping = [one for one in others if 0 < one.distinct < MOST * ids.distinct]
    called = [one for one in others if one.distinct and one.is_called(vocabulary.GROUP)]
    if not (likely := called or grouping or [one for one in others if one.is_text]):
        raise PackcoreError(f"The table of item groups has no column of groups beside {quoted(ids.name)}.")
    return pairs_of(ids, max(likely, key=lambda one: (one.is_text, one.distinct)), set(items))


def grouped(encoded: Encoded, notes: Notes) -> Encoded:
    """The Reading keeps each item's group, so that new rows need neither the column nor the file."""
    reading = with_item_names(encoded, notes)
    given, names = reading.options.item_groups, reading.item_names
    holders = [group for group in encoded.groups if group.field.kind in ("items", "yes/no")]
    items = {one for group in holders for item in group.names for one in (item, names.get(item, item))}
    if isinstance(given, tuple):
        pairs = given
    elif given in encoded.transactions.table.by_name or reading.groups:
        pairs = _by_column(encoded, given or "")
    else:
        pairs = _from_file(given or "", items, encoded)
    groups = dict(reversed(pairs))
    if twice := list(dict.fromkeys(item for item, group in pairs if groups[item] != group)):
        notes.say(f"{listing(twice)} stood in several groups. The first was taken.")
    groups |= dict(reading.groups)
    groups |= {item: groups[name] for item, name in names.items() if name in groups and item not in groups}
    kept = tuple(sorted(groups.items()))
    if isinstance(given, str) and (reading.groups or given in encoded.transactions.table.by_name):
        reading = replace(reading, groups=kept)
    else:
        reading = replace(reading, options=replace(reading.options, item_groups=kept))
    # A table's other yes/no columns are no items.
    merging = [one for one in holders if not (one.field.values or one.field.has_gaps)]
    if reading.layout == "table":
        merging = [one for one in merging if not groups.keys().isdisjoint(one.names)]
    known = {*groups, *groups.values()}
    if alone := [item for group in merging for item in group.names if item not in known]:
        notes.say(f"The item groups lack {counted(len(alone), 'item')}, which stay apart: {listing(alone)}.")
    others = [group for group in encoded.groups if group not in merging]
    return replace(
        encoded, groups=[_merged(merging, groups), *others] if merging else others, reading=reading
    )


def _from_file(path: str, items: Collection[str], encoded: Encoded) -> NamePairs:
    if not os.path.exists(os.path.expanduser(path)):
        raise PackcoreError(
            f"The 'item groups' setting names {quoted(path)}, which is neither a file nor a column. "
            f"The columns are {listing(encoded.transactions.table.names, 20)}."
        )
    return read_item_groups(path, items)


def _by_column(encoded: Encoded, column: str) -> NamePairs:
    table, reading = encoded.transactions.table, encoded.reading
    if column not in table.by_name:
        return ()
    if reading.layout != "long" or reading.options.list_separator or reading.columns("items")[1:]:
        raise PackcoreError(
            f"A column of item groups needs one item in each row, and here a row has several. "
            f"Give a file with each item and its {quoted(column)}."
        )
    items, groups = profiles_of(table.only([*reading.columns("items"), column]), reading.options)
    return pairs_of(items, groups)


def _merged(holders: list[Group], groups: dict[str, str]) -> PairGroup:
    own = [groups.get(item, item) for holder in holders for item in holder.names]
    place = {name: at for at, name in enumerate(sorted(set(own), key=natural_order))}
    rows: list[Positions] = [
        np.flatnonzero(column) if column.dtype == bool else column
        for holder in holders
        for column in holder.columns(range(len(holder.names)))
    ]
    attributes = [np.full(len(some), place[name], np.int32) for some, name in zip(rows, own, strict=True)]
    field = Field(holders[0].field.name if holders[0].field.kind == "items" else "", "items")
    return PairGroup(list(place), field, rows, attributes)
