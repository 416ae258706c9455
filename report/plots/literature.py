"""The figure of `pvtreg compare`: a file's deviations among the other sources', sized for a journal."""

import io
import re
import string
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from ...models.base import Array
from ...registry.audit.comparison import Comparison
from ...registry.audit.points import states_at
from ...registry.audit.scorecard import BAND
from ...schemas.text import printable
from ..wording import counted, distinct, shortened, source_label
from .specification import COLOURS, GREY, INK, MEGAPASCAL, SHADE

_STYLE: Any = {
    "text.usetex": False,
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.formatter.useoffset": False,
    **dict.fromkeys(("xtick.direction", "ytick.direction"), "in"),
    **dict.fromkeys(("xtick.top", "ytick.right"), True),
    "pdf.fonttype": 42,
}
_WIDTH, _ROW_HEIGHT = 7.0, 3.5  # inches: two columns of a journal
_COLOURS = [colour for colour in COLOURS if colour != INK]
_MARKERS = "s^Dv<>p"  # so that the sources differ in grey too
_DEVIATION = r"$100\,(\rho_\mathrm{ref} - \rho_\mathrm{exp})\,/\,\rho_\mathrm{exp}$"
_CROWDED = 100  # the white rims of more points than this would hide one another
_LARGE = 3000  # more points than this go into a vector file as pixels


class _Abscissa(NamedTuple):
    label: str
    ours: Array
    theirs: Array


def _as_text(text: str) -> str:
    """A dollar sign in a user's text starts no formula."""
    return printable(text).replace("$", r"\$")


def _label(source: dict[str, Any]) -> str:
    if source["origin"] != "computed":
        return source_label(source)
    maker = re.match(r"Computed (?:with|from) (?:the )?([^,(]+)", source["citation"] or "")
    return f"{shortened(maker[1].strip() if maker else source_label(source), 23)} (computed)"


def _title(comparison: Comparison) -> str:
    """The components are numbered as in the user's file, and so as in the tables of `pvtreg fit`."""
    if len(comparison.as_named) == 1:
        return comparison.name
    names = comparison.name.split(" + ")
    return " + ".join(f"{names[place]} ({i})" for i, place in enumerate(comparison.as_named, 1))


def _abscissae(comparison: Comparison, points: pd.DataFrame) -> list[_Abscissa]:
    """Those along which the file's states vary."""
    both = states_at(pd.concat([points, comparison.neighbours]))
    found = [(f"$x_{i}$", x, 0.02) for i, x in enumerate(both.x.T[comparison.as_named[:-1][:2]], 1)]
    found += [("$T$ / K", both.T, 1.0), ("$p$ / MPa", both.P / MEGAPASCAL, 0.5)]
    n = len(points)
    varied = [each for each in found if np.ptp(each[1][:n]) > each[2]] or found[-2:-1]
    return [_Abscissa(label, values[:n], values[n:]) for label, values, _ in varied[:3]]


def _limits(ours: Array, bars: Array, theirs: Array, band: float) -> tuple[float, float]:
    """They hold the file's points but for wild ones, the band, and the bulk of the other sources."""
    reach = max(8 * np.quantile(np.abs(ours), 0.75), 5 * band)
    tame = np.abs(ours) <= reach
    bulk = np.quantile(theirs, [0.02, 0.98]).clip(-reach, reach) if len(theirs) else []
    shown = np.concatenate([(ours - bars)[tame], (ours + bars)[tame], bulk, [-band, band]])
    margin = 0.1 * np.ptp(shown)
    return shown.min() - margin, shown.max() + margin


def _draw_sources(axes: Axes, comparison: Comparison, x: Array) -> list[tuple[Artist, str]]:
    near, named = comparison.neighbours, [row for row in comparison.sources if row.get("n_points")]
    named, others = named[: len(_MARKERS)], named[len(_MARKERS) :]
    labels = distinct(list(map(_label, named)))
    groups = [
        ([row], label, {"marker": marker, "mec": colour, "mfc": "none", "ms": 4, "mew": 0.7, "zorder": 3})
        for row, label, marker, colour in zip(named, labels, _MARKERS, _COLOURS, strict=False)
    ]
    if others:
        label = counted(len(others), "other source")
        groups.append((others, label, {"marker": "o", "color": GREY, "ms": 2.2, "mew": 0, "zorder": 2}))
    entries = []
    for sources, label, look in groups:
        own = near.source_id.isin([row["source_id"] for row in sources]).to_numpy()
        y = near.deviation_pct.to_numpy()[own]
        entries.append((axes.plot(x[own], y, linestyle="", rasterized=len(y) > _LARGE, **look)[0], label))
    return entries


def _draw_fluid(figure: SubFigure, comparison: Comparison, letter: str) -> None:
    points, theirs = (
        comparison.points.dropna(subset="calculated"),
        comparison.neighbours.deviation_pct.to_numpy(),
    )
    ours, is_estimate = points.deviation_pct.to_numpy(), (points.basis == "estimated").all()
    bars = BAND * 100 * (points.density_u_kg_m3.fillna(0) / points.density_kg_m3).to_numpy()
    band = BAND * 100 * float((points.calculated_u / points.calculated).median())
    low, high = _limits(ours, bars, theirs, band)
    abscissae, entries = _abscissae(comparison, points), []
    panels = figure.subplots(1, len(abscissae), sharey=True, squeeze=False)[0]
    for axes, along in zip(panels, abscissae, strict=True):
        shade = axes.axhspan(-band, band, color=SHADE, linewidth=0, zorder=0)
        axes.axhline(0, color=INK, linewidth=0.6, zorder=1)
        look = {"color": "black", "ms": 4.2, "mec": "white", "mew": 0.4 * (len(ours) < _CROWDED), "zorder": 5}
        own = axes.errorbar(along.ours, ours, bars if bars.any() else None, fmt="o", elinewidth=0.5, **look)
        for beyond, edge, marker in ((ours > high, high, "^"), (ours < low, low, "v")):
            x, unclipped = along.ours[beyond], {"clip_on": False, "in_layout": False, "ms": 6}
            axes.plot(x, np.full(len(x), edge), marker, **look | unclipped)
        entries = [
            (own, "This work" + ", with 95 % bars" * bool(bars.any())),
            *_draw_sources(axes, comparison, along.theirs),
        ]
        entries.append((shade, f"95 % band of the {'estimate' if is_estimate else 'reference'}"))
        axes.set(xlabel=along.label, ylim=(low, high))
        axes.xaxis.set_major_locator(MaxNLocator(8 - len(abscissae), steps=[1, 2, 2.5, 5, 10]))
    panels[0].set_ylabel(_DEVIATION)

    figure.suptitle(_as_text(shortened(letter + _title(comparison), 110)), x=0.01, ha="left", fontsize=10)
    everything = np.concatenate([ours, theirs])
    if n_beyond := int(((everything < low) | (everything > high)).sum()):
        note = f"{counted(n_beyond, 'point')} off the scale"
        panels[-1].set_title(note, loc="right", fontsize=8, pad=4)
    handles, labels = [each for each, _ in entries], [_as_text(shortened(label, 34)) for _, label in entries]
    layout = {"ncols": 4, "frameon": False, "fontsize": 8.5, "handletextpad": 0.4, "columnspacing": 1.4}
    figure.legend(handles, labels, loc="outside lower center", **layout)


def draw_comparisons(comparisons: Sequence[Comparison], ending: str) -> bytes:
    """A row of panels for each fluid, which must have an answered point. `ending` is png, svg or pdf."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure(figsize=(_WIDTH, _ROW_HEIGHT * len(comparisons)), layout="constrained")
        parts = figure.subfigures(len(comparisons), squeeze=False)[:, 0]
        for part, comparison, letter in zip(parts, comparisons, string.ascii_lowercase, strict=False):
            _draw_fluid(part, comparison, f"({letter}) " * (len(comparisons) > 1))
        image = io.BytesIO()
        figure.savefig(image, format=ending, dpi=300)
    return image.getvalue()
