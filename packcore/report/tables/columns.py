"""Every column that a display table can have: how its values are written, and what they mean."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from packcore.report.text import style
from packcore.report.text.markup import bars_html, phrase_html, rates_html, share_html
from packcore.wording import expected_words, percent


class ColumnStyle(NamedTuple):
    """`style` is figure, name, text (long), items (a tuple of names), badge, or markup (HTML)."""

    style: str
    help: str
    write: Callable[[Any], str] = str

    def text(self, value: Any) -> str:
        return "–" if self.style != "markup" and pd.isna(value) else self.write(value)


def _count(help_text: str) -> ColumnStyle:
    return ColumnStyle("figure", help_text, lambda count: f"{int(count):,}")


def _family(help_text: str) -> ColumnStyle:
    return ColumnStyle("figure", f"{help_text} A dash means too many to count.", style.count_text)


def _share(help_text: str) -> ColumnStyle:
    return ColumnStyle("figure", help_text, percent)


def _bits(help_text: str) -> ColumnStyle:
    return ColumnStyle("figure", help_text, style.bits_text)


def _frequency(share: float) -> str:
    if share < 0.01:
        return f"{np.format_float_positional(100 * share, precision=2, fractional=False, trim='-')}%"
    return f"{share:.1%}" if share <= 0.999 else percent(share)


def _times(lift: float) -> str:
    if lift < 1:
        return "<0.01×" if 0 < lift < 0.01 else f"{round(lift, 2):g}×"
    return f"{lift:,.0f}×" if 100 <= lift < 1e6 else f"{lift:.3g}×"


COLUMNS = {
    "Finding": ColumnStyle("markup", "A pattern that chance does not account for.", phrase_html),
    "Seen and by chance": ColumnStyle(
        "markup",
        "The rows that show the pattern, and how many would if the data were shuffled.",
        lambda counts: bars_html(*counts),
    ),
    "Takings": ColumnStyle(
        "figure", "What the items took in the baskets that are counted.", "{:,.0f}".format
    ),
    "Group": ColumnStyle("markup", "The rows that are counted.", phrase_html),
    "Difference": ColumnStyle("markup", "What is not the same in all groups, beyond chance.", phrase_html),
    "Cart": ColumnStyle("text", "Its items that the data knows."),
    "Offer": ColumnStyle("name", "The best comes first."),
    "Reason": ColumnStyle("markup", "The counts that speak for it.", phrase_html),
    "Hits": _count("How many of those rows have the outcome."),
    "No.": _count("The rule's place in the list. The first rule that a row meets is the one that counts."),
    "Rule": ColumnStyle("markup", "It holds for the rows that no earlier rule has taken.", phrase_html),
    "Its rows": _count("The rows that meet this rule and no earlier one."),
    "Class": ColumnStyle("name", "A value of the target."),
    "Target's share": ColumnStyle(
        "markup",
        "The share of the rule's rows. The line marks the overall share.",
        lambda two: share_html(*two),
    ),
    "Share by value": ColumnStyle("markup", "The line marks the overall share.", rates_html),
    "Overall": _share("The same share among all rows."),
    "By size": _share("The share that chance gives such baskets, as large ones hold more of everything."),
    "Median": ColumnStyle("figure", "The target's middle value among the rule's rows."),
    "Leaf": ColumnStyle("markup", "One leaf of a tree, as a sentence.", phrase_html),
    "When": ColumnStyle("markup", "The tests on the way to the leaf.", phrase_html),
    "Kind": ColumnStyle(
        "badge",
        "Bundle: items that come as a set. Together: one is more common where the other is. "
        "Apart: one is rarer where the other is, or comes alone. "
        "More, fewer, usual: a leaf's count against what chance would give. "
        "Obvious: it follows from a column having one value a row. "
        "Values, blanks: whether a link tells its target's value, or only where it is blank.",
    ),
    "Rows": _count("The number of rows that meet the condition."),
    "Blank": _count("Further rows that meet it, but did not answer. They are in no share."),
    "Lift": ColumnStyle(
        "figure", "How many times as frequent as chance would make it. Below 1 means rarer.", _times
    ),
    "By chance": ColumnStyle("figure", "The rows that shuffling the data would give.", expected_words),
    "Strength": _bits("The bits by which it shortens the data. It grows with the effect and with its rows."),
    "Itemset": ColumnStyle("items", "Items or values that are counted together."),
    "Items": ColumnStyle("items", "The attributes that are present in the row."),
    "Its values": ColumnStyle("items", "The row's value in each column that is analysed."),
    "Size": _count("The number of items."),
    "Support": _count("The number of rows that hold all of the items."),
    "Excess": ColumnStyle(
        "figure",
        "How many rows more than chance would give hold all of the items. Below 0, they avoid each other.",
        lambda rows: f"{round(rows):+,}",
    ),
    "Frequency": ColumnStyle("figure", "The share of all rows that hold all of the items.", _frequency),
    "Cluster": ColumnStyle(
        "items", "Linked more to each other than to the rest. The leading ones come first."
    ),
    "Reach": _count("The baskets that have two or more of the cluster's items."),
    "Took": ColumnStyle("figure", "What the cluster's items took in those baskets.", "{:,.0f}".format),
    "From": ColumnStyle("name", "The column or item that is tested. It need not be the cause."),
    "To": ColumnStyle("name", "The column or item whose tree tests the other."),
    "Stability": _share("The share of the refits on resampled rows that have this link, either way."),
    "Direction": _share("Of the refits that have this link, the share in which it points this way."),
    "What stands out": ColumnStyle("markup", "The link's most telling count, among all rows.", phrase_html),
    "Test": ColumnStyle("markup", "A question that could divide these rows.", phrase_html),
    "Model": _bits("The bits that describe the test and its leaves."),
    "Data": _bits("The bits that these rows' values then take."),
    "Saves": ColumnStyle(
        "figure",
        "Bits measure how long the description is. A test must save more on the rows' values (data) than it "
        "takes to describe it and its leaves (model). Below 0, it does not pay.",
        lambda bits: "+" * (bits > 0) + style.bits_text(bits),
    ),
    "Tree": ColumnStyle("name", "What the tree predicts."),
    "Tests": ColumnStyle("items", "What it predicts that from."),
    "Leaves": _count("The number of leaves: groups of rows that have a figure of their own."),
    "Step": _count("The place in the order in which a row is written down."),
    "Value": ColumnStyle(
        "name",
        "A value of what the tree predicts. A leaf has the one that sets it apart.",
    ),
    "Share": _share("The share of those rows."),
    "Code length": ColumnStyle(
        "figure",
        "The bits spent on one such row. The rarer a value, the longer its code.",
        lambda bits: f"{bits:.3g} bits",
    ),
    "Sign": ColumnStyle("figure", "Whether the term is added or subtracted."),
    "Term": ColumnStyle(
        "text", "An itemset, or all itemsets that add equally many of the absent attributes."
    ),
    "Supports": _count("The supports of the term's itemsets, added up."),
    "Run": ColumnStyle("name", "The run's number, its method and the settings that were chosen."),
    "Only in": ColumnStyle("name", "The run whose trees use the itemset. The other run's do not."),
    "Bits": _bits("The length of the description, trees included. Fewer is better."),
    "Ratio": ColumnStyle("figure", "Bits after packing over bits before. Lower is better.", "{:.1%}".format),
    "Candidates": _count("The itemsets that SetPack could choose from, the empty one included."),
    "Itemsets": _family("The model's itemsets of two or more items."),
    "In common": _family("The itemsets that it shares with the run shown."),
    "Seconds": ColumnStyle("figure", "The time that the search took.", "{:.2f}".format),
    "Min-sup": _count("The fewest rows that a candidate must occur in."),
    "Row": ColumnStyle("name", "The row's id in the file, or else its number."),
    "Row bits": _bits("The bits that the trees need to describe this row."),
    "Why": ColumnStyle(
        "markup",
        "What the row has that was never seen, a pattern that it breaks, or else its rarest part.",
        phrase_html,
    ),
    "Surprise": ColumnStyle(
        "figure",
        "Higher means more unusual: the row breaks a firmer pattern, or is less like others of its size.",
        "{:.1f}".format,
    ),
    "Part": ColumnStyle("markup", "The oddest thing that the row does, and all its bits.", phrase_html),
    "Adds": ColumnStyle(
        "figure",
        "An oddity adds its bits. All the row's bits add the standard deviations by which they are too many.",
        "{:+.1f}".format,
    ),
    "Fact": ColumnStyle("text", "What the row has or lacks, against what similar rows have."),
    "Cost": ColumnStyle("figure", "The bits that this attribute costs in this row.", "{:.1f} bits".format),
}
