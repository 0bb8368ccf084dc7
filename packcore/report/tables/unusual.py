"""Unusual rows as tables for people. A row's `id` is its position in the data."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from packcore.data.dataset import Dataset
from packcore.findings.unusual import Unusual, fact
from packcore.model.model import Model
from packcore.model.scoring import Surprise
from packcore.report.text.sentences import surprise_sentence
from packcore.wording import Phrase, counted

# Rarity is the reason where a value's leaf makes it no more than this many times rarer than it is overall.
_MUCH_RARER = 4


def unusual_in(model: Model, data: Dataset, smoothing: str | None = None) -> Unusual:
    """It is worked out once for the model that was last asked about."""
    trees, own_smoothing, found = data.memo.get(Unusual, (None, None, None))
    if trees is not model.trees or own_smoothing != smoothing:
        data.memo[Unusual] = model.trees, smoothing, (found := Unusual(model, data, smoothing))
    return found


def score_table(model: Model, data: Dataset, smoothing: str | None = None) -> pd.DataFrame:
    """The most unusual rows first."""
    found = unusual_in(model, data, smoothing)
    order = np.argsort(-found.surprise, kind="stable")
    return pd.DataFrame({"id": order, "Surprise": found.surprise[order], "Row bits": found.bits[order]})


def reasons(model: Model, data: Dataset, rows: Iterable[int], smoothing: str | None = None) -> list[Phrase]:
    """What is oddest in each row, or else the attribute that costs the most."""
    found = unusual_in(model, data, smoothing)
    return [
        found.oddity(data, row) or _dearest(model, model.code(smoothing).costs(data, row, 1)[0])
        for row in rows
    ]


def _dearest(model: Model, surprise: Surprise) -> Phrase:
    schema = model.schema
    rows, alike = model.transactions, round(surprise.share_in(0) * model.transactions)
    if _MUCH_RARER * surprise.share_in(surprise.leaf.node) < alike / rows:
        return [surprise_sentence(model, surprise)]
    return [*fact(schema, surprise.condition), f", as in {alike:,} of the {counted(rows, schema.noun)}."]


def cost_table(model: Model, data: Dataset, row: int) -> pd.DataFrame:
    """Every attribute of one row, the dearest first. `id` is the leaf that codes it."""
    records = [((one.leaf.target, one.leaf.node), one, one.bits) for one in model.code().costs(data, row)]
    return pd.DataFrame(records, columns=["id", "part", "Cost"])


def with_sentences(model: Model, costs: pd.DataFrame) -> pd.DataFrame:
    return costs.assign(Fact=[surprise_sentence(model, one) for one in costs["part"]])
