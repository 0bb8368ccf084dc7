"""DOT with users' names in it, which appear only in labels and tooltips."""

from html import escape

import graphviz

from packcore.report.graphs.svg import SIZE, SMALL, TITLE, Heading, KeyEntry, Line, printable, wrapped
from packcore.report.text import style

_FONT = {"fontname": "Source Sans 3,Arial", "fontsize": str(SIZE), "fontcolor": style.INK}
_BOX = {"shape": "box", "style": "rounded,filled", "fillcolor": style.BOX, "color": style.NEUTRAL}
_HEADS = {"filled": "normal", "hollow": "onormal", "none": "none"}
# A label can hold no lines, so its key draws them with letters.
_DASH_LETTERS = {"solid": "───", "dashed": "– – –", "dotted": "·····"}
_HEAD_LETTERS = {"filled": "▶", "hollow": "▷", "none": ""}
_REMARK_LETTERS, _KEY_COLUMNS = 110, 3


def new_graph(heading: Heading, **attributes: str) -> graphviz.Digraph:
    attributes["label"] = _heading(heading)
    return graphviz.Digraph(
        "packcore",
        graph_attr={**_FONT, "labelloc": "t", "pad": "0.05", "outputorder": "edgesfirst", **attributes},
        node_attr={**_FONT, **_BOX, "height": "0.32", "width": "0.5", "margin": "0.09,0.04"},
    )


def _heading(heading: Heading) -> str:
    """The title, the remark and the key, as one of Graphviz's HTML-like labels."""
    lines = [
        (heading.title, TITLE),
        *((line, SMALL) for line in wrapped(heading.remark, _REMARK_LETTERS, 600)),
    ]
    rows = [f'<td colspan="{2 * _KEY_COLUMNS}" align="left">{_font(*line)}</td>' for line in lines]
    cells = [_key_cells(KeyEntry(*entry)) for entry in heading.key]
    rows += ("".join(cells[first : first + _KEY_COLUMNS]) for first in range(0, len(cells), _KEY_COLUMNS))
    return f'<<table border="0">{"".join(f"<tr>{row}</tr>" for row in rows)}</table>>'


def _key_cells(entry: KeyEntry) -> str:
    sample = _DASH_LETTERS[entry.line.dashes] + _HEAD_LETTERS[entry.line.head] if entry.line else "■"
    coloured = _font(sample, SMALL, tinted(entry.colour, entry.opacity))
    return f'<td align="right">{coloured}</td><td align="left">{_font(entry.meaning, SMALL)}</td>'


def _font(text: str, size: int, colour: str = style.INK) -> str:
    # Graphviz refuses a font element that is empty.
    safe = escape(printable(text) or " ").replace("\\", "\\\\").replace("]", "&#93;")
    return f'<font point-size="{size}" color="{colour}">{safe}</font>'


def tinted(colour: str, opacity: float) -> str:
    return colour if opacity == 1 else f"{colour}{round(255 * opacity):02x}"


def line_attributes(line: Line) -> dict[str, str]:
    return {
        "color": tinted(line.colour, line.opacity),
        "style": line.dashes,
        "penwidth": f"{line.width:.2f}",
        "arrowhead": _HEADS[line.head],
        "arrowsize": f"{0.85 - 0.07 * line.width:.2f}",
        "tooltip": tooltip(line.words),
    }


def label(*lines: str) -> str:
    return graphviz.nohtml("\\n".join(_escaped(line, 2) for line in lines))


def tooltip(text: str) -> str:
    # Graphviz takes the escapes out of a tooltip twice.
    return graphviz.nohtml(_escaped(text, 4))


def _escaped(text: str, backslashes: int) -> str:
    return printable(text).replace("&", "&amp;").replace("\\", "\\" * backslashes)
