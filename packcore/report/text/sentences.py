"""Leaves and links in plain words. The text is not escaped for any markup."""

from collections.abc import Sequence

from packcore.data.condition import Condition, qualifier, value_texts
from packcore.data.schema import Schema
from packcore.findings.unusual import fact
from packcore.model.links import Evidence
from packcore.model.model import Model
from packcore.model.scoring import Surprise
from packcore.model.tree import Leaf
from packcore.wording import Phrase, counted, expected_words, names, percent, text_of


def _as_tested(schema: Schema, test: Condition) -> Condition:
    """The paper's trees go through a column value by value, and naming those that are left hides that."""
    field = test.field(schema)
    return Condition(tuple(value_texts(field, test.any_of)), test.holds, field.name)


def _such_rows(model: Model, rows: int, when: Sequence[Condition], then: Condition) -> Phrase:
    schema, some = model.schema, counted(rows, model.schema.noun)
    when = [_as_tested(schema, one) if one.field(schema) is then.field(schema) else one for one in when]
    return [f"the {some} ", *qualifier(schema, when)] if when else [f"all {some}"]


def evidence_phrase(model: Model, evidence: Evidence) -> Phrase:
    """ "Of the 200 baskets with A and no B, 30 (15%) have X. Chance would give 7." """
    schema, (when, then, rows, hits, expected, within) = model.schema, evidence
    share = f"{hits:,} ({percent(hits / max(rows, 1))})"
    if then.is_had(schema):
        outcome = [f"{share} {'has' if hits == 1 else 'have'} ", *names(then.any_of)]
    else:
        outcome = [*then.words(schema), f" in {share}"]
    conditions = [*within, when] if when.any_of else []
    # Only the data tells the sizes of the baskets, and which columns are blank together.
    basis = "Chance" if model.data is not None or model.sizes else "Plain independence"
    chance = f" {basis} would give {expected_words(expected)}." if conditions else ""
    return ["Of ", *_such_rows(model, rows, conditions, then), ", ", *outcome, f".{chance}"]


def leaf_phrase(model: Model, leaf: Leaf, expected: float) -> Phrase:
    *within, when = leaf.when or [Condition()]
    then = Condition((leaf.attribute,))
    return evidence_phrase(model, Evidence(when, then, leaf.rows, leaf.ones, expected, tuple(within)))


def surprise_sentence(model: Model, surprise: Surprise) -> str:
    """ "Has X, though 99% of the 200 baskets with A and no B do not." """
    leaf, done = surprise.leaf, surprise.condition
    alike, rows = surprise.share_in(leaf.node), text_of(_such_rows(model, leaf.rows, leaf.when, done))
    is_of_a_value = not leaf.tree.is_direct and not done.field(model.schema).is_item
    said = text_of(fact(model.schema, _as_tested(model.schema, done) if is_of_a_value else done))
    if not done.is_had(model.schema):
        return f"{said}, as in {percent(alike) if alike else 'none'} of {rows}."
    if alike >= 0.5:
        return f"{said}, as {percent(alike)} of {rows} do."
    return f"{said}, though {percent(1 - alike)} of {rows} {'do not' if surprise.present else 'have it'}."
