"""One fluid's density at one state, by the fit that each release recommended."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...answers.calibration import calibrated
from ...answers.mixture import load_fit
from ...models.base import ATMOSPHERE, Array
from ...models.method import using
from ..records import Record
from ..wording import Row, composition, number
from .specification import (
    COLOURS,
    COVERAGE,
    DENSITY,
    MEGAPASCAL,
    SHADE,
    Key,
    Layer,
    Legend,
    Plot,
    Tips,
    View,
    axis,
    whole_axis,
)

_ROOM = 298.15, ATMOSPHERE
_PLACES = (0.3, 0.45, 0.15, 0.6, 0.0)  # among its points
_WIDEST = 10  # times the median uncertainty
_LEGEND = Legend([Key("density", COLOURS[0], "circle"), Key("95 % band", SHADE, "area")])


def _states(record: Record, latest: Row) -> tuple[Array, Array, Array]:
    """To choose from, the likeliest to be asked for first: room conditions, then states of its data."""
    n = len(record.components)
    states = [(*_ROOM, latest["mole_fractions"] or [1 / n] * n)]
    for points in list(record.fluid.origins().values())[:1]:
        # By how far from equimolar, so that a mixture's pure ends come last.
        order = np.lexsort((points.temperature, np.ptp(points.fractions, axis=1)))
        some = points[order[(np.array(_PLACES) * len(points)).astype(int)]]
        states += [(*_ROOM, x) for x in some.fractions]
        states += zip(
            some.temperature, np.nan_to_num(some.pressure, nan=ATMOSPHERE), some.fractions, strict=True
        )
    if latest["check_t_k"] is not None:
        states.append((latest["check_t_k"], latest["check_p_pa"], states[0][2]))
    T, P, x = map(np.array, zip(*states, strict=True))
    return T, P, x


@np.errstate(all="ignore")
def _answers(row: Row | None, states: tuple[Array, Array, Array]) -> Array:
    """The densities and their uncertainties; NaN outside the fit's domain."""
    if row is None:
        return np.full((2, len(states[0])), np.nan)
    fit = load_fit(row)
    density = fit.density(*states)
    return np.where(fit.holds(*states), [density, calibrated(fit, fit.uncertainty(*states), density)], np.nan)


def releases_view(
    record: Record, fits: Mapping[int, Row | None], methods: Mapping[int, dict[str, Any]]
) -> View | None:
    """`fits` has the recommended fit from each release on, and `methods` that release's constants."""
    releases: Sequence[int] = sorted(fits)
    known = [row for release in releases if (row := fits[release])]
    if len(known) < 2:
        return None
    states, found = _states(record, known[-1]), []
    for release in releases:
        with using(methods[release]):
            found.append(_answers(fits[release], states))
    n_answered = np.isfinite(np.array(found)[:, 0]).sum(axis=0)
    if n_answered.max() < 2:
        return None
    best = int(n_answered.argmax())
    (T, P, fractions), (density, u) = (each[best] for each in states), np.array(found)[:, :, best].T
    x = np.array(releases, float)
    # An answer stands until the next fit.
    spans = np.column_stack([x, [*x[1:], x[-1] + 0.4]])
    low, high = density - COVERAGE * u, density + COVERAGE * u
    layers = [
        Layer(spans[n], low[[n, n]], 1, top=high[[n, n]]) for n in np.flatnonzero(np.isfinite(low)).tolist()
    ]
    layers.append(Layer(spans.ravel(), np.repeat(density, 2), 0, joined=True))
    layers.append(Layer(x, density, 0, tips=Tips({"release": x, "ρ / (kg/m³)": density, "u / (kg/m³)": u})))
    state = ", ".join(
        filter(None, (f"{T:.6g} K", f"{number(P / MEGAPASCAL, 6)} MPa", composition([*fractions])))
    )
    # An early guess would flatten all that came after it.
    in_scale = np.isfinite(density) & ~(
        u > _WIDEST * np.median(np.nan_to_num(u[np.isfinite(density)], nan=np.inf))
    )
    along = whole_axis("Release", x)
    plot = Plot(
        f"Density at {state}",
        along,
        axis(DENSITY, *(each[in_scale] for each in (density, low, high))),
        layers,
        _LEGEND,
    )
    plot.note = (
        "By the fit that each release recommended, where its domain holds this state. "
        "The last holds to this day. pvtreg log follows the answer at any state."
    )
    return View("through the releases", [plot])
