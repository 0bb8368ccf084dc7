"""A few facts about an object, as HTML for a notebook."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

_LEFT = 'style="text-align: left"'


def summary_html(title: str, facts: Mapping[str, str]) -> str:
    """A fact that is empty is left out."""
    rows = "".join(
        f"<tr><th {_LEFT}>{escape(name)}</th><td {_LEFT}>{escape(fact)}</td></tr>"
        for name, fact in facts.items()
        if fact
    )
    return f"<p><b>{escape(title)}</b></p><table>{rows}</table>"


def table_html(headline: str, records: Sequence[Mapping[str, str]], remarks: Iterable[str]) -> str:
    """The records' keys head the columns."""

    def line(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag} {_LEFT}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    lines = "".join(line("td", record.values()) for record in records)
    table = f"<table>{line('th', records[0])}{lines}</table>" if records else ""
    return f"<p>{escape(headline)}</p>{table}" + "".join(f"<p>{escape(text)}</p>" for text in remarks if text)
