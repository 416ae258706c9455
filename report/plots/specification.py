"""What a plot shows, as plain data. `assets/plots.js` draws it in a page, and `drawing.py` in an image."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...models.base import Array

MEGAPASCAL = 1e6
TEMPERATURE, PRESSURE, DENSITY = "Temperature / K", "Pressure / MPa", "Density / (kg/m³)"
COVERAGE = 1.96  # standard uncertainties in a 95 % band
SMALLEST_AAD = 1e-5  # %; an exact fit is drawn here on a logarithmic axis

# Okabe and Ito's colours, which the colour-blind can tell apart, with a wine red for the yellow that fades.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#222222", "#882255")
# From the viridis scale, which keeps its order in grey.
RAMP = ("#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#90c83c", "#d6b80f")
SHAPES = ("circle", "square", "triangle", "diamond", "wedge")
GREY, INK, SHADE, SLATE = "#b4bac1", "#222222", "#dce7f1", "#4d6a85"


class Key(NamedTuple):
    """One entry of a legend; with no label it is drawn but not listed."""

    label: str
    colour: str
    shape: str  # one of SHAPES, "dot", "plus", "cross", "line", "dashes", "bar" or "area"


class Legend:
    """No dataclass, so that `encoding.py` gets to store it once for all the plots that share it."""

    def __init__(self, keys: Sequence[Key]) -> None:
        self.keys = keys


@dataclass(slots=True)
class Tips:
    """What pointing at a point tells: `names[name[i]]`, then the numbers."""

    numbers: dict[str, Array]
    names: Array | None = None
    name: Array | None = None
    links: Array | None = None  # one for each of `names`


@dataclass(slots=True)
class Layer:
    """The shape of its key says whether it is points, a line or an area. NaN breaks a line."""

    x: Array
    y: Array
    key: Array | int  # the place in the legend, of each point or of all
    top: Array | None = None  # of an area, whose bottom is y
    joined: bool | None = None  # a line in the colour of a key for points
    outlier: Array | None = None
    tips: Tips | None = None


@dataclass(slots=True)
class Axis:
    label: str
    low: float
    high: float
    log: bool | None = None
    names: Sequence[str] | None = None  # of the places 0, 1, …
    whole: bool | None = None  # only whole numbers have a meaning


@dataclass(slots=True)
class Plot:
    """A point beyond the y axis is drawn as an arrow at the edge."""

    title: str
    x: Axis
    y: Axis
    layers: list[Layer]
    legend: Legend | None = None  # else that of its view
    note: str | None = None
    zero_line: bool | None = None


@dataclass(slots=True)
class Listing:
    """A small table of text beside a view's plots."""

    columns: Sequence[str]
    rows: list[list[str]]
    to_copy: bool | None = None


@dataclass(slots=True)
class View:
    """Plots that are seen together. A page lets the reader choose a `group`, then one of its views."""

    label: str
    plots: list[Plot]
    group: str | None = None
    fit_id: str | None = None
    model: str | None = None
    warnings: list[str] | None = None
    notes: list[str] | None = None
    legend: Legend | None = None
    listing: Listing | None = None


def categories(labels: Sequence[str]) -> list[Key]:
    return [Key(label, COLOURS[n % len(COLOURS)], SHAPES[n % len(SHAPES)]) for n, label in enumerate(labels)]


def ordered(labels: Sequence[str]) -> list[Key]:
    """At most as many keys as RAMP has colours, from dark to light."""
    step = min((len(RAMP) - 1) / max(len(labels) - 1, 1), 3)
    return [Key(label, RAMP[round(n * step)], SHAPES[n % len(SHAPES)]) for n, label in enumerate(labels)]


def axis(label: str, values: Array, *more: Array, log: bool = False) -> Axis:
    """With a little room around all of `values`."""
    shown = np.concatenate([values, *more]) if more else values
    shown = shown[np.isfinite(shown) & (shown > 0) if log else np.isfinite(shown)]
    low, high = (float(shown.min()), float(shown.max())) if len(shown) else (1.0, 1.0)
    if log:
        factor = max((high / low) ** 0.04, 1.2)
        return Axis(label, _short(low / factor), _short(high * factor), log=True)
    size = max(abs(low), abs(high))
    room = 0.04 * (high - low) if high - low > 1e-4 * size else 0.005 * size or 1.0
    return Axis(label, _short(low - room), _short(high + room))


def whole_axis(label: str, values: Array) -> Axis:
    return Axis(label, float(values.min()) - 0.5, float(values.max()) + 0.5, whole=True)


def _short(value: float) -> float:
    return float(f"{value:.7g}")


@np.errstate(all="ignore")
def significant(values: Array, digits: int) -> Array:
    """Digits that no plot shows would take most of a page's room."""
    scale = 10.0 ** (digits - 1 - np.floor(np.log10(np.abs(values))))
    return np.where(np.isfinite(scale), np.round(values * scale) / scale, values)


def broken(rows: Array) -> Array:
    """The rows of a grid as one line, with a break after each."""
    line = np.full((len(rows), rows.shape[1] + 1), np.nan)
    line[:, :-1] = rows
    return line.ravel()


def curves(x: Array, y: Array) -> Layer:
    """A line for each row, in the colour of the key in that place."""
    return Layer(
        significant(broken(x), 5),
        significant(broken(y), 6),
        np.repeat(np.arange(len(x)), x.shape[1] + 1),
        joined=True,
    )


def spread_plot(title: str, label: str, groups: dict[str, Array]) -> Plot:
    """One row for each group of positive numbers: their median, their middle half, and 5 to 95 %."""
    quantiles = np.array([np.quantile(v, [0.05, 0.25, 0.5, 0.75, 0.95]) for v in groups.values()])
    quantiles = np.maximum(quantiles, SMALLEST_AAD)
    places = np.arange(len(groups), dtype=float)
    rows = broken(np.column_stack([places, places]))
    tips = Tips({f"Median {label}": quantiles[:, 2]}, np.array(list(groups), object), places.astype(int))
    layers = [
        Layer(broken(quantiles[:, [0, 4]]), rows, 2),
        Layer(broken(quantiles[:, [1, 3]]), rows, 1),
        Layer(quantiles[:, 2], places, 0, tips=tips),
    ]
    keys = (
        Key("median", INK, "diamond"),
        Key("middle half", COLOURS[4], "bar"),
        Key("5 to 95 %", COLOURS[0], "line"),
    )
    y = Axis("", len(groups) - 0.4, -0.6, names=list(groups))
    return Plot(title, axis(label, quantiles.ravel(), log=True), y, layers, Legend(keys))
