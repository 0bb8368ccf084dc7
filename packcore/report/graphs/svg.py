"""Pieces of SVG, and the title and key that let a drawing stand alone."""

import re
import textwrap
from collections.abc import Sequence
from html import escape
from typing import NamedTuple
from unicodedata import east_asian_width

from packcore.report.text import style

SIZE, SMALL, LINE = 12, 11, 15

_MARGIN, _TITLE, _LEAST_WIDTH = 10, 17, 520
_LONGEST_LABEL, _LONGEST_TEXT = 160, 600
# XML, and so SVG, has no way to hold these.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
# In Verdana, the widest of the common fonts, so that a label fits whichever one draws it.
_LETTER_WIDTHS = dict.fromkeys(" ijlftrI.,:;'()-/", 0.4) | dict.fromkeys("mwMW%@=<>+&#", 0.95)


class Heading(NamedTuple):
    """`key` has colours with their meanings."""

    title: str
    remark: str
    key: Sequence[tuple[str, str]]


def printable(words: str, longest: int = _LONGEST_TEXT) -> str:
    words = _UNPRINTABLE.sub(lambda match: " " if match[0].isspace() else "\ufffd", words)
    return words if len(words) <= longest else words[: longest - 1] + "…"


def wrapped(words: str, letters: int, longest: int = _LONGEST_LABEL) -> list[str]:
    """A name is broken only if it is far longer than a line."""
    words = printable(words, longest)
    is_long = max(map(len, words.split()), default=0) > 2 * letters
    return textwrap.wrap(words, letters, break_long_words=is_long, break_on_hyphens=is_long)


def text_width(words: str, size: int = SIZE) -> float:
    def ems(letter: str) -> float:
        usual = 1 if east_asian_width(letter) in "WF" else 0.72 if letter.isupper() else 0.63
        return _LETTER_WIDTHS.get(letter, usual)

    return size * sum(map(ems, words))


def text(x: float, y: float, words: str, size: int = SIZE, colour: str = style.INK) -> str:
    """`y` is the top of its line."""
    place = f'x="{x:.0f}" y="{y + size:.0f}"'
    return f'<text {place} font-size="{size}" fill="{colour}">{escape(printable(words))}</text>'


def rect(x: float, y: float, width: float, height: float, fill: str, more: str = "") -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" fill="{fill}" {more}/>'


def framed(heading: Heading, body: str, width: float, height: float) -> str:
    """A whole SVG file, with the heading above a drawing of this size."""
    whole, parts, y = max(width, _LEAST_WIDTH), [], 0.0
    for words, size, colour in ((heading.title, _TITLE, style.INK), (heading.remark, SMALL, style.QUIET_INK)):
        for line in wrapped(words, int(whole / size / 0.58), _LONGEST_TEXT):
            parts.append(text(0, y, line, size, colour))
            whole, y = max(whole, text_width(line, size)), y + 1.45 * size
    x = 0.0
    for colour, meaning in heading.key:
        words = printable(meaning, 60)
        length = text_width(words, SMALL) + 26
        if x and x + length > whole:
            x, y = 0, y + LINE
        parts += [rect(x, y + 4, 10, 10, colour, 'rx="2"'), text(x + 14, y + 2, words, SMALL)]
        x += length
    y += LINE * bool(heading.key) + 12
    across, down = round(whole + 2 * _MARGIN), round(y + height + 2 * _MARGIN)
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="{across}pt" height="{down}pt" viewBox="0 0 {across} {down}" '
        'font-family="Verdana, DejaVu Sans, sans-serif">'
        + rect(0, 0, across, down, "#ffffff", 'class="paper"')
        + f'<g transform="translate({_MARGIN} {_MARGIN})">{"".join(parts)}'
        f'<g transform="translate(0 {y:.0f})">{body}</g></g></svg>'
    )
