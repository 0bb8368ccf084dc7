"""From a target's name, or a second file, to a question."""

import re
from dataclasses import replace
from math import inf

import numpy as np
from numpy.typing import NDArray

from packcore.ask.explain.codes import size_is_news
from packcore.ask.explain.features import cuts_at, equal_parts
from packcore.ask.explain.question import Outcome, Question, unknown
from packcore.data.cells import truth
from packcore.data.condition import Condition, gap_word, numbers_of, parsed, qualifier, span_words
from packcore.data.dataset import Dataset
from packcore.data.file_cells import Floats
from packcore.data.options import DEFAULT_BINS
from packcore.data.schema import Field, Span
from packcore.errors import PackcoreError
from packcore.findings.links import gathered
from packcore.read.stacking import Stack
from packcore.stats.chance import Chance
from packcore.wording import counted, quoted, text_of

# For each row the place of its class, or -1 where it has none.
Codes = NDArray[np.integer]

_ENDS = {"highest": 0.9, "lowest": 0.1}


def ask(data: Dataset, target: str) -> Question:
    """`target` is a column, an item, or a condition such as `store=north` or `age>60`."""
    # The file may spread the column over 0/1 columns.
    if target not in data.schema.named and target in gathered(data).schema.named:
        data = gathered(data)
    field = data.schema.named.get(target)
    if field and not field.is_item:
        return _of_column(data, _single(field))
    if (condition := parsed(target, data) or _extreme(data, target)) is None:
        column = re.split("[<>]", target)[0].strip()
        if column != target.strip() and column in data.schema.named:
            raise PackcoreError(
                f"{quoted(target)} is no cut. That takes a column of numbers, a sign and a number."
            )
        raise unknown(target, [*targets_of(data), *data.schema.named], "to explain")
    field = _single(condition.field(data.schema))
    if field.is_item:
        return _of_item(data, field, condition.holds)
    if condition.is_cut:
        is_high = condition.high == inf
        return _of_cut(data, field.name, condition.low if is_high else condition.high, is_high=is_high)
    return _of_value(data, field, condition)


def between(stack: Stack) -> Question:
    """Which of two files a row is from."""
    cells = stack.data.cells[stack.column]
    outcomes = [Outcome(name, f"from {name}") for name in reversed(cells.values)]
    question = _checked(stack.data, "what tells {} from {}".format(*cells.values), outcomes, cells.codes == 0)
    return replace(question, notices=stack.notices)


def targets_of(data: Dataset) -> list[str]:
    """The columns, then the items from the most common down, and then the columns' values."""
    schema = data.schema
    beside = (one for one in schema.beside if one.kind in ("category", "number") and not one.varies)
    columns = [one.name for one in (*schema.fields, *beside) if not one.is_item]
    items = sorted((one.name for one in schema.fields if one.is_item), key=lambda name: -data.supports[name])
    binned = (one.name for one in schema.fields if any(span.only is None for span in one.spans))
    extremes = (f"{name}={end}" for name in binned for end in _ENDS)
    return list(dict.fromkeys([*columns, *items, *extremes, *schema.exclusive]))


def _extreme(data: Dataset, target: str) -> Condition | None:
    """`price=highest` is about the top tenth."""
    column, _, end = target.rpartition("=")
    if end not in _ENDS or column not in data.cells:
        return None
    if not (cuts := cuts_at(numbers_of(data, column), [_ENDS[end]])):
        return None
    return Condition.cut(column, low=cuts[0]) if end == "highest" else Condition.cut(column, high=cuts[0])


def _single(field: Field) -> Field:
    """A target has one value a row."""
    if field.kind == "items":
        raise PackcoreError(f"{quoted(field.name)} holds several items a row. Ask about one of those.")
    if field.varies:
        raise PackcoreError(
            f"{quoted(field.name)} differs between the lines of one basket. A target needs one value."
        )
    return field


def _values(data: Dataset, field: Field) -> tuple[list[Outcome], Codes]:
    """A column's values, and each row's."""
    if field.attributes:
        said = (text_of(Condition((name,)).words(data.schema)) for name in field.attributes)
        codes = data.codes(field).astype(np.int32)
        outcomes = list(map(Outcome, field.values, said, field.attributes))
        if field.is_spread and field.has_gaps:
            rest = text_of(Condition(field.attributes, False).words(data.schema))
            outcomes.append(Outcome(gap_word(field), rest))
        codes[codes == len(outcomes)] = -1
        return outcomes, codes
    if (cells := data.cells.get(field.name)) is None:
        return [], np.full(data.transactions, -1)
    places: dict[str, int] = {}
    known = enumerate(cells.known)
    codes = np.array([places.setdefault(cells.text(at), len(places)) if it_is else -1 for at, it_is in known])
    return [Outcome(text, f"{field.name} is {text}") for text in places], codes[cells.codes]


def _of_column(data: Dataset, field: Field) -> Question:
    name, numbers = field.name, numbers_of(data, field.name)
    if _holds_amounts(field, numbers):
        (middle,) = equal_parts(numbers, 2) or (0.0,)
        return replace(_of_cut(data, name, middle, is_high=True), numbers=numbers)
    outcomes, codes = _values(data, field)
    if len(outcomes) == 1 and codes.min() < 0:
        # One word or nothing is a way to write yes or no.
        gap = gap_word(replace(field, values=(outcomes[0].name,)))
        outcomes = [Outcome(gap, f"{name} is {gap}"), outcomes[0]]
        return _checked(data, name, outcomes, codes + 1, is_pointed=True)
    sizes = np.bincount(codes[codes >= 0], minlength=len(outcomes))
    order = sorted(np.flatnonzero(sizes).tolist(), key=lambda code: (-sizes[code], outcomes[code].name))
    if 2 * len(order) > sizes.sum() and len(order) > 2:
        raise PackcoreError(
            f"{quoted(name)} has {len(order):,} different values in {counted(int(sizes.sum()), 'row')}, "
            "like an id. Rules describe groups of rows, so choose a column whose values repeat."
        )
    truths = [truth(outcomes[code].name) for code in order]
    if truths == [True, False]:
        order.reverse()
    places = np.full(len(outcomes) + 1, -1)
    places[order] = np.arange(len(order))
    is_yes_no = truths in ([True, False], [False, True])
    return _checked(data, name, [outcomes[code] for code in order], places[codes], is_pointed=is_yes_no)


def _holds_amounts(field: Field, numbers: Floats) -> bool:
    """A column with few numbers is one of classes."""
    distinct = len(np.unique(numbers[~np.isnan(numbers)]))
    if field.attributes:
        return distinct > len(field.spans) > 0
    return distinct > DEFAULT_BINS


def _of_value(data: Dataset, field: Field, condition: Condition) -> Question:
    outcomes, codes = _values(data, field)
    if len(outcomes) == 1 and condition.holds:
        return _of_column(data, field)
    value = condition.any_of[0]
    own = next((one for one in outcomes if value in (one.attribute, one.name)), None)
    own = own or Outcome(value, f"{field.name} is {value}")
    others = [one for one in outcomes if one != own]
    rest = others[0] if len(others) == 1 else Outcome(f"not {own.name}", f"{field.name} is not {own.name}")
    codes = np.where(codes < 0, -1, condition.flags(data))
    return _checked(data, field.name, [rest, own] if condition.holds else [own, rest], codes, is_pointed=True)


def _of_cut(data: Dataset, column: str, cut: float, *, is_high: bool) -> Question:
    numbers = numbers_of(data, column)
    names = [span_words(Span(high=cut)), span_words(Span(low=cut))][:: 1 if is_high else -1]
    codes = np.where(np.isnan(numbers), -1, (numbers >= cut) == is_high)
    outcomes = [Outcome(name, f"{column} is {name}") for name in names]
    return _checked(data, column, outcomes, codes, is_pointed=True)


def _of_item(data: Dataset, item: Field, is_present: bool) -> Question:
    def said(one: Condition) -> str:
        return text_of(qualifier(data.schema, [one])[1:])

    has, chance = Condition(item.attributes), Chance(data)
    outcomes = [Outcome("no", said(has.negated())), Outcome("yes", said(has), item.name)]
    holds = has.flags(data)
    question = _checked(data, item.name, outcomes[:: 1 if is_present else -1], holds == is_present, True)
    if chance.size_model is None or item.name not in chance.place:
        return question
    others = chance.basket_sizes - holds
    if size_is_news(holds, others, chance.given_others(item.name)[others]):
        return question
    by_size = chance.size_model.alone(np.array([chance.place[item.name]]))[0]
    return replace(question, by_size=by_size[np.searchsorted(chance.size_model.sizes, chance.basket_sizes)])


def _checked(
    data: Dataset, subject: str, outcomes: list[Outcome], codes: np.ndarray, is_pointed: bool = False
) -> Question:
    rows = np.flatnonzero(codes >= 0)
    occurring = np.flatnonzero(np.bincount(codes[rows]))
    if len(occurring) < 2:
        same = (
            f"is {quoted(outcomes[occurring[0]].name)} in every row that has it" if len(rows) else "is empty"
        )
        raise PackcoreError(f"{quoted(subject)} {same}, so there is no difference to explain.")
    lacking = len(codes) - len(rows)
    notices = (f"Left out {counted(lacking, 'row')} with no value for {quoted(subject)}.",) if lacking else ()
    labels, without = np.maximum(codes, 0).astype(np.int32), frozenset([subject])
    return Question(subject, data, tuple(outcomes), labels, rows, without, is_pointed, notices=notices)
