"""The bits before and after packing, as two bars in plain HTML, which a browser draws at once."""

from packcore.model.model import Model
from packcore.report.text import style


def packing_bars(model: Model) -> str:
    longest = max(model.baseline_bits, model.total_bits)
    before = [("bits without any pattern", model.baseline_bits, style.NEUTRAL)]
    after = [
        ("data bits for the rows", model.data_bits, style.ACCENT),
        ("model bits for the trees", model.model_bits, style.APART),
    ]
    return _bar("Before", before, longest) + _bar("After", after, longest)


def _bar(title: str, parts: list[tuple[str, float, str]], longest: float) -> str:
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
