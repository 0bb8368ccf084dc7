"""Choose the attributes to keep, and warn where they suggest that the file was misread."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from packcore.data import cells
from packcore.data.options import SEPARATOR_NAMES
from packcore.data.reading import Reading
from packcore.errors import PackcoreError
from packcore.read import date_text
from packcore.read.detect import vocabulary
from packcore.read.detect.evidence import HALF, MANY, SOME
from packcore.read.detect.shape import share
from packcore.read.encode.rules import Encoded
from packcore.read.notes import Notes
from packcore.wording import counted, listing, quoted

# Attributes that occur once. Fewer of them are quickly seen in the list of items, and need no warning.
_MANY_SINGLES = 100


def chosen_names(supports: Mapping[str, int], reading: Reading, notes: Notes) -> list[str]:
    options = reading.options
    least, unticked = options.min_item_support or 0, set(options.drop_items)
    # A program that hands over a matrix counts on its columns, the empty ones too.
    declared = set(reading.columns("presence") if reading.format == "memory" else ())
    names, dropped = [], defaultdict(list)
    for name, support in supports.items():
        if name in unticked:
            dropped["by the 'drop items' setting"].append(name)
        elif not support and name not in declared:
            dropped["never present"].append(name)
        elif support < least:
            dropped[f"in fewer than {counted(least, 'transaction')}"].append(name)
        else:
            names.append(name)
    for reason, items in dropped.items():
        notes.drop("item", reason, items)
    if unknown := [name for name in options.drop_items if name not in supports]:
        notes.say(f"The 'drop items' setting names items that the data lacks: {listing(unknown)}.")
    if not names:
        causes = " ".join(notes.of_dropping)
        raise PackcoreError(
            f"The data gives no attributes. {causes or 'All its cells are empty or missing.'}"
        )
    _warn_of_twins(names, notes)
    return names


def _warn_of_twins(names: Iterable[str], notes: Notes) -> None:
    spellings = defaultdict(list)
    for name in names:
        spellings[" ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())].append(name)
    if twins := [name for group in spellings.values() if len(group) > 1 for name in group]:
        notes.say(
            f"Names that differ only in case, spacing or a full stop were kept apart: {listing(twins, 6)}."
        )


def warn_of_misreading(encoded: Encoded, names: Sequence[str], notes: Notes) -> bool:
    """Whether it looks wrong. Real data has rare items too, but they fill a small part of it."""
    supports, total, layout = encoded.supports, encoded.transactions.total, encoded.reading.layout
    singles, held = [name for name in names if supports[name] == 1], sum(supports[name] for name in names)
    columns = Counter(encoded.column_of[name] for name in singles if layout == "table")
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
        share(
            lambda text: cells.is_number(text) or date_text.is_date(text) or vocabulary.is_code(text), singles
        )
        > HALF
    ):
        return "They look like ids, dates or amounts: check the 'layout' and 'leave out' settings."
    return "The file may be a table or plain text: check the 'layout' and 'delimiter' settings."
