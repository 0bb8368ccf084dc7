"""Unusual rows as tables for people. A row's `id` is its position in the data."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from packcore.data.dataset import Dataset
from packcore.findings.unusual import Unusual
from packcore.model.model import Model
from packcore.report.text.sentences import surprise_sentence
from packcore.wording import Phrase

# A value is compared with the rows of its leaf where it is this many times rarer there than in all rows.
_MUCH_RARER = 4


def unusual_in(model: Model, data: Dataset, smoothing: str | None = None) -> Unusual:
    """It is worked out once for the model that was last asked about."""
    summary, trees, own_smoothing, found = data.memo.get(Unusual, (None, None, None, None))
    if trees is not model.trees or summary is not model.summary or own_smoothing != smoothing:
        found = Unusual(model, data, smoothing)
        data.memo[Unusual] = model.summary, model.trees, smoothing, found
    return found


def score_table(model: Model, data: Dataset, smoothing: str | None = None) -> pd.DataFrame:
    """The most unusual rows first."""
    found = unusual_in(model, data, smoothing)
    order = np.argsort(-found.surprise, kind="stable")
    return pd.DataFrame({"id": order, "Surprise": found.surprise[order], "Row bits": found.bits[order]})


def reasons(model: Model, data: Dataset, rows: Iterable[int], smoothing: str | None = None) -> list[Phrase]:
    """What is oddest in each row, or else the attribute that costs the most."""
    found = unusual_in(model, data, smoothing)
    return [found.oddity(data, row) or [_dearest(model, data, row)] for row in rows]


def _dearest(model: Model, data: Dataset, row: int) -> str:
    (cost,) = model.code().costs(data, row, 1)
    is_rarer_in_leaf = _MUCH_RARER * cost.share_in(cost.leaf.node) < cost.share_in(0)
    return surprise_sentence(model, cost, data, row, cost.leaf.node if is_rarer_in_leaf else 0)


def part_table(model: Model, data: Dataset, row: int) -> pd.DataFrame:
    """The terms of one row's surprise, with the node of a tree that each comes from, or None."""
    return pd.DataFrame(unusual_in(model, data).parts(data, row), columns=["Part", "Adds", "node"])


def cost_table(model: Model, data: Dataset, row: int) -> pd.DataFrame:
    """Every attribute of one row, the dearest first. `id` is the leaf that codes it."""
    records = [
        ((cost.leaf.target, cost.leaf.node), cost, cost.bits) for cost in model.code().costs(data, row)
    ]
    return pd.DataFrame(records, columns=["id", "part", "Cost"])


def with_sentences(model: Model, data: Dataset, row: int, costs: pd.DataFrame) -> pd.DataFrame:
    return costs.assign(Fact=[surprise_sentence(model, cost, data, row) for cost in costs["part"]])
