"""The steps from a model to its findings.

1. Take the links of the direct trees, so that a link which others account for is never told (links.py).
2. Set aside the columns that restate each other (repeats.py), and the blanks (blanks.py).
3. Turn each other link into a rule, and test it against chance (rules.py). Among items, grow the pairs into
   bundles (bundles.py). Add conditions to the strongest rules (longer.py). Tell which items come alone
   (alone.py).
4. Fold findings about the same thing into one story (stories.py), and tell news from definitions (groups.py).
5. Add what could mislead (caveats.py), order the stories, and add the words (sentences.py).

Columns that are constant within a person go through steps 2 to 4 on one row a person (people.py).
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

from packcore.data.dataset import Dataset
from packcore.data.schema import Field, Schema
from packcore.errors import PackcoreError
from packcore.findings.alone import alone_rules
from packcore.findings.blanks import blank_patterns
from packcore.findings.bundles import BundleSearch, make_bundle
from packcore.findings.caveats import Caveats
from packcore.findings.crosstabs import Crosstabs
from packcore.findings.evidence import counted_rows
from packcore.findings.findings import FEWEST_ROWS, Bundle, Findings, Repeat, Rule
from packcore.findings.known import set_aside
from packcore.findings.links import adjacency, direct_links, linked_fields, merge_one_hot
from packcore.findings.longer import Lengthener
from packcore.findings.people import People, people_in
from packcore.findings.repeats import Repeats, one_hot_repeats
from packcore.findings.rules import column_rule, item_rules, make_rule
from packcore.findings.sentences import with_sentence
from packcore.findings.stories import Story, Themes, basket_stories, in_reading_order, with_some_news
from packcore.model.constraints import Constraints
from packcore.model.links import Link
from packcore.model.model import Model
from packcore.monitor import checkpoint
from packcore.read.money import has_prices, takings
from packcore.stats.chance import Chance
from packcore.stats.copies import copies
from packcore.stats.count import Count
from packcore.stats.pairs import PairTest
from packcore.wording import counted, quoted

WITHOUT_DATA = (
    "Findings are counted in the data, and this model was opened without it. Adding the data that it was "
    "fitted on gives its bundles, rules and repeats, each tested against chance, with the rows behind them."
)
# Adding conditions is the slow step, so only this many of the strongest rules are tried.
_MOST_LENGTHENED = 40


def find(model: Model) -> Findings:
    """The findings of the model's data. They are the same for every method, but follow its constraints."""
    if model.data is None:
        raise PackcoreError(WITHOUT_DATA)
    key = (Findings, model.constraints)
    if key not in model.data.memo:
        model.data.memo[key] = _find(model, merge_one_hot(model.data))
    return set_aside(model, model.data.memo[key])


def _find(model: Model, data: Dataset) -> Findings:
    # Copied rows are no evidence, so findings are tested without them. The counts shown are of all rows.
    all_rows, copied = PairTest(data), copies(data)
    test = PairTest(data.take(copied.distinct)) if copied else all_rows
    links = direct_links(model, test.data)
    checkpoint("Testing the links", 0)
    crosstabs = Crosstabs(test.data)
    people = people_in(test, crosstabs)
    of_rows = [link for link in links if not any(own.is_personal(link) for own in people)]
    stories, repeated = _stories_and_repeats(test, crosstabs, of_rows, model.constraints, people)
    for own in people:
        personal = [own.for_one_row_each(link) for link in links if own.is_personal(link)]
        each = own.one_row_each
        more, more_repeats = _stories_and_repeats(each, Crosstabs(each.data), personal, model.constraints)
        stories, repeated = [*stories, *more], [*repeated, *more_repeats]
    has_flukes = bool(stories)
    stories = [story for story in stories if max(story.lead.hits, story.lead.expected) >= FEWEST_ROWS]
    if copied or people:
        stories = [story._replace(lead=_recounted(all_rows, story.lead)) for story in stories]
    for rule in alone_rules(test, all_rows):
        stories.append(Story(rule, round(rule.bits, 6), test.fields_of(rule.when), "news"))
    caveats = Caveats(all_rows, links)
    stories = [
        story._replace(lead=caveats.with_free_items(caveats.with_habit(story.lead))) for story in stories
    ]
    stories = [
        story._replace(group="slight") if story.lead.habit or story.lead.free else story for story in stories
    ]
    outcomes = _outcomes(test, model.constraints)
    ranked = in_reading_order(with_some_news(all_rows, stories), test.schema, outcomes)
    if has_prices(data):
        ranked = [_with_takings(data, finding) for finding in ranked]
    ranked = [_with_reach(data, finding) for finding in ranked]
    repeated += one_hot_repeats(test.data)
    notices = [found.notice for found in (copied, *people) if found]
    return Findings(
        ranked=tuple(with_sentence(data, finding) for finding in ranked),
        repeats=tuple(with_sentence(data, repeat) for repeat in (*repeated, *blank_patterns(test))),
        advice="" if ranked else _advice(all_rows, bool(repeated), has_flukes, links),
        notices=(*notices, *_outcomes_without_findings(test.schema, outcomes, ranked)),
    )


def _outcomes(test: PairTest, constraints: Constraints) -> set[Field]:
    return {test.schema.named[name] for name in constraints.outcome}


def _outcomes_without_findings(
    schema: Schema, outcomes: set[Field], ranked: Sequence[Bundle | Rule]
) -> list[str]:
    """A notice for each, since the list would otherwise seem to be about it."""
    untold = outcomes - {schema.of[name] for finding in ranked for name in finding.items}
    return [
        f"No rule about the outcome {quoted(name)} holds up against chance."
        for name in sorted(schema.said(field.name) for field in untold)
    ]


def _stories_and_repeats(
    test: PairTest,
    crosstabs: Crosstabs,
    links: Sequence[Link],
    constraints: Constraints,
    people: Sequence[People] = (),
) -> tuple[list[Story], list[Repeat]]:
    column_links, outcomes = (
        [link for link in links if not test.are_items(link.ends)],
        _outcomes(test, constraints),
    )
    repeats = Repeats(test, crosstabs, column_links, outcomes)
    column_rules = _column_rules(test, crosstabs, repeats, column_links, constraints)
    if test.schema.is_baskets:
        paying = [rule for _, rule in column_rules if rule.bits > 0]
        return _stories_of_baskets(test, links, paying, constraints), repeats.found
    themes = Themes(test, crosstabs, repeats, links, outcomes)
    return _stories_of_table(
        test, themes, column_rules, Caveats(test, links), people, outcomes
    ), repeats.found


def _column_rules(
    test: PairTest, crosstabs: Crosstabs, repeats: Repeats, links: Sequence[Link], constraints: Constraints
) -> list[tuple[Link, Rule]]:
    """Each link that is no repeat, with its best rule, whether that pays or not.

    A link to a column that duplicates another is moved to the one that represents both.
    """
    ends = [tuple(map(repeats.representative, linked_fields(test.data, link))) for link in links]
    link_counts = Counter(field for pair in ends for field in pair)
    found = []
    for number, (link, (source, target)) in enumerate(zip(links, ends, strict=True)):
        checkpoint("Comparing the columns", number / len(links))
        if repeats.in_one_group(source, target):
            continue
        untold = repeats.untold(source, target)
        if rule := column_rule(test, crosstabs, source, target, link_counts, untold, constraints):
            found.append((replace(link, source=source.name, target=target.name), rule))
    return found


def _stories_of_table(
    test: PairTest,
    themes: Themes,
    column_rules: Sequence[tuple[Link, Rule]],
    caveats: Caveats,
    people: Sequence[People],
    outcomes: set[Field],
) -> list[Story]:
    lengthener, paying = Lengthener(test, themes.further_columns, outcomes), []
    strongest_first = sorted(
        column_rules, key=lambda pair: (not themes.has_outcome(pair[0]), -themes.link_strength(pair[0]))
    )
    for place, (link, rule) in enumerate(strongest_first):
        rules = [caveats.with_reversal(rule, outcomes)]
        # A link whose short rule does not pay may be an interaction, which only a longer rule can state.
        if rule.bits <= 0 or (place < _MOST_LENGTHENED and not themes.is_within_theme(link)):
            rules += lengthener.longer_rules(rule)
        if people:
            rules = [min((own.discounted(rule) for own in people), key=attrgetter("bits")) for rule in rules]
        paying += [(link, rule) for rule in rules if rule.bits > 0]
    return themes.stories(paying)


def _stories_of_baskets(
    test: PairTest, links: Sequence[Link], column_rules: Sequence[Rule], constraints: Constraints
) -> list[Story]:
    outcomes = _outcomes(test, constraints)
    pairs = item_rules(test, [link.ends for link in links if test.are_items(link.ends)], constraints)
    pairs.sort(key=lambda rule: (-round(rule.bits, 6), rule.items))
    short_rules, seeds = [*pairs, *column_rules], [rule for rule in pairs if rule.together]
    search = BundleSearch(test)
    bundles = search.sets(seeds)

    # Only a rule that leads a story of its own, beside those bundles, is worth more work. It becomes a bundle
    # of two, or else is tried with further conditions.
    leads = [story.lead for story in basket_stories(test, bundles, short_rules, outcomes)]
    leading_rules = {lead.items: lead for lead in leads if isinstance(lead, Rule)}
    bundles_of_two = search.pairs(seed for seed in seeds if seed.items in leading_rules)
    bundled = {frozenset(bundle.items) for bundle in bundles_of_two}
    unbundled = [rule for rule in leading_rules.values() if frozenset(rule.items) not in bundled]
    partners = adjacency(
        (rule.when[0].field(test.schema), rule.then.field(test.schema)) for rule in short_rules
    )
    lengthener = Lengthener(test, partners.__getitem__, outcomes)
    longer = [longer for rule in unbundled[:_MOST_LENGTHENED] for longer in lengthener.longer_rules(rule)]
    # "A and C, so B" adds nothing to the pairs A-B and C-B, unless it saves more than both.
    pair_bits = {test.fields_of(rule.conditions): rule.bits for rule in short_rules}
    longer = [
        rule
        for rule in longer
        if rule.bits > sum(pair_bits.get(test.fields_of([one, rule.then]), 0) for one in rule.when)
    ]
    return basket_stories(test, [*bundles, *bundles_of_two], [*short_rules, *longer], outcomes)


def _counted_variants(finding: Bundle | Rule) -> list[Bundle | Rule]:
    return [variant for variant in finding.variants if isinstance(variant, Bundle | Rule)]


def _recounted(all_rows: PairTest, finding: Bundle | Rule) -> Bundle | Rule:
    """A finding that was tested on some of the rows, with the counts of all rows."""
    variants = tuple(_recounted(all_rows, variant) for variant in _counted_variants(finding))
    if isinstance(finding, Bundle):
        bundle = make_bundle(all_rows, finding.items, finding.bits)
        return replace(bundle, has_core=finding.has_core, variants=variants)
    count = make_rule(all_rows, finding.when, finding.then, finding.bits).count
    return replace(finding, count=count, variants=variants)


def _with_takings(data: Dataset, finding: Bundle | Rule) -> Bundle | Rule:
    present = [condition.any_of for condition in finding.conditions if condition.holds]
    value = takings(data, [names[0] for names in present if len(names) == 1])
    variants = tuple(_with_takings(data, variant) for variant in _counted_variants(finding))
    return replace(finding, value=value, variants=variants)


def _with_reach(data: Dataset, finding: Bundle | Rule) -> Bundle | Rule:
    finding = replace(finding, variants=tuple(_with_reach(data, one) for one in _counted_variants(finding)))
    if not (isinstance(finding, Bundle) and finding.is_loose):
        return finding
    rows, expected = counted_rows(data, finding), Chance(data).at_least(finding.items, finding.majority)
    reach = Count(len(rows), data.transactions, expected)
    return replace(finding, reach=reach, reach_value=takings(data, finding.items, rows))


def _advice(test: PairTest, has_repeats: bool, has_flukes: bool, links: Sequence[Link]) -> str:
    """What to say where no bundle or rule was found."""
    schema = test.schema
    verdict = "Nothing goes together or stays apart more than chance would give"
    # The trees count the blanks of a yes/no column with its noes, and so link two that are blank together.
    links = [
        link
        for link in links
        if not all(end.is_item and end.has_blanks for end in linked_fields(test.data, link))
    ]
    if has_flukes:
        verdict = f"What goes together does so in only one or two {schema.noun}s, which is too little to tell"
    elif has_repeats:
        verdict += ", beyond the columns that repeat each other"
    elif links:
        ends = " and ".join(map(quoted, links[0].ends))
        verdict = f"The trees link {ends}, but no short rule about that holds up against chance"
    elif test.chance.size_model:
        verdict += f" in {schema.noun}s of these sizes"
    coarser = "items merged into broader groups" if schema.is_baskets else "fewer bins or merged values"
    more = f"more than {counted(test.data.transactions, schema.noun)}"
    remedy = f"A weak pattern may show with {more}, or with {coarser}."
    return f"{verdict}. {remedy} Check too that the file was read as you meant."
