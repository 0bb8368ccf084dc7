"""Compare: how groups of rows differ, told in sentences. The tests are in `differences`."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

from packcore.ask.answer import Answer, CountedLine, Rate, made_without
from packcore.ask.differences import (
    FEWEST_ROWS,
    MOST_PAIRED,
    Difference,
    Differences,
    Kind,
    expected_pairs,
    members_of,
    size_factors,
    split,
)
from packcore.ask.target import Rows, Target
from packcore.data.blanks import blank_rows, has_unknowns
from packcore.data.condition import Condition, gap_word, label
from packcore.data.dataset import Dataset
from packcore.data.schema import Field, Schema
from packcore.stats.copies import copies
from packcore.stats.count import Count
from packcore.stats.pairs import LEAST_ODDS_RATIO, ContingencyTable
from packcore.wording import Name, Phrase, counted, listing, names, percent, text_of

# "Likewise for" names up to this many groups in full.
_NAMED_GROUPS = 4
# Mean basket sizes are told if they lie this many standard errors from a common one. It is so high because
# the largest and the smallest of many groups are picked.
_SIZE_Z = 4


@dataclass(frozen=True)
class Change(CountedLine):
    """`hits` of the group's `rows` have all `items`. Rows with a blank in those columns are not counted.

    Chance gives `expected`: for one item if the groups were alike, and for two if they were not linked in
    this group. Where `kind` is "blanks", `items` has a column's name, and the hits are its blank cells.
    `rates` has, for every group, the share of `measure`.
    """

    group: str
    items: tuple[str, ...]
    kind: Kind
    bits: float
    measure: str
    rates: tuple[Rate, ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        keys = ("text", "group", "kind", "rows", "hits", "expected", "bits")
        plain = {key: getattr(self, key) for key in keys}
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


def compare(groups: Target) -> Comparison:
    """Differences are tested without copied rows, and counted with them."""
    groups, notices = groups.take(groups.rows), list(groups.notices)
    if copied := copies(groups.data):
        notices.append(copied.notice)
    search = Differences(groups.take(groups.distinct(groups.rows)))
    if len(paired := search.pairable()) > MOST_PAIRED:
        items = len(groups.data.names)
        notices.append(f"Links are compared among the {MOST_PAIRED:,} commonest of {items:,} items.")
    found = [*search.of_attributes(), *search.of_blanks(), *search.of_pairs(paired[:MOST_PAIRED])]
    teller = _Teller(groups)
    lines = _by_line(groups.data.schema, found)
    # Worded group by group, so that the data is split once for each.
    told = {
        at: teller.change(lines[at]) for at in sorted(range(len(lines)), key=lambda at: lines[at][0].group)
    }
    changes = tuple(told[at] for at in range(len(lines)))
    sizes = dict(zip(groups.class_names, groups.class_sizes.tolist(), strict=True))
    return Comparison(teller.headline(len(changes)), tuple(notices), sizes, changes, left_out=groups.left_out)


def _by_line(schema: Schema, found: Iterable[Difference]) -> list[list[Difference]]:
    """The differences that each line stands for, the strongest first.

    Each value of a column has a line, for all groups. Two values of a column mirror each other, and so do the
    links between the values of two columns, so those share one.
    """
    lines: dict[object, list[Difference]] = defaultdict(list)
    # Mirror images save the same bits. The one with more leads.
    for difference in sorted(found, key=lambda difference: (-round(difference.bits, 6), not difference.more)):
        fields = _fields_of(schema, difference)
        is_one_value = difference.kind == "values" and len(fields) == 1 and len(fields[0].attributes) > 2
        lines[difference.kind, difference.items if is_one_value else frozenset(fields)].append(difference)
    return list(lines.values())


def _fields_of(schema: Schema, difference: Difference) -> list[Field]:
    by_name = schema.named if difference.kind == "blanks" else schema.of
    return [by_name[name] for name in difference.items]


class _Teller:
    """Counts and words the differences between groups that hold every row of their data."""

    def __init__(self, groups: Target) -> None:
        self._groups, self._data, self._schema = groups, groups.data, groups.data.schema
        self._names, self._members, self._noun = groups.class_names, members_of(groups), self._schema.noun
        self._blanks = cache(partial(blank_rows, groups.data))
        # Few are kept, since each split is as large as the data.
        self._split = lru_cache(maxsize=2)(lambda group: split(groups.data, self._members[group]))
        self._size_factors = cache(lambda group: size_factors(groups.data, self._members[group]))

    def headline(self, n_changes: int) -> str:
        groups, rows = self._groups, counted(self._data.transactions, self._noun)
        if groups.kind == "file":
            between = " and ".join(self._names)
        else:
            between = f"the {len(self._names):,} {groups.kind}s of {self._schema.said(groups.name)}"
        found = counted(n_changes, "difference") if n_changes else "No difference"
        headline = f"{found} beyond chance between {between}, in {rows}."
        return headline + self._sizes() + made_without(groups.left_out)

    def _sizes(self) -> str:
        """Basket size is taken out of every difference, so it is told here."""
        if not self._schema.is_baskets:
            return ""
        sizes = self._data.item_counts
        means = np.array([sizes[rows].mean() for rows in self._members])
        errors = _SIZE_Z * sizes.std() / np.sqrt(self._groups.class_sizes)
        high, low = int((means - errors).argmax()), int((means + errors).argmin())
        is_sure = means[high] - errors[high] > means[low] + errors[low]
        if not (is_sure and means[high] > LEAST_ODDS_RATIO * means[low]):
            return ""
        most, fewest = (f"{means[group]:.1f} {text_of(self._where(group))}" for group in (high, low))
        return f" The mean number of items is {most}, and {fewest}."

    def change(self, alike: list[Difference]) -> Change:
        lead = self._as_told(alike[0])
        if lead.kind == "blanks":
            phrase, count, measure, rates = self._of_blanks(lead)
        elif len(lead.items) == 1:
            phrase, count, measure, rates = self._of_attribute(lead)
        else:
            phrase, count, measure, rates = self._of_link(lead)
        phrase += self._likewise(lead, alike[1:])
        group = self._names[lead.group]
        return Change(tuple(phrase), count, group, lead.items, lead.kind, lead.bits, measure, rates)

    def _as_told(self, difference: Difference) -> Difference:
        """Of two files it is the second that changed. Of two other groups, the one with more is told."""
        is_as_told = difference.group == 1 if self._groups.kind == "file" else difference.more
        if is_as_told or len(self._names) > 2:
            return difference
        return difference._replace(group=1 - difference.group, more=not difference.more)

    def _likewise(self, lead: Difference, others: Sequence[Difference]) -> Phrase:
        same = sorted(other.group for other in others if (other.items, other.more) == (lead.items, lead.more))
        if not same or len(self._names) == 2:
            return []
        groups = [self._names[group] for group in same]
        named = names(groups, are_values=True) if len(groups) <= _NAMED_GROUPS else [listing(groups)]
        return [" Likewise for ", *named, "."]

    def _of_blanks(self, lead: Difference) -> tuple[Phrase, Count, str, tuple[Rate, ...]]:
        (column,) = _fields_of(self._schema, lead)
        blanks = np.flatnonzero(self._blanks(column))
        rates = self._rates(self._groups.rows, blanks)
        own, words = rates[lead.group], [self._schema.said(column.name), f" is {gap_word(column)}"]
        count = Count(own.hits, own.rows, own.rows * len(blanks) / self._data.transactions)
        phrase = self._share_sentence(["“", *words, "”"], lead, rates, has_blanks=False)
        return phrase, count, f"{self._noun}s where {text_of(words)}", rates

    def _of_attribute(self, lead: Difference) -> tuple[Phrase, Count, str, tuple[Rate, ...]]:
        (name,), known = lead.items, self._known_rows(lead)
        rates = self._rates(known, self._data.rows([name]))
        own, size_factor = rates[lead.group], self._size_factors(lead.group)[self._data.index[name]]
        count = Count(
            own.hits, own.rows, float(own.rows * self._data.supports[name] / len(known) * size_factor)
        )
        has_blanks = len(known) < self._data.transactions
        phrase = self._share_sentence(self._subject(name), lead, rates, has_blanks=has_blanks)
        return phrase, count, f"{self._noun}s with {label(self._schema, name)}", rates

    def _share_sentence(
        self, subject: Phrase, lead: Difference, rates: tuple[Rate, ...], *, has_blanks: bool
    ) -> Phrase:
        own, rest = _own(rates, lead.group), _rest(rates, lead.group)
        if self._groups.kind != "file":
            rows = f"{self._noun}s with a value" if has_blanks else f"{self._noun}s"
            phrase = [
                *subject,
                f": {'more' if lead.more else 'less'} common ",
                *self._where(lead.group),
                ", in ",
            ]
            phrase += [
                *own.words([rows]),
                f", against {percent(rest.share)} ",
                *self._elsewhere(lead.group),
                ".",
            ]
            return phrase + (_first_and_last_month(rates) if self._groups.kind == "month" else [])
        if not rest.hits:
            verb = "is new"
        elif not own.hits:
            verb = "is gone"
        else:
            verb = "rose" if lead.more else "fell"
        if has_blanks:
            # The count may fall while the share rises, so the share leads.
            before, after = (
                f"{percent(side.share)} ({side.hits:,} of {side.rows:,})" for side in (rest, own)
            )
            return [*subject, f" {verb}: {before} to {after}, among the {self._noun}s with a value."]
        shares = f"{percent(rest.share)} to {percent(own.share)}"
        return [*subject, f" {verb}: {rest.hits:,} to {counted(own.hits, self._noun)} ({shares})."]

    def _of_link(self, lead: Difference) -> tuple[Phrase, Count, str, tuple[Rate, ...]]:
        group, known = lead.group, self._known_rows(lead)
        with_first, with_second = (known[self._data.holds(name, known)] for name in lead.items)
        rates = self._rates(with_first, self._data.rows(lead.items))
        of_second = self._rates(known, with_second)

        def against_chance(data: Dataset, both: Count, second: Count) -> Count:
            table = ContingencyTable(
                *np.array([[second.rows], [both.rows], [second.hits], [both.hits]], float)
            )
            return replace(both, expected=float(expected_pairs(data, [lead.items], table)[0]))

        inside, outside = self._split(group)
        own = against_chance(inside, _own(rates, group), _own(of_second, group))
        rest = against_chance(outside, _rest(rates, group), _rest(of_second, group))
        first, second = map(self._subject, lead.items)
        rows = [f"{self._noun}s with ", *first]
        if has_unknowns(other := self._schema.of[lead.items[1]]):
            rows += [" and a value for ", self._schema.said(other.name)]
        phrase = [*first, " and ", *second, f" go together {'more' if lead.more else 'less'} "]
        phrase += [*self._where(group), ": in ", *own.words(rows)]
        phrase += [". Against that, ", *rest.words(self._elsewhere(group)), "."]
        labels = [label(self._schema, name) for name in lead.items]
        measure = f"{self._noun}s with {labels[0]} that also have {labels[1]}"
        return phrase, replace(own, rows=of_second[group].rows), measure, rates

    def _known_rows(self, difference: Difference) -> Rows:
        blanks = [
            self._blanks(column) for column in _fields_of(self._schema, difference) if has_unknowns(column)
        ]
        return np.flatnonzero(~np.any(blanks, axis=0)) if blanks else self._groups.rows

    def _rates(self, rows: Rows, hits: Rows) -> tuple[Rate, ...]:
        """For each group, how many of `rows` it has, and how many of `hits`."""
        totals, counts = (
            np.bincount(self._groups.labels[some], minlength=len(self._names)) for some in (rows, hits)
        )
        return tuple(map(Rate, self._names, totals.tolist(), counts.tolist()))

    def _subject(self, attribute: str) -> Phrase:
        has = Condition((attribute,))
        return (
            has.item_names(self._schema) if has.is_had(self._schema) else ["“", *has.words(self._schema), "”"]
        )

    def _where(self, group: int) -> Phrase:
        """ "where store is north", "on Mondays", "in feb.csv" """
        name = Name(self._names[group])
        return {
            "value": ["where ", self._schema.said(self._groups.name), " is ", name],
            "weekday": ["on ", Name(f"{name}s")],
            "hour": ["in the hour from ", name],
        }.get(self._groups.kind, ["in ", name])

    def _elsewhere(self, group: int) -> Phrase:
        if len(self._names) == 2:
            return self._where(1 - group)
        words = {"month": "in the other months", "weekday": "on other days", "hour": "at other hours"}
        return [words.get(self._groups.kind, "in the rest")]


def _own(rates: Sequence[Rate], group: int) -> Count:
    return Count(rates[group].hits, rates[group].rows)


def _rest(rates: Sequence[Rate], group: int) -> Count:
    others = [rate for at, rate in enumerate(rates) if at != group]
    return Count(sum(rate.hits for rate in others), sum(rate.rows for rate in others))


def _first_and_last_month(rates: Sequence[Rate]) -> Phrase:
    """When it came or went, if at its usual share the months without it would have had a fair number."""
    months = [at for at, rate in enumerate(rates) if rate.hits]
    first, last = months[0], months[-1]
    usual_share = np.median([rate.share for rate in rates[first : last + 1]])
    phrase: Phrase = []
    for words, month, without in (
        (" None before ", first, rates[:first]),
        (" None after ", last, rates[last + 1 :]),
    ):
        if usual_share * sum(rate.rows for rate in without) >= FEWEST_ROWS:
            phrase += [words, Name(rates[month].value), "."]
    return phrase
