"""Names for item ids, from a second table such as a shop's list of products."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from packcore.data.options import NamePairs, ReadOptions
from packcore.data.reading import Reading
from packcore.errors import PackcoreError
from packcore.read.detect import vocabulary
from packcore.read.detect.profile import Profile, profiles_of
from packcore.read.detect.thresholds import MOST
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
