"""Leaves in plain words. The text is not escaped for any markup."""

from collections.abc import Sequence

from packcore.analysis.classify import Evidence, Verdict
from packcore.analysis.scoring import Surprise
from packcore.model.model import Model
from packcore.model.rules import LeafRule, needed_conditions
from packcore.model.tree import Condition, Leaf
from packcore.wording import counted, joined, percent


def _items_are(items: Sequence[str], state: str) -> str:
    return f"{joined(items, 'and')} {'is' if len(items) == 1 else 'are'} {state}"


def statement(model: Model, attribute: str, present: bool = True) -> str:
    """ "odor is none" for a column's value, and "milk is present" for an item."""
    if attribute in model.origins:
        column, value = model.origins[attribute]
        return f"{column} is {value}" if present else f"{column} is not {value}"
    return f"{attribute} is {'present' if present else 'absent'}"


def conditions_in_words(model: Model, conditions: Sequence[Condition]) -> str:
    """The conditions joined by "and". Like items, and absent values of one column, share a clause."""
    absent: dict[str | None, list[str]] = {}
    for attribute in (attribute for attribute, present in conditions if not present):
        column, value = model.origins.get(attribute, (None, attribute))
        absent.setdefault(column, []).append(value)
    held = [attribute for attribute, present in conditions if present]
    clauses = [statement(model, attribute) for attribute in held if attribute in model.origins]
    if items := [attribute for attribute in held if attribute not in model.origins]:
        clauses.append(_items_are(items, "present"))
    for name, values in absent.items():
        clauses.append(
            _items_are(values, "absent") if name is None else f"{name} is not {joined(values, 'or')}"
        )
    return " and ".join(clauses)


def rule_sentence(model: Model, rule: LeafRule) -> str:
    leaf = rule.leaf
    outcome = f"{statement(model, leaf.target)} in {percent(leaf.probability)} of {counted(leaf.rows, 'row')}"
    if not rule.conditions:
        return f"Overall, {outcome}."
    return f"When {conditions_in_words(model, rule.conditions)}, {outcome} ({percent(rule.overall)} overall)."


def _such_rows(model: Model, leaf: Leaf) -> str:
    conditions = needed_conditions(model, leaf)
    present = [attribute for attribute, is_present in conditions if is_present]
    absent = [attribute for attribute, is_present in conditions if not is_present]
    parts = [f"with {joined(present, 'and')}"] if present else []
    parts += [f"without {joined(absent, 'or')}"] if absent else []
    rows = counted(leaf.rows, "row")
    return f"the {rows} {' and '.join(parts)}" if parts else f"all {rows}"


def _share_alike(surprise: Surprise) -> float:
    return surprise.leaf.probability if surprise.present else 1 - surprise.leaf.probability


def _fact(surprise: Surprise) -> str:
    return f"{'Has' if surprise.present else 'Lacks'} {surprise.attribute}"


def surprise_sentence(model: Model, surprise: Surprise) -> str:
    """ "Has X, though 99% of the 200 rows with A and without B do not." """
    alike, rows = _share_alike(surprise), _such_rows(model, surprise.leaf)
    if alike >= 0.5:
        return f"{_fact(surprise)}, as {percent(alike)} of {rows} do."
    others = "do not" if surprise.present else "have it"
    return f"{_fact(surprise)}, though {percent(1 - alike)} of {rows} {others}."


def evidence_sentence(verdict: Verdict, evidence: Evidence) -> str:
    """One attribute's part in a verdict, by how common its value is among like rows of either class."""
    chosen, rival = percent(_share_alike(evidence.chosen)), percent(_share_alike(evidence.rival))
    return (
        f"{_fact(evidence.chosen)}, as {chosen} of similar rows in class {verdict.label} do, "
        f"against {rival} in class {verdict.rival}."
    )
