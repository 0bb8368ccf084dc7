"""The values of a column, an item or an attribute, in words and colours."""

from collections.abc import Mapping
from typing import NamedTuple

from packcore.data.cells import truth
from packcore.data.condition import Condition, gap_word, label, value_texts
from packcore.data.schema import Field, Schema
from packcore.model.model import Model
from packcore.model.nodes import has_blank_tree, has_none, other_values
from packcore.model.tree import Tree
from packcore.report.text import style
from packcore.wording import SHOWN

BLANK = "blank"


class Value(NamedTuple):
    words: str
    colour: str
    condition: Condition


def name_of(model: Model, name: str) -> str:
    """A column, an item or an attribute, for people to read."""
    return model.schema.said(name) if name in model.schema.named else label(model.schema, name)


def members_noun(model: Model) -> str:
    """What a cluster is made of."""
    return "item" if model.schema.is_baskets else "column"


def field_of(model: Model, name: str) -> Field:
    return (
        model.schema.of[model.tree_of(name).attributes[0]]
        if name in model.trees
        else model.schema.named[name]
    )


def colours_of(field: Field, supports: Mapping[str, int]) -> dict[str, str]:
    """By attribute. Bins and the steps of a scale share one ramp.

    Counts only decide which values go grey when colours run out, so other rows keep the same colours.
    """
    in_order = len(field.spans) or field.steps
    steps, others = field.attributes[:in_order], field.attributes[in_order:]
    # Beside the ramp, only the second of the other colours stands out.
    palette = style.CATEGORIES[1:2] if steps else style.CATEGORIES
    coloured = sorted(sorted(others, key=lambda name: -supports[name])[: len(palette)])
    # Yes has the same colour in a category as in a tick box.
    coloured.sort(key=lambda name: not (field.values and truth(field.values[field.place[name]])))
    colours = dict.fromkeys(others, style.NEUTRAL) | dict(zip(coloured, palette, strict=False))
    return colours | dict(zip(steps, style.rising(in_order), strict=True))


def column_values(model: Model, field: Field) -> list[Value]:
    """One for each attribute, and last one for the rows that have none, if there can be any."""
    if field.is_item:
        return _yes_or_no(field.attributes[0])
    colours = colours_of(field, model.supports)
    values = [
        Value(value_texts(field, [name])[0], colours[name], Condition((name,))) for name in field.attributes
    ]
    # A column may have been narrowed to the one value that is asked about.
    rest = f"not {values[0].words}" if len(values) == 1 else gap_word(field)
    if has_none(field):
        values.append(Value(rest, style.NONE, Condition(field.attributes, False)))
    return values


def tree_values(model: Model, tree: Tree) -> list[Value]:
    """In the order of `Tree.table`."""
    if not tree.of_column:
        return _yes_or_no(tree.target)
    values = column_values(model, field_of(model, tree.target))
    if tree.kind == "blanks":
        blank = values[-1]._replace(words=BLANK)
        return [blank, Value("answered", style.ACCENT, Condition(tree.attributes))]
    return values[: len(tree.table(0))]


def as_told_in(tree: Tree, condition: Condition) -> Condition:
    """A stub, and a tree of blanks, call a blank by that name."""
    return (
        naming_blank(tree.schema, condition) if tree.stops_at_blanks or tree.kind == "blanks" else condition
    )


def naming_blank(schema: Schema, condition: Condition) -> Condition:
    """The same rows in other words: "is blank" for "is missing", unless the column has that for a value."""
    if condition.holds or condition.column:
        return condition
    field = condition.field(schema)
    if not has_blank_tree(field) or BLANK in field.values:
        return condition
    allowed = value_texts(field, other_values(field, condition).any_of)
    return Condition((*allowed, BLANK), column=field.name)


def briefly(model: Model, condition: Condition) -> Condition:
    """For a sentence: of a long list of values the few that it leaves out, or else its commonest few."""
    if len(condition.any_of) <= SHOWN:
        return condition
    field, supports = condition.field(model.schema), model.supports
    if condition.column:
        texts = list(condition.any_of)
    else:
        others = other_values(field, condition).any_of
        if 0 < len(others) <= SHOWN and not has_none(field):
            return Condition(others, not condition.holds)
        texts = value_texts(field, condition.any_of)
        if len(texts) == len(condition.any_of) and not field.n_ordered:
            commonest = sorted(condition.any_of, key=lambda name: -supports.get(name, 0))
            texts = [value_texts(field, [name])[0] for name in commonest]
    if len(texts) <= SHOWN:
        return condition
    listed = (*texts[: SHOWN - 1], f"{len(texts) - SHOWN + 1:,} other values")
    return Condition(listed, condition.holds, field.name)


def _yes_or_no(attribute: str) -> list[Value]:
    yes = Condition((attribute,))
    return [Value("yes", style.ACCENT, yes), Value("no", style.NONE, yes.negated())]
