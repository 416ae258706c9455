"""What a Helmholtz surface itself says of the phases: its critical point, and where it boils."""

from typing import NamedTuple

import numpy as np

from ...models.base import GAS_CONSTANT, Array, Coefficients
from ...models.fluid import residual
from ...models.method import METHOD
from ...models.saturation import wagner
from ..data.fluid import Points
from ..results.outcome import CannotFitError

_DELTAS = np.concatenate([np.geomspace(1e-3, 0.3, 30), np.arange(0.31, 4.5, 0.01)])
_CRITICAL_DELTAS = np.arange(0.6, 1.5, 0.004)
_BEYOND_INNER_LOOP = 1.3  # a cold isotherm turns stable once at a lower delta, between the phases
_MAXWELL_ROUNDS = 4


class Saturation(NamedTuple):
    """NaN where the surface has no two phases."""

    ideal: Array  # P / (rhoc R T)
    liquid: Array  # delta
    gas: Array

    def by_coefficient(self, tau: Array) -> Array:
        """How ln Psat moves with each coefficient."""
        gap = residual.basis(self.liquid, tau)[0] - residual.basis(self.gas, tau)[0]
        return gap / (self.ideal * (1 / self.gas - 1 / self.liquid))[:, None]


def _on_grid(n: Array, tau: Array, delta: Array) -> tuple[Array, Array]:
    """P / (rhoc R T) and the stiffness, with a row for each tau."""
    by_tau = n * tau[:, None] ** residual.TEMPERATURE_POWERS
    _, of_z, of_stiffness = residual.basis(delta, np.ones(1))
    return delta * (1 + by_tau @ of_z.T), 1 + by_tau @ of_stiffness.T


def named(n: Array) -> dict[str, float]:
    return dict(zip(residual.NAMES, n.tolist(), strict=True))


def vapour_growth(line: Array) -> Array:
    """How errors in ln Psat grow towards the cold, where ln(Psat / Pc) is `line`."""
    return 1 + (line / METHOD.helmholtz_vapour["doubles_at"]) ** 2


def saturation(n: Array, tau: Array) -> Saturation:
    """By Maxwell's rule, from a pressure between those at which the gas and the liquid turn unstable."""
    pressure, stiffness = _on_grid(n, tau, _DELTAS)
    turns_stable = np.diff((stiffness > 0).astype(int), prepend=1) > 0
    outer = turns_stable & (_DELTAS > _BEYOND_INNER_LOOP)
    liquid_ends = np.where(outer.any(axis=1), outer.argmax(axis=1), turns_stable.argmax(axis=1))
    gas_ends, each = np.maximum((stiffness <= 0).argmax(axis=1) - 1, 0), np.arange(len(tau))
    ideal = (pressure[each, gas_ends] + np.maximum(pressure[each, liquid_ends], 0)) / 2
    ideal = np.where(turns_stable.any(axis=1), ideal, np.nan)
    denser = (pressure > ideal[:, None]) & (np.arange(len(_DELTAS)) > liquid_ends[:, None])
    liquid = gas = np.where(denser.any(axis=1), _DELTAS[denser.argmax(axis=1)], np.nan)
    both, change = residual.isotherm(named(n), np.tile(tau, 2)), np.zeros(len(tau))
    for _ in range(_MAXWELL_ROUNDS):
        ideal = ideal * np.exp(change)
        delta = residual.reduced_density(both, np.tile(ideal, 2), np.concatenate([liquid, ideal]))
        (liquid, gas), energies = delta.reshape(2, -1), residual.energy(both, delta).reshape(2, -1)
        change = (energies[0] - energies[1] + np.log(liquid / gas)) / (ideal * (1 / gas - 1 / liquid)) - 1
    is_found = (np.abs(change) < 1e-4) & (liquid > 1.001 * gas)
    return Saturation(*(np.where(is_found, each, np.nan) for each in (ideal, liquid, gas)))


def critical_point(n: Array) -> tuple[float, float]:
    """tau and P / (rhoc R T) of the hottest isotherm that is not stable throughout."""
    low, high = 1 - METHOD.helmholtz_critical_shift, 1 + METHOD.helmholtz_critical_shift
    ideal = np.nan
    for _ in range(4):
        tau = np.linspace(low, high, 21)
        pressure, stiffness = _on_grid(n, tau, _CRITICAL_DELTAS)
        if not (first := int((stiffness.min(axis=1) <= 0).argmax())):
            raise CannotFitError("the data put the critical point far from the listed one")
        low, high, ideal = tau[first - 1], tau[first], pressure[first - 1, stiffness[first - 1].argmin()]
    return float(low), float(ideal)


def _narrowest_doubt(line: Array, needed: Array) -> tuple[float, float]:
    """The W_doubt and W_growth that cover what is `needed` at each ln(Psat / Pc)."""
    least = np.maximum(needed, METHOD.helmholtz_line["least_doubt"])[:, None]
    growth = np.max((needed - least) / line**4, axis=1, initial=METHOD.helmholtz_line["least_growth"])
    best = np.log(least + growth[:, None] * line**4).mean(axis=1).argmin()
    return float(least[best, 0]), float(growth[best])


def with_phases(
    c: Coefficients, n: Array, factor: Array, coldest: float, misfit: float, tabulated: Points | None
) -> tuple[dict, Array]:
    """All the coefficients and their covariance factor, reduced by the surface's own critical temperature.

    The line holds down to `coldest` at least. `misfit` is that of the vapour pressures, near Tc, and
    `tabulated` are those of them that were computed.
    """
    shift, ideal = critical_point(n)
    Tc, scale = c["Tc"] / shift, shift**residual.TEMPERATURE_POWERS
    n, factor, rule = n * scale, factor * scale[:, None], METHOD.helmholtz_line
    widest = 1 - min(coldest / Tc, rule["coldest"])
    tau = 1 / (1 - np.linspace(rule["nearest"] ** 0.5, widest**0.5, rule["temperatures"]) ** 2)
    found = saturation(n, tau)
    if np.isnan(found.ideal[(Tc / tau > coldest) & (tau > 1.01)]).any() or np.isnan(found.ideal).all():
        raise CannotFitError("the surface has no vapour pressure at some temperatures of its data")
    known = np.isfinite(found.ideal)
    found, tau = Saturation(*(each[known] for each in found)), tau[known]
    line, design = np.log(found.ideal / (ideal * tau)), wagner.terms(1 / tau)
    weight = 1 / (1 + line**2)
    powers = np.linalg.lstsq(design * weight[:, None], line * weight, rcond=None)[0]
    spread = np.hypot(
        np.linalg.norm(found.by_coefficient(tau) @ factor, axis=1), misfit * vapour_growth(line)
    )
    needed = np.abs(design @ powers - line) + rule["sigmas"] * spread
    Pc = ideal * c["rhoc"] * GAS_CONSTANT * Tc
    if tabulated:
        # Where the regression has given up on a table's coldest pressures, the doubt must still cover them.
        own = np.log(tabulated.value / Pc)
        miss = np.abs(wagner.terms(tabulated.temperature / Tc) @ powers - own) * (own < rule["cold_line"])
        untabulated = np.maximum(own.min() - line, 0) * (Tc / tau >= coldest) * (line < rule["cold_line"])
        needed = needed + rule["untabulated"] * untabulated
        line, needed = np.append(line, own), np.append(needed, rule["cold_margin"] * miss)
    in_reach = line > np.log(METHOD.helmholtz_vapour["least_pa"] / Pc)
    least, growth = _narrowest_doubt(line[in_reach], needed[in_reach])
    constants = {
        "Tc": Tc,
        "Pc": Pc,
        "rhoc": c["rhoc"],
        "M": c["M"],
        **dict(zip(wagner.POWERS, powers.round(6).tolist(), strict=True)),
        "W_doubt": float(f"{least:.2g}"),
        "W_growth": float(f"{growth:.2g}"),
        "L": round(float(np.max((found.liquid - 1.1) / np.cbrt(1 - 1 / tau))), 2),
    }
    return named(n) | constants, factor


def is_stable(c: Coefficients, T: Array, density: Array) -> bool:
    """Whether, at each T, the pressure rises with the density all the way from 0 to this `density`, but for
    the one stretch between the saturated gas and the saturated liquid."""
    n, tau = np.array([c[name] for name in residual.NAMES]), c["Tc"] / T
    found, stiffness = saturation(n, tau), _on_grid(n, tau, _DELTAS)[1]
    is_used = density[:, None] / (c["M"] * c["rhoc"]) >= _DELTAS
    is_used &= ~((found.gas[:, None] < _DELTAS) & (found.liquid[:, None] > _DELTAS))
    # The loop of an isotherm just below Tc is too narrow for Maxwell's rule on this grid.
    is_used &= ~((tau > 1) & (tau < 1.01) & np.isnan(found.ideal))[:, None]
    return bool(np.isfinite(density).all() and (stiffness[is_used] > 0).all())
