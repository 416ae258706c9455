"""CoolProp's states beyond the liquid: the gas, the critical region and the supercritical fluid."""

from collections.abc import Iterator

import CoolProp
import numpy as np
from CoolProp.CoolProp import AbstractState

HIGHEST_PRESSURE_PA = 100e6
HOTTEST_REDUCED, HOTTEST_K = 1.6, 1000  # whichever is higher, since air and natural gas are far above 1.6 Tc
DENSEST_REDUCED = 4  # only helium and hydrogen get there
# T / Tc, and the shares of the vapour pressure
GAS = {0.5: [0.95], 0.65: [0.95], 0.78: [0.5, 0.97], 0.88: [0.5, 0.97], 0.95: [0.7, 0.98], 0.985: [0.9, 0.99]}
STEAM = {reduced: [0.98] for reduced in (0.45, 0.54, 0.577, 0.61, 0.69, 0.73, 0.83)}  # more, for water
LEAST_VAPOUR_PRESSURE_PA = 1e3
NEAR_CRITICAL = (0.97, 0.985, 0.995)  # T / Tc of the saturated liquid
# T / Tc, and the number of states
SUPERCRITICAL = {
    1.004: 9,
    1.025: 8,
    1.08: 7,
    1.18: 6,
    1.35: 5,
    1.6: 5,
    2.1: 4,
    3: 4,
    5: 4,
    10: 4,
    25: 4,
    70: 3,
}


def hottest(state: AbstractState) -> float:
    return min(state.Tmax(), max(HOTTEST_REDUCED * state.T_critical(), HOTTEST_K))


def near_critical_temperatures(state: AbstractState) -> list[float]:
    temperatures = (round(reduced * state.T_critical(), 3) for reduced in NEAR_CRITICAL)
    return [T for T in temperatures if state.Tmax() >= T]


def gas_states(state: AbstractState) -> Iterator[tuple[float, float]]:
    """Each T and P, with `state` set to them."""
    for reduced, shares in sorted((GAS | STEAM if state.name() == "Water" else GAS).items()):
        if state.Tmin() < (T := round(reduced * state.T_critical(), 2)) <= state.Tmax():
            state.unspecify_phase()
            state.update(CoolProp.QT_INPUTS, 1, T)
            line = state.p()
            state.specify_phase(CoolProp.iphase_gas)
            for P in (float(f"{share * line:.4g}") for share in shares if line > LEAST_VAPOUR_PRESSURE_PA):
                state.update(CoolProp.PT_INPUTS, P, T)
                yield T, P


def _supercritical_isotherms(state: AbstractState) -> Iterator[tuple[float, int]]:
    last = hottest(state)
    for reduced, size in SUPERCRITICAL.items() if last > state.T_critical() else ():
        if (T := round(reduced * state.T_critical(), 2)) > 0.99 * last:
            yield round(last, 2), size
            return
        yield T, size
    if last > state.T_critical():
        yield round(last, 2), min(SUPERCRITICAL.values())


def supercritical_states(state: AbstractState) -> Iterator[tuple[float, float]]:
    """Each T and P, with `state` set to them. They are spread in density, which crowds them near Pc."""
    state.specify_phase(CoolProp.iphase_supercritical)
    densities = state.rhomolar_critical() * np.geomspace(1e-3, DENSEST_REDUCED, 2000)
    for T, size in _supercritical_isotherms(state):
        pressures = []
        for density in densities:
            state.update(CoolProp.DmolarT_INPUTS, density, T)
            pressures.append(state.p())
            if state.p() > min(HIGHEST_PRESSURE_PA, state.pmax()):
                break
        top = min(HIGHEST_PRESSURE_PA, state.pmax(), pressures[-1])
        known = densities[: len(pressures)]
        spread = np.interp(top, pressures, known) * (np.arange(1, size + 1) / size) ** 1.3
        for P in (float(f"{each:.4g}") for each in np.interp(spread, known, pressures)):
            density = np.interp(P, pressures, known)
            for _ in range(6):  # CoolProp's own search fails for a few fluids near the critical point
                state.update(CoolProp.DmolarT_INPUTS, density, T)
                density += (P - state.p()) / state.first_partial_deriv(
                    CoolProp.iP, CoolProp.iDmolar, CoolProp.iT
                )
            yield T, P
