"""Colours and number formats that the graphs, the charts, the app and the HTML report share."""

from decimal import Decimal

# The same on light and on dark backgrounds, and distinct for colour-blind readers.
TOGETHER, APART, NEUTRAL = "#3b82f6", "#ea7317", "#8b95a3"
ACCENT = "#0d9488"
INK = "#1f2937"

_NEVER = (244, 250, 249)
_ALWAYS = (13, 110, 102)


def shade(probability: float) -> str:
    """A fill that darkens from never (0) to always (1)."""
    channels = (round(low + (high - low) * probability) for low, high in zip(_NEVER, _ALWAYS, strict=True))
    return "#" + "".join(f"{channel:02x}" for channel in channels)


def ink_on_shade(probability: float) -> str:
    return "#ffffff" if probability > 0.8 else "#000000"


def bits_text(bits: float) -> str:
    return f"{bits:,.0f}" if abs(bits) >= 100 or bits == 0 else f"{bits:.1f}"


def count_text(count: int) -> str:
    """Itemset families reach sizes that nobody reads digit by digit."""
    if count < 10**9:
        return f"{count:,}"
    if count < 10**12:
        return f"{count / 10**9:,.1f} billion"
    return f"{count / 10**12:,.1f} trillion" if count < 10**15 else f"{Decimal(count):.1e}"
