"""The one place where the steps from a model to its findings are put together."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

from packcore.data.schema import Field
from packcore.errors import PackcoreError
from packcore.findings.bundles import BundleSearch, counted_bundle
from packcore.findings.caveats import Caveats
from packcore.findings.column_rules import column_rule
from packcore.findings.crosstabs import Crosstabs
from packcore.findings.findings import Bundle, Findings, Rule
from packcore.findings.links import Link, direct_links, gathered, neighbours_in
from packcore.findings.longer import Options, longer_rule
from packcore.findings.repeats import Repeats, spread_columns
from packcore.findings.rules import item_rules, make_rule
from packcore.findings.sentences import worded
from packcore.findings.stories import Story, basket_stories, in_reading_order
from packcore.findings.themes import Themes
from packcore.model.model import Model
from packcore.monitor import checkpoint
from packcore.stats.copies import copies
from packcore.stats.pairs import PairTest
from packcore.wording import counted, quoted

WITHOUT_DATA = (
    "Findings are counted in the data, and this model was opened without it. Adding the data that it was "
    "fitted on gives its bundles, rules and repeats, each tested against chance, with the rows behind them."
)
# Further conditions are tried on this many of the strongest links.
MOST_LENGTHENED = 40


def find(model: Model) -> Findings:
    """The findings of the model's data. They are worked out once, as they are the same for every method."""
    if model.data is None:
        raise PackcoreError(WITHOUT_DATA)
    if Findings not in model.data.memo:
        model.data.memo[Findings] = _find(model, PairTest(gathered(model.data)))
    return model.data.memo[Findings]


def _find(model: Model, whole: PairTest) -> Findings:
    copied = copies(whole.data)
    test = PairTest(whole.data.take(copied.distinct)) if copied else whole
    links = direct_links(model, test.data)
    checkpoint("Testing the links", 0)
    of_columns = [link for link in links if not test.are_items((link.source.name, link.target.name))]
    crosstabs = Crosstabs(test)
    repeats = Repeats(test, crosstabs, of_columns)
    column_rules = _column_rules(test, crosstabs, repeats, of_columns)
    caveats = Caveats(whole, links)
    if test.schema.is_baskets:
        stories = _of_baskets(test, links, [rule for _, rule in column_rules if rule.bits > 0])
    else:
        stories = _of_table(test, Themes(test, crosstabs, repeats, links), column_rules, caveats)
    if copied:
        stories = [story._replace(lead=_recounted(whole, story.lead)) for story in stories]
    stories = [story._replace(lead=caveats.with_habit(story.lead)) for story in stories]
    ranked = tuple(worded(whole.data, finding) for finding in in_reading_order(stories))
    repeated = tuple(worded(whole.data, repeat) for repeat in (*repeats.found, *spread_columns(test)))
    advice = "" if ranked else _advice(whole, bool(repeated), links)
    return Findings(ranked, repeated, advice, (copied.notice,) if copied else ())


def _column_rules(
    test: PairTest, crosstabs: Crosstabs, repeats: Repeats, links: Sequence[Link]
) -> list[tuple[Link, Rule]]:
    """The best rule for each link, whether it pays or not. Of columns that are one, the keeper speaks."""
    found, linked = [], Counter(repeats.keeper(end) for link in links for end in link[:2])
    for number, (source, target, bits) in enumerate(links):
        checkpoint("Comparing the columns", number / len(links))
        link = Link(repeats.keeper(source), repeats.keeper(target), bits)
        if not repeats.restate(source, target) and (rule := column_rule(test, crosstabs, *link[:2], linked)):
            found.append((link, rule))
    return found


def _of_table(
    test: PairTest, themes: Themes, rules: Sequence[tuple[Link, Rule]], caveats: Caveats
) -> list[Story]:
    lengthened, told = _lengthener(test, themes.may_sharpen), []
    for number, (link, rule) in enumerate(
        sorted(rules, key=lambda pair: -themes.share(pair[0].bits, pair[0][:2]))
    ):
        is_lengthened = number < MOST_LENGTHENED and not themes.is_within(link)
        longer = lengthened(rule) if is_lengthened or rule.bits <= 0 else []
        told += [(link, one) for one in (caveats.with_reversal(rule), *longer) if one.bits > 0]
    return themes.stories(told)


def _of_baskets(test: PairTest, links: Sequence[Link], column_rules: Sequence[Rule]) -> list[Story]:
    names = ((link.source.name, link.target.name) for link in links)
    pairs = item_rules(test, list(filter(test.are_items, names)))
    pairs.sort(key=lambda rule: (-round(rule.bits, 6), rule.items))
    search, together = BundleSearch(test), [rule for rule in pairs if rule.together]
    sets, short = list(search.sets(together)), [*pairs, *column_rules]
    leads = {story.lead.items: story.lead for story in basket_stories(test, sets, short)}
    twos = list(search.pairs(rule for rule in together if isinstance(leads.get(rule.items), Rule)))
    paired = {frozenset(bundle.items) for bundle in twos}
    starts = [one for one in leads.values() if isinstance(one, Rule) and frozenset(one.items) not in paired]
    partners = neighbours_in(
        (rule.when[0].field(test.schema), rule.then.field(test.schema)) for rule in short
    )
    lengthened = _lengthener(test, lambda field: list(partners[field]))
    longer = [one for rule in starts[:MOST_LENGTHENED] for one in lengthened(rule)]
    return basket_stories(test, [*sets, *twos], [*short, *longer])


def _lengthener(test: PairTest, partners: Callable[[Field], list[Field]]) -> Callable[[Rule], list[Rule]]:
    """What gives a rule's longer forms, each of them once. A further condition is on one of `partners`."""
    options = cache(lambda field: Options(test, sorted(partners(field), key=lambda other: other.name)))
    seen = set()

    def lengthened(rule: Rule) -> list[Rule]:
        checkpoint("Trying further conditions")
        found = []
        for when, then in (rule.conditions, rule.conditions[::-1]):
            longer = longer_rule(test, when, then, rule.together, options(then.field(test.schema)))
            if longer and frozenset(longer.conditions) not in seen:
                seen.add(frozenset(longer.conditions))
                found.append(longer)
        return found

    return lengthened


def _recounted(whole: PairTest, finding: Bundle | Rule) -> Bundle | Rule:
    """A finding that was tested on the distinct rows, with the counts of all."""
    variants = tuple(_recounted(whole, one) for one in finding.variants if isinstance(one, Bundle | Rule))
    if isinstance(finding, Bundle):
        return replace(counted_bundle(whole, finding.items, finding.bits), variants=variants)
    counts = make_rule(whole, finding.when, finding.then, finding.bits)
    return replace(finding, rows=counts.rows, hits=counts.hits, expected=counts.expected, variants=variants)


def _advice(test: PairTest, has_repeats: bool, links: Sequence[Link]) -> str:
    schema = test.schema
    said = "Nothing goes together or stays apart more than chance would give"
    if has_repeats:
        said += ", beyond the columns that repeat each other"
    elif link := next((link for link in links if not test.chance.voids(link.source, link.target)), None):
        ends = f"{quoted(link.source.name)} and {quoted(link.target.name)}"
        said = f"The trees link {ends}, but no short rule about that holds up against chance"
    elif test.chance.size_model:
        said += f" in {schema.noun}s of these sizes"
    wider = "items merged into broader groups" if schema.is_baskets else "fewer bins or merged values"
    more = f"more than {counted(test.data.transactions, schema.noun)}"
    weak = f"A weak pattern may show with {more}, or with {wider}."
    return f"{said}. {weak} Check too that the file was read as you meant."
