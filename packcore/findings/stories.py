"""One finding for each story, and an order in which the first few tell different ones."""

from collections import Counter, defaultdict
from collections.abc import Container, Hashable, Iterable, Sequence
from dataclasses import replace
from math import ceil
from typing import NamedTuple

from packcore.data.condition import Condition
from packcore.data.schema import Field, Schema
from packcore.findings.findings import Bundle, Finding, Rule
from packcore.findings.rules import merit
from packcore.findings.sentences import are_variants
from packcore.monitor import checkpoint
from packcore.stats.pairs import ContingencyTable, PairTest

# What the data's owner may well know takes no more than this many of each ten places.
OF_TEN = {"theme": 4, "variants": 3}
# Beyond this many findings about a theme or an item, its others wait for the rest.
MOST_MENTIONS = 3
# A larger bundle is ranked by what this many of its items save.
_NAMES_TAKEN_IN = 6
# The places that are filled with care. Later ones go by strength alone.
_ARRANGED = 50


class Story(NamedTuple):
    """It is `about` some items or themes. `known` is a key of `OF_TEN`, or empty for news."""

    lead: Bundle | Rule
    strength: float
    about: frozenset[Hashable]
    known: str = ""


def fields_of(schema: Schema, finding: Finding) -> frozenset[Field]:
    return frozenset(schema.of[name] for name in finding.items)


def basket_stories(test: PairTest, bundles: Sequence[Bundle], rules: Iterable[Rule]) -> list[Story]:
    """The findings that lead a story, each with its variants. A bundle's own pairs are left out."""
    schema, leads = test.schema, list[Bundle | Rule]()
    variants: dict[int, list[Bundle | Rule]] = defaultdict(list)
    about: dict[Field, list[int]] = defaultdict(list)
    earlier: set[frozenset[Field]] = set()
    ordered = sorted(rules, key=lambda rule: (-_strength(schema, rule), rule.items))
    best_bundles: list[Bundle | Rule] = sorted(bundles, key=lambda one: (-round(one.bits, 6), one.items))
    for finding in [*best_bundles, *ordered]:
        checkpoint()
        own = fields_of(schema, finding)
        shared = Counter(place for field in own for place in about[field])
        near = sorted(shared, key=lambda place: (-shared[place], place))
        if isinstance(finding, Rule) and any(
            leads[at].kind == "bundle" and shared[at] == len(own) for at in near
        ):
            continue
        if (
            home := next((at for at in near if _retells(test, finding, leads[at], earlier)), None)
        ) is not None:
            variants[home].append(finding)
        else:
            for field in own:
                about[field].append(len(leads))
            leads.append(finding)
        earlier.add(own)
    return [
        Story(
            replace(lead, variants=tuple(variants[place])),
            _strength(schema, lead),
            fields_of(schema, lead),
            "variants" * are_variants(lead.items),
        )
        for place, lead in enumerate(leads)
    ]


def _strength(schema: Schema, finding: Bundle | Rule) -> float:
    if isinstance(finding, Rule):
        return round(merit(schema, finding), 6)
    return round(finding.bits * min(1, _NAMES_TAKEN_IN / len(finding.items)), 6)


def _retells(test: PairTest, finding: Bundle | Rule, lead: Bundle | Rule, earlier: Container[object]) -> bool:
    own, told = fields_of(test.schema, finding), fields_of(test.schema, lead)
    is_near = own <= told or told <= own or 2 * len(own & told) > len(own)
    if isinstance(finding, Bundle) or is_near:
        return is_near and (isinstance(finding, Rule) or finding.is_loose)
    # An item that is bought alone stays apart from many.
    if isinstance(lead, Rule) and not (finding.together or lead.together) and finding.when == lead.when:
        return True
    # The items' order is fixed in the trees, so they may link two ends of a chain. A set is one thing.
    is_set = isinstance(lead, Bundle) and len(lead.items) > 2
    if not is_set and own ^ told not in earlier:
        return False
    cause = Condition(tuple(item for item in lead.items if test.schema.of[item] not in own))
    whole, inside = (
        test.table(finding.when, [finding.then]),
        test.table(finding.when, [finding.then], [cause]),
    )
    outside = ContingencyTable(*(count - part for count, part in zip(whole, inside, strict=True)))
    left = sum(
        part.gain() for part in (inside, outside) if (part.both > part.independent) == finding.together
    )
    return 2 * left < whole.gain() and (is_set or left < test.naming_bits(finding.conditions) < whole.gain())


def in_reading_order(stories: Sequence[Story]) -> list[Bundle | Rule]:
    """The strongest first, but a habit, what is known and what has been told of give way."""
    waiting = sorted(
        stories, key=lambda story: (story.lead.habit is not None, -story.strength, story.lead.items)
    )
    told, mentions, order = Counter[str](), Counter[Hashable](), list[Bundle | Rule]()

    def has_room(story: Story) -> bool:
        return not story.known or told[story.known] < ceil((len(order) + 1) * OF_TEN[story.known] / 10)

    def is_fresh(story: Story) -> bool:
        return all(mentions[subject] < MOST_MENTIONS for subject in story.about)

    while waiting and len(order) < _ARRANGED:
        fresh = next((story for story in waiting if has_room(story) and is_fresh(story)), None)
        story = fresh or next(filter(has_room, waiting), waiting[0])
        waiting = [other for other in waiting if other is not story]
        told[story.known] += 1
        mentions.update(story.about)
        order.append(story.lead)
    return [*order, *(story.lead for story in waiting)]
