"""Doubt in words: other readings that come close, and the signs of a wrong one."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from packcore.data.detect.shape import share
from packcore.data.detect.thresholds import HALF, MANY, SOME
from packcore.data.encode.rules import Encoded
from packcore.data.notes import Notes
from packcore.data.options import SEPARATOR_NAMES, ReadOptions
from packcore.data.reading import layout_in_words
from packcore.data.table import cells
from packcore.wording import quoted

_MANY_SINGLES = 100  # fewer are quickly seen in the list of items


class Alternative(NamedTuple):
    description: str
    options: ReadOptions  # what gives this reading

    @property
    def flags(self) -> list[str]:
        return self.options.flags()


def alternative(reason: str, **settings: Any) -> Alternative:
    options = ReadOptions(**settings)
    if options.layout:
        words = layout_in_words(options)
    elif options.count_column:
        words = f"Each row stands for as many transactions as {quoted(options.count_column)} says."
    elif options.item_counts:
        words = "A number beside an item is its count, and no part of its name."
    else:
        words = f"The first row is {'a header' if options.header else 'a transaction'}."
    return Alternative(f"{words} It could fit, since {reason}." if reason else words, options)


def warn_of_misreading(encoded: Encoded, names: Sequence[str], notes: Notes) -> None:
    """Real data has rare items too, but they fill a small part of it."""
    supports, total, layout = encoded.supports, encoded.transactions.total, encoded.reading.layout
    singles, held = [name for name in names if supports[name] == 1], sum(supports[name] for name in names)
    columns = Counter(name.partition("=")[0] for name in singles if layout == "table")
    column, own = columns.most_common(1)[0] if columns else ("", 0)
    cause = ""
    if own >= max(_MANY_SINGLES, SOME * total):
        cause = f"{quoted(column)} may hold ids, free text or lists: see 'leave out' and 'list separator'."
    elif layout != "table" and len(singles) >= max(_MANY_SINGLES, SOME * held):
        cause = _cause_of_singles(singles, layout)
    if cause:
        sign = f"{len(singles):,} attributes occur only once, such as {quoted(singles[0])}"
        notes.say(f"This reading looks wrong: {sign}. {cause}")
    elif (
        layout == "long" or (layout == "baskets" and encoded.reading.options.delimiter)
    ) and held == total >= MANY:
        setting = "key columns" if layout == "long" else "delimiter"
        notes.say(f"Each transaction has a single item, so none go together. Check the '{setting}' setting.")


def _cause_of_singles(singles: list[str], layout: str) -> str:
    for sign in ";\t|, ":
        if share(lambda text: text.count(sign) > 2 * (sign == " "), singles) > HALF:  # noqa: B023
            return (
                f"They look like lists: try {SEPARATOR_NAMES[sign]} as the 'delimiter' or 'list separator'."
            )
    if layout == "long":
        return "The column may hold ids, amounts or remarks: check the 'item column' setting."
    if (
        share(lambda text: cells.is_number(text) or cells.is_date(text) or cells.is_code(text), singles)
        > HALF
    ):
        return "They look like ids, dates or amounts: check the 'layout' and 'leave out' settings."
    return "The file may be a table or plain text: check the 'layout' and 'delimiter' settings."
