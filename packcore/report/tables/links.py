"""Links as tables, and the counts behind one."""

from collections.abc import Sequence
from html import escape
from math import sqrt

import pandas as pd

from packcore.data.condition import count
from packcore.data.dataset import Dataset
from packcore.model.links import Link
from packcore.model.model import Model
from packcore.report.text import style
from packcore.report.text.sentences import evidence_phrase
from packcore.report.text.values import Value, column_values, field_of
from packcore.stats.chance import Chance
from packcore.wording import counted, expected_words

LINK_COLUMNS = ("From", "To", "What stands out", "Strength")
_MOST_VALUES = 12
# A count this many standard deviations from chance gets the full tint.
_FULL_TINT = 12


def link_table(links: Sequence[Link]) -> pd.DataFrame:
    records = [(link.ends, link, *link.ends, link.bits) for link in links]
    return pd.DataFrame(records, columns=["id", "link", "From", "To", "Strength"])


def with_evidence(model: Model, table: pd.DataFrame) -> pd.DataFrame:
    """It takes counting, so only the rows that are shown get theirs."""
    phrases = [evidence_phrase(model, link.evidence) for link in table["link"]]
    return table.assign(**{"What stands out": pd.Series(phrases, table.index, object)})


def cross_table(model: Model, data: Dataset, link: Link) -> str:
    """The rows for each two values of the link's ends, as HTML, tinted by how far they are from chance."""
    every = [column_values(model, field_of(model, end)) for end in link.ends]
    # The pane is narrow, so the end with fewer values goes across.
    (down_name, down), (across_name, across) = sorted(
        zip(link.ends, (_commonest(data, values) for values in every), strict=True),
        key=lambda end: -len(end[1]),
    )
    head = "".join(f"<th><span>{escape(value.words)}</span></th>" for value in across)
    body = "".join(
        f"<tr><th>{escape(first.words)}</th>{''.join(_cell(data, first, second) for second in across)}</tr>"
        for first in down
    )
    rare = sum(max(len(values) - _MOST_VALUES, 0) for values in every)
    unlisted = f" Not listed: {counted(rare, 'rarer value')}." if rare else ""
    return (
        f'<div class="cross {"wide" * (len(across) > 3)}"><table><thead>'
        f'<tr><th rowspan="2">{escape(down_name)}</th>'
        f'<th colspan="{len(across)}">{escape(across_name)}</th></tr>'
        f"<tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
        f"<small>{model.schema.noun.capitalize()}s. Blue is more than chance would give, and orange fewer."
        f"{unlisted}</small>"
    )


def _commonest(data: Dataset, values: list[Value]) -> list[Value]:
    rows = {value: count(data, [value.condition]) for value in values}
    kept = sorted(values, key=lambda value: -rows[value])[:_MOST_VALUES]
    return [value for value in values if value in kept and rows[value]]


def _cell(data: Dataset, first: Value, second: Value) -> str:
    both, chance = [first.condition, second.condition], Chance(data)
    seen, expected = count(data, both), chance.count(both)
    if count(data, [*chance.applicable(both), *both]) < seen:
        return f'<td title="One of the two does not apply to these">{seen:,}</td>'
    tint = round(150 * min(abs(seen - expected) / sqrt(expected + 1) / _FULL_TINT, 1))
    colour = f"{style.TOGETHER if seen > expected else style.APART}{tint:02x}"
    return f'<td style="background: {colour}" title="{expected_words(expected)} by chance">{seen:,}</td>'
