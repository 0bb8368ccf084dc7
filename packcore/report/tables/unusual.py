"""Unusual rows as tables for people. A row's `id` is its position in the data."""

import numpy as np
import pandas as pd

from packcore.analysis.scoring import Surprise, code_lengths, explain
from packcore.data.condition import Condition
from packcore.data.dataset import Dataset
from packcore.data.schema import Schema
from packcore.discover.find import find
from packcore.discover.unusual import broken_patterns, fact, surprises
from packcore.model.model import Model
from packcore.report.text.sentences import surprise_sentence
from packcore.wording import Phrase, counted

# Rarity is the reason where a value's leaf makes it no more than this many times rarer than it is overall.
_MUCH_RARER = 4


def score_table(model: Model, data: Dataset) -> pd.DataFrame:
    """The most unusual rows first."""
    own = model.data or data
    bits = code_lengths(model, data)
    own_bits = bits if own is data else code_lengths(model, own)
    # In a table, a row's size says only how many of its cells are filled.
    sizes, own_sizes = (rows.sizes * own.schema.is_baskets for rows in (data, own))
    surprise = surprises(sizes, bits, own_sizes, own_bits)
    order = np.argsort(-surprise, kind="stable")
    return pd.DataFrame({"id": order, "Surprise": surprise[order], "Row bits": bits[order]})


def reasons(model: Model, data: Dataset, rows: tuple[int, ...]) -> list[Phrase]:
    """A broken pattern where there is one, and otherwise the attribute that costs the most."""
    held = [data.items(row) for row in rows]
    broken = broken_patterns(model.data, find(model), held) if model.data else [[] for _ in rows]
    return [
        phrase or _dearest(model, model.schema, explain(model, data, row, most=1)[0])
        for row, phrase in zip(rows, broken, strict=True)
    ]


def _dearest(model: Model, schema: Schema, surprise: Surprise) -> Phrase:
    rows, alike = model.transactions, round(surprise.share_in(0) * model.transactions)
    if _MUCH_RARER * surprise.share_in(surprise.leaf.node) < alike / rows:
        return [surprise_sentence(model, surprise)]
    said = fact(
        schema,
        Condition(
            (surprise.attribute,) if surprise.present else surprise.leaf.tree.attributes, surprise.present
        ),
    )
    return [*said, f", as in {alike:,} of the {counted(rows, schema.noun)}."]


def cost_table(model: Model, data: Dataset, row: int) -> pd.DataFrame:
    """Every attribute of one row, the dearest first. `id` is the leaf that codes it."""
    records = [((one.leaf.target, one.leaf.node), one, one.bits) for one in explain(model, data, row)]
    return pd.DataFrame(records, columns=["id", "part", "Cost"])


def with_sentences(model: Model, costs: pd.DataFrame) -> pd.DataFrame:
    return costs.assign(Fact=[surprise_sentence(model, one) for one in costs["part"]])
