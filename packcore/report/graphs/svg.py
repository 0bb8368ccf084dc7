"""Pieces of SVG, and the title and key that let a drawing stand alone."""

import re
import textwrap
from base64 import b64encode
from collections.abc import Sequence
from functools import cache
from html import escape
from pathlib import Path
from typing import NamedTuple
from unicodedata import east_asian_width

import numpy as np

from packcore.data.file_cells import Floats
from packcore.report.text import style

SIZE, SMALL, TITLE, LINE = 14, 12, 19, 16
# The room under a heading, on a slide that can be read from the back of a room, or in a laptop's window.
SLIDE_BODY = 860, 412

_MARGIN, _LEAST_WIDTH, _LEAST_SLIDE_WIDTH = 10, 520, 600
_LONGEST_LABEL, _LONGEST_TEXT = 160, 600
# XML, and so SVG, has no way to hold these.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
# In ems. They leave room for Arial, which is a little wider, and stands in where a program skips our font.
_LETTER_WIDTHS = (
    dict.fromkeys(" ijlI.,:;'", 0.25) | dict.fromkeys("ftr()-/", 0.33) | dict.fromkeys("mwMW%@…—", 0.85)
)


class Line(NamedTuple):
    """How an edge looks. `dashes` is solid, dashed or dotted, and `head` filled, hollow or none."""

    colour: str
    width: float = 2.5
    dashes: str = "solid"
    head: str = "filled"
    opacity: float = 1
    words: str = ""


class KeyEntry(NamedTuple):
    """A square of the colour, or else a piece of `line`, with its meaning."""

    colour: str
    meaning: str
    line: Line | None = None
    opacity: float = 1


class Heading(NamedTuple):
    """`key` has colours with their meanings."""

    title: str
    remark: str
    key: Sequence[KeyEntry | tuple[str, str]]


def printable(words: str, longest: int = _LONGEST_TEXT) -> str:
    words = _UNPRINTABLE.sub(lambda match: " " if match[0].isspace() else "\ufffd", words)
    return words if len(words) <= longest else words[: longest - 1] + "…"


def wrapped(words: str, letters: int, longest: int = _LONGEST_LABEL) -> list[str]:
    """A word is broken at its hyphens if it is longer than a line, and elsewhere only if it is far longer."""
    words = printable(words, longest)
    lines = max(map(len, words.split()), default=0) / letters
    return textwrap.wrap(words, letters, break_long_words=lines > 2, break_on_hyphens=lines > 1)


def text_width(words: str, size: int = SIZE) -> float:
    def ems(letter: str) -> float:
        usual = 1 if east_asian_width(letter) in "WF" else 0.63 if letter.isupper() else 0.55
        return _LETTER_WIDTHS.get(letter, usual)

    return size * sum(map(ems, words))


def fitted(words: str, width: float) -> str:
    """Cut short, with an ellipsis, where it is wider."""
    words = printable(words, _LONGEST_LABEL)
    while text_width(words) > width:
        words = words[:-2] + "…"
    return words


def text(x: float, y: float, words: str, size: int = SIZE, colour: str = style.INK, anchor: str = "") -> str:
    """`y` is the top of its line."""
    place = f'x="{x:.0f}" y="{y + size:.0f}"' + (f' text-anchor="{anchor}"' if anchor else "")
    return f'<text {place} font-size="{size}" fill="{colour}">{escape(printable(words))}</text>'


def rect(x: float, y: float, width: float, height: float, fill: str, more: str = "") -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" fill="{fill}" {more}/>'


def part(name: str, classes: str, words: str, content: str, ends: str = "") -> str:
    """Something to point at or click. The viewer reads an edge's `ends` from its title."""
    title, tooltip = f"<title>{escape(ends)}</title>" if ends else "", escape(printable(words))
    return f'<g id="{name}" class="{classes}">{title}<a xlink:title="{tooltip}">{content}</a></g>'


def outline(x: float, y: float, width: float, height: float) -> str:
    """A box with round corners."""
    across, down = width - 12, height - 12
    path = f"M{x + 6:.1f} {y:.1f}h{across:.1f}q6 0 6 6v{down:.1f}q0 6-6 6"
    path += f"h{-across:.1f}q-6 0-6-6v{-down:.1f}q0-6 6-6z"
    return f'<path d="{path}" fill="{style.BOX}" stroke="{style.NEUTRAL}"/>'


def edge(number: int, ends: tuple[int, int], route: Floats, line: Line) -> str:
    return part(f"e{number}", "edge", line.words, _arrow(route, line), f"n{ends[0]}->n{ends[1]}")


def _arrow(route: Floats, line: Line) -> str:
    """`route` has the control points of a cubic spline, and last the tip of the head."""
    start, *controls, tip = (f"{x:.1f},{y:.1f}" for x, y in route)
    path = f"M{start}C{' '.join(controls)}" + (f"L{tip}" if line.head == "none" else "")
    dashes = {"dashed": f"{4 + line.width:.1f} 4", "dotted": f"{line.width:.1f} 3"}.get(line.dashes, "none")
    stroke = f'stroke="{line.colour}" opacity="{line.opacity:g}"'
    drawn = (
        f'<path d="{path}" fill="none" {stroke} stroke-width="{line.width:.2f}" stroke-dasharray="{dashes}"/>'
    )
    if line.head == "none":
        return drawn
    base, along = route[-2], route[-1] - route[-2]
    side = along[::-1] * (1, -1) * (3.2 + line.width / 2) / max(np.hypot(*along), 1)
    corners = " ".join(f"{x:.1f},{y:.1f}" for x, y in (base + side, route[-1], base - side))
    fill = line.colour if line.head == "filled" else "#ffffff"
    return (
        drawn + f'<polygon class="{line.head}" points="{corners}" fill="{fill}" {stroke} stroke-width="1.3"/>'
    )


@cache
def font_face() -> str:
    """CSS that holds the app's font, so that a file looks the same where that is not installed."""
    font = b64encode((Path(__file__).parent / "font" / "sans.woff2").read_bytes()).decode()
    return f"@font-face {{ font-family: 'Packcore Sans'; src: url(data:font/woff2;base64,{font}); }}"


def framed(heading: Heading, body: str, width: float, height: float) -> str:
    """A whole SVG file, with the heading above a drawing of this size."""
    words, whole, top = _heading(heading, max(width, _LEAST_WIDTH))
    return _file(f'{words}<g transform="translate(0 {top:.0f})">{body}</g>', whole, top + height)


def slide(heading: Heading, body: str, width: float, height: float) -> str:
    """`framed`, but 16:9, with the drawing in the middle. Above a large drawing the heading grows too."""
    zoom = max(width / SLIDE_BODY[0], height / SLIDE_BODY[1], 1)
    # A longer line needs no more lines, so the first width that leaves room is found from below.
    across = max(width, _LEAST_SLIDE_WIDTH)
    while True:
        words, whole, top = _heading(heading, across / zoom)
        down = (across + 2 * _MARGIN) * 9 / 16 - 2 * _MARGIN
        if whole * zoom <= across + 1 and top * zoom + height <= down:
            break
        across *= 1.01
    place = f"{(across - width) / 2:.0f} {(down + top * zoom - height) / 2:.0f}"
    return _file(
        f'<g transform="scale({zoom:.3f})">{words}</g><g transform="translate({place})">{body}</g>',
        across,
        down,
    )


def _heading(heading: Heading, width: float) -> tuple[str, float, float]:
    """Its SVG, with the width and the height that it takes."""
    whole, parts, y = width, [], 0.0
    for words, size, colour in ((heading.title, TITLE, style.INK), (heading.remark, SMALL, style.QUIET_INK)):
        letters = len(words) * width / max(text_width(words, size), 1)
        for line in wrapped(words, max(int(0.97 * letters), 1), _LONGEST_TEXT):
            parts.append(text(0, y - 3, line, size, colour))
            whole, y = max(whole, text_width(line, size)), y + 1.3 * size
    x = 0.0
    for entry in (KeyEntry(*entry) for entry in heading.key):
        words, sample = printable(entry.meaning, 70), 26 if entry.line else 10
        length = sample + text_width(words, SMALL) + 16
        if x and x + length > whole:
            x, y = 0, y + LINE
        if entry.line:
            route = np.array([(x + step, y + 8) for step in (0, 5, 10, sample - 9, sample)])
            parts.append(_arrow(route, entry.line))
        else:
            parts.append(rect(x, y + 3, 10, 10, entry.colour, f'rx="2" fill-opacity="{entry.opacity:g}"'))
        parts.append(text(x + sample + 4, y, words, SMALL))
        x += length
    return "".join(parts), whole, y + LINE * bool(heading.key) + 8


def _file(content: str, width: float, height: float) -> str:
    across, down = round(width + 2 * _MARGIN), round(height + 2 * _MARGIN)
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="{across}pt" height="{down}pt" viewBox="0 0 {across} {down}" font-family="{style.FONTS}">'
        f"<style>{font_face()}</style>"
        + rect(0, 0, across, down, "#ffffff", 'class="paper"')
        + f'<g transform="translate({_MARGIN} {_MARGIN})">{content}</g></svg>'
    )
