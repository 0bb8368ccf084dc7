"""What stands behind a finding: its rows, its itemsets and the trees that proposed it."""

from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np

from packcore.data.blanks import answered
from packcore.data.condition import Condition, count, qualifier, rows_of
from packcore.data.dataset import Dataset
from packcore.data.storage import Positions
from packcore.findings.bundles import items_held
from packcore.findings.findings import Bundle, Finding, Repeat, Rule
from packcore.model.links import Link, column_of, tree_links
from packcore.model.model import Model
from packcore.stats.chance import Chance
from packcore.stats.count import Count
from packcore.wording import Phrase


def row_groups(data: Dataset, finding: Bundle | Rule) -> dict[str, Positions]:
    """The rows that the finding counts, and those that come close, by what to call them."""
    if isinstance(finding, Rule):
        meeting = _answering(data, finding.when, finding.conditions)
        groups: dict[str, Positions] = {
            "With the outcome": rows_of(data, [*meeting, finding.then]),
            "Without it": rows_of(data, [*meeting, finding.then.negated()]),
        }
        if finding.unanswered:
            asked = rows_of(data, _answering(data, finding.when, finding.when))
            groups["No answer"] = np.setdiff1d(asked, rows_of(data, meeting))
        return groups
    rows, held = items_held(data.rows_of(data.index[item]) for item in finding.items)
    n_items = len(finding.items)
    return {
        "With all": rows[held == n_items],
        "Some missing": rows[(held >= min(finding.majority, n_items - 1)) & (held < n_items)],
    }


def _answering(data: Dataset, when: Sequence[Condition], about: Sequence[Condition]) -> list[Condition]:
    """What picks the rows that meet `when`, and answered the columns of `about`."""
    return [*when, *answered(data, (condition.field(data.schema) for condition in about))]


def counted_rows(data: Dataset, finding: Bundle | Rule) -> Positions:
    """The rows behind the count that the sentence leads with: for a loose bundle, those with most items."""
    if isinstance(finding, Bundle) and finding.is_loose:
        return np.sort(np.concatenate(list(row_groups(data, finding).values())))
    return rows_of(data, _answering(data, finding.conditions, finding.conditions))


def contrast(data: Dataset, finding: Bundle | Rule) -> list[tuple[Phrase, int, int]]:
    """Groups of rows to compare, each with its words, its size and its hits.

    For a rule: its own rows, the same by chance, the rows of each condition alone, and all rows. For a
    bundle: the rows of each item, of which the hits have the whole bundle, or most of a loose one.
    """
    schema = data.schema
    rows = f"{schema.noun.capitalize()}s "
    if isinstance(finding, Bundle):
        counted = counted_rows(data, finding)
        hits = {item: int(data.holds(item, counted).sum()) for item in finding.items}
        return [
            ([rows, *qualifier(schema, [Condition((item,))])], data.supports[item], hits[item])
            for item in finding.items
        ]

    def group(when: Sequence[Condition]) -> tuple[Phrase, int, int]:
        meeting = _answering(data, when, finding.conditions)
        every = f"All {schema.noun}s that answered" if meeting else f"All {schema.noun}s"
        words = [rows, *qualifier(schema, when)] if when else [every]
        return words, count(data, meeting), count(data, [*meeting, finding.then])

    if finding.comes_alone:
        singles = [f"All {schema.noun}s"], data.transactions, Chance(data).margins.baskets_by_size[1]
        return [
            group(finding.when),
            (["The same, by chance"], finding.rows, round(finding.expected)),
            singles,
        ]
    way = "at their sizes" if Chance(data).size_model else "alone"
    by_chance = [f"The same, by chance {way}"], finding.rows, round(finding.expected)
    each_alone = [group([condition]) for condition in finding.when] if len(finding.when) > 1 else []
    return [group(finding.when), by_chance, *each_alone, group([])]


def outcome(data: Dataset, finding: Bundle | Rule) -> Phrase:
    """What the hits of `contrast` are."""
    if isinstance(finding, Bundle):
        return [f"with {f'at least {finding.majority}' if finding.is_loose else 'all'} of the items"]
    return ["with one item only"] if finding.comes_alone else qualifier(data.schema, [finding.then])


def itemsets_of(finding: Finding) -> list[tuple[str, ...]]:
    """The itemsets whose supports add up to the finding's count: one, unless it names sets or ranges.

    An itemset cannot say that something is absent, so conditions of absence are left out.
    """
    if isinstance(finding, Repeat):
        return []
    if not isinstance(finding, Rule):
        return [tuple(sorted(finding.items))]
    present = [condition.any_of for condition in finding.conditions if condition.holds]
    return [tuple(sorted(items)) for items in product(*present)] if present else []


def links_behind(model: Model, items: Sequence[str]) -> list[Link]:
    """The model's links between a finding's items or their columns, strongest first."""
    column = partial(column_of, model)
    columns = set(map(column, items))
    trees = (tree for target, tree in model.trees.items() if column(target) in columns)
    links = (link for tree in trees for link in tree_links(model, tree))
    return sorted(
        (link for link in links if column(link.source) in columns and not link.obvious),
        key=lambda link: (-link.bits, link.target, link.source),
    )


def pair_count(data: Dataset, first: Condition, second: Condition) -> Count:
    """The rows that meet both, of those that answered.

    Chance is unknown where one asks for a blank, and where one does not apply to some of the rows.
    """
    both, chance = [first, second], Chance(data)
    filled = _answering(data, (), both)
    if any(condition.negated() in filled for condition in both):
        return Count(count(data, both), data.transactions)
    meeting = [*filled, *both]
    hits = count(data, meeting)
    applies_to_all = count(data, [*chance.applicable(both), *meeting]) == hits
    return Count(hits, count(data, filled), chance.count(meeting) if applies_to_all else None)
