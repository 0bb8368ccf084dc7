"""Choose the attributes to keep, and warn where they suggest that the file was misread."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from packcore.data import cells
from packcore.data.options import SEPARATOR_NAMES
from packcore.data.reading import Reading
from packcore.errors import PackcoreError
from packcore.read import date_text
from packcore.read.detect import vocabulary
from packcore.read.detect.evidence import HALF, MANY, MOST, SOME
from packcore.read.detect.shape import Shape, share
from packcore.read.encode.rules import Encoded
from packcore.read.notes import Notes
from packcore.read.spellings import offer_to_merge
from packcore.read.table.table import spread
from packcore.wording import counted, listing, quoted

# Attributes that occur once. Fewer of them are quickly seen in the list of items, and need no warning.
_MANY_SINGLES = 100
_JUDGED_SINGLES = 2000


def chosen_names(supports: Mapping[str, int], reading: Reading, notes: Notes) -> list[str]:
    options = reading.options
    least, unticked = options.min_item_support or 0, set(options.drop_items)
    # A program that hands over a matrix counts on its columns, the empty ones too.
    declared = set(reading.columns("presence") if reading.format == "memory" else ())
    noun = "row" if options.layout == "table" else "transaction"
    names, dropped = [], defaultdict(list)
    for name, support in supports.items():
        if name in unticked:
            dropped["by the 'drop items' setting"].append(name)
        elif not support and name not in declared:
            dropped["never present"].append(name)
        elif support < least:
            dropped[f"in fewer than {counted(least, noun)}"].append(name)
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
    if not options.merge_spellings:
        offer_to_merge(names, notes)
    return names


def tell_of_singles(encoded: Encoded, names: Sequence[str], notes: Notes) -> bool:
    """Whether many attributes occur only once. A large catalogue has as many, so that alone is no fault."""
    supports, total, layout = encoded.supports, encoded.transactions.total, encoded.reading.layout
    singles, held = [name for name in names if supports[name] == 1], sum(supports[name] for name in names)
    if layout == "table":
        columns = Counter(encoded.column_of[name] for name in singles)
        column = max(columns, key=columns.__getitem__, default="")
        singles, held = [name for name in singles if encoded.column_of[name] == column], total
        advice = f"{quoted(column)} may hold ids, free text or lists: see 'leave out' and 'list separator'."
    else:
        setting = "item column" if layout == "long" else "layout"
        advice = f"A large catalogue is like that. If they are no items, check the '{setting}' setting."
    if len(singles) < max(_MANY_SINGLES, SOME * held):
        has_one_each = layout == "long" or (layout == "baskets" and encoded.reading.options.delimiter)
        if held == total >= MANY and has_one_each:
            setting = "key columns" if layout == "long" else "delimiter"
            notes.say(
                f"Each transaction has a single item, so none go together. Check the '{setting}' setting."
            )
        return False
    sign = f"{len(singles):,} attributes occur only once, such as {quoted(singles[0])}."
    cause = ""
    if layout != "table":
        cause = _as_lists(singles, held == total)
    if layout == "baskets" and not cause:
        cause = _as_ids(singles, [name for name in names if supports[name] > 1], total)
    notes.say(f"This reading looks wrong: {sign} {cause}" if cause else f"{sign} {advice}")
    return True


def _as_lists(singles: list[str], are_alone: bool) -> str:
    """Lists are made of a few parts in any order. So are the words of titles, unless each stands alone."""
    judged = [singles[at] for at in spread(len(singles), _JUDGED_SINGLES)]
    for sign in ";\t|," + " " * are_alone:
        lists = Shape([cells.split_list(text, sign) for text in judged])
        if len(lists.texts) > 2 * len(judged) > 2 * len(lists.uses) and lists.moving > MOST:
            return (
                f"They look like lists: try {SEPARATOR_NAMES[sign]} as the 'delimiter' or 'list separator'."
            )
    return ""


def _as_ids(singles: list[str], recurring: list[str], total: int) -> str:
    """Most baskets have an id, a date or an amount, and the items that come back are words."""

    def is_figure(text: str) -> bool:
        return cells.is_number(text) or date_text.is_date(text) or vocabulary.is_code(text)

    are_words = bool(recurring) and share(is_figure, recurring) < SOME
    if are_words and share(is_figure, singles) * len(singles) > HALF * total:
        return "They look like ids, dates or amounts: check the 'layout' and 'leave out' settings."
    return ""
