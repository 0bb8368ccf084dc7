"""From what the user names (a column, an item, a condition, a part of a date, a second file) to a Target."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.ask.explain.codes import size_is_news
from packcore.ask.explain.features import cuts_at, equal_parts
from packcore.ask.target import Outcome, Target, unknown_name
from packcore.data.blanks import blank_rows
from packcore.data.cells import natural_order, number_text, truth
from packcore.data.condition import (
    Condition,
    gap_word,
    numbers_of,
    parsed,
    qualifier,
    sides,
    span_words,
    value_labels,
)
from packcore.data.dataset import Dataset
from packcore.data.file_cells import Cells, Floats
from packcore.data.options import DEFAULT_BINS
from packcore.data.schema import Field, Span
from packcore.data.storage import Flags
from packcore.errors import PackcoreError
from packcore.findings.links import merge_one_hot
from packcore.read.date_text import MONTHS, WEEKDAYS, is_month
from packcore.read.dates import PARTS, parts_of, read_days, read_hours
from packcore.read.stacking import Stack
from packcore.stats.chance import Chance
from packcore.wording import counted, quoted, text_of

# For each row the index of its class, or -1 where it has none.
Codes = NDArray[np.integer]

# Each group takes a pass over all pairs, and a chart of more could not be read.
MOST_GROUPS = 500
# `price=highest` is the top tenth, and `price=lowest` the bottom tenth.
_EXTREME_QUANTILES = {"highest": 0.9, "lowest": 0.1}
# Not the `calendar` module's names, which follow the locale.
_NEEDED_FOR = {"month": "dates", "weekday": "days", "hour": "times of day"}


def target_of(data: Dataset, text: str) -> Target:
    """What About and Explain predict. `text` is a column, an item, or a condition such as `age>60`."""
    # The file may spread the column over 0/1 columns.
    if text not in data.schema.named and text in merge_one_hot(data).schema.named:
        data = merge_one_hot(data)
    field = data.schema.named.get(text)
    if field and not field.is_item:
        _require_one_value(field)
        return _of_column(data, field)
    condition = _condition_of(data, text, "to explain")
    field = condition.field(data.schema)
    if field.is_item:
        return _of_item(data, field, condition.holds)
    if condition.is_cut:
        is_high = condition.high == inf
        return _of_cut(data, field.name, condition.low if is_high else condition.high, is_high=is_high)
    return _of_value(data, field, condition)


def _condition_of(data: Dataset, text: str, purpose: str) -> Condition:
    if (condition := parsed(text, data) or _extreme(data, text)) is None:
        column = re.split("[<>]", text)[0].strip()
        if column != text.strip() and column in data.schema.named:
            raise PackcoreError(
                f"{quoted(text)} is no cut. That takes a column of numbers, a sign and a number."
            )
        raise unknown_name(text, [*target_choices(data), *data.schema.named], purpose)
    _require_one_value(condition.field(data.schema))
    return condition


class Among(NamedTuple):
    """Some rows, and the `words` that follow "rows" to say which: "where age is 60 or more"."""

    flags: Flags
    words: str


def rows_where(data: Dataset, texts: Sequence[str]) -> Among:
    """The rows that meet all conditions, like `age>60` or an item. Of several `=` on a column, any will do.

    A blank meets no condition but the one that asks for it.
    """
    data, conditions = merge_one_hot(data), dict[object, Condition]()
    for text in texts:
        if text in data.schema.named and text not in data.index:
            raise PackcoreError(f"{quoted(text)} is a column. Choose one of its values, or type a cut.")
        condition = _condition_of(data, text, "to choose rows by")
        field = condition.field(data.schema)
        is_value = condition.holds and not (condition.is_cut or field.is_item)
        key = (field.name, condition.column) if is_value else condition
        if is_value and key in conditions:
            condition = condition._replace(
                any_of=tuple(dict.fromkeys(conditions[key].any_of + condition.any_of))
            )
        conditions[key] = condition
    flags = np.ones(data.transactions, dtype=bool)
    for condition in conditions.values():
        flags &= condition.flags(data) & ~_cannot_tell(data, condition)
    among = Among(flags, text_of(qualifier(data.schema, list(conditions.values()))))
    if not flags.any():
        raise PackcoreError(f"There is no {data.schema.noun} {among.words}.")
    return among


def _cannot_tell(data: Dataset, condition: Condition) -> Flags:
    field = condition.field(data.schema)
    if condition.is_cut:
        return np.isnan(condition.numbers(data))
    if condition.column:
        cells = data.cells[condition.column]
        return ~cells.known[cells.codes] & (not condition.holds)
    asks_for_blanks = not field.is_item and set(condition.any_of) == set(field.attributes)
    return blank_rows(data, field) & (not asks_for_blanks)


def narrowed(target: Target, among: Among) -> Target:
    """The same classes on these rows alone, without those that none of them has."""
    rows = target.rows[among.flags[target.rows]]
    if not len(rows):
        raise PackcoreError(
            f"No {target.data.schema.noun} {among.words} has a value for {quoted(target.name)}."
        )
    part, notices = target.take(rows), [f"Only the {target.data.schema.noun}s {among.words} are counted."]
    if lacking := int(among.flags.sum()) - len(rows):
        notices.append(f"Left out {lacking:,} of them with no value for {quoted(target.name)}.")
    outcomes, labels = _reordered(list(part.outcomes), part.labels, np.flatnonzero(part.class_sizes).tolist())
    return replace(
        part,
        outcomes=tuple(outcomes),
        labels=labels.astype(np.int32),
        notices=tuple(notices),
        among=among.words,
    )


def condition_choices(data: Dataset) -> list[str]:
    """For `rows_where`: the columns' values, and the items from the most common down."""
    items = sorted(
        (field.name for field in data.schema.fields if field.is_item), key=lambda name: -data.supports[name]
    )
    if data.schema.lists_items:
        return [*items, *data.schema.exclusive]
    return [*data.schema.exclusive, *(f"{name}={answer}" for name in items for answer in ("yes", "no"))]


def target_choices(data: Dataset) -> list[str]:
    """The columns, then the items from the most common down, and then the columns' values."""
    schema = data.schema
    beside = [field for field in schema.beside if field.kind in ("category", "number") and not field.varies]
    columns = [field.name for field in (*schema.fields, *beside) if not field.is_item]
    items = [field.name for field in schema.fields if field.is_item]
    items.sort(key=lambda name: -data.supports[name])
    binned = [field.name for field in schema.fields if field.has_ranges]
    extremes = [f"{name}={end}" for name in binned for end in _EXTREME_QUANTILES]
    return list(dict.fromkeys([*columns, *items, *extremes, *schema.exclusive]))


def groups_by(data: Dataset, by: str) -> Target:
    """The groups for Compare. `by` is a column, an item, or a part of a date such as `sold:month`."""
    field, part = _field_and_part(data, by)
    notices: list[str] = []
    outcomes, codes = _date_classes(data, field.name, part, notices) if part else _value_classes(data, field)
    occurring = np.unique(codes[codes >= 0]).tolist()
    if not 1 < len(occurring) <= MOST_GROUPS:
        raise PackcoreError(
            f"{quoted(by)} gives {counted(len(occurring), 'group')}. "
            f"A comparison takes from 2 to {MOST_GROUPS}."
        )
    target = Target.of_codes(field.name, data, *_reordered(outcomes, codes, occurring))
    if lacking := int((codes < 0).sum()):
        rows = counted(lacking, data.schema.noun)
        notices.append(
            f"Left out {rows} with no {part or 'value'} in {quoted(data.schema.said(field.name))}."
        )
    return replace(target, kind=part or "value", notices=tuple(notices))


def group_choices(data: Dataset) -> list[str]:
    """What the rows can be compared by, the columns beside the transactions first."""
    choices: list[str] = []
    for column in (*data.schema.beside, *data.schema.fields):
        cells = data.cells.get(column.name)
        if cells and (column.kind == "date" or _holds_whole_months(cells)):
            choices += [f"{column.name}:{part}" for part in parts_of(cells)]
        elif not column.varies and _makes_groups(data, column):
            choices.append(column.name)
    return choices


def _holds_whole_months(cells: Cells) -> bool:
    """Such a category is offered by its months, which come in the calendar's order."""
    texts = map(cells.text, np.flatnonzero(cells.known))
    return cells.amounts is None and bool(cells.known.any()) and all(map(is_month, texts))


def _makes_groups(data: Dataset, column: Field) -> bool:
    if column.kind == "category":
        cells = data.cells.get(column.name)
        values = len(column.attributes) or (int(cells.known.sum()) if cells else 0)
        return 1 < values <= MOST_GROUPS
    return column.kind == "number" or (column.kind == "yes/no" and not data.schema.is_baskets)


def groups_of_files(stack: Stack) -> Target:
    """Which of two files a row is from. The classes are in the files' order."""
    cells = stack.data.cells[stack.column]
    outcomes = [Outcome(name, f"from {name}") for name in cells.values]
    target = Target.of_codes("what tells {} from {}".format(*cells.values), stack.data, outcomes, cells.codes)
    return replace(target, kind="file", left_out=stack.left_out, notices=stack.notices)


def target_of_files(stack: Stack) -> Target:
    """The same for Explain. Its rules are by default about the second class, so that is the first file."""
    groups = groups_of_files(stack)
    return replace(groups, outcomes=groups.outcomes[::-1], labels=1 - groups.labels)


def _extreme(data: Dataset, text: str) -> Condition | None:
    for column, sign, end in sides(text):
        if sign != "=" or end not in _EXTREME_QUANTILES or column not in data.cells:
            continue
        if cuts := cuts_at(numbers_of(data, column), [_EXTREME_QUANTILES[end]]):
            is_high = end == "highest"
            return Condition.cut(column, low=cuts[0]) if is_high else Condition.cut(column, high=cuts[0])
    return None


def _require_one_value(field: Field) -> None:
    if field.kind == "items":
        raise PackcoreError(f"{quoted(field.name)} holds several items a row. Ask about one of those.")
    if field.varies:
        raise PackcoreError(
            f"{quoted(field.name)} differs between the lines of one basket. A target needs one value."
        )


def _field_and_part(data: Dataset, by: str) -> tuple[Field, str]:
    schema = data.schema
    column, _, part = (by, "", "") if by in schema.named else by.rpartition(":")
    if column not in schema.named:
        raise unknown_name(column if part in PARTS else by, list(schema.named), "to compare by")
    field = schema.named[column]
    if not part and column in data.cells and field.kind == "date":
        # A column of whole months has no other part to choose.
        part = "month" if parts_of(data.cells[column]) == ("month",) else ""
    if (part or field.kind == "date") and part not in PARTS:
        raise PackcoreError(
            f"Compare a date by its parts: {', '.join(f'{column}:{part}' for part in PARTS)}."
        )
    if field.kind == "items" or (field.varies and not part):
        raise PackcoreError(
            f"{quoted(column)} differs within one {schema.noun}, which must lie in one group. "
            "The 'item groups' setting makes such a column the items."
        )
    return field, part


def _of_column(data: Dataset, field: Field) -> Target:
    name, numbers = field.name, numbers_of(data, field.name)
    if _holds_amounts(field, numbers):
        (median,) = equal_parts(numbers, 2) or (0.0,)
        return replace(_of_cut(data, name, median, is_high=True), numbers=numbers)
    outcomes, codes = _classes(data, field)
    if len(outcomes) == 1 and codes.min() < 0:
        # One word or nothing is a way to write yes or no.
        gap = gap_word(replace(field, values=(outcomes[0].name,)))
        return _checked(
            data,
            name,
            [*_outcomes(data.schema.said(name), [gap]), outcomes[0]],
            codes + 1,
            has_positive_class=True,
        )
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
    is_yes_no = truths in ([True, False], [False, True])
    return _checked(data, name, *_reordered(outcomes, codes, order), has_positive_class=is_yes_no)


def _holds_amounts(field: Field, numbers: Floats) -> bool:
    """Whether it has too many different numbers for each to be a class."""
    distinct = len(np.unique(numbers[~np.isnan(numbers)]))
    if field.attributes:
        return distinct > len(field.spans) > 0
    return distinct > DEFAULT_BINS


def _of_value(data: Dataset, field: Field, condition: Condition) -> Target:
    """One value of a column against all its others."""
    outcomes, codes = _classes(data, field)
    if len(outcomes) == 1 and condition.holds:
        return _of_column(data, field)
    value = condition.any_of[0]
    own = next((outcome for outcome in outcomes if value in (outcome.attribute, outcome.name)), None)
    own = own or Outcome(value, f"{data.schema.said(field.name)} is {value}")
    others = [outcome for outcome in outcomes if outcome != own]
    text = value_labels(field)[field.place[own.attribute]] if own.attribute else own.name
    rest = (
        others[0]
        if len(others) == 1
        else Outcome(f"not {own.name}", f"{data.schema.said(field.name)} is not {text}")
    )
    codes = np.where(codes < 0, -1, condition.flags(data))
    both = [rest, own] if condition.holds else [own, rest]
    return _checked(data, field.name, both, codes, has_positive_class=True)


def _of_cut(data: Dataset, column: str, cut: float, *, is_high: bool) -> Target:
    numbers = numbers_of(data, column)
    below, above = span_words(Span(high=cut)), span_words(Span(low=cut))
    codes = np.where(np.isnan(numbers), -1, (numbers >= cut) == is_high)
    outcomes = _outcomes(data.schema.said(column), [below, above] if is_high else [above, below])
    return _checked(data, column, outcomes, codes, has_positive_class=True)


def _of_item(data: Dataset, item: Field, is_present: bool) -> Target:
    outcomes, codes = _item_classes(data, item)
    if is_present:
        outcomes, codes = _reordered(outcomes, codes, [1, 0])
    target, chance = _checked(data, item.name, outcomes, codes, has_positive_class=True), Chance(data)
    if chance.size_model is None or item.name not in chance.place:
        return target
    holds = Condition(item.attributes).flags(data)
    other_items = chance.basket_sizes - holds
    if size_is_news(holds, other_items, chance.given_others(item.name)[other_items]):
        return target
    by_size = chance.size_model.each(np.array([chance.place[item.name]]))[0]
    return replace(target, by_size=by_size[np.searchsorted(chance.size_model.sizes, chance.basket_sizes)])


def _checked(
    data: Dataset, name: str, outcomes: list[Outcome], codes: np.ndarray, *, has_positive_class: bool
) -> Target:
    """The target, if it has two classes to tell apart."""
    target = Target.of_codes(name, data, outcomes, codes)
    occurring = np.flatnonzero(target.class_sizes)
    if len(occurring) < 2:
        state = "is empty"
        if len(occurring):
            state = f"is {quoted(outcomes[occurring[0]].name)} in every row that has it"
        raise PackcoreError(f"{quoted(name)} {state}, so there is no difference to explain.")
    lacking = len(codes) - len(target.rows)
    said = quoted(data.schema.said(name))
    notices = (f"Left out {counted(lacking, 'row')} with no value for {said}.",) if lacking else ()
    return replace(target, has_positive_class=has_positive_class, notices=notices)


def _outcomes(column: str, names: list[str]) -> list[Outcome]:
    return [Outcome(name, f"{column} is {name}") for name in names]


def _reordered(outcomes: list[Outcome], codes: Codes, order: list[int]) -> tuple[list[Outcome], Codes]:
    """Only the classes at the indices `order`, in that order."""
    new_codes = np.full(len(outcomes) + 1, -1)  # The last entry keeps -1 as it is.
    new_codes[order] = np.arange(len(order))
    return [outcomes[code] for code in order], new_codes[codes]


def _classes(data: Dataset, field: Field) -> tuple[list[Outcome], Codes]:
    """A class for each attribute of a column. One that is not analysed has a class for each text."""
    if field.attributes:
        said = [text_of(Condition((name,)).words(data.schema)) for name in field.attributes]
        # Programs read a class's name, so it is spelled as in the attribute: "20 and up".
        # For the same reason the rows without any are "missing", even if that means "not ticked".
        outcomes = list(map(Outcome, field.values, said, field.attributes))
        if field.has_gaps and not field.has_blanks:
            rest = text_of(Condition(field.attributes, False).words(data.schema))
            outcomes.append(Outcome(gap_word(replace(field, blank_is_answer=False)), rest))
        codes = data.codes(field).astype(np.int32)
        return outcomes, np.where(codes < len(outcomes), codes, -1)
    if (cells := data.cells.get(field.name)) is None:
        return [], np.full(data.transactions, -1)
    texts = [cells.text(code) if is_known else None for code, is_known in enumerate(cells.known)]
    names = sorted({text for text in texts if text is not None}, key=natural_order)
    index: dict[str | None, int] = {name: code for code, name in enumerate(names)}
    codes = np.array([index.get(text, -1) for text in texts])[cells.codes]
    return _outcomes(data.schema.said(field.name), names), codes


def _item_classes(data: Dataset, item: Field) -> tuple[list[Outcome], Codes]:
    """Yes, then no. A blank in a yes/no column is neither."""

    def said(condition: Condition) -> str:
        _opening, *words = qualifier(data.schema, [condition])
        return text_of(words)

    has = Condition(item.attributes)
    outcomes = [Outcome("yes", said(has), item.name), Outcome("no", said(has.negated()))]
    return outcomes, np.where(blank_rows(data, item), -1, data.codes(item).astype(np.int32))


def _value_classes(data: Dataset, field: Field) -> tuple[list[Outcome], Codes]:
    """Groups, named as sentences name them. Numbers that were read without bins get some here."""
    if field.is_item:
        return _item_classes(data, field)
    if field.attributes:
        outcomes, codes = _classes(data, field)
        names = [*value_labels(field), gap_word(field)]
        return [outcome._replace(name=name) for outcome, name in zip(outcomes, names, strict=False)], codes
    if field.kind != "number":
        return _classes(data, field)
    numbers = numbers_of(data, field.name)
    distinct, codes = _ranks(numbers)
    if len(distinct) <= 2 * DEFAULT_BINS:
        return _outcomes(data.schema.said(field.name), list(map(number_text, distinct))), codes
    cuts = equal_parts(numbers, DEFAULT_BINS)
    names = [span_words(Span(low, high)) for low, high in zip((-inf, *cuts), (*cuts, inf), strict=True)]
    bins = np.where(codes < 0, -1, np.searchsorted(cuts, numbers, "right"))
    return _outcomes(data.schema.said(field.name), names), bins


def _date_classes(data: Dataset, column: str, part: str, notices: list[str]) -> tuple[list[Outcome], Codes]:
    """Adds to `notices` the order of day and month, where that was guessed."""
    cells, order = data.cells.get(column), data.reading.options.date_order if data.reading else None
    if cells is None or cells.amounts is not None or part not in parts_of(cells):
        raise PackcoreError(f"{quoted(column)} holds no {_NEEDED_FOR[part]}.")
    if part == "hour":
        return _outcomes(part, [f"{hour:02}:00" for hour in range(24)]), _as_codes(read_hours(cells, column))
    days, has_whole_months, guesses = read_days(cells, column, order)
    notices += guesses
    if part == "weekday":
        if has_whole_months:
            raise PackcoreError(f"{quoted(column)} holds some whole months, which have no weekday.")
        return _outcomes(part, list(WEEKDAYS)), _as_codes((days + date(1970, 1, 1).weekday()) % 7)
    since_1970 = np.nan_to_num(days).astype("datetime64[D]").astype("datetime64[M]").astype(float)
    months, codes = _ranks(np.where(np.isnan(days), np.nan, since_1970))
    names = [f"{MONTHS[int(month % 12)]} {1970 + int(month // 12)}" for month in months]
    return _outcomes(part, names), codes


def _as_codes(numbers: Floats) -> Codes:
    return np.nan_to_num(numbers, nan=-1).astype(np.int32)


def _ranks(numbers: Floats) -> tuple[list[float], Codes]:
    """The distinct numbers in order, and each row's index among them."""
    distinct = np.unique(numbers[~np.isnan(numbers)])
    return distinct.tolist(), np.where(np.isnan(numbers), -1, distinct.searchsorted(numbers))
