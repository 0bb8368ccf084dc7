"""A codebook and a Dataset: the labels, orders and blanks that go into the schema, and the way back."""

from collections.abc import Sequence
from dataclasses import replace

from packcore.data.cells import is_number
from packcore.data.codebook import Codebook, Entry, refusal
from packcore.data.dataset import Dataset
from packcore.data.options import ReadOptions
from packcore.data.reading import OPTIONAL_ROLES, Reading
from packcore.data.schema import Field, Schema
from packcore.read.detect.scales import inferred_orders, stated_order
from packcore.read.notes import Notes
from packcore.wording import listing, quoted

# The other roles, such as a key or a list, have no kind that a codebook could give.
_KIND_OF_ROLE = {
    **dict.fromkeys(("presence", "ticked", "tick"), "tick"),
    **dict.fromkeys(("yes/no", "category"), "category"),
    **dict.fromkeys(("number", "bins"), "number"),
    **dict.fromkeys(("id", "left out"), "leave out"),
}


def described(schema: Schema, data: Dataset, options: ReadOptions) -> Schema:
    """The schema with what the codebook says, and with each scale in its order."""
    columns = [_as_told(column, options.told(column.name)) for column in schema.columns]
    untold = (one for one in columns if one.kind == "category" and options.told(one.name).order is None)
    unordered = [one for one in untold if not (one.steps or _are_codes(one))]
    inferred = inferred_orders(data, unordered)
    return replace(
        schema,
        columns=tuple(
            replace(_in_order(one, inferred[one.name]), is_order_inferred=True)
            if one.name in inferred
            else one
            for one in columns
        ),
    )


def _are_codes(column: Field) -> bool:
    return all(map(is_number, column.values))


def _as_told(column: Field, told: Entry) -> Field:
    if told.label:
        column = replace(column, label=told.label)
    if column.kind == "yes/no" and (told.blank or told.kind) in ("answer", "tick"):
        return replace(column, has_gaps=False)
    if column.holds_items or not column.attributes:
        return column
    if told.blank:
        column = replace(column, blank_is_answer=told.blank == "answer")
    if column.kind != "category":
        return column
    return _in_order(column, stated_order(column.values) if told.order is None else told.order)


def _in_order(column: Field, order: Sequence[str]) -> Field:
    """Values that the order does not name come after it, and are no steps of the scale."""
    attribute_of = dict(zip(column.values, column.attributes, strict=True))
    steps = [value for value in order if value in attribute_of]
    values = tuple(dict.fromkeys([*steps, *column.values]))
    return replace(
        column, values=values, attributes=tuple(map(attribute_of.__getitem__, values)), steps=len(steps)
    )


def check_codebook(data: Dataset, columns: Sequence[str], reading: Reading, notes: Notes) -> None:
    """Tell of all in the codebook that had no effect. `columns` are the file's."""
    codebook, present = reading.options.codebook, set(columns)
    if lacking := [column for column in codebook if column not in present]:
        notes.say(f"The codebook names columns that the data lacks: {listing(lacking)}.")
    read = {column.name: column for column in data.schema.columns if column.attributes}
    kinds, unused = {rule.column: _KIND_OF_ROLE.get(rule.role) for rule in reading.rules}, []
    for name in filter(present.__contains__, codebook):
        told = reading.options.told(name)
        if told.label not in ("", name) and told.label in read and not read[told.label].label:
            raise refusal(name, f"its label {quoted(told.label)} is the name of another column")
        wanted = told.kind or ("number" if told.cuts else "")
        if reading.layout != "table" and wanted not in ("", "leave out", kinds.get(name)):
            unused.append(name)
        if told.order and name in read:
            _check_order(read[name], told.order, notes)
    if unused:
        notes.say(
            f"The codebook's kinds or cuts for {listing(unused)} had no effect, since the data is not "
            "read as a table. The 'layout' setting decides this."
        )


def _check_order(column: Field, order: Sequence[str], notes: Notes) -> None:
    name = quoted(column.name)
    if lacking := [value for value in order if value not in column.values]:
        notes.say(f"The codebook's order for {name} has values that the data lacks: {listing(lacking)}.")
    if others := [value for value in column.values if value not in order]:
        notes.say(f"The codebook's order for {name} lacks {listing(others)}, which stayed outside the scale.")


def codebook_as_read(data: Dataset, columns: Sequence[str], reading: Reading) -> Codebook:
    """An entry for each of the file's columns, which reads it this way again."""
    rules, fields = (
        {rule.column: rule for rule in reading.rules},
        {one.name: one for one in data.schema.columns},
    )
    entries = {}
    for name in columns:
        told, rule, field = reading.options.told(name), rules.get(name), fields.get(name)
        kind = _KIND_OF_ROLE.get(rule.role, "") if rule else ""
        if rule is None or field is None or not kind or rule.role in OPTIONAL_ROLES:
            entries[name] = told._replace(kind=kind) if kind == "leave out" else Entry(kind, told.label)
            continue
        # Fractions that are read as categories keep their order, and so have the role of numbers.
        kind = "category" if told.kind == "category" and kind == "number" else kind
        is_answer = field.blank_is_answer or (field.is_item and not field.has_gaps)
        blank = "answer" if is_answer else "unknown"
        order = field.values[: field.steps] or (() if told.order == () else None)
        entries[name] = Entry(kind, told.label, order, rule.edges, blank)
    return Codebook(entries)
