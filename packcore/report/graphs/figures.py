"""Plotly figures. None sets a background or a text colour, so each suits a light and a dark page."""

import html
from collections.abc import Container, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from packcore.ask.answer import Rate
from packcore.report.text import style
from packcore.wording import clipped

_FADED = "rgba(139, 149, 163, 0.4)"
_LONGEST_TICK = 34
_BAR_HEIGHT, _MOST_BARS_HEIGHT = 24, 640
# Beyond this, points drawn as SVG make the browser slow.
_MOST_SVG_POINTS = 4_000
_LEGEND = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"}


def _text(name: str, longest: int = 200) -> str:
    """Plotly reads tags and entities in its texts."""
    return html.escape(name if len(name) <= longest else name[: longest - 1] + "…", quote=False)


def _figure(traces: Sequence[Any], height: int, **layout: Any) -> go.Figure:
    margin = {"l": 8, "r": 8, "t": 8, "b": 8}
    return go.Figure(traces, {"height": height, "margin": margin, "legend": _LEGEND, **layout})


def _name_axis(names: Sequence[str], **axis: Any) -> dict[str, Any]:
    # Positions, not categories: names that look like dates or are shortened alike must stay apart.
    ticks = [_text(name, _LONGEST_TICK) for name in names]
    return {"tickvals": list(range(len(names))), "ticktext": ticks, "showgrid": False, **axis}


def frequent_items_figure(supports: Mapping[str, int], most: int) -> go.Figure:
    names = sorted(supports, key=lambda name: (-supports[name], name))[:most]
    bars = go.Bar(
        x=[supports[name] for name in names],
        y=list(range(len(names))),
        orientation="h",
        marker_color=style.ACCENT,
        hovertext=[_text(name) for name in names],
        hovertemplate="%{hovertext}<br>Rows: %{x:,.0f}<extra></extra>",
    )
    return _figure(
        [bars],
        height=_BAR_HEIGHT * len(names) + 80,
        xaxis={"title": "Rows with the item", "fixedrange": True, "showgrid": True},
        yaxis=_name_axis(names, range=[len(names) - 0.4, -0.6], fixedrange=True),
    )


def lift_figure(itemsets: pd.DataFrame, selected: Container[tuple[str, ...]]) -> go.Figure:
    """A point for each row of `browsing.itemset_table`, in its order. Logarithms hide support 0."""
    scatter = go.Scattergl if len(itemsets) > _MOST_SVG_POINTS else go.Scatter
    chosen = np.array([items in selected for items in itemsets["id"]], dtype=np.uint8)
    points = scatter(
        x=itemsets["Frequency"].to_numpy(),
        y=itemsets["Lift"].to_numpy(),
        mode="markers",
        marker={
            "size": 8 + 4 * chosen,
            "line": {"width": 0},
            "opacity": 0.7,
            "color": chosen,
            "colorscale": [[0, style.ACCENT], [1, style.APART]],
            "cmin": 0,
            "cmax": 1,
        },
        unselected={"marker": {"opacity": 0.7}},
        hovertext=np.array(["<br>".join(map(_text, items)) for items in itemsets["Itemset"]], dtype=object),
        hovertemplate="%{hovertext}<br><br>frequency %{x:.2%}, lift %{y:,.3g}<extra></extra>",
    )
    return _figure(
        [points],
        height=460,
        dragmode="select",
        xaxis={"title": "Frequency (share of rows)", "type": "log", "tickformat": "~%", "dtick": "D2"},
        yaxis={"title": "Lift (times as frequent as by chance)", "type": "log", "minorloglabels": "complete"},
    )


def history_figure(history: Sequence[tuple[float, float]]) -> go.Figure:
    """The bits of a refined search against its seconds."""
    line = go.Scatter(
        x=[seconds for seconds, _ in history],
        y=[bits for _, bits in history],
        mode="lines" if len(history) > 1 else "markers",
        line={"shape": "hv", "color": style.ACCENT},
        hovertemplate="%{y:,.0f} bits after %{x:.1f} s<extra></extra>",
    )
    return _figure(
        [line],
        200,
        xaxis={"title": "Seconds", "rangemode": "tozero"},
        yaxis={"title": "Bits", "tickformat": ",.0f"},
    )


def replay_figure(bits: Sequence[float], step: int) -> go.Figure:
    """The bits after each of GreedyPack's splits, in colour as far as `step`."""
    hover = {"hovertemplate": "%{y:,.0f} bits after %{x} splits<extra></extra>"}
    traces = [
        go.Scatter(y=bits, mode="lines", line={"color": style.NONE}, **hover),
        go.Scatter(y=bits[: step + 1], mode="lines", line={"color": style.ACCENT, "width": 3}, **hover),
        go.Scatter(x=[step], y=[bits[step]], marker={"color": style.ACCENT, "size": 11}, **hover),
    ]
    axes = {"xaxis": {"title": "Splits"}, "yaxis": {"title": "Bits", "tickformat": ",.0f"}}
    return _figure(traces, 340, showlegend=False, **axes)


def sweep_figure(sweep: pd.DataFrame, columns: Sequence[str]) -> go.Figure:
    """Columns of `tables.sweep_table` against min-sup."""
    lines = [
        go.Scatter(
            name=column,
            x=sweep["Min-sup"].tolist(),
            y=sweep[column].tolist(),
            mode="lines+markers",
            line_color=colour,
            hovertemplate=f"min-sup %{{x:,}}<br>{column}: %{{y:,.0f}}<extra></extra>",
        )
        for column, colour in zip(columns, (style.ACCENT, style.NEUTRAL), strict=False)
    ]
    several = len(columns) > 1
    ticks = {"tickvals": sweep["Min-sup"].tolist(), "tickformat": ",.0f"}
    return _figure(
        lines,
        height=300,
        showlegend=True,
        xaxis={"title": "Min-sup (rows)", "type": "log", **ticks},
        yaxis={
            "title": "Count" if several else columns[0],
            "type": "log" if several else "linear",
            "minorloglabels": "complete",
        },
    )


def rates_figure(
    rates: Sequence[Rate], measure: str, *, highest: float | None = None, marked: str | None = None
) -> go.Figure:
    """A line marks the overall rate. `highest` ends the axis, so that charts compare; `marked` stands out."""
    bars = go.Bar(
        x=[rate.share for rate in rates],
        y=list(range(len(rates))),
        orientation="h",
        marker_color=[style.ACCENT if marked in (None, rate.value) else _FADED for rate in rates],
        error_x={
            "array": [(rate.interval[1] - rate.share) * bool(rate.rows) for rate in rates],
            "arrayminus": [rate.share - rate.interval[0] for rate in rates],
            "color": style.NEUTRAL,
            "thickness": 1.5,
            "width": 3,
        },
        hovertext=[f"{_text(rate.value)}: {rate.hits:,} of {rate.rows:,}" for rate in rates],
        hovertemplate="%{hovertext} (%{x:.1%})<extra></extra>",
        name=_text(measure),
    )
    labels = [f"{clipped(rate.value, 18)} (of {rate.rows:,})" for rate in rates]
    # The interval of a handful of rows may run off the chart.
    end = highest or reach(rates)
    figure = _figure(
        [bars],
        height=min(_BAR_HEIGHT * len(rates), _MOST_BARS_HEIGHT) + 45,
        xaxis={"tickformat": ".1~%", "range": [0, end], "fixedrange": True, "showgrid": True},
        yaxis=_name_axis(labels, range=[len(rates) - 0.4, -0.6], fixedrange=True),
    )
    overall = sum(rate.hits for rate in rates) / sum(rate.rows for rate in rates)
    return figure.add_vline(overall, line={"color": style.NEUTRAL, "width": 1, "dash": "dot"})


def reach(rates: Sequence[Rate]) -> float:
    """Room for every bar, and for the whiskers up to half as far again."""
    return 1.02 * min(max(rate.interval[1] for rate in rates), 1.5 * max(rate.share for rate in rates))
