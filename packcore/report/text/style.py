"""Colours, the font and number formats that the graphs, the charts, the app and the HTML report share."""

from decimal import Decimal

import numpy as np

# The same on light and on dark backgrounds, and distinct for colour-blind readers.
TOGETHER, APART, NEUTRAL = "#3b82f6", "#ea7317", "#8b95a3"
ACCENT = "#0d9488"
# Drawings are for paper. viewer.css gives these three the colours of the page's theme.
INK, QUIET_INK, BOX = "#1f2937", "#556070", "#f1f5f5"
NONE = "#c3cad4"
CATEGORIES = (ACCENT, APART, TOGETHER, "#eab308", "#a855f7", "#ec4899", "#84cc16", "#92400e", "#7dd3fc")
# Streamlit's font, then the part of it that saved files hold, and then what every computer has.
FONTS = "'Source Sans', 'Packcore Sans', Arial, Helvetica, sans-serif"

_RISING = ((250, 220, 100), (110, 205, 140), (20, 155, 165), (55, 100, 200), (115, 45, 160))


def rising(steps: int) -> list[str]:
    """Colours for values that have an order, from light to dark."""
    places = np.linspace(0, len(_RISING) - 1, steps)
    channels = [np.interp(places, range(len(_RISING)), stops) for stops in zip(*_RISING, strict=True)]
    return ["#" + "".join(f"{round(part):02x}" for part in colour) for colour in zip(*channels, strict=True)]


def bits_text(bits: float) -> str:
    return f"{bits:,.0f}" if abs(bits) >= 100 or bits == 0 else f"{bits:.1f}"


def count_text(count: int) -> str:
    """Itemset families reach sizes that nobody reads digit by digit."""
    if count < 10**9:
        return f"{count:,}"
    if count < 10**12:
        return f"{count / 10**9:,.1f} billion"
    return f"{count / 10**12:,.1f} trillion" if count < 10**15 else f"{Decimal(count):.1e}"
