"""The one place where the steps from a model to its findings are put together."""

import weakref
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from packcore.data.condition import Condition
from packcore.data.schema import Field, Schema
from packcore.discover.bundles import BundleSearch
from packcore.discover.column_rules import Seed, column_rule
from packcore.discover.crosstabs import Coded, Crosstab, crosstab
from packcore.discover.findings import Bundle, Finding, Findings, Repeat, Rule
from packcore.discover.longer import Options, longer_rule
from packcore.discover.one_of import spread_columns
from packcore.discover.proposals import model_links, proposed_pairs
from packcore.discover.repeats import Repeats
from packcore.discover.rules import further_values, item_rules, merit
from packcore.discover.sentences import worded
from packcore.discover.stories import fields_of, folded, in_reading_order
from packcore.discover.worth import Judge
from packcore.errors import PackcoreError
from packcore.model.model import Model
from packcore.monitor import checkpoint
from packcore.wording import counted

WITHOUT_DATA = (
    "Findings are counted in the data, and this model was opened without it. Adding the data that it was "
    "fitted on gives its bundles, rules and repeats, each tested against chance, with the rows behind them."
)
# Further conditions are tried on this many of the strongest pairs.
MOST_LENGTHENED = 60


# By the model's identity, for as long as it lives: two models are equal whatever their data.
_found: dict[int, Findings] = {}


def find(model: Model) -> Findings:
    """The model's findings. They are worked out once."""
    if id(model) not in _found:
        _found[id(model)] = _find(model)
        weakref.finalize(model, _found.pop, id(model), None)
    return _found[id(model)]


def _find(model: Model) -> Findings:
    if model.data is None:
        raise PackcoreError(WITHOUT_DATA)
    checkpoint("Testing the links", 0)
    schema = model.data.schema
    judge, pairs = Judge(model.data), proposed_pairs(model, schema)
    of_items = {pair: schema.is_baskets and pair[0].is_item and pair[1].is_item for pair in pairs}
    item_pairs, spread = _item_pairs(judge, [pair for pair in pairs if of_items[pair]])
    repeats, seeds = _column_seeds(judge, [pair for pair in pairs if not of_items[pair]])
    short = [*item_pairs, *(seed.rule for seed in seeds if seed.rule.bits > 0)]

    if schema.is_baskets:
        bundles, starts = _bundles(judge, item_pairs, short)
        longer = _lengthened(judge, starts, short)
    else:
        bundles, starts = [], [seed.rule for seed in seeds if seed.is_own]
        longer = _lengthened(judge, starts, starts)
    stories = in_reading_order(schema, folded(judge, bundles, [*short, *longer]))

    ranked = tuple(worded(model.data, finding) for finding in stories)
    repeated = tuple(worded(model.data, repeat) for repeat in (*repeats.found, *spread))
    size_links = _size_links(model, judge, [*bundles, *short, *longer, *repeated])
    advice = "" if ranked else _advice(model, schema, bool(repeated), bool(size_links))
    return Findings(ranked, repeated, advice, size_links)


def _item_pairs(judge: Judge, pairs: Sequence[tuple[Field, Field]]) -> tuple[list[Rule], list[Repeat]]:
    """The rules between two items, the best first, without those that a repeat accounts for."""
    rules = item_rules(judge, [(first.name, second.name) for first, second in pairs])
    rules.sort(key=lambda rule: (-round(rule.bits, 6), rule.items))
    spread = list(spread_columns(judge, rules)) if rules else []
    home = {item: repeat.items for repeat in spread for item in repeat.items}
    return [rule for rule in rules if rule.items[1] not in home.get(rule.items[0], ())], spread


def _bundles(
    judge: Judge, item_pairs: Sequence[Rule], short: Sequence[Rule]
) -> tuple[list[Bundle], list[Rule]]:
    """The bundles, and the rules that lead a story beside them."""
    search, together = BundleSearch(judge), [rule for rule in item_pairs if rule.together]
    sets = list(search.sets(together))
    leads = {lead.items: lead for lead in folded(judge, sets, short) if isinstance(lead, Rule)}
    twos = list(search.pairs(rule for rule in together if rule.items in leads))
    paired = {frozenset(bundle.items) for bundle in twos}
    return [*sets, *twos], [lead for lead in leads.values() if frozenset(lead.items) not in paired]


def _column_seeds(judge: Judge, pairs: Sequence[tuple[Field, Field]]) -> tuple[Repeats, list[Seed]]:
    coded = cache(lambda field: Coded(judge, field))
    tables, seeds = list[Crosstab](), []
    for first, second in pairs:
        checkpoint("Comparing the columns", len(tables) / len(pairs) / 2)
        tables.append(crosstab(coded(first), coded(second)))
    repeats = Repeats(judge, tables)
    for number, (pair, table) in enumerate(zip(pairs, tables, strict=True), start=len(pairs)):
        checkpoint("Comparing the columns", number / len(pairs) / 2)
        if repeats.copies.isdisjoint(pair) and not repeats.restate(*pair):
            seeds.append(column_rule(judge, table, repeats))
    return repeats, list(filter(None, seeds))


def _lengthened(judge: Judge, starts: Sequence[Rule], links: Sequence[Rule]) -> list[Rule]:
    """A further condition is on a field that one of `links` pairs with the outcome."""
    schema = judge.schema
    partners: dict[Field, set[Field]] = defaultdict(set)
    for link in links:
        first, second = fields_of(schema, link)
        partners[first].add(second)
        partners[second].add(first)
    options = cache(lambda field: Options(judge, sorted(partners[field], key=lambda other: other.name)))
    best = sorted(starts, key=lambda rule: (-round(merit(schema, rule), 6), rule.items))[:MOST_LENGTHENED]
    found: dict[frozenset[Condition], Rule] = {}
    for number, seed in enumerate(best):
        checkpoint("Trying further conditions", number / len(best))
        for when, then in (seed.conditions, seed.conditions[::-1]):
            # A set of values as the outcome of several conditions is too much to take in.
            if not further_values(schema, then):
                rule = longer_rule(judge, when, then, seed.together, options(then.field(schema)))
                if rule and rule.bits > getattr(found.get(frozenset(rule.conditions)), "bits", 0):
                    found[frozenset(rule.conditions)] = rule
    return list(found.values())


def _size_links(model: Model, judge: Judge, passed: Sequence[Finding]) -> frozenset[frozenset[str]]:
    if judge.chance.baskets is None:
        return frozenset()
    within: dict[Field, set[int]] = defaultdict(set)
    for number, finding in enumerate(passed):
        for field in fields_of(judge.schema, finding):
            within[field].add(number)
    of = judge.schema.of
    return frozenset(
        frozenset((source, target))
        for source, target in model_links(model)
        if of[source] is not of[target] and within[of[source]].isdisjoint(within[of[target]])
    )


def _advice(model: Model, schema: Schema, has_repeats: bool, has_size_links: bool) -> str:
    said = "Nothing goes together or stays apart more than chance would give"
    if has_repeats:
        said += ", beyond the columns that repeat each other"
    elif has_size_links:
        said += f" in {schema.noun}s of these sizes"
    ideas = [f"more than these {counted(model.transactions, schema.noun)}"]
    ideas.append("items merged into broader groups" if schema.is_baskets else "fewer bins or merged values")
    if model.search.candidates is not None:
        ideas.insert(0, "GreedyPack, which needs no candidates")
    weak = f"A weak pattern may show with {', or with '.join(ideas)}."
    return f"{said}. {weak} Check too that the file was read as you meant."
