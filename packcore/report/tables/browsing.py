"""Itemsets to look through: lists that stay short and say when they are not whole."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

import pandas as pd

from packcore.data.condition import label
from packcore.model.itemsets import LIST_LIMIT, Itemset, ItemsetFamily
from packcore.model.model import Model
from packcore.model.selection import ItemsetFilter, against_chance, counted_itemsets, export_size
from packcore.model.tree import Leaf
from packcore.read.money import has_prices, takings
from packcore.stats.count import Count
from packcore.wording import counted

ITEMSET_COLUMNS = ("Itemset", "Support", "Frequency", "By chance", "Lift", "Excess", "Takings")
MOST_LISTED = 20_000
MOST_LISTED_FOR_A_TREE = 2_000


class Listing(NamedTuple):
    """`table` has a row for each listed itemset, and `note` says what is not listed."""

    table: pd.DataFrame
    whole: bool
    note: str


def itemset_table(model: Model, itemsets: Sequence[Itemset]) -> pd.DataFrame:
    """`id` has an itemset's attributes, and `Itemset` the same for people to read."""
    items, data = pd.Series([itemset.items for itemset in itemsets], dtype=object), model.data
    labels = {name: label(model.schema, name) for name in set[str]().union(*items)}
    table = pd.DataFrame({"id": items, "Itemset": items.map(lambda names: tuple(map(labels.get, names)))})
    table["Size"] = items.map(len)
    if data is None:
        return table
    supports, expected = against_chance(data, itemsets)
    counts = [
        Count(support, model.transactions, by_chance)
        for support, by_chance in zip(supports.tolist(), expected.tolist(), strict=True)
    ]
    table["Support"] = supports
    table["Frequency"] = [found.share for found in counts]
    table["By chance"] = expected
    table["Lift"] = [found.lift or 0.0 for found in counts]
    table["Excess"] = [found.excess for found in counts]
    return table.assign(Takings=items.map(partial(takings, data))) if has_prices(data) else table


def selection_table(model: Model, itemsets: Iterable[tuple[str, ...]]) -> pd.DataFrame:
    return itemset_table(model, counted_itemsets(model, itemsets))


def filtered_listing(model: Model, wanted: ItemsetFilter, most: int = MOST_LISTED) -> Listing:
    listing = _listing(model, wanted.family(model), most)
    if not listing.whole:
        return listing
    if wanted.min_support == 1:
        if unlisted := _more_under(model, replace(wanted, min_support=0, obvious=True), listing):
            return listing._replace(note=f"Not listed: {unlisted} with support 0.")
    elif not wanted.min_support and not wanted.obvious and model.schema.exclusive:
        hidden = _more_under(model, replace(wanted, obvious=True), listing)
        if hidden:
            note = f"Hidden: {hidden} with two values of one column, which cannot occur."
            return listing._replace(note=note)
    return listing


def far_from_chance_first(table: pd.DataFrame) -> pd.DataFrame:
    """By standard deviations, either way. A common pair may have a large excess, and a lift next to 1."""
    if "Support" not in table:
        return table
    counts = zip(table["Support"].tolist(), table["By chance"].tolist(), strict=True)
    deviations = pd.Series([Count(hits, hits, by).deviations for hits, by in counts], table.index, float)
    return table.loc[deviations.sort_values(ascending=False, kind="stable").index]


def tree_listing(model: Model, target: str, obvious: bool) -> Listing:
    """The tree's itemsets of two or more items: those that occur, where the data is there to tell."""
    wanted = ItemsetFilter(target=target, min_support=int(model.data is not None), obvious=obvious)
    return filtered_listing(model, wanted, MOST_LISTED_FOR_A_TREE)


def leaf_listing(model: Model, leaf: Leaf) -> Listing:
    """Those that occur, where the data is there to tell. Those with the leaf's attribute come first."""
    family = model.itemsets(leaf, min_size=1, occurring=model.data is not None)
    table, whole, note = _listing(model, family, MOST_LISTED_FOR_A_TREE)
    unlisted = (model.itemsets(leaf).size or 0) - len(table)
    if whole and unlisted > 0:
        note = f"Not listed: {counted(unlisted, 'itemset')} with support 0."
    if model.data is not None:
        order = table.assign(own=[leaf.attribute in names for names in table["id"]])
        table = table.loc[order.sort_values(["own", "Support"], ascending=False).index]
    return Listing(table, whole, note)


def differing_listing(model: Model, other: Model, name: str, other_name: str) -> Listing:
    """The itemsets of two or more items that only one of the models has, as far as they occur."""
    occurring = model.data is not None and other.data is not None
    for max_size in (None, 4, 3, 2):
        families = [
            one.itemsets(min_size=2, max_size=max_size, occurring=occurring) for one in (model, other)
        ]
        if all(family.count(MOST_LISTED) is not None for family in families):
            break
    else:
        return Listing(pd.DataFrame(), False, f"A run has over {MOST_LISTED:,} pairs, too many to compare.")
    first, second = ({member.items: member for member in family.to_list()} for family in families)
    tables = [
        itemset_table(one, [own[items] for items in own if items not in rest]).assign(**{"Only in": called})
        for one, called, own, rest in ((model, name, first, second), (other, other_name, second, first))
    ]
    note = f"{counted(len(tables[0]), 'itemset')} only in {name}, and {len(tables[1]):,} only in {other_name}"
    note += ", of those that occur." if occurring else "."
    note += f" There are too many in all, so only those of up to {max_size} items count." if max_size else ""
    filled = [table for table in tables if not table.empty] or tables[:1]
    return Listing(pd.concat(filled, ignore_index=True), max_size is None, note)


def _more_under(model: Model, wider: ItemsetFilter, listing: Listing) -> str:
    """How many more itemsets a wider filter lets through, in words, or nothing."""
    total = export_size(model, wider)
    if total is None:
        return f"over {LIST_LIMIT - len(listing.table):,} itemsets"
    return counted(total - len(listing.table), "itemset") if total > len(listing.table) else ""


def _listing(model: Model, family: ItemsetFamily, most: int) -> Listing:
    members, note = list(islice(family, most + 1)), ""
    if len(members) > most:
        # Iteration goes by size, so dropping the last size leaves all of the smaller ones.
        size = len(members[-1].items)
        smaller = [member for member in members if len(member.items) < size]
        members = smaller or members[:most]
        listed = f"those of up to {counted(size - 1, 'item')}" if smaller else f"{most:,} of the smallest"
        note = f"There are over {most:,} in all, so only {listed} are listed."
    members.sort(key=lambda member: (len(member.items), member.items))
    return Listing(itemset_table(model, members), not note, note)
