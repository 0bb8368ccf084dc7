"""One finding for each story, and an order in which the first few tell different ones."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from packcore.data.condition import Condition
from packcore.data.schema import Field, Schema
from packcore.discover.findings import Bundle, Finding, Rule
from packcore.discover.rules import merit
from packcore.discover.worth import Cross, Judge
from packcore.monitor import checkpoint

# In a table, a rule may retell one of this many leading stories in other columns altogether.
_LEADING = 12
# A larger bundle is ranked by what this many of its items save.
_NAMES_TAKEN_IN = 6
# Each earlier finding that says the like of a field makes a later one count this much as much.
_FADING = 0.6
# Beyond this many findings about a field, or this many about what it avoids, its others wait for the rest.
MOST_MENTIONS, _MOST_APART = 3, 2


@dataclass(eq=False)
class _Story:
    lead: Bundle | Rule
    fields: frozenset[Field]
    variants: list[Bundle | Rule]


def fields_of(schema: Schema, finding: Finding) -> frozenset[Field]:
    return frozenset(schema.of[name] for name in finding.items)


def _merit(schema: Schema, finding: Bundle | Rule) -> float:
    if isinstance(finding, Rule):
        return round(merit(schema, finding), 6)
    return round(finding.bits * min(1, _NAMES_TAKEN_IN / len(finding.items)), 6)


def folded(judge: Judge, bundles: Sequence[Bundle], rules: Iterable[Rule]) -> list[Bundle | Rule]:
    """The findings that lead a story, each with its variants. A bundle's own pairs are left out."""
    schema = judge.schema
    stories: list[_Story] = []
    about: dict[Field, list[_Story]] = defaultdict(list)
    ordered = sorted(rules, key=lambda rule: (-_merit(schema, rule), rule.items))
    every: list[Bundle | Rule] = [*sorted(bundles, key=lambda bundle: -bundle.bits), *ordered]
    for finding in every:
        checkpoint()
        own = fields_of(schema, finding)
        shared = Counter(
            story for field in sorted(own, key=lambda field: field.name) for story in about[field]
        )
        near = sorted(shared, key=lambda story: (-shared[story], -_merit(schema, story.lead)))
        if any(isinstance(story.lead, Bundle) and own <= story.fields for story in near):
            continue
        if not schema.is_baskets:
            near += [story for story in stories[:_LEADING] if story not in shared]
        if home := next((story for story in near if _retells(judge, finding, own, story)), None):
            home.variants.append(finding)
        else:
            stories.append(_Story(finding, own, []))
            for field in own:
                about[field].append(stories[-1])
    return [replace(story.lead, variants=tuple(story.variants)) for story in stories]


def _retells(judge: Judge, finding: Bundle | Rule, own: frozenset[Field], story: _Story) -> bool:
    lead = story.lead
    if own <= story.fields or story.fields <= own or 2 * len(own & story.fields) > len(own):
        return True
    if isinstance(finding, Bundle):
        return False
    if isinstance(lead, Bundle):
        others = tuple(item for item in lead.items if item not in finding.items)
        return _is_explained(judge, finding, [Condition(others)], by_a_set=len(lead.items) > 2)
    # An item that is bought alone stays apart from many.
    if not finding.together and not lead.together and finding.when == lead.when:
        return True
    ends = {judge.behind(finding.when), judge.behind([finding.then])}
    sides = (side for side in (lead.when, (lead.then,)) if judge.behind(side) not in ends)
    return any(_is_explained(judge, finding, side) for side in sides)


def _is_explained(judge: Judge, rule: Rule, cause: Sequence[Condition], by_a_set: bool = False) -> bool:
    """Whether most of the rule's link is gone among the rows that agree on the cause."""
    whole, inside = judge.cross(rule.when, [rule.then]), judge.cross(rule.when, [rule.then], cause)
    outside = Cross(*(count - part for count, part in zip(whole, inside, strict=True)))
    gain = whole.gain()
    left = sum(part.gain() for part in (inside, outside) if (part.both > part.independent) == rule.together)
    if 2 * left > gain:
        return False
    # In a chain, each link takes much from its neighbours. A cause is nearer to both ends.
    ends = (
        Cross(whole.total, inside.total, *counts)
        for counts in ((whole.first, inside.first), (whole.second, inside.second))
    )
    return by_a_set or left < judge.cost(rule.conditions) or all(end.gain() >= gain for end in ends)


def in_reading_order(schema: Schema, findings: Sequence[Bundle | Rule]) -> Iterator[Bundle | Rule]:
    """The strongest first, but a field that has been told of gives way."""
    mentions = Counter[tuple[Field, bool]]()
    about = [fields_of(schema, finding) for finding in findings]
    apart = [isinstance(finding, Rule) and not finding.together for finding in findings]

    def standing(place: int) -> tuple[bool, float, int]:
        alike = max(mentions[field, apart[place]] for field in about[place])
        told = max(mentions[field, True] + mentions[field, False] for field in about[place])
        waits = told >= MOST_MENTIONS or (apart[place] and alike >= _MOST_APART)
        return waits, -_merit(schema, findings[place]) * _FADING ** min(alike, MOST_MENTIONS), place

    waiting = sorted(map(standing, range(len(findings))))
    while waiting:
        then = heapq.heappop(waiting)
        place = then[-1]
        if (now := standing(place)) != then:
            heapq.heappush(waiting, now)
        else:
            mentions.update((field, apart[place]) for field in about[place])
            yield findings[place]
