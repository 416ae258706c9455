"""The states at which a fluid's page tabulates its density: round numbers, where its best fit reaches."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...answers.choice import FluidFits, States
from ...answers.fit import Fit
from ...answers.mixture import MixtureFit
from ...models.base import ATMOSPHERE, Array
from ...models.compound import Compound
from ...models.domain import Domain
from ..plots.specification import MEGAPASCAL
from ..records import Record
from ..wording import number, shortened

_ICE_POINT = 273.15
_CRYOGENIC = 240.0  # K; a liquid that ends below this gets round kelvins
_ROOM = (20.0, 25.0)  # °C
_PRESSURES = np.array([ATMOSPHERE, 1e6, 10e6, 50e6, 100e6])
_OF_GASES = _ICE_POINT + np.array([-40, -20, 0, 20, 25, 40, 60, 100, 200, 400, 600])
_OF_COLD_BLENDS = (80, 110, 150)  # K
_MOST_COMPOSITIONS = 8
_MOST_STEPS = (5, 9)  # of temperature: across the data, and across all that a fit reaches


@dataclass(frozen=True)
class Grid:
    headings: list[str]  # of the columns that label a row
    rows: list[list[str]]
    columns: list[str]
    states: States  # row after row


def round_values(low: float, high: float, most: int, least_step: float = 0.0) -> Array:
    """The multiples from `low` to `high` of the least step of 1, 2 or 5 that gives at most `most` steps."""
    rough = max((high - low) / most, least_step)
    power = 10.0 ** math.floor(math.log10(rough))
    step = power * next(m for m in (1, 2, 5, 10) if m * power >= rough * (1 - 1e-9))
    multiples = np.arange(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1)
    return (step * multiples).round(12) + 0.0


def _temperatures(ranges: list[tuple[float, float]]) -> Array:
    """Round in °C, with 20 and 25 °C. A range too narrow for a round number gives its middle."""
    zero = _ICE_POINT if max(high for _, high in ranges) > _CRYOGENIC else 0.0
    found = [t for t in _ROOM if any(low <= t + _ICE_POINT <= high for low, high in ranges) and zero]
    for (low, high), most in zip(ranges, _MOST_STEPS, strict=False):
        found += round_values(low - zero, high - zero, most, 5).tolist() or [round((low + high) / 2 - zero)]
    return (zero + np.unique(found)).round(2)


def _pressure_label(P: float) -> str:
    return "1 atm" if P == ATMOSPHERE else f"{number(P / MEGAPASCAL)} MPa"


def _at_every_pressure(T: Array, x: Array) -> Grid:
    P = _PRESSURES
    states = States(np.repeat(T, len(P)), np.tile(P, len(T)), np.tile(x, (len(T) * len(P), 1)))
    rows = [[number(round(each - _ICE_POINT, 2), 6), number(each, 6)] for each in T.tolist()]
    return Grid(["t / °C", "T / K"], rows, [_pressure_label(each) for each in P], states)


def _pure(best: Fit, spanning: Fit | None, surface: Fit | None) -> Grid:
    ranges = [(best.domain.temperature[0], best.domain.temperature[-1])]
    if best is spanning and best.kind == "predicted":  # an estimate has no data to be extended beyond
        ranges *= 2
    elif c := spanning and spanning.coefficients:
        ranges.append((max(c["T_melt"], c["T_min"]), c["T_high"]))
    T = _temperatures(ranges)
    if surface:
        T = np.append(T, _OF_GASES[(T[-1] + 1 < _OF_GASES) & (surface.domain.temperature[-1] >= _OF_GASES)])
    return _at_every_pressure(T, np.ones(1))


def blend_states(components: Sequence[Compound], x: Array) -> Grid:
    """A blend has no data of its own to tell its range. One of gases is also tabulated as a cold liquid."""
    is_cryogenic = x @ [each.critical_temperature for each in components] < _CRYOGENIC
    return _at_every_pressure(np.array([*_OF_COLD_BLENDS * int(is_cryogenic), *_OF_GASES]), x)


def _evenly(values: Array, most: int) -> Array:
    return values[np.unique(np.linspace(0, len(values) - 1, most).round().astype(int))]


def _mass_fractions(record: Record, fit: Fit) -> Array:
    """Round ones: in steps across a binary's range, and else near compositions that were measured."""
    observed = np.concatenate([points.fractions for points in record.fluid.observed.values()])
    w = observed * record.molar_masses
    w /= w.sum(axis=1, keepdims=True)
    if w.shape[1] == 2:
        place = record.solute or 0
        is_limited = isinstance(fit, MixtureFit) and any(fit.solutes) and w[:, place].any()
        steps = round_values(0, w[:, place].max() if is_limited else 1, 10)
        return np.column_stack([1 - steps, steps] if place else [steps, 1 - steps])
    w = w[(w > 0).all(axis=1)] if (w > 0).all(axis=1).any() else w
    step = np.minimum(10 ** np.floor(np.log10(np.maximum(w, 1e-6))), 0.05)
    rounded = np.round(w / step) * step
    rounded[np.arange(len(w)), w.argmax(axis=1)] += 1 - rounded.sum(axis=1)
    return _evenly(np.unique(rounded.round(8), axis=0), _MOST_COMPOSITIONS)


def _mixture_states(domain: Domain) -> list[tuple[float, float]]:
    """Temperatures at the lowest round pressure that the data reach, and one state at the highest."""
    T = np.linspace(domain.temperature[0], domain.temperature[-1], 200)
    slack = Domain(domain.temperature, domain.p_min / 1.1, domain.p_max * 1.1)  # 0.1 MPa will do for 1 atm
    inside = slack.contains(T, _PRESSURES[:, None])
    # A domain that misses every round pressure is extended to the next one above it.
    above = min(int(np.searchsorted(_PRESSURES, domain.p_max.max())), len(_PRESSURES) - 1)
    low, high = np.flatnonzero(inside.any(axis=1))[[0, -1]] if inside.any() else (above, above)
    at_low, at_high = (
        _temperatures([tuple((T[inside[n]] if inside.any() else T)[[0, -1]])]) for n in (low, high)
    )
    mildest = at_high[np.abs(at_high - _ICE_POINT - _ROOM[1]).argmin()]
    states = [(each, _PRESSURES[low]) for each in at_low.tolist()]
    return [*states, (mildest, _PRESSURES[high])] if high > low else states


def _mixture(record: Record, fits: FluidFits, best: Fit) -> Grid | None:
    masses, names = record.molar_masses, [shortened(row["name"], 24) for row in record.components]
    if not (masses > 0).all():
        return None
    # With no model of mixing, only the compositions that were fitted have an answer from data.
    fitted = [
        fit.fractions for fit in fits.fits if fit.fractions and fits.spanning is None and not fits.dense
    ]
    if fitted:
        x = _evenly(np.unique(fitted, axis=0), _MOST_COMPOSITIONS)
        w = x * masses / (x @ masses)[:, None]
    elif record.fluid.observed:
        w = _mass_fractions(record, best)
        x = w / masses / (w / masses).sum(axis=1, keepdims=True)
    else:
        return None
    columns = _mixture_states(best.domain)
    at_T, at_P = np.tile(np.array(columns).T, len(x))
    numbers = {f"{name} ({i}) / % by mass": 100 * w[:, i - 1] for i, name in enumerate(names, 1)}
    if len(names) == 2:
        numbers = {f"{names[record.solute or 0]} / % by mass": 100 * w[:, record.solute or 0], "x₁": x[:, 0]}
    return Grid(
        list(numbers),
        [[number(value, 4) for value in row] for row in zip(*numbers.values(), strict=True)],
        [f"{_temperature_label(t)}, {_pressure_label(p)}" for t, p in columns],
        States(at_T, at_P, np.repeat(x, len(columns), axis=0)),
    )


def _temperature_label(T: float) -> str:
    return f"{T:g} K" if round(T) == T else f"{number(round(T - _ICE_POINT, 2), 6)} °C"


def round_states(record: Record, fits: FluidFits, best: Fit) -> Grid | None:
    if record.fluid.is_pure:
        return _pure(best, None if fits.spanning is None else fits.fits[fits.spanning], fits.surface)
    return _mixture(record, fits, best)
