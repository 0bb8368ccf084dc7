"""A table's stories. Tightly linked columns are a *theme*, told once. The news lies between themes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from packcore.data.schema import Field
from packcore.findings.crosstabs import Crosstabs, entropy_bits
from packcore.findings.findings import Rule
from packcore.findings.links import Link, neighbours_in
from packcore.findings.repeats import Repeats
from packcore.findings.rules import merit
from packcore.findings.stories import Story
from packcore.stats.pairs import PairTest

# Two columns are tightly linked where one tells this share of the simpler one's entropy.
TIGHT = 0.2
# Where nearly all columns are tightly linked, one theme would swallow every finding.
LARGEST_THEME = 5

Theme = frozenset[Field]


class Themes:
    def __init__(self, test: PairTest, crosstabs: Crosstabs, repeats: Repeats, links: Sequence[Link]) -> None:
        self._test = test
        self._crosstabs, self._repeats, self._bits = crosstabs, repeats, cache(crosstabs.bits)
        self._neighbours = neighbours_in((link.source, link.target) for link in links)
        self._sources: dict[Field, list[Field]] = defaultdict(list)
        # Columns that repeat each other are one member of a theme.
        self._themes = {field: frozenset(group) for group in repeats.groups for field in group}
        sizes: dict[Theme, int] = defaultdict(lambda: 1)
        for link in sorted(links, key=lambda link: -self.share(link.bits, link[:2])):
            self._sources[link.target].append(link.source)
            one, other = self._of(link.source), self._of(link.target)
            if one != other and sizes[one] + sizes[other] <= LARGEST_THEME and self._is_tight(link):
                sizes[one | other] = sizes[one] + sizes[other]
                self._themes |= dict.fromkeys(one | other, one | other)

    def _of(self, field: Field) -> Theme:
        return self._themes.get(field, frozenset([field]))

    def _is_tight(self, link: Link) -> bool:
        table = self._crosstabs.of(
            link.source, link.target, self._test.chance.voids(link.source, link.target)
        )
        ends = entropy_bits(table.first_counts), entropy_bits(table.second_counts)
        # In few rows, columns of many values share much by chance, which the link's own bits allow for.
        return min(sum(ends) - entropy_bits(table.counts), 2 * link.bits) > TIGHT * min(ends)

    def share(self, bits: float, fields: Iterable[Field]) -> float:
        """The bits, as a share of the simplest column's entropy."""
        return round(bits / max(min(map(self._bits, fields)), 1), 9)

    def is_within(self, link: Link) -> bool:
        return link.target in self._of(link.source)

    def may_sharpen(self, outcome: Field) -> list[Field]:
        """The columns that it is linked to, and those that a tree tests beside it, but not its theme."""
        linked = list(self._neighbours[outcome])
        beside = (
            other for target in linked if outcome in self._sources[target] for other in self._sources[target]
        )
        partners = map(self._repeats.keeper, (*linked, *beside))
        return [field for field in dict.fromkeys(partners) if field not in self._of(outcome)]

    def stories(self, told: Sequence[tuple[Link, Rule]]) -> list[Story]:
        """A story for each theme, each pair of themes, and each rule that tells more than its links."""
        stories: dict[object, Story] = {}
        variants: dict[object, list[Rule]] = defaultdict(list)
        for link, rule, strength in sorted(self._weighed(told), key=lambda one: -one[2]):
            about = frozenset(map(self._of, self._test.fields_of(rule.conditions) if strength else link[:2]))
            key = rule if rule.reversal else about
            if key in stories:
                variants[key].append(rule)
                continue
            is_theme = len(about) == 1 and not rule.reversal
            members = {self._repeats.keeper(field).name for field in self._of(link.source) if is_theme}
            lead = replace(rule, theme=tuple(sorted(members))) if len(members) > 2 else rule
            stories[key] = Story(lead, strength, about, "theme" if is_theme else "")
        return [
            one._replace(lead=replace(one.lead, variants=tuple(variants[key])))
            for key, one in stories.items()
        ]

    def _weighed(self, told: Sequence[tuple[Link, Rule]]) -> Iterator[tuple[Link, Rule, float]]:
        """A short rule counts for no more than its link. A longer one must save twice what its parts do."""
        test = self._test
        for link, rule in told:
            bits = min(max(link.bits, 1), rule.bits)
            if len(rule.when) > 1:
                parts = (
                    abs(test.saved_bits([one], [rule.then])) - test.naming_bits([one, rule.then])
                    for one in rule.when
                )
                is_more = rule.bits > 2 * sum(max(part, 0) for part in parts)
                bits = merit(test.schema, rule) if is_more else 0
            yield link, rule, self.share(bits, test.fields_of(rule.conditions))
