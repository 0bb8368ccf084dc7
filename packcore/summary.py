"""A few facts about an object, as HTML for a notebook."""

from collections.abc import Mapping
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
