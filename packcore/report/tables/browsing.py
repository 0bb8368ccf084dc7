"""Itemsets to look through: lists that stay short and say when they are not whole."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import pandas as pd

from packcore.analysis.itemsets import ItemsetFilter, against_chance, counted_itemsets, export_size
from packcore.model.itemsets import LIST_LIMIT, Itemset, ItemsetFamily
from packcore.model.model import Model
from packcore.model.tree import Leaf
from packcore.wording import counted

MOST_LISTED = 20_000
MOST_LISTED_FOR_A_TREE = 2_000
# A leaf with a larger family lists only the members that occur.
WHOLE_FAMILY = 32


class Listing(NamedTuple):
    """`table` has a row for each listed itemset, and `note` says what is not listed."""

    table: pd.DataFrame
    whole: bool
    note: str


def itemset_table(model: Model, itemsets: Sequence[Itemset]) -> pd.DataFrame:
    items = pd.Series([itemset.items for itemset in itemsets], dtype=object)
    table = pd.DataFrame({"id": items, "Itemset": items, "Size": [len(members) for members in items]})
    if model.data is None:
        return table
    supports, lifts, excess = against_chance(model.data, itemsets)
    return table.assign(Support=supports, Frequency=supports / model.transactions, Lift=lifts, Excess=excess)


def selection_table(model: Model, itemsets: Iterable[tuple[str, ...]]) -> pd.DataFrame:
    return itemset_table(model, counted_itemsets(model, itemsets))


def filtered_listing(model: Model, wanted: ItemsetFilter, most: int = MOST_LISTED) -> Listing:
    listing = _listing(model, wanted.family(model), most)
    if not listing.whole:
        return listing
    unlisted = ""
    if wanted.min_support == 1:
        unlisted = _difference(model, replace(wanted, min_support=0, obvious=True), listing)
        unlisted = unlisted and f"Not listed: {unlisted} with support 0."
    elif not wanted.min_support and not wanted.obvious and model.schema.exclusive:
        unlisted = _difference(model, replace(wanted, obvious=True), listing)
        unlisted = unlisted and f"Hidden: {unlisted} with two values of one column, which cannot occur."
    return listing._replace(note=unlisted)


def tree_listing(model: Model, target: str, obvious: bool) -> Listing:
    """The tree's itemsets of two or more items: those that occur, where the data is there to tell."""
    wanted = ItemsetFilter(target=target, min_support=int(model.data is not None), obvious=obvious)
    return filtered_listing(model, wanted, MOST_LISTED_FOR_A_TREE)


def leaf_listing(model: Model, leaf: Leaf) -> Listing:
    occurring = model.data is not None and leaf.family_size > WHOLE_FAMILY
    listing = _listing(model, model.itemsets(leaf, min_size=0, occurring=occurring), MOST_LISTED_FOR_A_TREE)
    unlisted = leaf.family_size - len(listing.table)
    if listing.whole and unlisted:
        return listing._replace(note=f"Not listed: {counted(unlisted, 'itemset')} with support 0.")
    return listing


def _difference(model: Model, wider: ItemsetFilter, listing: Listing) -> str:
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
