"""The one place where the steps from a model to its findings are put together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

from packcore.data.notes import counted
from packcore.discover.bundles import BundleSearch
from packcore.discover.column_rules import Seed, column_rule
from packcore.discover.crosstabs import Coded, crosstab
from packcore.discover.facets import Facet, Facets
from packcore.discover.findings import Bundle, Findings, Rule
from packcore.discover.longer import Options, longer_rules
from packcore.discover.proposals import model_links, proposed_pairs
from packcore.discover.repeats import Repeats
from packcore.discover.rules import item_rules, merit
from packcore.discover.sentences import worded
from packcore.discover.stories import facets_of, folded, in_reading_order
from packcore.discover.worth import Judge
from packcore.errors import PackcoreError
from packcore.model.model import Model
from packcore.monitor import checkpoint

WITHOUT_DATA = (
    "Findings are counted in the data, and this model was opened without it. Adding the data that it was "
    "fitted on gives its bundles, rules and repeats, each tested against chance, with the rows behind them."
)
# Further conditions are tried on this many of the strongest pairs.
MOST_LENGTHENED = 60


def find(model: Model) -> Findings:
    if model.data is None:
        raise PackcoreError(WITHOUT_DATA)
    checkpoint("Testing the links", 0)
    facets = Facets(model.data)
    judge, pairs = Judge(facets), proposed_pairs(model, facets)
    of_items = {pair: facets.of_items and pair[0].is_item and pair[1].is_item for pair in pairs}
    item_pairs = item_rules(
        judge, [(first.name, second.name) for first, second in pairs if of_items[first, second]]
    )
    item_pairs.sort(key=lambda rule: (-round(rule.bits, 6), rule.items))
    repeats, seeds = _column_seeds(judge, [pair for pair in pairs if not of_items[pair]])
    short = [*item_pairs, *(seed.rule for seed in seeds if seed.rule.bits > 0)]

    search = BundleSearch(judge)
    bundles = search.find([rule for rule in item_pairs if rule.together])
    leads = folded(judge, bundles, short)
    as_pairs = {
        lead.items: search.as_pair(lead)
        for lead in leads
        if isinstance(lead, Rule) and _is_item_pair(facets, lead)
    }
    if facets.of_items:
        starts = [lead for lead in leads if isinstance(lead, Rule) and not as_pairs.get(lead.items)]
    else:
        starts = [seed.rule for seed in seeds if seed.is_own]
    longer = {frozenset(rule.clauses): rule for rule in _lengthened(judge, starts, short, seeds)}
    stories = folded(judge, bundles, [*short, *longer.values()]) if longer else leads
    stories = [
        (isinstance(one, Rule) and _is_item_pair(facets, one) and search.as_pair(one)) or one
        for one in stories
    ]

    ranked = tuple(worded(facets, finding) for finding in in_reading_order(facets, stories))
    size_links = _size_links(model, judge, [*bundles, *short, *longer.values()])
    advice = "" if ranked else _advice(model, facets, bool(repeats.found), bool(size_links))
    return Findings(ranked, tuple(worded(facets, repeat) for repeat in repeats.found), advice, size_links)


def _is_item_pair(facets: Facets, rule: Rule) -> bool:
    return (
        facets.of_items and len(rule.items) == 2 and all(facet.is_item for facet in facets_of(facets, rule))
    )


def _column_seeds(judge: Judge, pairs: Sequence[tuple[Facet, Facet]]) -> tuple[Repeats, list[Seed]]:
    coded = cache(lambda facet: Coded(judge, facet))
    tables, seeds = [], []
    for first, second in pairs:
        checkpoint("Comparing the columns", len(tables) / len(pairs) / 2)
        tables.append(crosstab(coded(first), coded(second)))
    repeats = Repeats(judge, tables)
    for number, (pair, table) in enumerate(zip(pairs, tables, strict=True), start=len(pairs)):
        checkpoint("Comparing the columns", number / len(pairs) / 2)
        if repeats.copies.isdisjoint(pair) and not repeats.restate(*pair):
            seeds.append(column_rule(judge, table, repeats))
    return repeats, list(filter(None, seeds))


def _lengthened(
    judge: Judge, starts: Sequence[Rule], short: Sequence[Rule], seeds: Sequence[Seed]
) -> Iterator[Rule]:
    """A further condition is on a facet that was paired with the outcome."""
    facets = judge.facets
    partners: dict[Facet, set[Facet]] = defaultdict(set)
    for rule in short if facets.of_items else (seed.rule for seed in seeds if seed.is_own):
        first, second = facets_of(facets, rule)
        partners[first].add(second)
        partners[second].add(first)
    options = cache(lambda facet: Options(judge, sorted(partners[facet], key=lambda other: other.name)))
    best = sorted(starts, key=lambda rule: (-round(merit(facets, rule), 6), rule.items))[:MOST_LENGTHENED]
    for number, seed in enumerate(best):
        checkpoint("Trying further conditions", number / len(best))
        yield from longer_rules(
            judge, seed, [options(facets.of[end.any_of[0]]) for end in seed.clauses[::-1]]
        )


def _size_links(model: Model, judge: Judge, passed: Sequence[Bundle | Rule]) -> frozenset[frozenset[str]]:
    if judge.chance.baskets is None:
        return frozenset()
    within: dict[Facet, set[int]] = defaultdict(set)
    for number, finding in enumerate(passed):
        for facet in facets_of(judge.facets, finding):
            within[facet].add(number)
    links = ((link, *(judge.facets.of[name] for name in link)) for link in model_links(model))
    return frozenset(
        frozenset(link)
        for link, first, second in links
        if first is not second and within[first].isdisjoint(within[second])
    )


def _advice(model: Model, facets: Facets, has_repeats: bool, has_size_links: bool) -> str:
    said = "Nothing goes together or stays apart more than chance would give"
    if has_repeats:
        said += ", beyond the columns that repeat each other"
    elif has_size_links:
        said += f" in {facets.noun}s of these sizes"
    ideas = [f"more than these {counted(model.transactions, facets.noun)}"]
    ideas.append("items merged into broader groups" if facets.of_items else "fewer bins or merged values")
    if model.search.candidates is not None:
        ideas.insert(0, "GreedyPack, which needs no candidates")
    return f"{said}. A weak pattern may show with {', or with '.join(ideas)}. Check too that the file was read as you meant."
