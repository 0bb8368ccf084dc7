"""What goes with one item, or what tells one column."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from packcore.ask.answer import Answer
from packcore.ask.column import Driver, column_headline, driver, evidence_for, grown_tree
from packcore.ask.drivers import MOST_TERMS, drivers, held_out_auc, terms_of
from packcore.ask.explain.asking import ask
from packcore.ask.explain.question import Question
from packcore.ask.item import Partner, item_headline, partners_of
from packcore.data.dataset import Dataset
from packcore.data.schema import Field
from packcore.errors import PackcoreError
from packcore.model.model import Model
from packcore.monitor import checkpoint
from packcore.stats.copies import copies
from packcore.wording import listing, quoted


@dataclass(frozen=True, eq=False, repr=False)
class About(Answer):
    """A column also has its `question` and an `auc`. `likely` are the fields that tell the most about it."""

    subject: str
    links: tuple[Partner, ...] | tuple[Driver, ...]
    auc: float | None = None
    question: Question | None = None
    likely: tuple[Field, ...] = ()

    @cached_property
    def model(self) -> Model | None:
        """A column's tree over all the others, in a model whose other trees have no splits."""
        return grown_tree(self.question, self.likely) if self.question else None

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


def about(data: Dataset, subject: str, left_out: Sequence[str] = ()) -> About:
    """`subject` is an item, a column, or a condition such as `age>60`. No link is in `left_out`."""
    checkpoint("Weighing the links")
    named = data.schema.named.get(subject)
    if named and named.kind == "date":
        raise PackcoreError(f"{quoted(subject)} is a date. Compare by {subject}:month, :weekday or :hour.")
    if not (named and named.is_item and data.schema.is_baskets):
        return about_column(question_of(data, subject, left_out))
    links, copied = [one for one in partners_of(data, subject) if one.name not in left_out], copies(data)
    nothing = "" if links else " No other item goes with it, or stays apart from it, beyond chance."
    notices = (copied.notice,) if copied else ()
    return About(item_headline(data, subject) + nothing, notices, subject, tuple(links))


def question_of(data: Dataset, subject: str, left_out: Sequence[str] = ()) -> Question:
    return ask(data, subject).leaving_out(left_out)


def about_column(question: Question) -> About:
    terms = terms_of(tested := evidence_for(question))
    found, notices = drivers(terms, tested.labels, tested.rows), list(tested.notices)
    links = tuple(driver(question, source, float(bits)) for source, bits in found.added.items())
    ranked = sorted(found.alone, key=lambda source: -found.alone[source])
    if len(set(terms.of[found.parameters].tolist())) == MOST_TERMS:
        notices.append(f"The ranking ends at {MOST_TERMS} steps. Others may add a little more.")
    elif covered := [source.name for source in ranked if source not in found.added]:
        notices.append(f"Linked too, but adding nothing to those listed: {listing(covered, 10)}.")
    nothing = "" if links else " Taken one at a time, nothing tells it beyond chance."
    return About(
        column_headline(question) + nothing,
        tuple(notices),
        question.subject,
        links,
        held_out_auc(terms, tested),
        tested if copies(question.data) else question,
        tuple(dict.fromkeys([*found.added, *ranked])),
    )
