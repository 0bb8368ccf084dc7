"""Apply a Reading's rules to a table. Nothing is detected here, so new rows get the same names and bins."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice

import numpy as np

from packcore.data import cells, limits
from packcore.data.dataset import Dataset
from packcore.data.reading import OPTIONAL_ROLES, ColumnRule, Reading
from packcore.data.schema import Field, Kind, Schema
from packcore.monitor import checkpoint
from packcore.read.attributes import ColumnGroup, Group, PairGroup, assemble
from packcore.read.codebooks import described
from packcore.read.detect.profile import Profile, profiles_of
from packcore.read.encode.fields import Kept, bin_names, has_blanks, kept_cells, schema_of, value_field
from packcore.read.notes import Notes
from packcore.read.table.column import Codes, tidy
from packcore.read.table.table import distinct_names
from packcore.read.transactions import Transactions
from packcore.wording import counted, listing, quoted


@dataclass
class Encoded:
    """Every attribute that the rules give, before any is chosen."""

    groups: list[Group]
    transactions: Transactions
    reading: Reading
    missing: dict[str, int]  # how many cells held each value that counts as missing
    kept: Kept

    @property
    def plain_names(self) -> list[str]:
        """The attributes as the file has them, before the 'item names' setting renames any."""
        return [name for group in self.groups for name in group.names]

    @cached_property
    def supports(self) -> dict[str, int]:
        given = self.reading.item_names
        names = distinct_names([given.get(name, name) for name in self.plain_names])
        counts = chain.from_iterable(group.supports().tolist() for group in self.groups)
        return dict(zip(names, counts, strict=True))

    @cached_property
    def column_of(self) -> dict[str, str]:
        """The column that each attribute comes from."""
        columns = (group.field.name for group in self.groups for _ in group.names)
        return dict(zip(self.supports, columns, strict=True))

    def dataset(self, names: Sequence[str], notices: Sequence[str] = ()) -> Dataset:
        """The transactions over exactly these attributes."""
        plain = assemble(self.groups, list(self.supports), names, self.transactions.total)
        return replace(
            plain,
            schema=self._schema(plain),
            ids=self.transactions.ids,
            reading=self.reading,
            notices=tuple(notices),
            cells=self.kept.cells,
            line_cells=self.kept.lines,
        )

    def _schema(self, data: Dataset) -> Schema:
        offered = iter(self.supports)
        read = [
            replace(group.field, attributes=tuple(islice(offered, len(group.names)))) for group in self.groups
        ]
        place = {name: place for place, name in enumerate(self.transactions.table.names)}
        in_order = sorted((*read, *self.kept.beside), key=lambda column: place.get(column.name, -1))
        columns = Schema(tuple(in_order)).over(data.names).columns
        schema = schema_of((_with_gaps(column, data) for column in columns), self.reading.layout)
        return described(schema, data, self.reading.options)


def _with_gaps(column: Field, data: Dataset) -> Field:
    """The column, marked if some transaction has none of its attributes."""
    if column.holds_items or not column.attributes:
        return column
    return replace(
        column, has_gaps=sum(map(data.supports.__getitem__, column.attributes)) < data.transactions
    )


def encode(
    transactions: Transactions,
    reading: Reading,
    kinds: Mapping[str, Kind],
    spellings: Mapping[str, str],
    notes: Notes,
) -> Encoded:
    """`spellings` has the attributes that are merged into another, each with that one's name."""
    groups: list[Group] = []
    holding_items, read, style = [], [], reading.options.item_counts
    profiles = profiles_of(transactions.table, reading.options)
    kept = kept_cells(transactions, profiles, reading, kinds)
    for profile in profiles:
        rule = reading.rule_of(profile.name)
        if rule.role in (*OPTIONAL_ROLES, "key"):
            continue
        checkpoint()
        read.append(profile)
        if rule.role == "items":
            holding_items.append((profile, rule))
        elif rule.role == "list" or transactions.of_rows is not None:
            listed = _items([(profile, rule)], transactions.of_rows, style, spellings, f"{rule.column}=")
            groups.append(listed)
            if rule.role != "list" and not (kept.lines and rule.column in kept.lines.cells):
                listed.field = replace(listed.field, kind="category")
        elif rule.role == "presence":
            groups.append(_presence(profile, reading.options.count_negatives, notes))
        else:
            groups.append(_values(profile, rule, reading.layout))
    if spellings:
        groups = _with_twin_columns_merged(groups, spellings)
    if holding_items:
        items = _items(holding_items, transactions.of_rows, style, spellings)
        groups.insert(0, items)
        if items.repeats:
            notes.say(f"A listed item counts once, so {counted(items.repeats, 'repeat')} did not count.")
    return Encoded(groups, transactions, reading, _missing_cells(read, notes), kept)


def _presence(profile: Profile, count_negatives: bool, notes: Notes) -> ColumnGroup:
    if -1 in profile.answers:
        strays = profile.values(profile.known & (profile.truths < 0))
        notes.say(f"{quoted(profile.name)} holds {listing(strays)}: neither yes nor no, so read as absent.")
    if (fact := (_presence, count_negatives)) not in profile.facts:
        is_present = (profile.truths == 1) | (count_negatives & (profile.quantities < 0))
        profile.facts[fact] = np.where(is_present, 0, -1)
    field = Field(profile.name, "yes/no", has_gaps=has_blanks(profile))
    return ColumnGroup(profile.column, profile.facts[fact], [profile.name], field)


def _with_twin_columns_merged(groups: list[Group], spellings: Mapping[str, str]) -> list[Group]:
    """Yes/no columns such as `Tea` and `tea` give one attribute, which is present where either is."""
    twins = defaultdict(list)
    for group in groups:
        name = group.field.name
        twins[spellings.get(name, name) if group.field.kind == "yes/no" else name].append(group)
    merged: list[Group] = []
    for name, own in twins.items():
        if [group.field.name for group in own] == [name]:
            merged += own
            continue
        columns = (column for group in own for column in group.columns([0]))
        rows = [np.flatnonzero(column) if column.dtype == bool else column for column in columns]
        merged.append(
            PairGroup([name], replace(own[0].field, name=name), rows, list(map(np.zeros_like, rows)))
        )
    return merged


def _values(profile: Profile, rule: ColumnRule, layout: str) -> ColumnGroup:
    """One attribute for each answer or bin that the rule names, and one for each other value."""
    # For each distinct cell, the position of its attribute among `values`, or -1 for none.
    meanings = np.full(len(profile.known), -1)
    values: list[str] = []
    if rule.role == "yes/no":
        values, meanings = list(rule.words), np.where(profile.truths < 0, -1, 1 - profile.truths)
    elif rule.role == "tick":
        is_option = profile.numbers == cells.number(rule.words[0])
        is_option[list(profile.column.codes_of(rule.words).values())] = True
        values, meanings = list(rule.words), np.where(is_option, 0, -1)
    elif rule.role == "bins":
        bins = np.searchsorted(rule.edges, profile.numbers, side="right")
        values, meanings = bin_names(rule.edges), np.where(np.isnan(profile.numbers), -1, bins)
    is_other = profile.known & (meanings < 0)
    if rule.role == "ticked":
        is_other &= np.array([text == rule.words[0] for text in profile.column.values])
    if rule.role == "bins":
        is_other[list(profile.column.codes_of(rule.words).values())] = False
    others = np.flatnonzero(is_other).tolist()
    texts = [profile.column.values[code] for code in others]
    if rule.role == "number":
        numbers = profile.numbers[others].tolist()
        # Floats cannot tell longer whole numbers apart, so those keep their spelling.
        texts = [
            cells.number_text(number) if abs(number) < cells.LARGEST_EXACT else text
            for text, number in zip(texts, numbers, strict=True)
        ]
    values += sorted(set(texts) - set(values), key=cells.natural_order)
    index = {value: position for position, value in enumerate(values)}
    meanings[others] = [index[text] for text in texts]
    names = [f"{rule.column}={value}" for value in values]
    if rule.role == "yes/no" and layout == "matrix":
        names[0] = rule.column  # The item has one name, whether or not its blanks are kept apart.
    return ColumnGroup(profile.column, meanings, names, value_field(rule, values, profile))


def _items(
    columns: list[tuple[Profile, ColumnRule]],
    of_rows: Codes | None,
    style: str | None,
    merged: Mapping[str, str],
    prefix: str = "",
) -> PairGroup:
    """The items that these columns hold. `style` is how they carry counts, and `prefix` begins each name."""
    listed = [_lists(profile, rule, style) for profile, rule in columns]
    spellings = {
        item: cells.item_name(item) for item in set(chain.from_iterable(chain.from_iterable(listed)))
    }
    if merged:
        spellings = {
            item: merged.get(prefix + name, prefix + name)[len(prefix) :] for item, name in spellings.items()
        }
    checkpoint()
    names = sorted(set(spellings.values()), key=cells.natural_order)
    positions = {name: position for position, name in enumerate(names)}
    index = {item: positions[name] for item, name in spellings.items()}
    transactions, attributes = [], []
    for (profile, rule), lists in zip(columns, listed, strict=True):
        checkpoint()
        rows, codes = profile.column.cells(profile.known)
        items = np.fromiter(map(index.__getitem__, chain.from_iterable(lists)), np.int32)
        lengths = np.fromiter(map(len, lists), np.int32, len(lists))
        starts = np.cumsum(lengths, dtype=np.int32) - lengths
        if rule.words or style:
            # A cell may list any number of items, so its row is repeated for each.
            repeats = lengths[codes]
            limits.CELLS.check(int(repeats.sum()))
            rows = np.repeat(rows, repeats)
            places = np.repeat(starts[codes] - (np.cumsum(repeats) - repeats), repeats) + np.arange(len(rows))
            attributes.append(items[places])
        else:
            # One item a cell. The padding is for a last value that is missing, and so has no item.
            attributes.append(np.append(items, items.dtype.type(0))[starts][codes])
        is_every_row = of_rows is not None and len(rows) == len(of_rows) and not (rule.words or style)
        if of_rows is None:
            transactions.append(rows)
        else:
            transactions.append(of_rows if is_every_row else of_rows[rows])  # The first saves a large copy.
    checkpoint()
    field = Field(
        columns[0][0].name if len(columns) == 1 else "", "items", values=tuple(names if prefix else ())
    )
    return PairGroup([prefix + name for name in names], field, transactions, attributes)


def _lists(profile: Profile, rule: ColumnRule, style: str | None) -> list[Sequence[str]]:
    """The items that each of the column's values stands for."""
    known = zip(profile.column.values, profile.known.tolist(), strict=True)
    if not (rule.words or style):
        return [(value,) if is_known else () for value, is_known in known]
    lists: list[Sequence[str]] = []
    for value, is_known in known:
        checkpoint()
        items: Iterable[str] = map(tidy, cells.split_list(value, *rule.words)) if rule.words else [value]
        if style:
            items = (item for item, count in (cells.without_count(one, style) for one in items) if count != 0)
        lists.append([item for item in items if item not in profile.missing] if is_known else ())
    return lists


def _missing_cells(profiles: list[Profile], notes: Notes) -> dict[str, int]:
    """How many cells hold each text that counts as missing, such as `NA`. The user is told of them."""
    found: Counter[str] = Counter()
    for profile in (profile for profile in profiles if profile.has_gaps):
        for code in np.flatnonzero(~profile.known & (profile.column.counts > 0)).tolist():
            found[profile.column.values[code]] += int(profile.column.counts[code])
    del found[""]
    if found:
        notes.say(
            f"{listing(list(found))} counted as missing, in {counted(found.total(), 'cell')}. "
            "If that is a real value, change the 'missing' setting."
        )
    return dict(found)
