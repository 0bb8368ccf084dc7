"""Models as tables for people. `columns.COLUMNS` explains each column, and `id` identifies a row."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from packcore.data.condition import label
from packcore.data.schema import Schema
from packcore.model.leaf_sum import Term
from packcore.model.model import Model
from packcore.model.selection import itemset_name
from packcore.model.tree import Leaf
from packcore.report.text.style import bits_text, count_text
from packcore.report.text.values import name_of, tree_values
from packcore.wording import counted


class KeyFigure(NamedTuple):
    label: str
    value: str
    help: str


def key_figures(model: Model) -> list[KeyFigure]:
    itemsets = model.itemset_count
    return [
        KeyFigure("Rows", f"{model.transactions:,}", "How many were packed."),
        KeyFigure(
            "Attributes",
            f"{len(model.attributes):,}",
            "Yes/no facts about a row: items, or values of columns.",
        ),
        KeyFigure(
            "Bits before",
            bits_text(model.baseline_bits),
            "The length of the data when it is written down without any pattern.",
        ),
        KeyFigure(
            "Bits after",
            bits_text(model.total_bits),
            "The length when the trees predict each part from others, the trees' own length included. "
            "A pattern is kept only if it saves more than it costs.",
        ),
        KeyFigure(
            "Itemsets",
            "too many" if itemsets is None else count_text(itemsets),
            "The itemsets of two or more items that the trees are computed from. Many never occur.",
        ),
    ]


def value_table(model: Model, leaf: Leaf) -> pd.DataFrame:
    """The leaf's coding table, beside the shares among all rows."""
    counts = zip(tree_values(model, leaf.tree), leaf.tree.table(leaf.node), leaf.tree.table(0), strict=True)
    all_answered = Leaf(leaf.tree, 0).answered
    records = [
        (value.words, rows, rows / leaf.answered, overall / all_answered)
        for value, rows, overall in counts
        if rows
    ]
    table = pd.DataFrame(records, columns=["Value", "Rows", "Share", "Overall"])
    if not model.is_direct:
        occurring = [present for present, rows in ((True, leaf.ones), (False, leaf.rows - leaf.ones)) if rows]
        table["Code length"] = [leaf.code_length(present) for present in occurring]
    return table


def sum_table(terms: Sequence[Term], schema: Schema) -> pd.DataFrame:
    # Python's integers, since a grouped term can pass 2^63.
    records = [("+" if term.sign > 0 else "−", _term_in_words(term, schema), term.support) for term in terms]
    return pd.DataFrame(records, columns=["Sign", "Term", "Supports"], dtype=object)


def sum_in_words(terms: Sequence[Term]) -> str:
    """ "120 − 30 + 5 = 95" """
    total = sum(term.sign * term.support for term in terms)
    signed = " ".join(f"{'+' if term.sign > 0 else '−'} {term.support:,}" for term in terms)
    return f"{signed[2:]} = {total:,}" if len(terms) > 1 else f"{total:,}"


def _term_in_words(term: Term, schema: Schema) -> str:
    items = itemset_name([label(schema, name) for name in term.items])
    if not term.others:
        return items or "all rows"
    others = f"any {term.others} of the absent ones ({counted(term.itemsets, 'itemset')})"
    return f"{items} + {others}" if items else others


def order_table(model: Model) -> pd.DataFrame:
    records = [
        (name, step, name_of(model, name), [name_of(model, source) for source in model.trees[name].sources])
        for step, name in enumerate(model.order, start=1)
    ]
    return pd.DataFrame(records, columns=["id", "Step", "Tree", "Tests"])


def run_table(
    models: Mapping[int, Model], labels: Sequence[str], common: Sequence[int | None]
) -> pd.DataFrame:
    """A row for each model, by its run's number, with the itemsets that it shares with some model."""
    table = pd.DataFrame({"id": list(models), "Run": labels}).join(_results(list(models.values())))
    # Direct starts from fewer bits than the paper's methods do, so its ratio would look worse than it is.
    if len({model.is_direct for model in models.values()}) > 1:
        table = table.drop(columns="Ratio")
    table["In common"] = pd.Series(list(common), dtype=object)
    return table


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
