"""How groups of rows differ: in their items and values, and in the links between those."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from packcore.ask import differences
from packcore.ask.answer import Answer, Line, Rate
from packcore.ask.differences import MOST_PAIRED, Difference
from packcore.ask.groups import Groups
from packcore.data.condition import Condition, label
from packcore.data.dataset import Dataset
from packcore.data.storage import Positions, starts_of
from packcore.stats.chance import Chance
from packcore.stats.copies import copies
from packcore.stats.pairs import LEAST_ODDS_RATIO
from packcore.wording import Name, Phrase, counted, expected_words, listing, names, percent, text_of

_NAMED_GROUPS = 4
_STANDARD_ERRORS = 4


@dataclass(frozen=True)
class Change(Line):
    """`hits` of the group's `rows` have all `items`. Chance gives `expected`: for one item if the groups
    were alike, and for two if they were not linked in this group.

    `rates` has, for every group, the share of `measure`.
    """

    group: str
    items: tuple[str, ...]
    rows: int
    hits: int
    expected: float
    bits: float
    measure: str
    rates: tuple[Rate, ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        plain = {name: getattr(self, name) for name in ("text", "group", "rows", "hits", "expected", "bits")}
        return {**plain, "items": list(self.items), "rates": [rate.to_dict() for rate in self.rates]}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Answer):
    groups: dict[str, int]
    changes: tuple[Change, ...]

    @property
    def lines(self) -> Sequence[Change]:
        return self.changes

    def to_dict(self) -> dict[str, Any]:
        changes = [change.to_dict() for change in self.changes]
        return {"groups": dict(self.groups), "changes": changes, **super().to_dict()}


def compare(data: Dataset, groups: Groups) -> Comparison:
    notices, labels = list(groups.notices), groups.labels
    if (labels < 0).any():
        data, labels = data.take(np.flatnonzero(labels >= 0)), labels[labels >= 0]
    tested, members = data, _members(labels)
    if copied := copies(data):
        rows = np.sort(np.unique(copied.groups * len(members) + labels, return_index=True)[1])
        tested, notices = data.take(rows), [*notices, copied.notice]
    among = members if tested is data else _members(labels[rows])
    own = data.schema.named.get(groups.column)
    skipped = set(own.attributes if own else ())
    if len(paired := differences.pairable(tested, skipped)) > MOST_PAIRED:
        notices.append(
            f"Links are compared among the {MOST_PAIRED:,} commonest of {len(data.names):,} items."
        )
    found = [
        *differences.of_attributes(tested, among, skipped),
        *differences.of_pairs(tested, among, paired[:MOST_PAIRED]),
    ]
    teller = _Teller(data, groups._replace(labels=labels), members)
    changes = tuple(teller.change(alike) for alike in _stories(data, found))
    sizes = dict(zip(groups.names, map(len, members), strict=True))
    return Comparison(teller.headline(len(changes)), tuple(notices), sizes, changes)


def _members(labels: Positions) -> list[Positions]:
    return np.split(np.argsort(labels, kind="stable"), starts_of(np.bincount(labels))[1:-1])


def _stories(data: Dataset, found: Iterable[Difference]) -> list[list[Difference]]:
    """What is told in one line, led by the strongest. A column has at most one line for each group."""
    stories: dict[tuple[object, object], list[Difference]] = defaultdict(list)
    # Of two groups, what one has less of the other has more of, and that leads.
    for one in sorted(found, key=lambda one: (-round(one.bits, 6), not one.more)):
        fields = frozenset(data.schema.of[name] for name in one.items)
        has_values = len(one.items) == 1 and len(data.schema.of[one.items[0]].attributes) > 2
        stories[fields, one.items if has_values else None].append(one)
    told: dict[object, list[Difference]] = {}
    for (about, _), alike in stories.items():
        told.setdefault((about, alike[0].group), alike)
    return list(told.values())


class _Teller:
    def __init__(self, data: Dataset, groups: Groups, members: list[Positions]) -> None:
        self.data, self.groups, self.members, self.noun = data, groups, members, data.schema.noun
        self._parts: dict[int, Dataset] = {}
        self._expected: dict[int, np.ndarray] = {}

    def headline(self, changes: int) -> str:
        groups, rows = self.groups, counted(self.data.transactions, self.noun)
        between = f"the {len(groups.names):,} {groups.kind}s of {groups.column}"
        between = "{} and {}".format(*groups.names) if groups.kind == "file" else between
        found = counted(changes, "difference") if changes else "No difference"
        return f"{found} beyond chance between {between}, in {rows}.{self._sizes()}"

    def _sizes(self) -> str:
        """Basket size is left out of the changes, so it is told here."""
        sizes = self.data.item_counts
        means = np.array([sizes[rows].mean() for rows in self.members])
        errors = _STANDARD_ERRORS * sizes.std() / np.sqrt([len(rows) for rows in self.members])
        high, low = int((means - errors).argmax()), int((means + errors).argmin())
        is_marked = (
            means[high] - errors[high] > means[low] + errors[low]
            and means[high] > LEAST_ODDS_RATIO * means[low]
        )
        if not (self.data.schema.is_baskets and is_marked):
            return ""
        most, fewest = (f"{means[one]:.1f} {text_of(self.groups.where(one))}" for one in (high, low))
        return f" The mean number of items is {most}, and {fewest}."

    def _counts(self, items: Sequence[str]) -> list[int]:
        return np.bincount(self.groups.labels[self.data.rows(items)], minlength=len(self.members)).tolist()

    def change(self, alike: list[Difference]) -> Change:
        lead = alike[0]
        is_link, is_of_two = len(lead.items) > 1, len(self.members) == 2
        # Of two files it is the second that changed. Of two other groups, the one with more is told.
        if is_of_two and (lead.group == 0 if self.groups.kind == "file" else not lead.more):
            lead = lead._replace(group=1 - lead.group, more=not lead.more)
        hits = self._counts(lead.items)
        totals = self._counts(lead.items[:1]) if is_link else list(map(len, self.members))
        rates = tuple(map(Rate, self.groups.names, totals, hits))
        phrase, expected = self._of_link(lead, rates) if is_link else self._of_attribute(lead, rates)
        also = [one.group for one in alike[1:] if one[2:] == lead[2:] and not is_of_two]
        if others := [self.groups.names[group] for group in sorted(also)]:
            named = names(others, are_values=True) if len(others) <= _NAMED_GROUPS else [listing(others)]
            phrase += [" Likewise for ", *named, "."]
        first, *second = (label(self.data.schema, name) for name in lead.items)
        measure = f"{self.noun}s with {first}" + (f" that also have {second[0]}" if second else "")
        group, rows = self.groups.names[lead.group], len(self.members[lead.group])
        return Change(
            tuple(phrase), group, lead.items, rows, hits[lead.group], expected, lead.bits, measure, rates
        )

    def _subject(self, attribute: str) -> Phrase:
        schema, has = self.data.schema, Condition((attribute,))
        return names([attribute]) if has.is_had(schema) else ["“", *has.words(schema), "”"]

    def _of_attribute(self, lead: Difference, rates: tuple[Rate, ...]) -> tuple[Phrase, float]:
        groups, group, (name,) = self.groups, lead.group, lead.items
        if group not in self._expected:
            self._expected[group] = differences.expected_supports(self.data, self.members[group])
        own, rest, subject = rates[group], _rest(rates, group), self._subject(name)
        if groups.kind == "file":
            verb = (
                "is new" if not rest.hits else "is gone" if not own.hits else "rose" if lead.more else "fell"
            )
            shares = f"{percent(rest.share)} to {percent(own.share)}"
            phrase = [*subject, f" {verb}: {rest.hits:,} to {counted(own.hits, self.noun)} ({shares})."]
        else:
            phrase = [*subject, f": {'more' if lead.more else 'less'} common ", *groups.where(group), ", in "]
            phrase += [*own.told([f"{self.noun}s"]), f", against {percent(rest.share)} "]
            phrase += [*groups.elsewhere(group), "."]
            phrase += _span_of_months(rates) if groups.kind == "month" else []
        return phrase, float(self._expected[group][self.data.index[name]])

    def _of_link(self, lead: Difference, rates: tuple[Rate, ...]) -> tuple[Phrase, float]:
        groups, group = self.groups, lead.group
        if group not in self._parts:
            self._parts[group] = self.data.take(self.members[group])
        expected = float(Chance(self._parts[group]).supports([lead.items])[0])
        own, rest, (first, second) = rates[group], _rest(rates, group), map(self._subject, lead.items)
        phrase = [*first, " and ", *second, f" go together {'more' if lead.more else 'less'} "]
        phrase += [*groups.where(group), ": in ", *own.told([f"{self.noun}s with ", *first])]
        phrase += [
            f", where chance would give {expected_words(expected)}. Against that, ",
            *rest.told(groups.elsewhere(group)),
        ]
        return [*phrase, "."], expected


def _rest(rates: Sequence[Rate], group: int) -> Rate:
    others = [rate for at, rate in enumerate(rates) if at != group]
    return Rate("", sum(rate.rows for rate in others), sum(rate.hits for rate in others))


def _span_of_months(rates: Sequence[Rate]) -> Phrase:
    """When it came or went, if the months without it would have had a fair number."""
    held = [at for at, rate in enumerate(rates) if rate.hits]
    share = np.median([rate.share for rate in rates[held[0] : held[-1] + 1]])
    ends = (
        (" None before ", held[0], rates[: held[0]]),
        (" None after ", held[-1], rates[held[-1] + 1 :]),
    )
    return [
        piece
        for words, month, without in ends
        if share * sum(rate.rows for rate in without) >= differences.FEWEST_ROWS
        for piece in (words, Name(rates[month].value), ".")
    ]
