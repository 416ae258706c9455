"""Whether a fluid can have a density or a vapour pressure at all. The bands are wide: they catch a wrong unit
or a wrong compound, and leave a poor measurement to the fits."""

import re
from dataclasses import dataclass

import numpy as np

from ...models.compound import Compound
from .numbers import Floats, Mask

R = 8.314462618

_LIQUID_BAND = 1.3  # about the estimate, as a factor either way
_DENSE_BAND = 1.5  # near and above the critical point


@dataclass(frozen=True)
class States:
    temperature: Floats
    pressure: Floats  # NaN if not known
    density: Floats
    molar_mass: Floats
    liquid: Mask  # said to be
    gas: Mask
    saturated: Mask


def has_estimates(compound: Compound) -> bool:
    """Corresponding states do not hold for metals."""
    return compound.critical_temperature < 1100 and compound.critical_pressure > 0


def _with_omega(compound: Compound) -> Compound:
    omega = compound.acentric_factor if np.isfinite(compound.acentric_factor) else 0.35
    return Compound(
        compound.molar_mass, compound.critical_temperature, compound.critical_pressure, acentric_factor=omega
    )


def coldest(compound: Compound) -> float:
    """K. Liquids can be supercooled, but not to half their melting temperature."""
    if compound.melting_temperature > 0 and (has_estimates(compound) or compound.melting_temperature < 300):
        return min(0.6 * compound.melting_temperature, 200)
    if has_estimates(compound):
        return 0.2 * compound.critical_temperature
    return 130.0 if compound.molar_mass > 0.09 else 0.0


def compressibility(compound: Compound, temperature: Floats) -> Floats:
    """1/Pa, of the liquid at low pressure; good to a factor of about two, and three for water."""
    return (
        1e-3
        / compound.critical_pressure
        / (1 - np.minimum(temperature / compound.critical_temperature, 0.9)) ** 2
    )


def liquid_density(compound: Compound, temperature: Floats, pressure: Floats) -> Floats:
    """Rackett's saturated liquid, J. Chem. Eng. Data 15 (1970) 514, compressed as in Tait's equation."""
    Tc, Pc, omega = (
        compound.critical_temperature,
        compound.critical_pressure,
        _with_omega(compound).acentric_factor,
    )
    Zc = Pc * compound.critical_volume / (R * Tc)
    Zc = Zc if 0.17 < Zc < 0.33 else 0.2905 - 0.085 * min(omega, 1)
    volume = R * Tc / Pc * Zc ** (1 + np.maximum(1 - temperature / Tc, 0) ** (2 / 7))
    squeeze = compressibility(compound, temperature) * np.clip(np.nan_to_num(pressure), 0, 5e9)
    return compound.molar_mass / volume / np.maximum(1 - 0.09 * np.log1p(squeeze / 0.09), 0.4)


def _peng_robinson(compound: Compound, temperature: Floats, density: Floats) -> Floats:
    Tc, Pc, omega = (
        compound.critical_temperature,
        compound.critical_pressure,
        _with_omega(compound).acentric_factor,
    )
    slope = 0.37464 + 1.54226 * omega - 0.26992 * omega**2
    a = 0.45724 * (R * Tc) ** 2 / Pc * np.maximum(1 + slope * (1 - np.sqrt(temperature / Tc)), 0) ** 2
    b, volume = 0.0778 * R * Tc / Pc, compound.molar_mass / density
    return np.where(
        volume > b, R * temperature / (volume - b) - a / (volume**2 + 2 * b * volume - b**2), np.inf
    )


def _possible_for_any_fluid(components: list[Compound], s: States) -> Mask:
    """A gas at this pressure, or something denser; at low pressure, a gas or a liquid and nothing between."""
    lightest = np.where(s.molar_mass < 0.012, 25, np.where(s.molar_mass < 0.06, 130, 200))
    organic = all(not c.formula or re.fullmatch(r"((Cl|Si|[CHNOSPFB])\d*)+", c.formula) for c in components)
    ideal = s.pressure * s.molar_mass / (R * s.temperature)
    too_thin = 1 / s.density > 1.3 / ideal + 1 / lightest
    between = (
        (s.pressure < 3e5) & (s.density > 2 * ideal) & (s.density < 1.5 * lightest) & (s.molar_mass > 0.012)
    )
    no_gas = s.liquid | ((s.molar_mass > 0.15) & (s.temperature < 400) & np.isnan(s.pressure) & ~s.gas)
    return ~(
        too_thin | between | (no_gas & (s.density < lightest)) | (s.density > (3200 if organic else 25_000))
    )


def _possible_for(compound: Compound, s: States) -> Mask:
    T, rho, reduced = s.temperature, s.density, s.temperature / compound.critical_temperature
    boiling = _with_omega(compound).vapour_pressure(T)
    P = np.where(np.isnan(s.pressure) & s.saturated, boiling, s.pressure)
    unknown, slack = np.isnan(P), _vapour_pressure_band(compound, boiling)
    # Helium and hydrogen are looser than their critical constants suggest, and heavy molecules' are uncertain.
    band = 1.5 if compound.critical_temperature < 50 or compound.molar_mass > 0.25 else _LIQUID_BAND
    ratio = rho / liquid_density(compound, T, P)
    liquid = (
        (ratio > 1 / band) & (ratio < np.where(unknown, 1.5, 1) * band) & ~(P * 2 * slack < boiling) & ~s.gas
    )
    Z = P * s.molar_mass / (rho * R * T)
    # Acids and hydrogen fluoride form dimers and rings in the vapour.
    rough = np.where(np.isnan(s.pressure), slack, 1)
    gas = (
        np.where(unknown, ratio < 0.3, (Z > 0.25 / rough) & (Z < 1.3 * rough) & (P < slack * boiling))
        & ~s.liquid
    )
    thin, thick = (_peng_robinson(compound, T, rho * factor) for factor in (1 / _DENSE_BAND, _DENSE_BAND))
    near_critical = (
        (reduced < 1.02) & (P / boiling > 0.7) & (P / boiling < 1.4) & (ratio > 0.05) & (ratio < 2.2)
    )
    dense = unknown | ((thin < 1.3 * P) & (thick > P / 1.3)) | near_critical & (reduced > 0.97)
    return np.where(reduced < 0.9, liquid | gas, dense | (reduced < 1) & (liquid | gas) & ~unknown) & (
        unknown <= (ratio < 6)
    )


def possible_densities(components: list[Compound], s: States) -> Mask:
    with np.errstate(all="ignore"):
        possible = _possible_for_any_fluid(components, s) & (s.temperature >= min(map(coldest, components)))
        possible &= ~(s.pressure > 2e10) & (s.temperature > 0)
        if len(components) == 1 and has_estimates(components[0]):
            possible &= _possible_for(components[0], s)
        elif all(map(has_estimates, components)):
            # A mixture is not much denser than the densest of its components would be as a liquid.
            coolest = (np.minimum(s.temperature, 0.8 * c.critical_temperature) for c in components)
            densest = np.max(
                [liquid_density(c, T, s.pressure) for c, T in zip(components, coolest, strict=True)], axis=0
            )
            possible &= s.density < 1.6 * densest
    return possible


def _vapour_pressure_band(compound: Compound, estimate: Floats) -> Floats:
    return 2.5 * (compound.critical_pressure / estimate) ** (
        0.25 if np.isfinite(compound.acentric_factor) else 0.6
    )


def possible_vapour_pressures(compound: Compound, temperature: Floats, pressure: Floats) -> Mask:
    possible = temperature >= coldest(compound)
    if not has_estimates(compound):
        return possible
    with np.errstate(all="ignore"):
        estimate = _with_omega(compound).vapour_pressure(temperature)
        band = _vapour_pressure_band(compound, estimate)
        return (
            possible
            & (pressure < band * estimate)
            & (pressure > estimate / band)
            & (temperature < 1.05 * compound.critical_temperature)
        )
