"""Names that differ only in case, spacing or a full stop, and the 'merge spellings' setting."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace

from packcore.data import cells
from packcore.data.reading import ColumnRule, Reading
from packcore.monitor import checkpoint
from packcore.read.detect.profile import Profile, profiles_of
from packcore.read.notes import Notes
from packcore.read.table.column import Column, tidy
from packcore.read.table.table import Table
from packcore.wording import counted, listing, quoted


def _plain(name: str) -> str:
    """Spaces count for nothing, but between digits: `1 2` is not `12`."""
    words = unicodedata.normalize("NFKC", name).casefold().rstrip(".").split()
    return "".join(
        f" {word}" if word[0].isdigit() and before[-1:].isdigit() else word
        for before, word in zip(["", *words], words, strict=False)
    )


def _twins(names: Iterable[str]) -> list[list[str]]:
    spellings = defaultdict(list)
    for name in names:
        spellings[_plain(name)].append(name)
    return [group for group in spellings.values() if len(group) > 1]


def offer_to_merge(names: Iterable[str], notes: Notes) -> None:
    if twins := [name for group in _twins(names) for name in group]:
        notes.say(
            f"Names that differ only in case, spacing or a full stop were kept apart: {listing(twins, 6)}. "
            "The 'merge spellings' setting makes them one."
        )
        notes.offer(f"Spellings of one name are merged: {listing(twins, 6)}.", merge_spellings=True)


def kept_spellings(table: Table, reading: Reading, known: Collection[str], notes: Notes) -> dict[str, str]:
    """For each attribute that is merged into another, that one's name.

    It is the spelling that a model knows, or else the commonest.
    """
    uses = Counter(dict.fromkeys(known, 0))
    for profile in profiles_of(table, reading.options):
        checkpoint()
        for name, count in _uses(profile, reading.rule_of(profile.name), reading.options.item_counts):
            uses[name] += count
    kept: dict[str, str] = {}
    for group in _twins(uses):
        best = min(group, key=lambda name: (name not in known, -uses[name], name))
        kept |= {name: best for name in group if name != best and name not in known}
    if kept:
        name, best = next(iter(kept.items()))
        notes.say(f"Merged {counted(len(kept), 'spelling')}, such as {quoted(name)} into {quoted(best)}.")
    return kept


def _uses(profile: Profile, rule: ColumnRule, style: str | None) -> Iterator[tuple[str, int]]:
    """The attributes that the column names, each with a number of cells."""
    if rule.role == "presence":
        yield profile.name, profile.count(profile.truths == 1)
    elif rule.role in ("items", "list", "category"):
        counts = profile.column.counts[profile.known].tolist()
        for text, count in zip(profile.values(profile.known), counts, strict=True):
            for item in map(tidy, cells.split_list(text, *rule.words)) if rule.words else [text]:
                yield _prefix(rule) + (cells.without_count(item, style)[0] if style else item), count


def _prefix(rule: ColumnRule) -> str:
    return "" if rule.role == "items" else f"{rule.column}="


def respelled(table: Table, reading: Reading, kept: Mapping[str, str]) -> Table:
    """The table with the kept spelling in cells of one value, so that filters and takings have it too."""

    def of_column(column: Column) -> Column:
        rule = reading.rule_of(column.name)
        if rule.role not in ("items", "category") or rule.words:
            return column
        prefix = _prefix(rule)
        values = [kept.get(prefix + text, prefix + text)[len(prefix) :] for text in column.values]
        return replace(column, values=values).tidied()

    return replace(table, columns=tuple(map(of_column, table.columns))) if kept else table
