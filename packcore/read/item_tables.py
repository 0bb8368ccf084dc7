"""The 'item names' and 'item groups' settings, which rename or merge the items by a second table.

Such a table is often a shop's list of products. Which of its columns holds what is detected here.
"""

import os
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from packcore.data.cells import natural_order
from packcore.data.options import NamePairs, ReadOptions
from packcore.data.reading import Reading
from packcore.data.schema import Field
from packcore.data.storage import Positions
from packcore.errors import PackcoreError
from packcore.read.attributes import Group, PairGroup
from packcore.read.detect import vocabulary
from packcore.read.detect.evidence import MOST
from packcore.read.detect.profile import Profile, profiles_of
from packcore.read.encode.rules import Encoded
from packcore.read.formats.load import load
from packcore.read.notes import Notes
from packcore.read.table.sheet import aligned, sheet_of
from packcore.wording import counted, listing, quoted


def read_item_names(source: object, items: Collection[str], *, name: str | None = None) -> NamePairs:
    """Pairs of an id and a name, which is in the most varied column of text."""
    ids, others = item_table(source, items, "item names", name)
    if not (texts := [profile for profile in others if profile.is_text]):
        raise PackcoreError(f"The table of item names has no column of names beside {quoted(ids.name)}.")
    varied = [profile for profile in texts if profile.distinct >= MOST * max(one.distinct for one in texts)]
    return pairs_of(ids, max(varied, key=lambda one: (not one.is_coded, _is_called_item(one))), set(items))


def item_table(
    source: object, items: Collection[str], setting: str, name: str | None
) -> tuple[Profile, list[Profile]]:
    """The column that has most of `items`, and the other columns."""
    try:
        sheet = aligned(sheet_of(load(source, ReadOptions(layout="table"), name, Notes()), Notes()), Notes())
    except PackcoreError as error:
        raise PackcoreError(f"Cannot read the {setting}. {error}") from error
    profiles, items = profiles_of(sheet.table, sheet.options), set(items)
    found = {profile: len(profile.column.codes_of(items)) for profile in profiles}
    # Row numbers may cover the ids by accident, so a column that is called an id goes first.
    likely = [profile for profile in profiles if found[profile] >= max(1, MOST * max(found.values()))]
    if not likely:
        raise PackcoreError(
            f"The table of {setting} has none of the data's items, such as {listing(sorted(items), 3)}."
        )
    ids = max(likely, key=lambda one: (found[one], _is_called_item(one), one.distinct))
    return ids, [profile for profile in profiles if profile is not ids]


def pairs_of(items: Profile, texts: Profile, wanted: Collection[str] | None = None) -> NamePairs:
    """The distinct pairs of two columns' cells, in the order of the rows."""
    codes = items.column.dense().astype(np.int64) * len(texts.known) + texts.column.dense()
    rows = np.sort(np.unique(codes, return_index=True)[1])
    pairs = zip(items.column.texts(rows), texts.column.texts(rows), strict=True)
    return tuple(
        (item, text)
        for item, text in pairs
        if text not in texts.missing and (wanted is None or item in wanted)
    )


def _is_called_item(profile: Profile) -> bool:
    return profile.is_called(vocabulary.ITEM_CHOICES[0], vocabulary.ITEM_CHOICES[-1], vocabulary.NAME)


def with_item_names(encoded: Encoded, notes: Notes) -> Reading:
    """The Reading with a name of its own for each id that occurs, which is all that a model need store."""
    options, items = encoded.reading.options, dict.fromkeys(encoded.plain_names)
    if not (given := options.item_names):
        return encoded.reading
    pairs = read_item_names(given, items) if isinstance(given, str) else given
    names = {item: text for item, text in reversed(pairs) if item in items}
    if twice := [
        item for item, uses in Counter(item for item, _ in pairs).items() if uses > 1 and item in items
    ]:
        notes.say(f"The item names list {listing(twice)} more than once. The first name was taken.")
    if unnamed := [item for item in items if item not in names]:
        notes.say(f"The item names lack {counted(len(unnamed), 'item')}, whose ids stay: {listing(unnamed)}.")
    uses = Counter([*names.values(), *unnamed])
    distinct = {item: text if uses[text] == 1 else f"{text} ({item})" for item, text in sorted(names.items())}
    return replace(encoded.reading, options=replace(options, item_names=distinct or None))  # type: ignore[arg-type]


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
    # An item that is left out joins no group. It keeps its name, by which it is dropped afterwards.
    unticked = set(reading.options.drop_items)
    groups |= {item: names.get(item, item) for item in items if names.get(item, item) in unticked}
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
