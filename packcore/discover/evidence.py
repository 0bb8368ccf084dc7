"""What stands behind a finding: its rows, its itemsets and the trees that proposed it."""

from functools import partial
from itertools import product

import numpy as np

from packcore.analysis.links import column_of
from packcore.data.dataset import Dataset
from packcore.discover.facets import Clause, Facets
from packcore.discover.findings import Bundle, Finding, Repeat, Rule
from packcore.discover.tally import Rows, tally_of
from packcore.discover.words import Phrase, qualifier
from packcore.model.dependencies import Dependency, tree_dependencies
from packcore.model.model import Model


def row_groups(data: Dataset, finding: Bundle | Rule) -> dict[str, Rows]:
    """The rows that the finding counts, and those that come close, by what to call them."""
    tally = tally_of(data)
    if isinstance(finding, Rule):
        hits, misses = (tally.rows([*finding.when, then]) for then in (finding.then, finding.then.negated()))
        return {"With the outcome": hits, "Without it": misses}
    lists = [data.rows_of(data.index[item]) for item in finding.items]
    rows, held = np.unique(np.concatenate(lists), return_counts=True)
    size = len(finding.items)
    return {
        "With all": rows[held == size],
        "Some missing": rows[(held >= min(finding.most, size - 1)) & (held < size)],
    }


def contrast(data: Dataset, finding: Bundle | Rule) -> list[tuple[Phrase, int, int]]:
    """Groups of rows, each with its size and its rows that have the outcome, or the whole bundle."""
    facets, tally = Facets(data), tally_of(data)
    rows = f"{facets.noun.capitalize()}s "
    if isinstance(finding, Bundle):
        return [
            ([rows, *qualifier(facets, [Clause((item,))])], data.supports[item], finding.support)
            for item in finding.items
        ]
    everywhere = tally.count([finding.then])
    groups = [finding.when, *([clause] for clause in finding.when if len(finding.when) > 1)]
    return [
        *(
            ([rows, *qualifier(facets, when)], tally.count(when), tally.count([*when, finding.then]))
            for when in groups
        ),
        ([f"All {rows.lower().strip()}"], data.transactions, everywhere),
    ]


def outcome(data: Dataset, finding: Bundle | Rule) -> Phrase:
    """What the hits of `contrast` are."""
    if isinstance(finding, Bundle):
        return ["with all of the items"]
    return qualifier(Facets(data), [finding.then])


def itemsets_of(finding: Finding) -> list[tuple[str, ...]]:
    """The itemsets whose supports add up to the finding's count: one, unless it names sets or ranges.

    An itemset holds only what is present, so an absent item is left out unless nothing else would be left.
    """
    if isinstance(finding, Repeat):
        return []
    if not isinstance(finding, Rule):
        return [tuple(sorted(finding.items))]
    present = [clause for clause in finding.clauses if clause.holds]
    clauses = present if len(present) > 1 else finding.clauses
    return [tuple(sorted(items)) for items in product(*(clause.any_of for clause in clauses))]


def links_behind(model: Model, finding: Finding) -> list[Dependency]:
    """The model's links between the finding's items or columns, strongest first."""

    column = partial(column_of, model)
    columns = set(map(column, finding.items))
    trees = (tree for target, tree in model.trees.items() if column(target) in columns)
    links = (link for tree in trees for link in tree_dependencies(model, tree))
    return sorted(
        (link for link in links if column(link.source) in columns and not link.obvious),
        key=lambda link: (-link.bits, link.target, link.source),
    )
