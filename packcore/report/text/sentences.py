"""Leaves and links in plain words. The text is not escaped for any markup."""

from collections.abc import Sequence

from packcore.analysis.scoring import Surprise
from packcore.data.condition import Condition, label, qualifier
from packcore.model.dependencies import Evidence
from packcore.model.model import Model
from packcore.model.tree import Leaf
from packcore.wording import Phrase, counted, expected_words, names, percent, text_of


def _such_rows(model: Model, rows: int, when: Sequence[Condition]) -> Phrase:
    some = counted(rows, model.schema.noun)
    return [f"the {some} ", *qualifier(model.schema, when)] if when else [f"all {some}"]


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
    return ["Of ", *_such_rows(model, rows, conditions), ", ", *outcome, f".{chance}"]


def leaf_phrase(model: Model, leaf: Leaf, expected: float) -> Phrase:
    *within, when = leaf.when or [Condition()]
    then = Condition((leaf.attribute,))
    return evidence_phrase(model, Evidence(when, then, leaf.rows, leaf.ones, expected, tuple(within)))


def _share_alike(surprise: Surprise) -> float:
    return surprise.share_in(surprise.leaf.node)


def _fact(surprise: Surprise) -> str:
    return f"{'Has' if surprise.present else 'Lacks'} {label(surprise.leaf.tree.schema, surprise.attribute)}"


def surprise_sentence(model: Model, surprise: Surprise) -> str:
    """ "Has X, though 99% of the 200 baskets with A and no B do not." """
    alike, rows = _share_alike(surprise), text_of(_such_rows(model, surprise.leaf.rows, surprise.leaf.when))
    if alike >= 0.5:
        return f"{_fact(surprise)}, as {percent(alike)} of {rows} do."
    others = "do not" if surprise.present else "have it"
    return f"{_fact(surprise)}, though {percent(1 - alike)} of {rows} {others}."
