"""Models as tables for people. `columns.COLUMNS` explains each column, and `id` identifies a row."""

from collections.abc import Container, Mapping, Sequence
from math import nan
from typing import NamedTuple

import pandas as pd

from packcore.analysis.features import itemset_name
from packcore.analysis.links import ColumnLink
from packcore.model.dependencies import Dependency, obvious_bits
from packcore.model.leaf_sum import Term
from packcore.model.model import Model
from packcore.model.tree import Leaf
from packcore.report.tables.leaves import kind
from packcore.report.text.style import bits_text, count_text
from packcore.wording import counted


class KeyFigure(NamedTuple):
    label: str
    value: str
    help: str


def key_figures(model: Model) -> list[KeyFigure]:
    itemsets = model.itemset_count
    return [
        KeyFigure("Rows", f"{model.transactions:,}", "The transactions that were packed."),
        KeyFigure(
            "Attributes",
            f"{len(model.attributes):,}",
            "Yes/no facts about a row: items, or values of columns.",
        ),
        KeyFigure(
            "Bits before",
            bits_text(model.baseline_bits),
            "The length of the data when each attribute is written down by itself, using no patterns.",
        ),
        KeyFigure(
            "Bits after",
            bits_text(model.total_bits),
            "The length when the trees predict each attribute from others, the trees' own length included. "
            "A pattern is kept only if it saves more than it costs.",
        ),
        KeyFigure(
            "Itemsets",
            "too many" if itemsets is None else count_text(itemsets),
            "The itemsets of two or more items that the trees are computed from. Many never occur.",
        ),
    ]


def attribute_table(model: Model, obvious: bool) -> pd.DataFrame:
    """The attributes by the bits that their trees save. `obvious=False` does not count obvious bits."""
    records = []
    for target, tree in model.trees.items():
        same_column = obvious_bits(model, tree)
        saved = tree.saved_bits if obvious else round(tree.saved_bits - same_column, 6) + 0.0
        records.append((target, saved, same_column * obvious, len(tree.leaves)))
    records.sort(key=lambda record: (-record[1], record[0]))
    return pd.DataFrame(records, columns=["Attribute", "Bits saved", "Obvious bits", "Leaves"])


def coding_table(leaf: Leaf) -> pd.DataFrame:
    values = (("present", leaf.ones, True), ("absent", leaf.rows - leaf.ones, False))
    records = [
        (name, rows, rows / leaf.rows, leaf.code_length(value) if rows else nan)
        for name, rows, value in values
    ]
    return pd.DataFrame(records, columns=["Coding table", "Rows", "Share", "Code length"])


def sum_table(terms: Sequence[Term]) -> pd.DataFrame:
    # Python's integers, since a grouped term can pass 2^63.
    records = [("+" if term.sign > 0 else "−", _term_in_words(term), term.support) for term in terms]
    return pd.DataFrame(records, columns=["Sign", "Term", "Supports"], dtype=object)


def sum_in_words(terms: Sequence[Term]) -> str:
    """ "120 − 30 + 5 = 95" """
    total = sum(term.sign * term.support for term in terms)
    signed = " ".join(f"{'+' if term.sign > 0 else '−'} {term.support:,}" for term in terms)
    return f"{signed[2:]} = {total:,}" if len(terms) > 1 else f"{total:,}"


def _term_in_words(term: Term) -> str:
    items = itemset_name(term.items)
    if not term.others:
        return items or "all rows"
    others = f"any {term.others} of the absent ones ({counted(term.itemsets, 'itemset')})"
    return f"{items} + {others}" if items else others


def link_table(links: Sequence[Dependency], by_size: Container[Dependency] = ()) -> pd.DataFrame:
    records = [
        (link.ends, *link.ends, "size" if link in by_size else kind(link.together, link.obvious), link.bits)
        for link in links
    ]
    return pd.DataFrame(records, columns=["id", "Source", "Target", "Kind", "Bits saved"])


def column_link_table(links: Sequence[ColumnLink]) -> pd.DataFrame:
    records = [
        (link.links[0].ends, *link[:2], " → ".join(link.links[0].ends), len(link.links), link.bits)
        for link in links
    ]
    return pd.DataFrame(
        records, columns=["id", "Column", "Other column", "Strongest link", "Links", "Bits saved"]
    )


def order_table(model: Model) -> pd.DataFrame:
    records = [
        (name, step, name, model.trees[name].sources) for step, name in enumerate(model.order, start=1)
    ]
    return pd.DataFrame(records, columns=["id", "Step", "Attribute", "Sources"])


def run_table(
    models: Mapping[int, Model], labels: Sequence[str], common: Sequence[int | None]
) -> pd.DataFrame:
    """A row for each model, by its run's number, with the itemsets that it shares with some model."""
    names = pd.DataFrame({"id": list(models), "Run": labels})
    return names.join(_results(list(models.values()))).join(
        pd.Series(list(common), name="In common", dtype=object)
    )


def sweep_table(models: Sequence[Model]) -> pd.DataFrame:
    min_sups = [model.search.settings["min_sup"] for model in models]
    return pd.DataFrame({"id": min_sups, "Min-sup": min_sups}).join(_results(models))


def _results(models: Sequence[Model]) -> pd.DataFrame:
    records = [
        (
            *(model.total_bits, model.total_bits / model.baseline_bits, len(model.leaves)),
            *(model.search.candidates, model.itemset_count, model.search.seconds),
        )
        for model in models
    ]
    columns = ["Bits", "Ratio", "Leaves", "Candidates", "Itemsets", "Seconds"]
    return pd.DataFrame(records, columns=columns, dtype=object)
