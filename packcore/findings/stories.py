"""Folding findings about the same thing into one *story*, and the order in which stories are told.

A story has a *lead*, which is shown, and the lead's *variants*, which are folded under it. In baskets,
findings belong together where they share items. In a table, they belong together where they link the same
*themes*, which are groups of tightly linked columns such as job level, income and years worked.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Hashable, Iterable, Sequence, Set
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from packcore.data.condition import Condition
from packcore.data.schema import Field, Schema
from packcore.findings.crosstabs import Crosstabs
from packcore.findings.findings import Bundle, Finding, FindingGroup, Rule
from packcore.findings.groups import group_of
from packcore.findings.links import adjacency, linked_fields
from packcore.findings.repeats import Repeats
from packcore.findings.rules import merit
from packcore.findings.sentences import are_one_product
from packcore.model.links import Link
from packcore.monitor import checkpoint
from packcore.stats.pairs import ContingencyTable, PairTest
from packcore.stats.restating import entropy_bits

Theme = frozenset[Field]

_GROUP_ORDER: tuple[FindingGroup, ...] = ("news", "definition", "slight")
# After this many stories about one theme or item, its others wait, so that a hub does not fill the page.
MOST_MENTIONS = 3
# A bundle's bits grow with its items, but its interest does not. It is ranked as if it had at most this many.
_MOST_ITEMS_RANKED = 6

# Two columns are tightly linked where their mutual information is this share of the lesser entropy. A link so
# strong is mostly true by definition, like that of job level and income.
_TIGHT_SHARE = 0.2
# Where nearly all columns are tightly linked, one theme without a limit would swallow every finding.
_LARGEST_THEME = 5


class Story(NamedTuple):
    """`subjects` are the fields or themes that it mentions."""

    lead: Bundle | Rule
    strength: float
    subjects: frozenset[Hashable]
    group: FindingGroup


def with_some_news(test: PairTest, stories: Sequence[Story]) -> Sequence[Story]:
    """Where nothing is news, being tightly linked sets no story apart. Exact ones stay definitions."""
    if any(story.group == "news" for story in stories):
        return stories
    return [
        story._replace(group=group_of(test, story.lead, is_expected=False, is_asked_for=False))
        if story.group == "definition"
        else story
        for story in stories
    ]


def in_reading_order(stories: Sequence[Story], schema: Schema, outcomes: Set[Field]) -> list[Bundle | Rule]:
    """The leads by group. In each, those about an outcome come first, and otherwise the strongest."""
    mentions, ranks = Counter[Hashable](), []
    for story in sorted(stories, key=lambda story: (-story.strength, story.lead.items)):
        has_outcome = not outcomes.isdisjoint(_fields_of(schema, story.lead))
        subjects = [(story.group, subject) for subject in story.subjects]
        waits = not has_outcome and any(mentions[subject] >= MOST_MENTIONS for subject in subjects)
        mentions.update(() if waits or has_outcome else subjects)
        rank = (_GROUP_ORDER.index(story.group), not has_outcome, waits)
        ranks.append((rank, replace(story.lead, group=story.group)))
    return [lead for _, lead in sorted(ranks, key=lambda entry: entry[0])]


def basket_stories(
    test: PairTest, bundles: Sequence[Bundle], rules: Iterable[Rule], outcomes: Set[Field]
) -> list[Story]:
    """Bundles and then rules, the best first, each join an earlier story or else lead a new one.

    A rule among the items of one bundle is dropped, since the bundle says it all. A finding about an outcome
    is never folded under one that is not.
    """
    schema, leads = test.schema, list[Bundle | Rule]()
    variants: dict[int, list[Bundle | Rule]] = defaultdict(list)
    stories_about: dict[Field, list[int]] = defaultdict(list)
    told: set[frozenset[Field]] = set()
    findings: list[Bundle | Rule] = sorted(bundles, key=lambda bundle: (-round(bundle.bits, 6), bundle.items))
    findings += sorted(rules, key=lambda rule: (-_basket_strength(schema, rule), rule.items))
    for finding in findings:
        checkpoint()
        fields = _fields_of(schema, finding)
        overlap = Counter(story for field in fields for story in stories_about[field])
        related = sorted(overlap, key=lambda story: (-overlap[story], story))
        is_in_a_bundle = any(isinstance(leads[at], Bundle) and overlap[at] == len(fields) for at in related)
        if isinstance(finding, Rule) and is_in_a_bundle:
            continue
        if not outcomes.isdisjoint(fields):
            related = [at for at in related if not outcomes.isdisjoint(_fields_of(schema, leads[at]))]
        home = next((story for story in related if _is_variant(test, finding, leads[story], told)), None)
        if home is None:
            for field in fields:
                stories_about[field].append(len(leads))
            leads.append(finding)
        else:
            variants[home].append(finding)
        told.add(fields)
    stories = []
    for story, lead in enumerate(leads):
        lead, fields = replace(lead, variants=tuple(variants[story])), _fields_of(schema, lead)
        group = group_of(test, lead, are_one_product(lead.items), not outcomes.isdisjoint(fields))
        stories.append(Story(lead, _basket_strength(schema, lead), fields, group))
    return stories


def _fields_of(schema: Schema, finding: Finding) -> frozenset[Field]:
    return frozenset(schema.of[name] for name in finding.items)


def _basket_strength(schema: Schema, finding: Bundle | Rule) -> float:
    """It is rounded, so that ties fall the same way on every processor."""
    if isinstance(finding, Rule):
        return round(merit(schema, finding), 6)
    return round(finding.bits * min(1, _MOST_ITEMS_RANKED / len(finding.items)), 6)


def _is_variant(
    test: PairTest, finding: Bundle | Rule, lead: Bundle | Rule, told: Container[frozenset[Field]]
) -> bool:
    """Whether the finding adds little to a lead that shares an item with it.

    `told` has the fields of each earlier finding.
    """
    fields, lead_fields = _fields_of(test.schema, finding), _fields_of(test.schema, lead)
    mostly_overlaps = lead_fields <= fields or 2 * len(fields & lead_fields) > len(fields)
    if isinstance(finding, Bundle):
        return mostly_overlaps and finding.is_loose
    if mostly_overlaps:
        return True
    # That one item stays apart from several others is one story.
    if isinstance(lead, Rule) and not finding.together and not lead.together and finding.when == lead.when:
        return True
    # A rule between A and C may only echo A-B and B-C. The trees can still have that link, because an item
    # may test only the items before it. B is the rest of the lead: of a set, or of a pair if B-C was told.
    is_set = isinstance(lead, Bundle) and len(lead.items) > 2
    if not is_set and fields ^ lead_fields not in told:
        return False
    go_between = Condition(tuple(item for item in lead.items if test.schema.of[item] not in fields))
    overall = test.table(finding.when, [finding.then])
    with_it = test.table(finding.when, [finding.then], given=[go_between])
    without_it = ContingencyTable(*(whole - part for whole, part in zip(overall, with_it, strict=True)))
    gain_left = sum(
        table.gain()
        for table in (with_it, without_it)
        if (table.both > table.independent) == finding.together
    )
    if 2 * gain_left >= overall.gain():
        return False
    # Beside a mere pair, what is left must also be too little to pay for the rule.
    return is_set or bool(gain_left < test.naming_bits(finding.conditions) < overall.gain())


class Themes:
    """The columns of a table, joined into themes along their strongest links.

    A column with no tight link is a theme by itself. What a reader does not know yet mostly lies between
    themes, so each theme is told once. An outcome joins no theme, which would fold its findings away.
    """

    def __init__(
        self,
        test: PairTest,
        crosstabs: Crosstabs,
        repeats: Repeats,
        links: Sequence[Link],
        outcomes: Set[Field],
    ) -> None:
        self._test, self._crosstabs, self._repeats = test, crosstabs, repeats
        self._outcomes = outcomes
        self._entropy = cache(crosstabs.entropy)
        self._neighbours = adjacency(linked_fields(test.data, link) for link in links)
        self._sources: dict[Field, list[Field]] = defaultdict(list)
        # Columns that repeat each other start in one theme, and count as one toward its size.
        groups = [[field for field in group if field not in outcomes] for group in repeats.groups]
        self._themes = {field: frozenset(group) for group in groups for field in group}
        sizes: dict[Theme, int] = {}
        for link in sorted(links, key=lambda link: -self.link_strength(link)):
            source, target = self._ends(link)
            self._sources[target].append(source)
            first, second = self._theme_of(source), self._theme_of(target)
            size = sizes.get(first, 1) + sizes.get(second, 1)
            if (
                first != second
                and size <= _LARGEST_THEME
                and not self.has_outcome(link)
                and self._is_tight(link)
            ):
                joined = first | second
                sizes[joined] = size
                self._themes |= dict.fromkeys(joined, joined)

    def link_strength(self, link: Link) -> float:
        return self._share_of_entropy(link.bits, self._ends(link))

    def has_outcome(self, link: Link) -> bool:
        return not self._outcomes.isdisjoint(self._ends(link))

    def is_within_theme(self, link: Link) -> bool:
        source, target = self._ends(link)
        return target in self._theme_of(source)

    def further_columns(self, outcome: Field) -> list[Field]:
        """The columns outside its theme that a rule for this outcome may have a further condition on.

        They are its Markov blanket: the columns linked to it, and those that a tree tests along with it.
        """
        blanket = list(self._neighbours[outcome])
        for target in self._neighbours[outcome]:
            if outcome in self._sources[target]:
                blanket += self._sources[target]
        # What the user named as an outcome is no condition for anything else.
        barred = self._theme_of(outcome) | (frozenset() if outcome in self._outcomes else self._outcomes)
        representatives = dict.fromkeys(map(self._repeats.representative, blanket))
        return [field for field in representatives if field not in barred]

    def stories(self, rules: Sequence[tuple[Link, Rule]]) -> list[Story]:
        """One story for each set of themes. Each rule comes with the link that it grew from."""
        weighed = [(self._rule_strength(link, rule), link, rule) for link, rule in rules]
        leads: dict[Hashable, tuple[Rule, float, frozenset[Theme]]] = {}
        variants: dict[Hashable, list[Rule]] = defaultdict(list)
        for strength, link, rule in sorted(weighed, key=lambda entry: -entry[0]):
            # A longer rule without strength of its own joins the story of its link.
            fields = self._test.fields_of(rule.conditions) if strength else self._ends(link)
            themes = frozenset(map(self._theme_of, fields))
            # A warning must not be folded away, so a rule that reverses is always a story.
            key: Hashable = rule if rule.reversal else themes
            if key in leads:
                variants[key].append(rule)
            else:
                leads[key] = rule, strength, themes
        stories = []
        for key, (rule, strength, themes) in leads.items():
            lead, is_theme = (
                replace(rule, variants=tuple(variants[key])),
                len(themes) == 1 and not rule.reversal,
            )
            has_outcome = not self._outcomes.isdisjoint(self._test.fields_of(rule.conditions))
            group = group_of(self._test, lead, is_theme, has_outcome)
            stories.append(
                Story(self._naming_theme(lead, *themes) if is_theme else lead, strength, themes, group)
            )
        return stories

    def _ends(self, link: Link) -> tuple[Field, Field]:
        return linked_fields(self._test.data, link)

    def _theme_of(self, field: Field) -> Theme:
        return self._themes.get(field, frozenset([field]))

    def _naming_theme(self, rule: Rule, theme: Theme) -> Rule:
        """The rule with its theme's columns, where those are more than the two that it names anyway."""
        columns = {self._repeats.representative(field).name for field in theme}
        return replace(rule, theme=tuple(sorted(columns))) if len(columns) > 2 else rule

    def _is_tight(self, link: Link) -> bool:
        source, target = self._ends(link)
        crosstab = self._crosstabs.of(source, target, self._test.chance.structural_missing(source, target))
        lesser_entropy = min(entropy_bits(crosstab.first_margin), entropy_bits(crosstab.second_margin))
        # In few rows, mutual information overstates the link of many-valued columns. The tree's bits do not.
        return min(crosstab.mutual_information, 2 * link.bits) > _TIGHT_SHARE * lesser_entropy

    def _share_of_entropy(self, bits: float, fields: Iterable[Field]) -> float:
        """The bits as a share of the least entropy among the columns, or yes/no columns would never lead."""
        return round(bits / max(min(map(self._entropy, fields)), 1), 9)

    def _rule_strength(self, link: Link, rule: Rule) -> float:
        test = self._test
        if len(rule.when) == 1:
            # The rule's own bits include what other links account for, and the link's do not.
            bits = min(max(link.bits, 1), rule.bits)
        else:
            # A longer rule is news only as an interaction: if it saves twice what its conditions do singly.
            singly = sum(
                max(
                    abs(test.saved_bits([condition], [rule.then])) - test.naming_bits([condition, rule.then]),
                    0,
                )
                for condition in rule.when
            )
            bits = merit(test.schema, rule) if rule.bits > 2 * singly else 0
        return self._share_of_entropy(bits, test.fields_of(rule.conditions))
