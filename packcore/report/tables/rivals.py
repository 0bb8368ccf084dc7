"""Why a node was split or left a leaf: a sentence, and the tests that were weighed there."""

from collections.abc import Collection

import pandas as pd

from packcore.model.model import Model
from packcore.model.tree import Leaf
from packcore.model.weighing import Trial, Weighing
from packcore.report.tables.browsing import MOST_LISTED_FOR_A_TREE, Listing, selection_table
from packcore.report.text.style import bits_text
from packcore.report.text.values import as_told_in, briefly, name_of
from packcore.wording import Name, Phrase, counted

_OBSTACLES = {
    "depth": "The depth limit allows no further test.",
    "told": "What you said of the links rules it out.",
    "candidates": "Its itemset is not among the candidates.",
    "luck": "Among so many items, luck alone can save that much.",
}
# Two tests tie if their bits differ by no more than rounding.
_TIE = 1e-4


def verdict(model: Model, leaf: Leaf, weighing: Weighing) -> str:
    """What the node's test saves, or why it has none."""
    if made := weighing.made:
        data, tree = weighing.before.data - made.after.data, made.after.model - weighing.before.model
        sums = f"Its test saves {bits_text(data)} bits of data, and adds {bits_text(tree)} to the model."
        return sums if made.saved > 0 else f"{sums} It pays only together with the splits below it."
    if leaf.is_stub:
        return "The test above cannot be asked of these rows, so they stop here."
    if model.data is None:
        return "Which tests were tried here can only be told with the data."
    if not weighing.rivals:
        return "No test is left that would divide these rows."
    if any(rival.saved > 0 for rival in weighing.rivals):
        return "A test would have saved bits here, but was not made."
    return "No test saves more bits of data than it adds to the model."


def trial_table(model: Model, leaf: Leaf, weighing: Weighing) -> pd.DataFrame:
    """The node without a test, with the one that was made, and with each that lost."""
    before, made = weighing.before, weighing.made
    records = [("none", ["No test"], before.model, before.data, 0.0)]
    for number, trial in enumerate([*([made] if made else []), *weighing.rivals]):
        fate = ["Chosen."] if trial is made else _fate(model, leaf, trial, made)
        words = [*briefly(model, as_told_in(leaf.tree, trial.test)).words(model.schema), "? ", *fate]
        row_id = "made" if trial is made else str(number)
        records.append((row_id, words, trial.after.model, trial.after.data, trial.saved))
    return pd.DataFrame(records, columns=["id", "Test", "Model", "Data", "Saves"])


def _fate(model: Model, leaf: Leaf, trial: Trial, made: Trial | None) -> Phrase:
    """Why a test lost. One that saves less than the winner needs no other reason."""
    to_beat = made.saved if made else 0.0
    if trial.saved < to_beat - _TIE:
        return ["It saves less." if made else "It does not pay."]
    if trial.obstacle == "cycle":
        chain = [piece for name in trial.chain for piece in (Name(name_of(model, name)), " → ")]
        return ["It would close a cycle: ", *chain, chain[0], "."]
    if trial.obstacle:
        return [_OBSTACLES[trial.obstacle]]
    if trial.saved <= to_beat + _TIE:
        return ["A tie."]
    if not model.is_direct:
        return ["This method chooses whole trees and their sources, not one test at a time."]
    if leaf.tree.of_column:
        return ["It comes later in the order of the columns that saves the most in all."]
    return ["It was not among the likeliest items, which alone are tried in full."]


def scope_remark(model: Model, leaf: Leaf) -> str:
    """What the table leaves unsaid about the tests and their prices."""
    criterion = str(model.search.settings.get("criterion", "mdl"))
    if criterion != "mdl":
        return f"The model's bits are those of {criterion.upper()}, by which this run chose."
    if model.sizes and not leaf.tree.of_column and leaf.target != model.sizes.items[-1]:
        return "An item's tree in the model tests only the items before it, the commonest first."
    return ""


def unkept_listing(model: Model, candidates: Collection[frozenset[str]]) -> Listing:
    """The candidates of two or more items that no tree uses, the smallest first."""
    offered = [items for items in candidates if len(items) > 1]
    # SetPack's itemsets are all among its candidates, so they are few enough to list.
    kept = {frozenset(itemset.items) for itemset in model.itemsets(min_size=2)}
    unkept = sorted((tuple(sorted(items)) for items in offered if items not in kept), key=_by_size)
    listed = unkept[:MOST_LISTED_FOR_A_TREE]
    note = f"It is in {counted(len(offered), 'candidate')} of two or more items. "
    note += f"The trees use {len(offered) - len(unkept):,}, and do without {len(unkept):,}."
    if len(listed) < len(unkept):
        note += f" The {len(listed):,} smallest of those are listed."
    return Listing(selection_table(model, listed), len(listed) == len(unkept), note)


def _by_size(items: tuple[str, ...]) -> tuple[int, tuple[str, ...]]:
    return len(items), items
