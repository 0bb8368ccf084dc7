"""The questions that the Ask page opens with. They name what has the strongest links."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice

from packcore.ask.naming import group_choices, groups_by, target_choices
from packcore.data.condition import label
from packcore.data.dataset import Dataset
from packcore.errors import PackcoreError
from packcore.model.links import Link
from packcore.ui.state.queries import Carts, Grouping, Query, Subject
from packcore.wording import clipped

_QUESTIONS = 3
# A comparison of more groups is no first question: they may be customers.
_MOST_GROUPS = 12

Question = tuple[str, Query]


def first_questions(data: Dataset, links: Sequence[Link], outcomes: Sequence[str] = ()) -> list[Question]:
    """One of each kind that the data allows, and then more of the first kind. Without links, any will do."""
    links = [link for link in links if not link.is_of_size]
    bits: dict[str, float] = defaultdict(float)
    for link in links:
        for end in link.ends:
            bits[end] += link.bits
    names = [name for name in target_choices(data) if name in data.schema.named or name in bits]
    names.sort(key=lambda name: (name not in outcomes, -bits[name]))
    if not names:
        return []
    lead, *others = _unlinked_first(names, links)
    # Categories make plainer groups than ranges of a number do.
    numbers = {column.name for column in data.schema.columns if column.kind == "number"}
    groupings = [by for by in group_choices(data) if by != lead]
    groupings.sort(key=lambda by: (by in numbers, -bits[by]))
    compared = list(islice(_comparisons(data, groupings), 1))
    carts = list(islice(_carts(data, others, links), 1))
    taken = {query.by for _, query in compared} | {query.typed[0] for _, query in carts}
    further = (_about(data, name) for name in others if name not in taken)
    return list(islice(chain([_about(data, lead)], compared, carts, further), _QUESTIONS))


def _unlinked_first(names: Sequence[str], links: Sequence[Link]) -> list[str]:
    """Two names that are linked would get much the same answer, so the later one goes to the end."""
    first: list[str] = []
    partners: set[str] = set()
    for name in names:
        if name not in partners and len(first) < _QUESTIONS:
            ends = {end for link in links if name in link.ends for end in link.ends}
            if ends or not first:
                first.append(name)
            partners |= ends
    return [*first, *(name for name in names if name not in first)]


def _said(data: Dataset, name: str) -> str:
    return clipped(label(data.schema, name))


def _is_item(data: Dataset, name: str) -> bool:
    return name in data.schema.named and data.schema.named[name].is_item


def _about(data: Dataset, name: str) -> Question:
    verb = "goes with" if _is_item(data, name) else "predicts"
    return f"What {verb} {_said(data, name)}?", Subject(name)


def _comparisons(data: Dataset, groupings: Iterable[str]) -> Iterator[tuple[str, Grouping]]:
    for by in groupings:
        with suppress(PackcoreError):  # Such as months, in a file of one day.
            groups = groups_by(data, by)
            if len(groups.outcomes) <= _MOST_GROUPS:
                said = _said(data, by) if groups.kind == "value" else groups.kind
                yield f"What differs by {said}?", Grouping(by)


def _carts(data: Dataset, names: Iterable[str], links: Sequence[Link]) -> Iterator[tuple[str, Carts]]:
    together = {end for link in links if link.trend > 0 for end in link.ends}
    for name in names if data.schema.lists_items else ():
        if _is_item(data, name) and (name in together or not links):
            yield f"What to offer a cart with {_said(data, name)}?", Carts((name,))
