"""About: the items that go with one item, or the columns that predict one column."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from packcore.ask.answer import Answer, CountedLine, Line, Rate, made_without
from packcore.ask.counting import pair_bits
from packcore.ask.drivers import MOST_TERMS, Ranking
from packcore.ask.naming import Among, narrowed, rows_where, target_of
from packcore.ask.target import Target
from packcore.data.blanks import blank_rows, has_unknowns
from packcore.data.cells import truth
from packcore.data.condition import Condition, gap_word, label, qualifier, supports_in, value_labels
from packcore.data.dataset import Dataset
from packcore.data.schema import Field
from packcore.data.storage import Flags, Positions
from packcore.errors import PackcoreError
from packcore.model.model import Model
from packcore.monitor import Monitor, checkpoint, current_monitor
from packcore.read.money import takings
from packcore.read.stacking import left_out_of
from packcore.read.table.table import distinct_names
from packcore.stats.chance import Chance
from packcore.stats.copies import copies
from packcore.stats.count import Count
from packcore.stats.pairs import ContingencyTable
from packcore.wording import Name, Phrase, counted, listing, names, percent, quoted

# Growing a tree tries every field at every leaf. Of more, it gets only those that the ranking found linked.
_MOST_FIELDS_IN_A_TREE = 200
# The values whose shares among some rows a headline tells.
_MOST_SHARES = 5


@dataclass(frozen=True)
class Partner(CountedLine):
    """Of the `rows` baskets with the subject, `hits` also have `name`. There the two took `value`."""

    name: str
    bits: float
    value: float | None

    @property
    def together(self) -> bool:
        return self.count.together

    def to_dict(self) -> dict[str, Any]:
        keys = ("name", "text", "bits", "hits", "expected", "together", "value")
        return {key: value for key in keys if (value := getattr(self, key)) is not None}


@dataclass(frozen=True)
class Driver(Line):
    """`rates` has the share of one `outcome` of the target, for each value of the column or item `name`.

    If the contrast that the text gives turns round among otherwise alike rows (Simpson's paradox),
    `reverses_given` names the columns that those rows are alike in.
    """

    name: str
    bits: float
    outcome: str
    rates: tuple[Rate, ...] = field(repr=False)
    reverses_given: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "text": self.text,
            "bits": self.bits,
            "outcome": self.outcome,
            "rates": [rate.to_dict() for rate in self.rates],
            "reverses_given": list(self.reverses_given),
        }


@dataclass(frozen=True, eq=False, repr=False)
class About(Answer):
    """For a column, `question` is the target that was predicted, and `linked` has the fields linked to it."""

    subject: str
    links: tuple[Partner, ...] | tuple[Driver, ...]
    auc: float | None = None
    question: Target | None = None
    linked: tuple[Field, ...] = ()

    @property
    def name(self) -> str:
        """The subject as sentences call it."""
        return self.question.data.schema.said(self.subject) if self.question else self.subject

    @cached_property
    def model(self) -> Model | None:
        """A column's tree, in a model whose other trees have no splits."""
        return _tree_model(self.question, self.linked) if self.question else None

    @property
    def tree_remark(self) -> str:
        """What the column's tree was grown over."""
        if self.question and len(_usable_fields(self.question)) > _MOST_FIELDS_IN_A_TREE:
            return f"Grown for this column over those that are linked to it.{made_without(self.left_out)}"
        if self.left_out:
            return f"Grown for this column without {listing(self.left_out)}."
        return "Grown for this column over all the others."

    @property
    def lines(self) -> Sequence[Partner | Driver]:
        return self.links

    @property
    def verdict(self) -> str:
        if self.auc is None or not self.links:
            return ""
        return (
            f"What is listed predicts it in unseen rows with an AUC of {self.auc:.2f}, "
            "where 0.5 is a guess and 1 is always right."
        )

    def to_dict(self) -> dict[str, Any]:
        links = [link.to_dict() for link in self.links]
        of_column = {"auc": self.auc} if self.question else {}
        return {"subject": self.subject, "links": links, **of_column, **super().to_dict()}


def about(data: Dataset, subject: str, left_out: Sequence[str] = (), where: Sequence[str] = ()) -> About:
    """`subject` is an item, a column, or a condition such as `age>60`. No link is in `left_out`.

    With conditions in `where`, it says how likely the subject is among the rows that meet them, and goes on
    with those rows alone.
    """
    checkpoint("Weighing the links")
    named = data.schema.named.get(subject)
    if named and named.kind == "date":
        raise PackcoreError(f"{quoted(subject)} is a date. Compare by {subject}:month, :weekday or :hour.")
    if where:
        return _about_among(data, subject, left_out, rows_where(data, where))
    if _is_item_of_baskets(data, subject):
        return _about_item(data, subject, left_out)
    return _about_column(target_of(data, subject).leaving_out(left_out))


def question_of(data: Dataset, subject: str, where: Sequence[str] = ()) -> Target:
    """What the subject's rules predict, on the same rows as `about`."""
    if not where:
        return target_of(data, subject)
    among = rows_where(data, where)
    question = narrowed(target_of(data, subject), among)
    if len(question.outcomes) < 2:
        raise PackcoreError(
            f"{quoted(subject)} is the same in all these rows, so there is nothing to explain."
        )
    if question.by_size is None:
        return question
    # What size alone gives an item is another among these baskets.
    return replace(target_of(question.data, subject), notices=question.notices, among=among.words)


def _is_item_of_baskets(data: Dataset, subject: str) -> bool:
    named = data.schema.named.get(subject)
    return named is not None and named.is_item and data.schema.is_baskets


def _about_among(data: Dataset, subject: str, left_out: Sequence[str], among: Among) -> About:
    """The classes are those of all rows, so a number is split at the same median."""
    whole = target_of(data, subject).leaving_out(left_out)
    part, lead = narrowed(whole, among), _shares_among(whole, among)
    if len(part.outcomes) < 2:
        return About(lead, part.notices, subject, (), left_out=whole.left_out, among=among.words)
    if _is_item_of_baskets(data, subject):
        found = _about_item(part.data, subject, left_out, lead)
        return replace(found, notices=(*part.notices, *found.notices), among=among.words)
    return replace(_about_column(part, lead), among=among.words)


def _shares_among(whole: Target, among: Among) -> str:
    """Of two classes it tells the one of interest, and of more the commonest."""
    rows, noun = whole.rows[among.flags[whole.rows]], whole.data.schema.noun
    hits = np.bincount(whole.labels[rows], minlength=len(whole.outcomes)).tolist()
    told = (
        [_class_of_interest(whole)] if len(hits) == 2 else sorted(range(len(hits)), key=lambda at: -hits[at])
    )
    text = f"Among {counted(len(rows), noun)} {among.words}:"
    for outcome in told[:_MOST_SHARES]:
        count, overall = Count(hits[outcome], len(rows)), whole.class_sizes[outcome] / len(whole.rows)
        low, high = map(percent, count.interval)
        text += f" {_outcome_text(whole, outcome)} in {count.hits:,} ({percent(count.share)}; "
        text += f"95% interval {low} to {high}; {percent(overall)} of all {noun}s)"
        text += "." if outcome == told[:_MOST_SHARES][-1] else ","
    if untold := told[_MOST_SHARES:]:
        example = f"{whole.name}={whole.outcomes[untold[0]].name}"
        text += f" For {counted(len(untold), 'rarer value')}, ask about one alone, as in {example}."
    return text


def _about_item(data: Dataset, item: str, left_out: Sequence[str], lead: str = "") -> About:
    """Pairs are tested without copied rows, and counted with them."""
    copied = copies(data)
    tested = data.take(copied.distinct) if copied else data
    others = [name for name in data.names if name != item and data.schema.of[name].name not in left_out]
    hits = supports_in(tested, tested.rows([item]))[[data.index[name] for name in others]]
    _, bits = pair_bits(tested, item, others, hits)
    linked = [at for at in np.argsort(-bits, kind="stable").tolist() if bits[at]]
    expected = Chance(data).supports([(item, others[at]) for at in linked]).tolist()
    links = tuple(
        _partner(data, item, others[at], float(bits[at]), by_chance)
        for at, by_chance in zip(linked, expected, strict=True)
    )
    left_out = (*left_out_of(data), *left_out)
    nothing = "" if links else " No other item goes with it, or stays apart from it, beyond chance."
    headline = (lead or _item_headline(data, item)) + nothing + made_without(left_out)
    return About(headline, (copied.notice,) if copied else (), item, links, left_out=left_out)


def _item_headline(data: Dataset, item: str) -> str:
    rows, noun = data.rows([item]), data.schema.noun
    text = f"{item} is in {len(rows):,} of {counted(data.transactions, noun)}"
    text += f" ({percent(len(rows) / data.transactions)})"
    if alone := int((data.item_counts[rows] == 1).sum()):
        text += f", and alone in {alone:,} of them"
    value = takings(data, [item])
    return f"{text}." if value is None else f"{text}. It took {value:,.0f}."


def _partner(data: Dataset, item: str, other: str, bits: float, expected: float) -> Partner:
    schema, count = data.schema, Count(data.support([item, other]), data.supports[item], expected)
    with_item = [f"{schema.noun}s ", *qualifier(schema, [Condition((item,))])]
    opening = "Goes with " if count.together else "Stays apart from "
    phrase = [opening, Name(label(schema, other)), ": in ", *count.words(with_item), "."]
    value = takings(data, [item, other]) if count.together and schema.of[other].is_item else None
    if value is not None:
        phrase.append(f" The two took {value:,.0f} there.")
    return Partner(tuple(phrase), count, other, bits, value)


def _about_column(target: Target, lead: str = "") -> About:
    notices = list(target.notices)
    if copied := copies(target.data):
        notices.append(copied.notice)
    ranking = Ranking(target)
    if ranking.is_sampled:
        notices.append(f"The ranking and the AUC come from a sample of {counted(len(ranking.rows), 'row')}.")
    links = tuple(_driver(target, ranking, source) for source in ranking.added_bits)
    redundant = [source for source in ranking.linked_alone if source not in ranking.added_bits]
    if ranking.is_full:
        notices.append(f"The ranking ends at {MOST_TERMS} steps. Others may add a little more.")
    elif redundant:
        listed = listing([target.data.schema.said(source.name) for source in redundant], 10)
        notices.append(f"Linked too, but adding nothing to those listed: {listed}.")
    nothing = "" if links else " Taken one at a time, nothing tells it beyond chance."
    return About(
        (lead or _column_headline(target)) + nothing + made_without(target.left_out),
        tuple(notices),
        target.name,
        links,
        ranking.held_out_auc(),
        target,
        (*ranking.added_bits, *redundant),
        left_out=target.left_out,
    )


def _class_of_interest(target: Target) -> int:
    """The class that was asked about, or else the rarest."""
    return 1 if target.has_positive_class else int(target.class_sizes.argmin())


def _outcome_text(target: Target, outcome: int) -> str:
    """ "Attrition is yes" """
    return target.outcomes[outcome].said.removeprefix("where ")


def _column_headline(target: Target) -> str:
    sizes, rows = target.class_sizes, counted(len(target.rows), target.data.schema.noun)
    if len(sizes) > 2:
        return f"{target.data.schema.said(target.name)} has {len(sizes):,} values in {rows}."
    outcome = _class_of_interest(target)
    share = percent(sizes[outcome] / sizes.sum())
    return f"{_outcome_text(target, outcome)} in {sizes[outcome]:,} of {rows} ({share})."


def _values_of(data: Dataset, source: Field) -> tuple[list[tuple[str, Phrase]], Positions]:
    """A field's values, each with its name and the words for its rows, and each row's index among them."""
    schema, codes = data.schema, data.codes(source).astype(np.intp)
    conditions = [*(Condition((name,)) for name in source.attributes), Condition(source.attributes, False)]
    labels = ["yes", "no"] if source.is_item else [*value_labels(source), gap_word(source)]
    values = [(text, qualifier(schema, [its])) for text, its in zip(labels, conditions, strict=True)]
    if source.is_item and source.has_blanks:
        codes[blank_rows(data, source)] = len(values)
        values.append((gap_word(source), ["where ", schema.said(source.name), f" is {gap_word(source)}"]))
    return values, codes


def _driver(target: Target, ranking: Ranking, source: Field) -> Driver:
    """The source's highest rate against its lowest. Of several classes, it takes the one that varies most."""
    values, codes = _values_of(target.data, source)
    n_classes, rows = len(target.outcomes), target.rows
    joint = codes[rows] * n_classes + target.labels[rows]
    counts = np.bincount(joint, minlength=len(values) * n_classes).reshape(-1, n_classes)
    unanswered = 0
    if has_unknowns(source):
        unanswered, counts = int(counts[-1].sum()), counts[:-1]
    outcome = _class_of_interest(target)
    if n_classes > 2:
        tables = ContingencyTable(counts.sum(), counts.sum(axis=1, keepdims=True), counts.sum(axis=0), counts)
        outcome = int(tables.gain().sum(axis=0).argmax())
    rates = {
        code: Rate(values[code][0], int(by_class.sum()), int(by_class[outcome]))
        for code, by_class in enumerate(counts)
        if by_class.any()
    }
    # Chosen by the ends of their intervals, so that a handful of rows is not the example.
    high = max(rates, key=lambda code: rates[code].interval[0])
    low = min((code for code in rates if code != high), key=lambda code: rates[code].interval[1])
    high, low = sorted((high, low), key=lambda code: -rates[code].share)
    said, noun = _outcome_text(target, outcome), target.data.schema.noun
    phrase = [target.data.schema.said(source.name), f": {said} in {percent(rates[high].share)} of "]
    phrase += [f"{counted(rates[high].rows, noun)} ", *values[high][1]]
    phrase += [f", and in {percent(rates[low].share)} of {rates[low].rows:,} ", *values[low][1], "."]
    if unanswered:
        phrase.append(f" It is blank in {counted(unanswered, noun)}.")
    confounders = ranking.reversing(source, outcome, codes == high, codes == low)
    given = tuple(confounder.name for confounder in confounders)
    if confounders:
        phrase += [
            " This reverses among ",
            f"{noun}s that are alike in ",
            *names(map(target.data.schema.said, given)),
        ]
        if len(confounders) == 1:
            phrase += _reversed_example(target, confounders[0], outcome, codes == high, codes == low)
        phrase.append(".")
    return Driver(tuple(phrase), source.name, ranking.added_bits[source], said, tuple(rates.values()), given)


def _reversed_example(target: Target, confounder: Field, outcome: int, high: Flags, low: Flags) -> Phrase:
    """The two rates again, within the value of the confounder where they are the most clearly reversed."""
    values, codes = _values_of(target.data, confounder)

    def count(side: Flags, code: int) -> Count:
        rows = target.rows[(side & (codes == code))[target.rows]]
        return Count(int((target.labels[rows] == outcome).sum()), len(rows))

    pairs = {code: (count(high, code), count(low, code)) for code in np.unique(codes).tolist()}
    if has_unknowns(confounder):
        pairs.pop(len(values) - 1, None)
    reversals = [code for code, (first, second) in pairs.items() if first.rows and first.share < second.share]
    if not reversals:
        return []
    clearest = max(reversals, key=lambda code: pairs[code][1].interval[0] - pairs[code][0].interval[1])
    first, second = (f"{percent(side.share)} of {side.rows:,}" for side in pairs[clearest])
    return [": ", *values[clearest][1], f", the two are {first} and {second}"]


def _usable_fields(target: Target) -> list[Field]:
    return [source for source in target.data.schema.fields if source.name not in target.excluded]


def _shown_like(column: Field, original: Field | None) -> Field:
    """A target's column with the label of the one that it was made from, and a scale in that one's order."""
    if original is None:
        return column
    column = replace(column, label=original.label)
    if sorted(column.values) != sorted(original.values) or not (original.steps or original.spans):
        return column
    attributes = tuple(column.attributes[column.values.index(value)] for value in original.values)
    return replace(original, attributes=attributes, has_gaps=False)


def _tree_model(target: Target, linked: Sequence[Field]) -> Model:
    """A model in which only the target, its first tree, has splits. Copied rows count once."""
    from packcore.search.direct.fit import one_tree_model

    checkpoint("Growing the tree")
    data, rows, sources = target.data, target.distinct(target.rows), _usable_fields(target)
    if len(sources) > _MOST_FIELDS_IN_A_TREE:
        sources = list(linked)[:_MOST_FIELDS_IN_A_TREE]
    others = data.over([name for source in sources for name in source.attributes]).take(rows)
    first = _class_of_interest(target)
    classes = [first, *(code for code in range(len(target.outcomes)) if code != first)]
    values = tuple(target.outcomes[code].name for code in classes)
    if len(values) == 2 and truth(values[0]) and target.name not in others.index:
        # One attribute, so that every leaf tells its share of yes.
        classes, column = [first], Field(target.name, "yes/no", (target.name,))
    else:
        unique = distinct_names([*others.names, *(f"{target.name}={value}" for value in values)])
        column = Field(target.name, "category", tuple(unique[-len(values) :]), values)
    covers: list[Positions] = [others.rows_of(position) for position in range(len(others.names))]
    covers += [np.flatnonzero(target.labels[rows] == code) for code in classes]
    shown = _shown_like(column, data.schema.named.get(target.name))
    columns = (shown, *(other for other in others.schema.columns if other.attributes))
    dataset = replace(
        Dataset.from_rows([*others.names, *column.attributes], covers, len(rows)),
        schema=replace(data.schema, columns=columns, is_gathered=False),
        ids=others.ids,
    )
    return one_tree_model(dataset, column.name, current_monitor() or Monitor())
