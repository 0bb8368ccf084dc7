"""What tells one column: the others in the order of what they add, and a tree grown over them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from packcore.ask.answer import Line, Rate
from packcore.ask.explain.question import Question
from packcore.data.cells import truth
from packcore.data.condition import Condition, gap_word, qualifier, value_texts
from packcore.data.dataset import Dataset
from packcore.data.schema import Field, Schema
from packcore.data.storage import Positions
from packcore.model.model import Model
from packcore.monitor import Monitor, checkpoint, current_monitor
from packcore.read.table.table import distinct_names
from packcore.stats.copies import copies
from packcore.stats.pairs import ContingencyTable
from packcore.wording import Name, counted, percent

_MOST_ROWS = 30_000
_MOST_IN_A_TREE = 200


@dataclass(frozen=True)
class Driver(Line):
    """`rates` has the share of one `outcome` of the target, for each value of the column or item `name`."""

    name: str
    bits: float
    outcome: str
    rates: tuple[Rate, ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        rates = [rate.to_dict() for rate in self.rates]
        return {
            "name": self.name,
            "text": self.text,
            "bits": self.bits,
            "outcome": self.outcome,
            "rates": rates,
        }


def evidence_for(question: Question) -> Question:
    """The rows to test on: no copies, and of very many a sample."""
    rows, notices = question.rows, list(question.notices)
    if copied := copies(question.data):
        keys = copied.groups[rows] * len(question.outcomes) + question.labels[rows]
        rows = rows[np.sort(np.unique(keys, return_index=True)[1])]
        notices.append(copied.notice)
    if len(rows) > _MOST_ROWS:
        # A rare class is kept whole, which changes no odds ratio and no AUC.
        shares = np.minimum(_MOST_ROWS / len(question.outcomes) / np.maximum(_sizes(question), 1), 1)
        rows = rows[np.random.default_rng(0).random(len(rows)) < shares[question.labels[rows]]]
        notices.append(f"The ranking and the AUC come from a sample of {counted(len(rows), 'row')}.")
    if len(rows) < len(question.rows):
        data, labels = question.data.take(rows), question.labels[rows]
        question = replace(question, data=data, labels=labels, rows=np.arange(len(rows)))
    return replace(question, notices=tuple(dict.fromkeys(notices)))


def _sizes(question: Question) -> np.ndarray:
    return np.bincount(question.labels[question.rows], minlength=len(question.outcomes))


def _told(question: Question) -> int:
    """Of two classes, the one that was asked for, or else the rarer."""
    return 1 if question.is_pointed else int(_sizes(question).argmin())


def column_headline(question: Question) -> str:
    sizes, rows = _sizes(question), counted(len(question.rows), question.data.schema.noun)
    if len(sizes) > 2:
        return f"{question.subject} has {len(sizes):,} values in {rows}."
    told = _told(question)
    share = percent(sizes[told] / sizes.sum())
    return f"{outcome_text(question, told)} in {sizes[told]:,} of {rows} ({share})."


def outcome_text(question: Question, outcome: int) -> str:
    """ "Attrition is yes" """
    return question.outcomes[outcome].said.removeprefix("where ")


def driver(question: Question, source: Field, bits: float) -> Driver:
    """Of several classes, it tells the one that the source says most about."""
    schema, rows, classes = question.data.schema, question.rows, len(question.outcomes)
    joint = question.data.codes(source)[rows].astype(np.intp) * classes + question.labels[rows]
    counts = np.bincount(joint, minlength=(len(source.attributes) + 1) * classes).reshape(-1, classes)
    totals = counts.sum(axis=1, keepdims=True)
    told = _told(question)
    if classes > 2:
        told = int(
            ContingencyTable(len(rows), totals, counts.sum(axis=0), counts).gain().sum(axis=0).argmax()
        )
    conditions = [*(Condition((name,)) for name in source.attributes), Condition(source.attributes, False)]
    rates = {
        condition: Rate(value, int(own.sum()), int(own[told]))
        for condition, value, own in zip(conditions, _values(source), counts, strict=True)
        if own.any()
    }
    # By the ends of their intervals, so that a handful of rows is not the example.
    high = max(rates, key=lambda one: rates[one].interval[0])
    low = min((one for one in rates if one != high), key=lambda one: rates[one].interval[1])
    high, low = sorted((high, low), key=lambda one: -rates[one].share)
    outcome = outcome_text(question, told)
    phrase = [Name(source.name), f": {outcome} in {percent(rates[high].share)} of "]
    phrase += [f"{counted(rates[high].rows, schema.noun)} ", *qualifier(schema, [high])]
    phrase += [
        f", and in {percent(rates[low].share)} of {rates[low].rows:,} ",
        *qualifier(schema, [low]),
        ".",
    ]
    return Driver(tuple(phrase), source.name, bits, outcome, tuple(rates.values()))


def _values(source: Field) -> list[str]:
    if source.is_item:
        return ["yes", "no"]
    return [*(value_texts(source, [name])[0] for name in source.attributes), gap_word(source)]


def grown_tree(question: Question, likely: Sequence[Field]) -> Model:
    """A model in which only the target, its first tree, has splits. Of many fields it tests the `likely`."""
    from packcore.search.direct.fit import one_tree_model

    checkpoint("Growing the tree")
    data = question.data
    fields = [one for one in data.schema.fields if one.name not in question.without]
    fields = fields if len(fields) <= _MOST_IN_A_TREE else list(likely)[:_MOST_IN_A_TREE]
    others = data.over([name for one in fields for name in one.attributes]).take(question.rows)
    told = _told(question)
    classes = sorted(range(len(question.outcomes)), key=lambda at: at != told)
    values = tuple(question.outcomes[at].name for at in classes)
    if len(values) == 2 and truth(values[0]) and question.subject not in others.index:
        # One attribute, so that every leaf tells its share of yes.
        classes, target = [told], Field(question.subject, "yes/no", (question.subject,))
    else:
        own = distinct_names([*others.names, *(f"{question.subject}={value}" for value in values)])
        target = Field(question.subject, "category", tuple(own[-len(values) :]), values)
    names = [*others.names, *target.attributes]
    rows: list[Positions] = [*map(others.rows_of, range(len(others.names)))]
    rows += [np.flatnonzero(question.labels[question.rows] == at) for at in classes]
    columns = (one for one in others.schema.columns if one.attributes)
    schema = Schema((target, *columns), data.schema.is_baskets, data.schema.noun)
    both = replace(Dataset.from_rows(names, rows, len(question.rows)), schema=schema, ids=others.ids)
    return one_tree_model(both, target.name, current_monitor() or Monitor())
