"""Refuses a table whose numbers cannot be right as headed, and names the unit that would make them so."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa

from ...models.compound import Compound
from ...schemas.units import parse_unit
from ..constants import known_constants
from ..declared import is_made_up
from .expectations import (
    States,
    compressibility,
    has_estimates,
    possible_densities,
    possible_vapour_pressures,
)
from .numbers import Floats, Indices, Mask, pc
from .options import Options
from .refusal import TableError
from .series import mass_density
from .states import coded

_RANGES = {"compressibility": (5e-12, 1e-2), "expansivity": (0, 2), "internal_pressure": (0, 1e10)}
_USUAL_UNITS = {
    "density": ("g/cm3", "kg/m3", "mol/L", "mol/m3", "lb/ft3", "cm3/g", "m3/kg", "cm3/mol"),
    "temperature": ("°C", "K", "°F"),
    "pressure": ("MPa", "bar", "kPa", "Pa", "psi"),
}
_OVERRULE = 'If the data are right as they stand, set plausibility = "off".'


@cache
def _known(key: str, cas: str | None, inchi: str | None) -> dict[str, float]:
    return (
        {} if is_made_up(key) else {row["constant"]: row["value"] for row in known_constants(key, cas, inchi)}
    )


def _compound(row: dict[str, Any], options: Options) -> Compound:
    own = {
        c["constant"]: c["value"]
        for f in options.declared
        for c in f.constants
        if c["fluid_id"] == row["fluid_id"]
    }
    constants = _known(row["fluid_id"], row["cas"], row["inchi"]) | own
    return Compound(row["molar_mass_kg_mol"], formula=row["formula"], **constants)


def _is(column: Any, value: str) -> Mask:
    return pc.fill_null(pc.equal(column, value), False).to_numpy()


class _Points:
    """Those of one fluid and one property."""

    def __init__(self, table: pa.Table, name: str, components: list[Compound]) -> None:
        self.table, self.name, self.components = table, name, components
        self.quantity = table["property"][0].as_py()
        self.states = States(
            *(table[column].to_numpy() for column in ("temperature_k", "pressure_pa", "value", "molar_mass")),
            liquid=_is(table["phase"], "liquid"),
            gas=_is(table["phase"], "gas"),
            saturated=_is(table["pressure_kind"], "saturation"),
        )

    def possible(self, states: States) -> Mask:
        if self.quantity == "density":
            return possible_densities(self.components, states)
        if self.quantity == "vapour_pressure":
            return possible_vapour_pressures(self.components[0], states.temperature, states.pressure)
        low, high = _RANGES[self.quantity]
        return (np.abs(states.density) >= low) & (np.abs(states.density) <= high)

    def _in_other_units(self) -> Iterator[tuple[str, str, States]]:
        s = self.states
        for quantity, units in _USUAL_UNITS.items():
            written = self.table[
                "value_as_written" if quantity == "density" else f"{quantity}_as_written"
            ].to_numpy()
            for unit in filter(None, map(parse_unit, units)):
                si = unit.to_si(written)
                si = mass_density(si, unit.kind, s.molar_mass) if quantity == "density" else si
                if not np.isnan(si).all():
                    yield quantity, unit.text, replace(s, **{quantity: si})

    def other_unit(self) -> tuple[str, str] | None:
        """A quantity, and the unit in which nearly all the points are possible."""
        return next(
            ((q, unit) for q, unit, states in self._in_other_units() if self.possible(states).mean() > 0.95),
            None,
        )

    def reason(self, index: int) -> str:
        s, first = self.states, self.components[0]
        T, P = s.temperature[index], s.pressure[index]
        unit = (
            "kg/m³"
            if self.quantity == "density"
            else {"compressibility": "1/Pa", "expansivity": "1/K"}.get(self.quantity, "Pa")
        )
        state = f"{T:.6g} K" + (
            f" and {P / 1e6:.6g} MPa" if P > 0 and self.quantity != "vapour_pressure" else ""
        )
        what = f"{self.name} cannot have a {self.quantity.replace('_', ' ')} of {s.density[index]:.6g} {unit} at {state}"
        if self.quantity != "density" or len(self.components) > 1 or not 0 < T < first.critical_temperature:
            return what
        boiling = first.vapour_pressure(np.array([T]))[0]
        phase = (
            "a solid"
            if T < first.melting_temperature
            else "a liquid"
            if P > 1.5 * boiling
            else "a gas"
            if P < boiling / 1.5
            else ""
        )
        return f"{what}, where it is {phase}" if phase else what

    def refusal(self, index: int, problem: str, guess: tuple[str, str] | None) -> TableError:
        place = self.table["location"][index].as_py()
        if guess is None:
            return TableError(f"{problem}. Check the units, the phase and the compound. {_OVERRULE}", place)
        quantity, unit = guess
        plural, shown = quantity.replace("y", "ie") + "s", unit.replace("3", "³")
        return TableError(
            f"{problem}. The {plural} look like {shown}: if so, mend the header, or set the unit in {{sidecar}}.",
            place,
            units={quantity: unit},
        )


def _check_compression(points: _Points, options: Options) -> None:
    """A liquid's density may be possible at each pressure, and yet change far too much or too little between."""
    s, compound = points.states, points.components[0]
    if len(points.components) > 1 or points.quantity != "density":
        return
    known = has_estimates(compound)
    cool = (s.temperature < (0.75 * compound.critical_temperature if known else 400)) & (s.pressure > 0)
    cool = np.flatnonzero(cool & ~s.saturated & (s.density > 500))[:100_000]
    if len(cool) < 6 or np.ptp(s.pressure[cool]) == 0 or (not known and compound.molar_mass < 0.15):
        return
    T, P = s.temperature[cool], s.pressure[cool]
    tau, target = (T - T.mean()) / 100, np.log(s.density[cool])
    smooth = np.column_stack([tau**power for power in range(min(4, len(np.unique(T))))])
    x, y = (v - smooth @ np.linalg.lstsq(smooth, v)[0] for v in (P, target))
    if np.ptp(x) < 0.2 * np.ptp(P) or x @ y <= 0 or (x @ y) ** 2 < 0.8 * (x @ x) * (y @ y):
        return
    slope = x @ y / (x @ x)
    usual = float(np.mean(compressibility(compound, T))) if known else 1e-9
    expected = usual / (1 + usual * P.mean() / 0.09)
    if slope * np.ptp(P) > 2e-3 and slope > max(6 * expected, 4e-9):
        raise TableError(
            f"the density of {points.name} rises by {100 * slope * 1e6:.2g} % per MPa, where about {100 * expected * 1e6:.1g} % "
            f"is usual, so the pressures seem to be in a larger unit than stated. Mend it, or set it in {{sidecar}}. {_OVERRULE}",
            units={"pressure": ""},
        )
    if slope < expected / 2.5 and P.max() > 2e8:
        options.note(
            f"the pressures reach {P.max() / 1e6:g} MPa, yet {points.name} is compressed little: check their unit"
        )


def _check_one_sample(points: _Points) -> None:
    """Two densities at one state, again and again, mean that something varies which was not understood."""
    s = points.states
    if points.quantity != "density" or len(points.components) > 1:
        return
    cool = ~(s.temperature > 0.85 * points.components[0].critical_temperature) & (s.density > 300)
    rows = np.flatnonzero(cool & ((s.pressure > 0) | s.saturated))
    T, P = np.round(s.temperature[rows], 1), np.round(np.nan_to_num(s.pressure[rows]) / 1e5)
    order = np.lexsort((s.density[rows], P, T))
    rows, T, P = rows[order], T[order], P[order]
    same = (np.diff(T) == 0) & (np.diff(P) == 0)
    clash = same & (np.diff(s.density[rows]) > 0.01 * s.density[rows][1:])
    if clash.sum() >= max(2, 0.5 * same.sum(), 0.2 * len(rows)):
        first, second = (int(rows[np.argmax(clash) + step]) for step in (0, 1))
        raise TableError(
            f"{s.density[first]:.6g} kg/m³ here and {s.density[second]:.6g} at {points.table['location'][second].as_py()} "
            f"are both for {points.name} at one state, and many rows clash so. If they are different samples, "
            f'name them in a column "compound", or choose a sheet. {_OVERRULE}',
            points.table["location"][first].as_py(),
        )


def _groups(points: pa.Table) -> Iterator[Indices]:
    labels = pc.binary_join_element_wise(points["fluid_id"], points["property"], " ").combine_chunks()
    codes, _ = coded(labels)
    order = np.argsort(codes, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def implausible(points: pa.Table, compounds: dict[str, dict[str, Any]], options: Options) -> dict[int, str]:
    """The rows to reject, with the reasons. If they are many, the fault lies in the header: that raises."""
    reasons: dict[int, str] = {}
    groups = list(_groups(points))
    n_fluids = len(pc.unique(points["fluid_id"]))
    for rows in groups:
        table = points.take(rows) if len(groups) > 1 else points
        described = [compounds[key] for key in table["fluid_id"][0].as_py().split("+")]
        own = _Points(
            table,
            " + ".join(row["name"] for row in described),
            [_compound(row, options) for row in described],
        )
        values: Floats = own.states.density
        bad = ~own.possible(own.states)
        # What is not even positive is left to validation, which says so in plainer words.
        bad &= ~(own.states.pressure <= 0) & (
            (values > 0) | (own.quantity not in ("density", "vapour_pressure"))
        )
        if bad.mean() > 0.15:
            guess = own.other_unit() if own.quantity in ("density", "vapour_pressure") else None
            if (bad.mean() > 0.5 or (guess and bad.sum() > 2)) and (
                n_fluids == 1 or guess or len(rows) > len(points) / 2
            ):
                first = int(np.argmax(bad))
                raise own.refusal(first, own.reason(first), guess)
        if not bad.any():
            _check_compression(own, options)
        _check_one_sample(own)
        reasons |= {int(rows[index]): own.reason(index) for index in np.flatnonzero(bad).tolist()}
    return reasons
