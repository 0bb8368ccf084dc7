"""The signs of a wrong reading, in words."""

from collections import Counter
from collections.abc import Sequence

from packcore.data import cells
from packcore.data.options import SEPARATOR_NAMES
from packcore.read.detect.shape import share
from packcore.read.detect.thresholds import HALF, MANY, SOME
from packcore.read.encode.rules import Encoded
from packcore.read.notes import Notes
from packcore.wording import quoted

_MANY_SINGLES = 100  # fewer are quickly seen in the list of items


def warn_of_misreading(encoded: Encoded, names: Sequence[str], notes: Notes) -> bool:
    """Whether it looks wrong. Real data has rare items too, but they fill a small part of it."""
    supports, total, layout = encoded.supports, encoded.transactions.total, encoded.reading.layout
    singles, held = [name for name in names if supports[name] == 1], sum(supports[name] for name in names)
    columns = Counter(name.partition("=")[0] for name in singles if layout == "table")
    column, own = columns.most_common(1)[0] if columns else ("", 0)
    cause, delimiter = "", encoded.reading.options.delimiter
    if own >= max(_MANY_SINGLES, SOME * total):
        cause = f"{quoted(column)} may hold ids, free text or lists: see 'leave out' and 'list separator'."
    elif layout != "table" and len(singles) >= max(_MANY_SINGLES, SOME * held):
        cause = _cause_of_singles(singles, layout)
    if cause:
        sign = f"{len(singles):,} attributes occur only once, such as {quoted(singles[0])}"
        notes.say(f"This reading looks wrong: {sign}. {cause}")
    elif held == total >= MANY and (layout == "long" or (layout == "baskets" and delimiter)):
        setting = "key columns" if layout == "long" else "delimiter"
        notes.say(f"Each transaction has a single item, so none go together. Check the '{setting}' setting.")
    return bool(cause)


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
