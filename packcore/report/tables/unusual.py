"""Unusual rows as tables for people. A row's `id` is its position in the data."""

from collections.abc import Iterable

import pandas as pd

from packcore.data.dataset import Dataset
from packcore.findings.unusual import unusual_in
from packcore.model.model import Model
from packcore.report.text.sentences import reason_phrase, surprise_sentence
from packcore.wording import Phrase


def score_table(model: Model, data: Dataset) -> pd.DataFrame:
    """The most unusual rows first."""
    found = unusual_in(model, data)
    order = found.ranked
    return pd.DataFrame({"id": order, "Surprise": found.surprise[order], "Row bits": found.bits[order]})


def reasons(model: Model, data: Dataset, rows: Iterable[int]) -> list[Phrase]:
    found = unusual_in(model, data)
    return [reason_phrase(model, data, found, row) for row in rows]


def part_table(model: Model, data: Dataset, row: int) -> pd.DataFrame:
    """The terms of one row's surprise, with the node of a tree that each comes from, or None."""
    return pd.DataFrame(unusual_in(model, data).parts(data, row), columns=["Part", "Adds", "node"])


def cost_table(model: Model, data: Dataset, row: int) -> pd.DataFrame:
    """Every attribute of one row, the dearest first. `id` is the leaf that codes it."""
    records = [
        # A tree of blanks is not drawn, so its leaves lead to the root of the column's values.
        ((cost.leaf.target, cost.leaf.node if cost.leaf.tree.kind == "values" else 0), cost, cost.bits)
        for cost in model.code().costs(data, row)
    ]
    return pd.DataFrame(records, columns=["id", "part", "Cost"])


def with_sentences(model: Model, data: Dataset, row: int, costs: pd.DataFrame) -> pd.DataFrame:
    return costs.assign(Fact=[surprise_sentence(model, cost, data, row) for cost in costs["part"]])
