"""Phrases and bars as HTML that needs no style sheet, and that a browser draws at once."""

from collections.abc import Iterable, Sequence
from html import escape

from packcore.ask.answer import Rate
from packcore.model.model import Model
from packcore.report.text.style import ACCENT, APART, NEUTRAL, TOGETHER
from packcore.wording import Name, clipped, expected_words, percent

_BAR_PIXELS, _SHARE_PIXELS = 70, 130


def phrase_html(phrase: Iterable[str]) -> str:
    return "".join(_name_html(piece) if isinstance(piece, Name) else escape(piece) for piece in phrase)


def _name_html(name: Name) -> str:
    return f'<b title="{escape(name.whole)}">{escape(name)}</b>' if name.whole else f"<b>{escape(name)}</b>"


def bars_html(seen: int, expected: float) -> str:
    """Two bars: what was seen, and what chance would give."""
    bars = (
        (seen, f"{seen:,} seen", TOGETHER if seen > expected else APART),
        (expected, f"{expected_words(expected)} by chance", NEUTRAL),
    )
    return "".join(
        '<div style="white-space: nowrap; text-align: left; font-size: 0.8em; line-height: 1.35">'
        f'<span style="display: inline-block; width: {_BAR_PIXELS + 6}px">'
        f'<span style="display: inline-block; height: 0.75em; background: {colour}; border-radius: 2px; '
        f'width: {max(_BAR_PIXELS * count / max(seen, expected, 1e-9), 1):.0f}px">'
        f"</span></span>{escape(label)}</div>"
        for count, label, colour in bars
    )


def share_html(share: float, overall: float) -> str:
    """A bar for the share, with a mark at the overall one."""
    return (
        '<span style="white-space: nowrap">'
        f'<span style="display: inline-block; position: relative; width: {_SHARE_PIXELS}px; height: 0.8em; '
        f'margin-right: 8px; background: {NEUTRAL}33">'
        f'<span style="position: absolute; left: 0; height: 100%; width: {share:.1%}; '
        f'background: {TOGETHER if share >= overall else APART}"></span>'
        f'<span style="position: absolute; left: {overall:.1%}; top: -25%; height: 150%; '
        f'border-left: 2px solid currentColor"></span></span>{percent(share)}</span>'
    )


def rates_html(rates: Sequence[Rate]) -> str:
    overall = sum(rate.hits for rate in rates) / max(sum(rate.rows for rate in rates), 1)
    return "".join(
        '<div style="text-align: right; font-size: 0.85em; white-space: nowrap">'
        f"{escape(clipped(rate.value, 24))} "
        f'<span style="display: inline-block; width: {_SHARE_PIXELS + 50}px; text-align: left">'
        f"{share_html(rate.share, overall)}</span></div>"
        for rate in rates
    )


def packing_bars(model: Model) -> str:
    """The bits before and after packing."""
    longest = max(model.baseline_bits, model.total_bits)
    before = [("bits without any pattern", model.baseline_bits, NEUTRAL)]
    after = [
        ("data bits for the rows", model.data_bits, ACCENT),
        ("model bits for the trees", model.model_bits, APART),
    ]
    return _packing_bar("Before", before, longest) + _packing_bar("After", after, longest)


def _packing_bar(title: str, parts: list[tuple[str, float, str]], longest: float) -> str:
    segments = "".join(
        f'<div style="width: {bits / longest:.2%}; background: {colour}"></div>' for _, bits, colour in parts
    )
    legend = " + ".join(
        f'<span style="color: {colour}">■</span> {bits:,.0f} {meaning}' for meaning, bits, colour in parts
    )
    return (
        f'<div style="margin-bottom: 1rem"><b>{title}</b>'
        f'<div style="display: flex; height: 1.9rem; margin: 0.2rem 0">{segments}</div>'
        f"<small>{legend}</small></div>"
    )
