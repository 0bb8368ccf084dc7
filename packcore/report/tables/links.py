"""Links as tables, and the counts behind one."""

from collections.abc import Sequence
from html import escape

import numpy as np
import pandas as pd

from packcore.data.blanks import answered
from packcore.data.condition import Condition, count
from packcore.data.dataset import Dataset
from packcore.data.schema import Field
from packcore.findings.evidence import pair_count
from packcore.model.links import Link
from packcore.model.model import Model
from packcore.report.text import style
from packcore.report.text.sentences import evidence_phrase
from packcore.report.text.values import BLANK, Value, column_values, field_of, name_of, tree_values
from packcore.stats.count import Count
from packcore.wording import counted, expected_words

LINK_COLUMNS = ("From", "To", "What stands out", "Strength")
STABILITY_COLUMNS = ("Stability", "Direction")
_MOST_VALUES = 12
# A count this many standard deviations from chance gets the full tint.
_FULL_TINT = 12
# Of 255. Black text can still be read on it.
_MOST_OPACITY = 150
_MOST_NARROW_COLUMNS = 3


def link_table(links: Sequence[Link]) -> pd.DataFrame:
    records = [
        (link.ends, link, *(name_of(link.model, end) for end in link.ends), link.kind, link.bits)
        for link in links
    ]
    table = pd.DataFrame(records, columns=["id", "link", "From", "To", "Kind", "Strength"])
    if links and links[0].model.stability:
        table[list(STABILITY_COLUMNS)] = np.array([(link.stability, link.direction) for link in links], float)
    return table


def with_evidence(model: Model, table: pd.DataFrame) -> pd.DataFrame:
    """It takes counting, so only the rows that are shown get theirs."""
    phrases = [evidence_phrase(model, link.evidence) for link in table["link"]]
    return table.assign(**{"What stands out": pd.Series(phrases, table.index, object)})


def cross_table(model: Model, data: Dataset, link: Link) -> str:
    """The rows for each two values of the link's ends, as HTML, tinted by how far they are from chance."""
    every = _values_of_ends(model, link)
    # The pane is narrow, so the end with fewer values goes across.
    (down_name, down), (across_name, across) = sorted(
        zip(link.ends, (_commonest(data, values) for values in every), strict=True),
        key=lambda end: -len(end[1]),
    )
    head = "".join(f"<th><span>{escape(value.words)}</span></th>" for value in across)
    body, cell_count = "", _against_independence if link.kind == "blanks" else pair_count
    for first in down:
        cells = (_cell(cell_count(data, first.condition, second.condition)) for second in across)
        body += f"<tr><th>{escape(first.words)}</th>{''.join(cells)}</tr>"
    width = "wide" if len(across) > _MOST_NARROW_COLUMNS else ""
    rare = sum(max(len(values) - _MOST_VALUES, 0) for values in every)
    unlisted = f" Not listed: {counted(rare, 'rarer value')}." if rare else ""
    fields = (field_of(model, end) for end in link.ends)
    left_out = (
        field for field in fields if _stops_at(link, field) or (field.is_item and link.kind == "values")
    )
    if blank := data.transactions - count(data, answered(data, left_out)):
        unlisted += f" Left out, as one of the two is blank: {counted(blank, model.schema.noun)}."
    return (
        f'<div class="cross {width}"><table><thead>'
        f'<tr><th rowspan="2">{escape(name_of(model, down_name))}</th>'
        f'<th colspan="{len(across)}">{escape(name_of(model, across_name))}</th></tr>'
        f"<tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
        f"<small>{model.schema.noun.capitalize()}s. Blue is more than chance would give, and orange fewer."
        f"{unlisted}</small>"
    )


def _values_of_ends(model: Model, link: Link) -> list[list[Value]]:
    """Those that the link's tree tells apart."""
    fields = [field_of(model, end) for end in link.ends]
    if link.kind == "blanks":
        source = [
            value if value.condition.holds or fields[0].is_item else value._replace(words=BLANK)
            for value in column_values(model, fields[0])
        ]
        return [source, tree_values(model, link.tree)]
    return [
        column_values(model, field)[: len(field.attributes) if _stops_at(link, field) else None]
        for field in fields
    ]


def _stops_at(link: Link, field: Field) -> bool:
    return link.tree.stops_at_blanks and field.blank_is_unknown


def _against_independence(data: Dataset, first: Condition, second: Condition) -> Count:
    expected = count(data, [first]) * count(data, [second]) / data.transactions
    return Count(count(data, [first, second]), data.transactions, expected)


def _commonest(data: Dataset, values: list[Value]) -> list[Value]:
    rows = {value: count(data, [value.condition]) for value in values}
    kept = sorted(values, key=lambda value: -rows[value])[:_MOST_VALUES]
    return [value for value in values if value in kept and rows[value]]


def _cell(found: Count) -> str:
    if found.expected is None:
        return f'<td title="One of the two does not apply to these">{found.hits:,}</td>'
    opacity = round(_MOST_OPACITY * min(found.deviations / _FULL_TINT, 1))
    colour = f"{style.TOGETHER if found.together else style.APART}{opacity:02x}"
    title = f"{expected_words(found.expected)} by chance"
    return f'<td style="background: {colour}" title="{title}">{found.hits:,}</td>'
