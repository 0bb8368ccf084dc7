"""Choose the attributes to keep: those that occur, are not unticked, and are not too rare."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping

from packcore.data.reading import Reading
from packcore.errors import PackcoreError
from packcore.read.notes import Notes
from packcore.wording import counted, listing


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
        causes = " ".join(notice for notice in notes.notices if notice.startswith("Left out"))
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
