"""Draws a view's plots with Matplotlib, as `assets/plots.js` does in a page."""

import io
import re
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from ...schemas.text import printable
from .specification import INK, Key, Layer, Legend, Plot, View

_MARKERS = {"circle": "o", "dot": "o", "square": "s", "triangle": "^", "wedge": "v", "diamond": "D"}
_STROKES = {"plus": "+", "cross": "x", "above": "2", "below": "1"}
_STYLE: Any = {
    "text.parse_math": False,  # a $ in a user's text is a dollar sign
    "text.usetex": False,
    "font.size": 9,
    "axes.formatter.useoffset": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.handletextpad": 0.3,
    "legend.columnspacing": 1.0,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
}
_LARGE = 5000  # more points than this go into a vector file as pixels


def _look(colour: str, shape: str) -> dict[str, Any]:
    if shape in _MARKERS:
        size = 2.5 if shape == "dot" else 4.5
        return {
            "color": colour,
            "linestyle": "",
            "marker": _MARKERS[shape],
            "ms": size,
            "mew": 0,
            "alpha": 0.85,
        }
    if shape in _STROKES:
        size = 5 if shape in ("plus", "cross") else 9
        return {"color": colour, "linestyle": "", "marker": _STROKES[shape], "ms": size, "mew": 1}
    return {"color": colour, "linestyle": "--" if shape == "dashes" else "-", "linewidth": 1}


def _draw_layer(axes: Axes, plot: Plot, layer: Layer, keys: Sequence[Key]) -> int:
    """Gives the number of points that lie off the scale."""
    places, n_beyond = np.broadcast_to(layer.key, layer.x.shape), 0
    for place in np.unique(places):
        _, colour, shape = keys[place]
        own = places == place
        if layer.top is not None:
            axes.fill_between(
                layer.x, layer.y, layer.top, facecolor=colour, edgecolor="#9db7cf", linewidth=0.6
            )
        elif layer.joined or shape not in _MARKERS | _STROKES:
            axes.plot(layer.x[own], layer.y[own], **_look(colour, "line" if layer.joined else shape))
        else:
            shapes = np.full(len(own), shape, object)
            if layer.outlier is not None:
                shapes[layer.outlier] = "cross"
            shapes[layer.y > plot.y.high], shapes[layer.y < plot.y.low] = "above", "below"
            y = layer.y.clip(plot.y.low, plot.y.high)
            n_beyond += int((own & np.isin(shapes, ("above", "below"))).sum())
            for name in sorted(set(shapes[own])):
                shown = own & (shapes == name)
                order = {"zorder": 1.5 if shape == "dot" else 2, "rasterized": len(own) > _LARGE}
                axes.plot(layer.x[shown], y[shown], clip_on=False, **order, **_look(colour, name))
    return n_beyond


def _entries(legend: Legend) -> tuple[list[Any], list[str]]:
    keys = [key for key in legend.keys if key.label]
    handles = [
        Patch(color=colour) if shape == "area" else Line2D([], [], **_look(colour, shape))
        for _, colour, shape in keys
    ]
    return handles, [printable(key.label) for key in keys]


def _draw_plot(axes: Axes, plot: Plot, legend: Legend) -> None:
    n_beyond = sum(_draw_layer(axes, plot, layer, legend.keys) for layer in plot.layers)
    if plot.zero_line:
        axes.axhline(0, color=INK, linewidth=0.6)
    if plot.y.log:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        minor = axes.yaxis.get_major_formatter() if plot.y.high < 10 * plot.y.low else NullFormatter()
        axes.yaxis.set_minor_formatter(minor)
    if plot.x.whole:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlim=(plot.x.low, plot.x.high), ylim=(plot.y.low, plot.y.high), axisbelow=True)
    axes.set(title=plot.title, xlabel=printable(plot.x.label), ylabel=plot.y.label)
    if n_beyond:
        axes.set_title(f"{n_beyond} off the scale", loc="right", fontsize=8, fontweight="normal")
    axes.grid(color="#edf0f3")
    if plot.legend and (entries := _entries(plot.legend))[0]:
        axes.legend(
            *entries, loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=5 - (len(entries[0]) < 5)
        )


def _heading(name: str, view: View) -> str:
    label = re.sub(r"^\d+\. ", "", view.label)
    notes = [*(f"{warning}." for warning in view.warnings or ()), *(view.notes or ())[:1]]
    notes += [plot.note for plot in view.plots if plot.note]
    lines = f"{name}{', ' + view.group if view.group else ''}: {label}", " ".join(notes)
    return "\n".join(textwrap.fill(printable(line), 130, max_lines=3) for line in lines)


def draw(name: str, view: View, ending: str) -> bytes:
    """`ending` is png, svg or pdf."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        n_columns, n_rows = min(len(view.plots), 2), (len(view.plots) + 1) // 2
        figure = Figure(figsize=(11, 1 + 3.8 * n_rows + 2 * (n_columns == 1)), layout="constrained")
        figure.suptitle(_heading(name, view), x=0.01, ha="left", fontsize=11)
        for place, plot in enumerate(view.plots, 1):
            _draw_plot(
                figure.add_subplot(n_rows, n_columns, place), plot, plot.legend or view.legend or Legend([])
            )
        if view.legend:
            figure.legend(*_entries(view.legend), loc="outside lower center", ncols=5)
        image = io.BytesIO()
        figure.savefig(image, format=ending, dpi=150)
    return image.getvalue()
