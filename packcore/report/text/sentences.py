"""Leaves, links and the costs of a row in plain words. The text is not escaped for any markup."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from packcore.data.condition import Condition, qualifier, value_texts
from packcore.data.dataset import Dataset
from packcore.data.schema import Schema
from packcore.findings.unusual import Unusual, are_blank, as_counted, costliest, fact, never_seen
from packcore.model.links import Evidence
from packcore.model.model import Model
from packcore.model.nodes import blank_in
from packcore.model.scoring import Surprise
from packcore.model.tree import Leaf
from packcore.report.text.values import briefly, naming_blank
from packcore.stats.count import Count
from packcore.wording import Phrase, counted, expected_words, names, percent, text_of


def evidence_phrase(model: Model, evidence: Evidence) -> Phrase:
    """ "Of the 200 baskets with A and no B, 30 have X (15%). Chance would give 7." """
    schema, count = model.schema, evidence.count
    when, then = _as_told(schema, evidence.when, evidence.then), evidence.then
    if count.unanswered and not count.rows:
        then, count = blank_in(then.field(schema)), Count(count.unanswered, count.unanswered)
    if model.blank_trees:
        *when, then = (naming_blank(schema, condition) for condition in (*when, then))
    when = [briefly(model, condition) for condition in when]
    if when and (model.knows_chance or count.expected is None):
        return count.sentence(schema, when, then)
    phrase = replace(count, expected=None).sentence(schema, when, then)
    if when:
        phrase.append(f" Plain independence would give {expected_words(count.expected or 0)}.")
    return phrase


def leaf_phrase(model: Model, leaf: Leaf) -> Phrase:
    return evidence_phrase(model, Evidence.at(model, leaf))


def reason_phrase(model: Model, data: Dataset, found: Unusual, row: int) -> Phrase:
    """What is oddest in a row, or else its value that costs the most."""
    if oddity := found.oddity(data, row):
        return oddity
    cost, place = costliest(model, data, row)
    return [surprise_sentence(model, cost, data, row, place)]


def surprise_sentence(
    model: Model, surprise: Surprise, data: Dataset, row: int, place: int | None = None
) -> str:
    """ "Has X, though 99% of the 200 baskets with A and no B do not."

    The row is compared with those of its leaf, or of the node at `place`.
    """
    schema, tree, done = model.schema, surprise.leaf.tree, surprise.condition
    field, node = done.field(schema), Leaf(tree, surprise.leaf.node if place is None else place)
    if surprise.is_alone and model.sizes:
        alone = model.sizes.alone_by_item.get(tree.target, 0)
        others = f"as {alone:,}" if alone else "which none"
        rows = counted(model.transactions, schema.noun)
        return text_of(
            [
                "Has only ",
                *names([schema.said(tree.target)]),
                f", {others} of the {rows} {'do' if alone > 1 else 'does'}.",
            ]
        )
    if tree.of_column and not surprise.present:
        held = data.items(row)
        if len(several := [name for name in held if name in field.place]) > 1:
            return text_of(["Has ", *names(several), " at once, which the model has never seen."])
        if new := [name for name in held if data.schema.of[name].name == field.name]:
            return text_of(never_seen(data.schema, new[0]))
    if field.is_item and are_blank(model, data, field, np.array([row]))[0]:
        said = text_of([schema.said(field.name), " is blank, and so not yes"])
    else:
        said = text_of(fact(schema, done if tree.is_direct or field.is_item else _as_tested(schema, done)))
    alike, rows = surprise.share_in(node.node), counted(node.rows, schema.noun)
    if node.when:
        rows = text_of([f"the {rows} ", *qualifier(schema, _as_told(schema, node.when, done))])
    else:
        rows = f"all {rows}"
    if not done.is_had(schema):
        return f"{said}, as in {percent(alike) if alike else 'none'} of {rows}."
    if alike >= 0.5:
        return f"{said}, as {percent(alike)} of {rows} do."
    return f"{said}, though {percent(1 - alike)} of {rows} {'do not' if surprise.present else 'have it'}."


def _as_told(schema: Schema, when: Sequence[Condition], then: Condition) -> list[Condition]:
    target = then.field(schema)
    return [
        _as_tested(schema, condition)
        if condition.field(schema) is target and not target.is_item
        else condition
        for condition in as_counted(schema, when)
    ]


def _as_tested(schema: Schema, test: Condition) -> Condition:
    """The paper's trees go through a column value by value, and naming those that are left hides that."""
    field = test.field(schema)
    return Condition(tuple(value_texts(field, test.any_of)), test.holds, field.name)
